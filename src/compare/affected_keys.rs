//! This file finds the keys whose answers could have changed. A comparison looks at no other key.

use std::collections::BTreeSet;

use crate::engine::RuleLookup;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::store::RuleSet;

/// Finds the keys whose own rules differ, or are read differently because of the settings.
pub fn edited<'a>(old: &'a RuleSet<'a>, new: &'a RuleSet<'a>) -> BTreeSet<&'a str> {
    let mut keys: BTreeSet<&str> = old.keys(&[]).into_iter().chain(new.keys(&[])).collect();
    keys.retain(|key| !is_same_key(key, old, new));
    keys
}

/// Adds to the `edited` keys every key that is built from one of them, in either version.
pub fn with_dependents<'a>(edited: &BTreeSet<&'a str>, rule_sets: [&'a RuleSet<'a>; 2]) -> BTreeSet<&'a str> {
    Dependents::of(rule_sets).added_to(edited)
}

/// For each key, the keys that are built directly from it.
pub struct Dependents<'a>(foldhash::HashMap<&'a str, Vec<&'a str>>);

impl<'a> Dependents<'a> {
    pub fn of(rule_sets: impl IntoIterator<Item = &'a RuleSet<'a>>) -> Self {
        let mut dependents: foldhash::HashMap<&str, Vec<&str>> = foldhash::HashMap::default();
        for rule in rule_sets.into_iter().flat_map(RuleSet::rules) {
            for key in rule.dependencies().iter().flat_map(|dependency| dotted_prefixes(dependency.name)) {
                dependents.entry(key).or_default().push(&rule.key);
            }
        }
        for keys in dependents.values_mut() {
            keys.dedup();
        }
        Self(dependents)
    }

    /// Lists the `edited` keys, and every key that is built from one of them.
    pub fn added_to(&self, edited: &BTreeSet<&'a str>) -> BTreeSet<&'a str> {
        let mut affected = edited.clone();
        let mut waiting: Vec<&str> = edited.iter().copied().collect();
        while let Some(key) = waiting.pop() {
            for dependent in self.0.get(key).into_iter().flatten() {
                if affected.insert(dependent) {
                    waiting.push(dependent);
                }
            }
        }
        affected
    }
}

fn is_same_key(key: &str, old: &RuleSet<'_>, new: &RuleSet<'_>) -> bool {
    let old_rules = old.ranked(key);
    let new_rules = new.ranked(key);
    old.settings.merge_of(key) == new.settings.merge_of(key)
        && old_rules.len() == new_rules.len()
        && old_rules.iter().zip(new_rules).all(|(old_rule, new_rule)| {
            is_same_rule(old_rule, new_rule) && is_read_alike(new_rule, old.settings, new.settings)
        })
}

/// Whether two rules agree in all that bears on an answer, apart from their rank.
fn is_same_rule(old: &Rule, new: &Rule) -> bool {
    let old_conditions = old.scope.conditions();
    let new_conditions = new.scope.conditions();
    old.data == new.data
        && old.is_enabled() == new.is_enabled()
        && old.extras.rule_type == new.extras.rule_type
        && old.extras.flag.is_some() == new.extras.flag.is_some()
        && old.check_migrated().is_ok() == new.check_migrated().is_ok()
        && old_conditions.len() == new_conditions.len()
        && old_conditions.iter().zip(new_conditions).all(|(old, new)| is_same_condition(old, new))
}

/// A condition without a span comes from a layer or a flag, and differs from one that is written.
fn is_same_condition(old: &Condition, new: &Condition) -> bool {
    old.test == new.test && old.span.is_some() == new.span.is_some()
}

/// Whether a rule means the same under both settings.
fn is_read_alike(rule: &Rule, old: &Settings, new: &Settings) -> bool {
    for condition in rule.scope.conditions() {
        if old.timing != new.timing && condition.name() == "timing" {
            return false;
        }
        if let ConditionTest::Expr(expr) = &condition.test {
            let mut declared = old.attributes.keys().chain(new.attributes.keys());
            if declared.any(|name| expr.may_read(name) && !is_same_attribute(name, old, new)) {
                return false;
            }
        }
    }
    rule.attributes().into_iter().all(|name| is_same_attribute(name, old, new))
}

fn is_same_attribute(name: &str, old: &Settings, new: &Settings) -> bool {
    let old_default = old.attributes.get(name).and_then(|declared| declared.default.as_ref());
    let new_default = new.attributes.get(name).and_then(|declared| declared.default.as_ref());
    old.type_of(name) == new.type_of(name)
        && old.may_hold_list(name) == new.may_hold_list(name)
        && old_default == new_default
}
