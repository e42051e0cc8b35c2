//! Finds what the settings say about a key, without trying each of thousands of patterns.

use std::sync::OnceLock;

use super::Text;
use super::key_pattern::KeyPattern;

/// Up to this many patterns are quicker to try one by one.
const MAX_SCANNED: usize = 16;

/// Key patterns with a value each, in the order in which they are tried.
#[derive(Debug)]
pub struct KeyPatternTable<T> {
    entries: Vec<(KeyPattern, T)>,
    index: OnceLock<PatternsByStart>,
}

/// The positions of the patterns, by the text before their first star.
#[derive(Debug, Default)]
struct PatternsByStart {
    positions: foldhash::HashMap<Text, Vec<usize>>,
    /// Each length that such a text has.
    lengths: std::collections::BTreeSet<usize>,
}

impl<T> Default for KeyPatternTable<T> {
    fn default() -> Self {
        Self::new(Vec::new())
    }
}

impl<T> KeyPatternTable<T> {
    pub fn new(entries: Vec<(KeyPattern, T)>) -> Self {
        Self { entries, index: OnceLock::new() }
    }

    /// Adds an entry that is tried before all others.
    pub fn put_first(&mut self, pattern: KeyPattern, value: T) {
        self.entries.insert(0, (pattern, value));
        self.index.take();
    }

    pub fn iter(&self) -> impl Iterator<Item = &(KeyPattern, T)> {
        self.entries.iter()
    }

    /// Returns what `pick` takes from the first entry that matches the key and has something to take.
    pub fn find_map<'a, R>(&'a self, key: &str, pick: impl Fn(&'a T) -> Option<R>) -> Option<R> {
        let try_entry = |(pattern, value): &'a (KeyPattern, T)| pick(value).filter(|_| pattern.matches(key));
        if self.entries.len() <= MAX_SCANNED {
            return self.entries.iter().find_map(try_entry);
        }
        let index = self.index.get_or_init(|| PatternsByStart::new(&self.entries));
        index.candidates(key).into_iter().map(|position| &self.entries[position]).find_map(try_entry)
    }
}

impl PatternsByStart {
    fn new<T>(entries: &[(KeyPattern, T)]) -> Self {
        let mut index = Self::default();
        for (position, (pattern, _)) in entries.iter().enumerate() {
            let start = pattern.literal_start();
            index.positions.entry(start.into()).or_default().push(position);
            index.lengths.insert(start.len());
        }
        index
    }

    /// Lists the positions of the patterns whose start the key has, in order.
    fn candidates(&self, key: &str) -> Vec<usize> {
        let starts = self.lengths.range(..=key.len()).filter_map(|length| key.get(..*length));
        let mut positions: Vec<usize> =
            starts.filter_map(|start| self.positions.get(start)).flatten().copied().collect();
        positions.sort_unstable();
        positions
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_text(random: &mut fastrand::Rng, characters: &[char]) -> String {
        (0..random.usize(0..5)).map(|_| characters[random.usize(..characters.len())]).collect()
    }

    #[test]
    fn the_index_finds_the_entry_that_trying_each_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let patterns =
                (0..3 * MAX_SCANNED).map(|_| KeyPattern::new(&random_text(&mut random, &['a', 'é', '*'])));
            let table = KeyPatternTable::new(patterns.zip(0_u32..).collect());
            for _ in 0..50 {
                let key = random_text(&mut random, &['a', 'é']);
                let expected =
                    table.iter().find(|(pattern, number)| number.is_multiple_of(3) && pattern.matches(&key));
                let found = table.find_map(&key, |number: &u32| number.is_multiple_of(3).then_some(*number));
                assert_eq!(found, expected.map(|(_, number)| *number), "{key}");
            }
        }
    }
}
