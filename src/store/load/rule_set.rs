//! Joins the rule tables of several layers and sources into the one set of rules that a lookup reads.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::loaded_file::LoadedFile;
use super::open_layers::OpenLayers;
use super::rule_table::{RuleTable, UsedNames};
use super::table_index::TableIndex;
use crate::engine::{Evaluator, KeyPath, RuleLookup, rank};
use crate::model::Text;
use crate::model::condition::{Condition, ConditionTest, check};
use crate::model::key_pattern::KeyPattern;
use crate::model::reading::{Reading, Readings, Spelling};
use crate::model::remote::RemoteSource;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::suggest::suggest_key;
use crate::model::typos::NamesInRules;
use crate::model::unicode::to_nfc;

/// The rules that one load of a store has given: the [`RuleTable`]s of some layers and sources, seen as one.
pub struct RuleSet<'s> {
    tables: Cow<'s, [Arc<RuleTable>]>,
    /// This is set if there are many tables.
    index: Option<Box<TableIndex>>,
    pub settings: &'s Settings,
    /// This is set if the tables have only the rules that the index has selected.
    selection: Option<Arc<SelectionSummary>>,
    /// The names of the sources whose rules it has.
    sources: Vec<Text>,
    /// This is set if the rules were loaded for one context, and the store may name values that they do not.
    open_layers: Option<OpenLayers<'s>>,
}

/// What a [`RuleSet`] that has only selected rules knows about the selection, and about the rules that were left out.
pub struct SelectionSummary {
    /// The keys that were selected. The rule set must not be asked about any other.
    pub requested: foldhash::HashSet<Text>,
    /// All keys of the store, if a required key was not found or their names were wanted.
    pub keys: Vec<Text>,
    /// The attributes that the rules test, including the rules that were left out.
    pub attributes: foldhash::HashMap<Text, Readings>,
    /// The types that the rules have, including the rules that were left out.
    pub types: Vec<Text>,
}

impl<'s> RuleSet<'s> {
    pub fn new(tables: impl Into<Cow<'s, [Arc<RuleTable>]>>, settings: &'s Settings) -> Self {
        let tables = tables.into();
        Self {
            index: TableIndex::for_many(&tables),
            tables,
            settings,
            selection: None,
            sources: Vec::new(),
            open_layers: None,
        }
    }

    /// Makes a rule set of tables that have only the rules of some keys.
    pub fn selected(tables: Vec<Arc<RuleTable>>, settings: &'s Settings, summary: SelectionSummary) -> Self {
        Self { selection: Some(Arc::new(summary)), ..Self::new(tables, settings) }
    }

    /// Records the names of the sources whose rules are among the tables.
    pub fn with_sources(self, sources: Vec<Text>) -> Self {
        Self { sources, ..self }
    }

    /// Records the layers that the rules were loaded from.
    pub fn with_open_layers(self, open_layers: OpenLayers<'s>) -> Self {
        Self { open_layers: Some(open_layers), ..self }
    }

