//! A comparison may be incomplete if the rules of a source are not loaded. This file names those sources.

use std::collections::BTreeSet;

use crate::engine::RuleLookup;
use crate::model::Text;
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::store::RuleSet;

/// Names the absent sources that may define one of these keys, or a key that they are built from.
pub fn affecting<'a>(
    keys: &[&'a str],
    rule_sets: impl IntoIterator<Item = &'a RuleSet<'a>>,
) -> BTreeSet<Text> {
    let mut names = BTreeSet::new();
    for rule_set in rule_sets {
        if rule_set.absent_sources().next().is_none() {
            continue;
        }
        let mut waiting = keys.to_vec();
        let mut seen = foldhash::HashSet::default();
        while let Some(key) = waiting.pop() {
            for source in rule_set.absent_sources().filter(|source| source.may_define(key)) {
                names.insert(source.name.clone());
            }
            for dependency in rule_set.ranked(key).into_iter().flat_map(Rule::dependencies) {
                waiting.extend(dotted_prefixes(dependency.name).filter(|key| seen.insert(*key)));
            }
        }
    }
    names
}

/// Names the absent sources that the two versions define differently, or that only one has a cached bundle of.
pub fn differing(old: &RuleSet<'_>, new: &RuleSet<'_>) -> Vec<Text> {
    let mut names = absent_only_from(old, new);
    names.extend(absent_only_from(new, old));
    names
}

fn absent_only_from(rule_set: &RuleSet<'_>, other: &RuleSet<'_>) -> Vec<Text> {
    rule_set
        .absent_sources()
        .filter(|source| !other.absent_sources().any(|counterpart| counterpart.gives_same_rules_as(source)))
        .map(|source| source.name.clone())
        .collect()
}
