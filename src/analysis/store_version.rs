//! The analysis sees each version of a store as its rules and its settings.

use super::risks::required_keys;
use crate::engine::{KeyPath, RuleLookup};
use crate::model::date::Moment;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::template::PlaceholderSource;

/// One version of a store, with the rules of all its layers.
#[derive(Clone, Copy)]
pub struct StoreVersion<'a> {
    pub rules: &'a dyn RuleLookup,
    pub settings: &'a Settings,
    /// If set, the version is taken at this one moment, and not at all times.
    pub moment: Option<Moment>,
}

impl<'a> StoreVersion<'a> {
    /// Lists the key's rules that are switched on, strongest first.
    pub fn active_rules(self, key: &str) -> Vec<&'a Rule> {
        self.rules.ranked(key).into_iter().filter(|rule| rule.is_enabled()).collect()
    }

    /// Lists the keys that a name may lead to, longest first. Which one it is can depend on the layers that a context sees.
    pub fn targets(self, name: &str) -> impl Iterator<Item = KeyPath<'_>> {
        KeyPath::all(name).filter(move |target| self.rules.has(target.key))
    }

    /// Lists these rules, and the rules of every key that they refer to, directly or not.
    pub fn reachable_rules(self, start: &[&'a Rule]) -> Vec<&'a Rule> {
        let mut all = start.to_vec();
        let mut seen_keys = foldhash::HashSet::default();
        let mut next = 0;
        while let Some(rule) = all.get(next).copied() {
            let required = required_keys(rule).map(|key| key.name.as_str());
            let names = required.chain(rule.data.distinct_names(PlaceholderSource::Key));
            for target in names.flat_map(|name| self.targets(name)) {
                if seen_keys.insert(target.key) {
                    all.extend(self.rules.ranked(target.key));
                }
            }
            next += 1;
        }
        all
    }
}
