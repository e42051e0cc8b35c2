//! The rules of several shelves, seen as one.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::gate::Gate;
use super::shelf::{Loaded, Shelf};
use crate::engine::{Lookup, Rules, rank};
use crate::model::Text;
use crate::model::condition::{Condition, Test, check};
use crate::model::facts::Facts;
use crate::model::key_pattern::KeyPattern;
use crate::model::path::splits;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::suggest::{closest, did_you_mean};
use crate::model::words::{code, series};

pub struct View<'s> {
    shelves: Vec<Arc<Shelf>>,
    pub settings: &'s Settings,
}

impl<'s> View<'s> {
    pub(super) fn new(shelves: Vec<Arc<Shelf>>, settings: &'s Settings) -> Self {
        Self { shelves, settings }
    }

    pub fn empty(settings: &'s Settings) -> Self {
        Self::new(Vec::new(), settings)
    }

    /// The part of a whole view that a lookup in this context would read.
    pub fn seen_by(&self, facts: &Facts) -> Self {
        let is_named = |condition: &Arc<Condition>| matches!(&condition.test, Test::Attribute { name, checks } if check::all_hold(checks, facts.items(name)).unwrap_or(false));
        Self::new(
            self.shelves
                .iter()
                .filter(|shelf| shelf.scope.conditions().iter().all(is_named))
                .cloned()
                .collect(),
            self.settings,
        )
    }

    pub fn lookup<'a>(&'a self, facts: &'a Facts) -> Lookup<'a> {
        Lookup::new(self, self.settings, facts)
    }

    /// The keys that match one of the patterns, sorted. No pattern means all.
    pub fn keys(&self, patterns: &[KeyPattern]) -> Vec<&str> {
        let is_wanted =
            |key: &&str| patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(key));
        let mut keys: Vec<&str> =
            self.shelves.iter().flat_map(|shelf| shelf.keys()).filter(is_wanted).collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// The attributes that the settings name or these rules read.
    pub fn attributes(&self) -> BTreeSet<&str> {
        let named = self.settings.attributes.keys().chain(&self.settings.hierarchy).map(Text::as_str);
        named
            .chain(self.settings.layers.attributes())
            .chain(self.rules().flat_map(Rule::attributes))
            .collect()
    }

    /// The keys that are defined under `flags`, sorted.
    pub fn flags(&self) -> Vec<&str> {
        let names: BTreeSet<&str> =
            self.rules().filter(|rule| rule.extras.flag.is_some()).map(|rule| rule.key.as_str()).collect();
        names.into_iter().collect()
    }

    pub(super) fn gates(&self) -> impl Iterator<Item = &Gate> {
        self.shelves.iter().flat_map(|shelf| &shelf.gates)
    }

    pub fn files(&self) -> impl Iterator<Item = &Loaded> {
        self.shelves.iter().flat_map(|shelf| &shelf.files)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.shelves.iter().flat_map(|shelf| shelf.rules())
    }
}

impl Rules for View<'_> {
    fn ranked(&self, key: &str) -> Vec<&Rule> {
        let mut rules = Vec::new();
        let mut is_mixed = false;
        for shelf in &self.shelves {
            let before = rules.len();
            rules.extend(shelf.rules_of(key));
            is_mixed |= before > 0 && rules.len() > before;
        }
        if is_mixed {
            let precedence = self.settings.precedence_of(key);
            rules.sort_by(|a, b| rank::compare(precedence, a, b));
        }
        rules
    }

    fn has(&self, key: &str) -> bool {
        self.shelves.iter().any(|shelf| shelf.rules_of(key).next().is_some())
    }

    fn suggest(&self, name: &str) -> Option<String> {
        let keys = self.keys(&[]);
        let below: Vec<_> = keys
            .iter()
            .filter(|key| key.strip_prefix(name).is_some_and(|rest| rest.starts_with(['.', ':'])))
            .collect();
        if !below.is_empty() {
            return Some(format!("did you mean {}?", series(below.into_iter().map(|key| code(key)), "or")));
        }
        did_you_mean(name, keys.iter().copied()).or_else(|| {
            let (key, path) = splits(name)
                .take(8)
                .find_map(|(key, path)| Some((closest(key, keys.iter().copied())?, path)))?;
            Some(format!("did you mean {}?", code(&format!("{key}.{path}"))))
        })
    }
}
