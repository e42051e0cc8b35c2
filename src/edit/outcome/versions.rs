//! Holds the rules of a store, and of one key, before and after a change.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::covering::CoveringIndex;
use super::definition::Definition;
use super::known_fields::KnownFields;
use crate::edit::earlier_names::EarlierNames;
use crate::edit::hint::CommandLine;
use crate::edit::selector::RuleSelector;
use crate::engine::RuleLookup;
use crate::engine::merge::{self, Filled};
use crate::model::date::Moment;
use crate::model::path::Pointer;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};
use crate::schema::Schemas;
use crate::store::{RuleSet, SecretPlaces, Store};
use crate::yaml::draft::Draft;

/// The rules of a store before and after a change, and what it takes to tell the user about them.
pub struct StoreVersions<'a> {
    pub after: &'a Store,
    pub old: &'a RuleSet<'a>,
    pub new: &'a RuleSet<'a>,
    /// The start of each command that a hint offers.
    pub program: &'a CommandLine,
    pub is_dry_run: bool,
    pub now: Moment,
    secret_marks: OnceCell<Option<Schemas>>,
    old_keys: OnceCell<EarlierNames>,
    old_attributes: OnceCell<BTreeSet<Text>>,
    old_scope_values: OnceCell<OrderedMap<Text, EarlierNames>>,
}

/// The definitions of one key that are switched on, strongest first, before and after a change.
pub struct KeyVersions<'a> {
    pub stores: &'a StoreVersions<'a>,
    pub key: &'a str,
    pub old: Vec<Definition<'a>>,
    pub new: Vec<Definition<'a>>,
    pub merge: MergeStrategy,
    old_index: OnceCell<CoveringIndex>,
    new_index: OnceCell<CoveringIndex>,
    /// The outline of each old definition.
    old_outlines: Vec<Cow<'a, Value>>,
    old_fields: OnceCell<KnownFields>,
}

impl<'a> StoreVersions<'a> {
    pub fn new(
        after: &'a Store,
        [old, new]: [&'a RuleSet<'a>; 2],
        program: &'a CommandLine,
        is_dry_run: bool,
        now: Moment,
    ) -> Self {
        Self {
            after,
            old,
            new,
            program,
            is_dry_run,
            now,
            secret_marks: OnceCell::new(),
            old_keys: OnceCell::new(),
            old_attributes: OnceCell::new(),
            old_scope_values: OnceCell::new(),
        }
    }

    /// Starts a command that changes the store. After a dry run, it is a dry run too.
    pub fn write_command(&self, name: &str) -> CommandLine {
        let command = self.program.word(name);
        if self.is_dry_run { command.dry_run() } else { command }
    }

    /// Lists the keys that the store had before the change.
    pub fn old_keys(&self) -> &EarlierNames {
        self.old_keys.get_or_init(|| EarlierNames::new(self.old.key_names().collect()))
    }

    /// Returns the attributes that the settings named or the rules read before the change.
    pub fn old_attributes(&self) -> &BTreeSet<Text> {
        self.old_attributes.get_or_init(|| self.old.attributes().into_iter().map(Text::from).collect())
    }

    /// Returns the values that the rules compared an attribute with before the change, in their canonical form.
    pub fn old_values_of(&self, attribute: &str) -> Option<&EarlierNames> {
        self.old_scope_values.get_or_init(|| scope_values(self.old)).get(attribute)
    }
}

fn scope_values(rule_set: &RuleSet<'_>) -> OrderedMap<Text, EarlierNames> {
    let mut by_attribute: OrderedMap<&Text, Vec<&str>> = OrderedMap::default();
    for condition in rule_set.rules().flat_map(|rule| rule.scope.conditions()) {
        let Some((attribute, values)) = condition.as_equality() else { continue };
        for value in values {
            by_attribute.entry(attribute).or_default().push(value.canonical());
        }
    }
    by_attribute
        .into_iter()
        .map(|(attribute, values)| (attribute.clone(), EarlierNames::new(values)))
        .collect()
}

