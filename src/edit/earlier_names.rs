//! Picks the names that a new key or value is compared with, to see whether it is a typo.

use std::cell::{Cell, OnceCell};

use crate::model::Text;
use crate::model::nearby_names::NearbyNames;

/// New names are compared with all known ones until this many pairs are reached. That spares one new name the index.
const MAX_UNINDEXED_PAIRS: usize = 20_000;

/// The keys, or the values of one attribute, that a store had before a change.
pub struct EarlierNames {
    sorted: Vec<Text>,
    compared_pairs: Cell<usize>,
    nearby: OnceCell<NearbyNames>,
}

impl EarlierNames {
    pub fn new(mut names: Vec<&str>) -> Self {
        names.sort_unstable();
        names.dedup();
        Self {
            sorted: names.into_iter().map(Text::from).collect(),
            compared_pairs: Cell::new(0),
            nearby: OnceCell::new(),
        }
    }

    pub fn contains(&self, name: &str) -> bool {
        self.sorted.binary_search_by_key(&name, Text::as_str).is_ok()
    }

    pub fn has_name_starting_with(&self, prefix: &str) -> bool {
        let position = self.sorted.partition_point(|name| name.as_str() < prefix);
        self.sorted.get(position).is_some_and(|name| name.starts_with(prefix))
    }

    /// Lists the names that any of the typed ones may stand for, sorted.
    pub fn candidates<'t>(&self, typed: impl IntoIterator<Item = &'t str>) -> Vec<&str> {
        if self.compared_pairs.get() < MAX_UNINDEXED_PAIRS {
            self.compared_pairs.set(self.compared_pairs.get() + self.sorted.len());
            return self.sorted.iter().map(Text::as_str).collect();
        }
        let nearby = self.nearby.get_or_init(|| NearbyNames::new(self.sorted.iter().map(Text::as_str)));
        let mut names: Vec<&str> = typed.into_iter().flat_map(|name| nearby.near(name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
