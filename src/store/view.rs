//! The rules of several shelves, seen as one.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::guest::Guest;
use super::shelf::{Loaded, Shelf};
use crate::engine::{Lookup, Rules, rank};
use crate::model::Text;
use crate::model::condition::{Condition, Test, check};
use crate::model::facts::Facts;
use crate::model::key_pattern::KeyPattern;
use crate::model::path::splits;
use crate::model::remote::RemoteSource;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::suggest::{closest, did_you_mean};
use crate::model::unicode::compose;
use crate::model::words::{code, series};

pub struct View<'s> {
    shelves: Cow<'s, [Arc<Shelf>]>,
    pub settings: &'s Settings,
    /// Set if the shelves have only some of the rules.
    rest: Option<Arc<Rest>>,
    /// The names of those whose rules it has.
    sources: Vec<Text>,
}

/// What is known of the rules that a selection left out.
pub struct Rest {
    /// The keys that it can be asked about.
    pub asked: foldhash::HashSet<Text>,
    /// All keys, if any was not found or their names were wanted.
    pub keys: Vec<Text>,
    pub attributes: Vec<Text>,
    pub types: Vec<Text>,
}

impl<'s> View<'s> {
    pub(super) fn new(shelves: impl Into<Cow<'s, [Arc<Shelf>]>>, settings: &'s Settings) -> Self {
        Self { shelves: shelves.into(), settings, rest: None, sources: Vec::new() }
    }

    pub(super) fn selected(shelves: Vec<Arc<Shelf>>, settings: &'s Settings, rest: Rest) -> Self {
        Self { shelves: shelves.into(), settings, rest: Some(Arc::new(rest)), sources: Vec::new() }
    }

    pub(super) fn with_sources(self, guests: &[Arc<Guest>]) -> Self {
        Self { sources: guests.iter().map(|guest| guest.source.name.clone()).collect(), ..self }
    }

    /// Those that the settings name, and whose rules it lacks.
    pub fn absent_sources(&self) -> impl Iterator<Item = &'s RemoteSource> {
        self.settings.sources.iter().filter(|source| !self.sources.contains(&source.name))
    }

    fn rest(&self, names: fn(&Rest) -> &Vec<Text>) -> impl Iterator<Item = &str> {
        self.rest.as_deref().into_iter().flat_map(names).map(Text::as_str)
    }

    fn assert_asked(&self, key: &str) {
        debug_assert!(
            self.rest.as_ref().is_none_or(|rest| rest.asked.contains(&*compose(key))),
            "{key} was not selected"
        );
    }

    /// Strongest first.
    fn gather(&self, key: &str, facts: Option<&Facts>) -> Vec<&Rule> {
        self.assert_asked(key);
        let mut rules = Vec::new();
        // A source's shelf is in the order of its own settings.
        let mut is_mixed = !self.sources.is_empty();
        for shelf in self.shelves.iter() {
            let before = rules.len();
            shelf.add_rules(key, facts, self.settings, &mut rules);
            is_mixed |= before > 0 && rules.len() > before;
        }
        if is_mixed {
            let precedence = self.settings.precedence_of(key);
            rules.sort_by(|a, b| rank::compare(precedence, a, b));
        }
        rules
    }

    pub fn empty(settings: &'s Settings) -> Self {
        Self::new(Vec::new(), settings)
    }

    /// The part of a whole view that a lookup in this context would read.
    pub fn seen_by(&self, facts: &Facts) -> Self {
        let is_named = |condition: &Arc<Condition>| matches!(&condition.test, Test::Attribute { name, checks } if check::all_hold(checks, facts.items(name)).unwrap_or(false));
        let shelves = self.shelves.iter().filter(|shelf| shelf.scope.conditions().iter().all(is_named));
        Self {
            shelves: shelves.cloned().collect(),
            settings: self.settings,
            rest: self.rest.clone(),
            sources: self.sources.clone(),
        }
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

    /// Whether any key matches, also one that a selection left out.
    pub fn has_match(&self, pattern: &KeyPattern) -> bool {
        self.key_names().any(|key| pattern.matches(key))
    }

    fn key_names(&self) -> impl Iterator<Item = &str> {
        self.shelves.iter().flat_map(|shelf| shelf.keys()).chain(self.rest(|rest| &rest.keys))
    }

    /// The attributes that the rules read, some of them many times.
    pub fn tested_attributes(&self) -> impl Iterator<Item = &str> {
        self.rest(|rest| &rest.attributes).chain(self.rules().flat_map(Rule::attributes))
    }

    /// The types that the rules have, some of them many times.
    pub fn types(&self) -> impl Iterator<Item = &str> {
        self.rest(|rest| &rest.types).chain(self.rules().filter_map(|rule| rule.extras.rule_type.as_deref()))
    }

    /// The attributes that the settings name or these rules read.
    pub fn attributes(&self) -> BTreeSet<&str> {
        let named = self.settings.attributes.keys().chain(&self.settings.hierarchy).map(Text::as_str);
        named.chain(self.settings.layers.attributes()).chain(self.tested_attributes()).collect()
    }

    /// The keys that are defined under `flags`, sorted.
    pub fn flags(&self) -> Vec<&str> {
        let names: BTreeSet<&str> =
            self.rules().filter(|rule| rule.extras.flag.is_some()).map(|rule| rule.key.as_str()).collect();
        names.into_iter().collect()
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
        self.gather(key, None)
    }

    fn candidates(&self, key: &str, facts: &Facts) -> Vec<&Rule> {
        self.gather(key, Some(facts))
    }

    fn has(&self, key: &str) -> bool {
        self.assert_asked(key);
        self.shelves.iter().any(|shelf| shelf.rules_of(key).next().is_some())
    }

    fn suggest(&self, name: &str) -> Option<String> {
        let mut keys: Vec<&str> = self.key_names().collect();
        keys.sort_unstable();
        keys.dedup();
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
