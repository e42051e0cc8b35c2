//! Finds the definitions that a change adds, edits or removes, by comparing the files that it touches.

use std::collections::BTreeMap;

use super::definition::Definition;
use crate::edit::{scope_lookup, scopes};
use crate::model::rule::Rule;
use crate::store::RuleSet;
use crate::store::transaction::change::Change;

/// A definition that a change has added or edited.
pub struct RuleEdit<'r> {
    pub definition: Definition<'r>,
    /// The definition with the same scope that it replaces.
    pub former: Option<Definition<'r>>,
}

/// All that a change does to the rules that are switched on.
pub struct RuleEdits<'r> {
    pub by_key: BTreeMap<&'r str, Vec<RuleEdit<'r>>>,
    /// The definitions that are gone or switched off, in no particular order.
    pub removed: Vec<Definition<'r>>,
}

/// Definitions that may be versions of each other have the same key, type and conditions.
#[derive(PartialEq, Eq, Hash)]
struct DefinitionName<'r> {
    key: &'r str,
    rule_type: Option<&'r str>,
    scope_hash: u64,
}

impl<'r> RuleEdits<'r> {
    pub fn find(old: &'r RuleSet<'_>, new: &'r RuleSet<'_>, change: &Change) -> Self {
        let mut unmatched: foldhash::HashMap<DefinitionName<'_>, Vec<Definition<'_>>> =
            foldhash::HashMap::default();
        let old_rules = in_changed_files(old, change);
        let new_rules = in_changed_files(new, change);
        let [old_rules, new_rules] = without_unchanged_ends(&old_rules, &new_rules);
        for definition in Definition::group(old_rules) {
            unmatched.entry(DefinitionName::of(definition.rule())).or_default().push(definition);
        }
        let mut edited = Vec::new();
        for definition in Definition::group(new_rules) {
            let candidates = unmatched.entry(DefinitionName::of(definition.rule())).or_default();
            match candidates.iter().position(|candidate| is_unchanged(candidate, &definition)) {
                Some(position) => _ = candidates.remove(position),
                None => edited.push(definition),
            }
        }
        let mut by_key: BTreeMap<&str, Vec<RuleEdit<'_>>> = BTreeMap::new();
        for definition in edited {
            let rule = definition.rule();
            let former = unmatched.get_mut(&DefinitionName::of(rule)).and_then(Vec::pop);
            by_key.entry(&rule.key).or_default().push(RuleEdit { definition, former });
        }
        Self { by_key, removed: unmatched.into_values().flatten().collect() }
    }

    pub fn of_key(&self, key: &str) -> &[RuleEdit<'r>] {
        self.by_key.get(key).map(Vec::as_slice).unwrap_or_default()
    }
}

impl<'r> DefinitionName<'r> {
    fn of(rule: &'r Rule) -> Self {
        let scope_hash = scope_lookup::hash(rule.written_conditions());
        Self { key: &rule.key, rule_type: rule.extras.rule_type.as_deref(), scope_hash }
    }
}

fn in_changed_files<'r>(rule_set: &'r RuleSet<'_>, change: &Change) -> Vec<&'r Rule> {
    let files = rule_set.files().filter(|file| change.files.contains_key(&file.source.path));
    files.flat_map(|file| &file.rules).collect()
}

/// Leaves out the ordinary rules that both versions start or end with. In a large file, those are nearly all.
fn without_unchanged_ends<'s, 'r>(old: &'s [&'r Rule], new: &'s [&'r Rule]) -> [&'s [&'r Rule]; 2] {
    let start = old.iter().zip(new).take_while(|(old, new)| is_same_ordinary_rule(old, new)).count();
    let from_end = old[start..].iter().rev().zip(new[start..].iter().rev());
    let end = from_end.take_while(|(old, new)| is_same_ordinary_rule(old, new)).count();
    [&old[start..old.len() - end], &new[start..new.len() - end]]
}

fn is_same_ordinary_rule(old: &Rule, new: &Rule) -> bool {
    old.extras.flag.is_none()
        && new.extras.flag.is_none()
        && old.key == new.key
        && old.rank == new.rank
        && old.is_enabled() == new.is_enabled()
        && old.extras.rule_type == new.extras.rule_type
        && old.data == new.data
        && scopes::is_same(old.scope.conditions(), &new.scope)
}

fn is_unchanged(old: &Definition<'_>, new: &Definition<'_>) -> bool {
    old.rule().rank == new.rule().rank
        && old.gives_same_as(new)
        && scopes::is_same(old.rule().written_conditions(), &new.scope())
}