impl<'a> KeyVersions<'a> {
    pub fn new(stores: &'a StoreVersions<'a>, key: &'a str) -> Self {
        let old = Definition::group(&stores.old.ranked(key));
        let new_rules = stores.new.ranked(key);
        Self {
            stores,
            key,
            old_outlines: old.iter().map(Definition::outline).collect(),
            old,
            new: Definition::group(&new_rules),
            merge: merge::of_key(stores.new.settings, key, &new_rules),
            old_index: OnceCell::new(),
            new_index: OnceCell::new(),

            old_fields: OnceCell::new(),
        }
    }

    /// Returns the dotted name of a part of the key's value.
    pub fn name_of(&self, path: &Pointer) -> String {
        if path.0.is_empty() { self.key.to_owned() } else { format!("{}.{}", self.key, path.dotted()) }
    }

    /// Picks the definitions that made the answer for the selected scope where no narrower one applied.
    pub fn old_answering(&self, selector: &RuleSelector) -> Vec<&Definition<'a>> {
        let positions =
            self.old_index.get_or_init(|| CoveringIndex::new(&self.old)).candidates(&selector.scope);
        self.answering(positions.into_iter().map(|position| &self.old[position]), selector)
    }

    /// Does what [`Self::old_answering`] does for the new definitions from position `start` on.
    pub fn new_answering(&self, start: usize, selector: &RuleSelector) -> Vec<&Definition<'a>> {
        let positions =
            self.new_index.get_or_init(|| CoveringIndex::new(&self.new)).candidates(&selector.scope);
        let from_start = positions.into_iter().filter(|position| *position >= start);
        self.answering(from_start.map(|position| &self.new[position]), selector)
    }

    fn answering<'d>(
        &self,
        definitions: impl Iterator<Item = &'d Definition<'a>>,
        selector: &RuleSelector,
    ) -> Vec<&'d Definition<'a>> {
        let covering = definitions.filter(|definition| {
            definition.rule().matches_type(selector.rule_type.as_deref())
                && definition.covers(&selector.scope)
        });
        if self.merge == MergeStrategy::First { covering.take(1).collect() } else { covering.collect() }
    }

    /// Merges the outlines of these definitions, of which the strongest comes first.
    pub fn merged_outline(&self, definitions: &[&Definition<'_>]) -> Option<Value> {
        if definitions.is_empty() {
            return None;
        }
        let outlines = definitions.iter().map(|definition| Filled::Plain(definition.outline()));
        Some(merge::merge(self.merge, outlines.collect()))
    }

    /// Lists the outline of each definition that the key had before the change.
    pub fn old_outlines(&self) -> &[Cow<'a, Value>] {
        &self.old_outlines
    }

    /// Returns the fields that any definition of the key had before the change.
    pub fn old_fields(&self) -> &KnownFields {
        self.old_fields.get_or_init(|| {
            let mut fields = KnownFields::default();
            for outline in self.old_outlines() {
                fields.add(outline);
            }
            fields
        })
    }

    /// Whether a definition or its former version has a value in plain text that a schema marks as secret.
    pub fn has_unmasked_secret(&self, definition: &Definition<'_>, former: Option<&Definition<'_>>) -> bool {
        let marks = self.stores.secret_marks.get_or_init(|| self.stores.after.secret_marks());
        let Some(schemas) = marks else { return false };
        let places = SecretPlaces::marked_by(schemas);
        former
            .into_iter()
            .chain([definition])
            .any(|definition| !places.exposed_in(definition.rule()).is_empty())
    }

    /// Returns a part of a definition's value for a hint, unless it has a tag or may be a secret.
    ///
    /// A value may be a secret that nobody has tagged if any rule of the key has a secret in its place.
    pub fn printable_value(&self, definition: &Definition<'_>, path: &Pointer) -> Option<Value> {
        let is_secret_somewhere = self.old.iter().chain(&self.new).any(|other| {
            other.rule().secrets().next().is_some()
                && path.follow(&other.outline()).is_some_and(Value::has_secret)
        });
        if is_secret_somewhere || self.has_unmasked_secret(definition, None) {
            return None;
        }
        let whole = Draft::from(&*definition.rule().data);
        let part = whole.follow(&path.0)?;
        if part.has_tag() { None } else { Some(part.to_value()) }
    }
}