    /// Returns the sources that the settings name, and whose rules it lacks.
    pub fn absent_sources(&self) -> impl Iterator<Item = &'s RemoteSource> {
        self.settings.sources.iter().filter(|source| !self.sources.contains(&source.name))
    }

    /// Returns one of the lists of names in the summary of a selection. A complete rule set has none.
    fn summary_names(&self, list: fn(&SelectionSummary) -> &Vec<Text>) -> impl Iterator<Item = &str> {
        self.selection.as_deref().into_iter().flat_map(list).map(Text::as_str)
    }

    fn assert_selected(&self, key: &str) {
        debug_assert!(
            self.selection.as_ref().is_none_or(|summary| summary.requested.contains(&*to_nfc(key))),
            "{key} was not selected"
        );
    }

    /// Lists the tables that may have rules of a key, in order.
    fn tables_for(&self, key: &str) -> impl Iterator<Item = &Arc<RuleTable>> + use<'_, 's> {
        let (all, positions) = match &self.index {
            Some(index) => (&[][..], index.positions_of(key, &self.tables)),
            None => (&self.tables[..], &[][..]),
        };
        all.iter().chain(positions.iter().map(|position| &self.tables[*position]))
    }

    fn has_loaded(&self, key: &str) -> bool {
        self.tables_for(key).any(|table| table.rules_of(key).next().is_some())
    }

    /// Lists the names that the tables use: those of each table, or of all together if they are many.
    fn used_names(&self) -> impl Iterator<Item = &UsedNames> {
        let of_all = self.index.as_ref().map(|index| index.used_names(&self.tables));
        let apart = if of_all.is_some() { &[] } else { &self.tables[..] };
        apart.iter().map(|table| table.used_names()).chain(of_all)
    }

    /// Does what [`RuleLookup::suggest`] does, but compares the name with every key. That is too slow for many names.
    pub fn suggest_from_all_keys(&self, name: &str) -> Option<String> {
        let keys: Vec<&str> = self.key_names().collect();
        suggest_key(name, |_| keys.clone())
    }

    /// Lists the keys that are worth comparing with a mistyped name.
    fn keys_near(&self, typed: &str) -> Vec<&str> {
        let mut keys = match &self.index {
            Some(index) => index.keys_near(typed, &self.tables),
            None => self.tables.iter().flat_map(|table| table.keys_near(typed)).collect(),
        };
        keys.extend(self.summary_names(|summary| &summary.keys));
        keys
    }

    /// Returns the rules of a key from all tables, strongest first. With a context, it may leave out those that cannot apply.
    fn gather(&self, key: &str, context: Option<&ResolvedContext>) -> Vec<&Rule> {
        self.assert_selected(key);
        let mut rules = Vec::new();
        // A source's table is in the order of its own settings.
        let mut needs_sorting = !self.sources.is_empty();
        for table in self.tables_for(key) {
            let before = rules.len();
            table.add_rules(key, context, self.settings, &mut rules);
            needs_sorting |= before > 0 && rules.len() > before;
        }
        if needs_sorting {
            let precedence = self.settings.precedence_of(key);
            rules.sort_by(|a, b| rank::compare(precedence, a, b));
        }
        rules
    }

    /// Does what [`RuleLookup::locate`] does, for a name that a selection may have left out.
    pub fn locate_loaded<'n>(&self, name: &'n str) -> Option<KeyPath<'n>> {
        KeyPath::all(name).find(|target| self.has_loaded(target.key))
    }

    /// Whether a reference in some rule could fill a place that a schema marks. Only a masking load looks for those.
    pub fn has_marked_references(&self) -> bool {
        self.tables.iter().any(|table| table.has_marked_references)
    }

    pub fn empty(settings: &'s Settings) -> Self {
        Self::new(Vec::new(), settings)
    }

    /// Narrows a rule set of all layers to the layers that a lookup in this context would read.
    pub fn for_context(&self, context: &ResolvedContext) -> Self {
        let tables = self.tables.iter().filter(|table| {
            table.scope.conditions().iter().all(|condition| layer_condition_holds(condition, context))
        });
        self.with_tables(tables.cloned().collect())
    }

    /// Returns a copy with the rules that `replace` gives. They must keep their key and rank.
    pub fn with_replaced_rules(&self, replace: impl Fn(&Rule) -> Option<Rule>) -> Self {
        let tables = self.tables.iter().map(|table| match table.with_replaced_rules(&replace) {
            Some(changed) => Arc::new(changed),
            None => Arc::clone(table),
        });
        Self { open_layers: self.open_layers.clone(), ..self.with_tables(tables.collect()) }
    }

    pub(super) fn tables(&self) -> &[Arc<RuleTable>] {
        &self.tables
    }

    pub(super) fn with_tables(&self, tables: Vec<Arc<RuleTable>>) -> Self {
        Self {
            index: TableIndex::for_many(&tables),
            tables: tables.into(),
            settings: self.settings,
            selection: self.selection.clone(),
            sources: self.sources.clone(),
            open_layers: None,
        }
    }

    pub fn evaluator<'a>(&'a self, context: &'a ResolvedContext) -> Evaluator<'a> {
        Evaluator::new(self, self.settings, context)
    }

    /// Returns the keys that match one of the patterns, sorted. No pattern means all.
    pub fn keys(&self, patterns: &[KeyPattern]) -> Vec<&str> {
        let all = self.tables.iter().flat_map(|table| table.keys());
        let mut keys: Vec<&str> = all
            .filter(|key| patterns.is_empty() || patterns.iter().any(|pattern| pattern.matches(key)))
            .collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }

    /// Whether any key matches, also one that a selection left out.
    pub fn has_match(&self, pattern: &KeyPattern) -> bool {
        self.key_names().any(|key| pattern.matches(key))
    }

    /// Lists all keys, also those that a selection left out if it knows them. A key may come more than once.
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.tables.iter().flat_map(|table| table.keys()).chain(self.summary_names(|summary| &summary.keys))
    }

    /// Returns the attributes that the settings name or these rules read.
    pub fn attributes(&self) -> BTreeSet<&str> {
        let named = self.settings.attributes.keys().chain(&self.settings.hierarchy).map(Text::as_str);
        named.chain(self.settings.layers.attributes()).chain(self.tested_attributes()).collect()
    }

    /// Returns the keys that are defined under `flags`, sorted.
    pub fn flags(&self) -> Vec<&str> {
        let names: BTreeSet<&str> =
            self.rules().filter(|rule| rule.extras.flag.is_some()).map(|rule| rule.key.as_str()).collect();
        names.into_iter().collect()
    }

    pub fn files(&self) -> impl Iterator<Item = &LoadedFile> {
        self.tables.iter().flat_map(|table| &table.files).map(Arc::as_ref)
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.tables.iter().flat_map(|table| table.rules())
    }
}

