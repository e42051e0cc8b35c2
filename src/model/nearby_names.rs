//! Narrows many names down to the few that are worth comparing with a mistyped one.
//!
//! A store can have thousands of unknown names and thousands of known ones, and comparing all pairs would take minutes.

use super::Text;
use super::suggest::fold;

/// This many names are taken on either side of a place in a sorted list.
const NEIGHBOURS: usize = 16;
/// Up to this many names are all worth comparing.
const MAX_UNNARROWED: usize = 4 * NEIGHBOURS;

/// Names, sorted once by how they start and once by how they end.
///
/// A typo leaves the text before it and the text after it unchanged. So the name that was meant is close to the typed
/// one in at least one of the two orders.
#[derive(Clone, Debug)]
pub struct NearbyNames {
    by_start: SortedNames,
    by_end: SortedNames,
}

/// Names with the text that they are sorted by.
#[derive(Clone, Debug)]
struct SortedNames(Vec<(String, Text)>);

impl NearbyNames {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let names: Vec<&str> = names.into_iter().collect();
        Self { by_start: SortedNames::new(&names, fold), by_end: SortedNames::new(&names, fold_backwards) }
    }

    /// Lists the names that start or end most like `typed`. A name may come twice.
    pub fn near(&self, typed: &str) -> Vec<&str> {
        if self.by_start.0.len() <= MAX_UNNARROWED {
            return self.by_start.0.iter().map(|(_, name)| name.as_str()).collect();
        }
        self.by_start.around(&fold(typed)).chain(self.by_end.around(&fold_backwards(typed))).collect()
    }
}

impl SortedNames {
    fn new(names: &[&str], sort_key: fn(&str) -> String) -> Self {
        let mut entries: Vec<_> = names.iter().map(|name| (sort_key(name), Text::from(*name))).collect();
        entries.sort_unstable();
        entries.dedup();
        Self(entries)
    }

    fn around(&self, sort_key: &str) -> impl Iterator<Item = &str> + use<'_> {
        let position = self.0.partition_point(|(other, _)| other.as_str() < sort_key);
        let end = self.0.len().min(position + NEIGHBOURS);
        self.0[position.saturating_sub(NEIGHBOURS)..end].iter().map(|(_, name)| name.as_str())
    }
}

fn fold_backwards(name: &str) -> String {
    fold(name).chars().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typo_anywhere_in_a_name_finds_it_among_thousands() {
        let names: Vec<String> = (0..5000).map(|number| format!("service_{number}_timeout")).collect();
        let nearby = NearbyNames::new(names.iter().map(String::as_str));
        for typed in
            ["esrvice_1234_timeout", "service_1234_timeuot", "Service-1234-Timeout", "service_1234timeout"]
        {
            let near = nearby.near(typed);
            assert!(near.contains(&"service_1234_timeout"), "{typed}");
            assert!(near.len() <= MAX_UNNARROWED);
        }
    }
}
