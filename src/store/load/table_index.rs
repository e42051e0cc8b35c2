//! Answers questions about thousands of rule tables, such as one for each tenant, without asking each of them.

use std::sync::{Arc, OnceLock};

use super::rule_table::{RuleTable, UsedNames};
use crate::model::Text;
use crate::model::nearby_names::NearbyNames;
use crate::model::unicode::to_nfc;

/// What is known about some tables together. Each part is built on first use, so each call must give the same tables.
#[derive(Default)]
pub struct TableIndex {
    /// The positions of the tables that have a key.
    by_key: OnceLock<foldhash::HashMap<Text, Vec<usize>>>,
    used_names: OnceLock<UsedNames>,
    nearby_keys: OnceLock<NearbyNames>,
}

impl TableIndex {
    /// Up to this many tables are quicker to ask one by one.
    const MAX_SCANNED: usize = 32;

    /// Returns an index if there are enough tables to need one.
    pub fn for_many(tables: &[Arc<RuleTable>]) -> Option<Box<Self>> {
        (tables.len() > Self::MAX_SCANNED).then(Box::default)
    }

    /// Lists the positions of the tables that have rules of a key, in order.
    pub fn positions_of(&self, key: &str, tables: &[Arc<RuleTable>]) -> &[usize] {
        let by_key = self.by_key.get_or_init(|| {
            let mut by_key = foldhash::HashMap::<Text, Vec<usize>>::default();
            for (position, table) in tables.iter().enumerate() {
                for key in table.keys() {
                    by_key.entry(key.into()).or_default().push(position);
                }
            }
            by_key
        });
        by_key.get(&*to_nfc(key)).map_or(&[], Vec::as_slice)
    }

    pub fn used_names(&self, tables: &[Arc<RuleTable>]) -> &UsedNames {
        self.used_names.get_or_init(|| UsedNames::of(&tables.iter().flat_map(|table| table.rules())))
    }

    /// Lists the keys that are worth comparing with a mistyped name.
    pub fn keys_near(&self, typed: &str, tables: &[Arc<RuleTable>]) -> Vec<&str> {
        let keys = tables.iter().flat_map(|table| table.keys());
        self.nearby_keys.get_or_init(|| NearbyNames::new(keys)).near(typed)
    }
}