/// Whether a context meets one of the conditions that a layer has from its path.
fn layer_condition_holds(condition: &Condition, context: &ResolvedContext) -> bool {
    let ConditionTest::Attribute { name, checks } = &condition.test else { return false };
    check::all_hold(checks, context.items(name)).unwrap_or(false)
}

impl NamesInRules for RuleSet<'_> {
    fn readings(&self, attribute: &str) -> Readings {
        let mut readings = Readings::default();
        if let Some(summary) = &self.selection {
            readings.add(summary.attributes.get(attribute).copied().unwrap_or_default());
        } else {
            for names in self.used_names() {
                readings.add(names.attributes.readings(attribute));
            }
        }
        if self.open_layers.as_ref().is_some_and(|layers| layers.has_folder_for(attribute)) {
            readings.add(Reading::Equality);
            // The folder is not listed, so nothing is known about the names in it.
            readings.add(Reading::IrregularValue);
        }
        readings
    }

    fn spelling(&self, attribute: &str, value: &str) -> Spelling {
        let mut spelling = Spelling::Unknown;
        for names in self.used_names() {
            spelling = spelling.min(names.attributes.spelling(attribute, value));
        }
        let Some(layers) = &self.open_layers else { return spelling };
        if spelling != Spelling::Same && self.selection.is_some() {
            spelling = spelling.min(layers.spelling_in_indexes(attribute, value));
        }
        if spelling != Spelling::Same {
            spelling = spelling.min(layers.spelling_in_folders(attribute, value));
        }
        spelling
    }

    fn tested_attributes(&self) -> impl Iterator<Item = &str> {
        let selected = self.selection.iter().flat_map(|summary| summary.attributes.keys()).map(Text::as_str);
        selected.chain(self.used_names().flat_map(|names| names.attributes.names()))
    }

    fn types(&self) -> impl Iterator<Item = &str> {
        let loaded = self.used_names().flat_map(|names| &names.types);
        self.summary_names(|summary| &summary.types).chain(loaded.map(Text::as_str))
    }
}

impl RuleLookup for RuleSet<'_> {
    fn ranked(&self, key: &str) -> Vec<&Rule> {
        self.gather(key, None)
    }

    fn candidates(&self, key: &str, context: &ResolvedContext) -> Vec<&Rule> {
        self.gather(key, Some(context))
    }

    fn has(&self, key: &str) -> bool {
        self.assert_selected(key);
        self.has_loaded(key)
    }

    fn suggest(&self, name: &str) -> Option<String> {
        suggest_key(name, |typed| self.keys_near(typed))
    }
}
