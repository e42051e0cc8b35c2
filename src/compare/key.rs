//! This file finds how one key's answers change.

use std::collections::BTreeSet;

use super::comparison::AnswerComparison;
use super::example_lookups::ExampleLookups;
use super::reaches::ReachDescriber;
use super::{blocking_overrides, by_rule, rules};
use crate::analysis::difference::KeyComparison;
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::analysis::{LimitReached, StepBudget};
use crate::model::Text;
use crate::model::diff::KeyDiff;
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::store::LayerIndex;

/// A key differ holds one key's rules in both versions.
struct KeyDiffer<'k, 'a> {
    comparison: &'k AnswerComparison<'a>,
    old: SymbolicEvaluator<'a>,
    new: SymbolicEvaluator<'a>,
    /// The keys whose answers could have changed.
    affected: &'k BTreeSet<&'k str>,
    /// The layers of the old version and of the new one.
    layers: [&'k LayerIndex<'k>; 2],
}

/// Compares one of the `affected` keys. `is_edited` is false if it is only built from keys that were edited.
pub fn diff(
    comparison: &AnswerComparison<'_>,
    key: &str,
    is_edited: bool,
    affected: &BTreeSet<&str>,
    layers: [&LayerIndex<'_>; 2],
) -> KeyDiff {
    let rule_type = comparison.fixed.rule_type.as_deref();
    let old = comparison.old_version().symbolic_evaluator(key, rule_type);
    let new = comparison.new_version().symbolic_evaluator(key, rule_type);
    let mut diff = KeyDiff {
        key: key.into(),
        through: if is_edited { Vec::new() } else { affected_dependencies(&new.own_rules, affected) },
        is_critical: comparison.old.settings.is_critical(key) || comparison.new.settings.is_critical(key),
        is_changed_by_settings: is_edited
            && comparison.moments.is_none()
            && differs_only_by_settings(&old.own_rules, &new.own_rules),
        ..KeyDiff::default()
    };
    let outcome = KeyDiffer { comparison, old, new, affected, layers }.fill_in(&mut diff);
    diff.is_cut = outcome.is_err();
    diff
}

/// Whether the rules of an edited key are written as before. Rules of equal rank that swap places are an edit.
fn differs_only_by_settings(old: &[&Rule], new: &[&Rule]) -> bool {
    let has_same_ranks = old.iter().map(|rule| rule.rank).eq(new.iter().map(|rule| rule.rank));
    let has_same_order = old.iter().map(|rule| &rule.data).eq(new.iter().map(|rule| &rule.data));
    (has_same_order || !has_same_ranks)
        && rules::changes_between(old.iter().copied(), new.iter().copied()).is_empty()
}

/// The other affected keys that these rules refer to, sorted.
fn affected_dependencies(rules: &[&Rule], affected: &BTreeSet<&str>) -> Vec<Text> {
    let mut keys = BTreeSet::new();
    for rule in rules {
        for dependency in rule.dependencies() {
            let key = dotted_prefixes(dependency.name).find(|key| affected.contains(key));
            keys.extend(key.filter(|key| *key != rule.key));
        }
    }
    keys.into_iter().map(Text::from).collect()
}

impl KeyDiffer<'_, '_> {
    /// Adds the changes and the blocking overrides to `diff`. What it has added is right even if it then hits a limit.
    fn fill_in(&self, diff: &mut KeyDiff) -> Result<(), LimitReached> {
        let Self { comparison, old, new, .. } = self;
        // These are the rules of the key, and of every key that it is built from.
        let old_rules = old.version.reachable_rules(&old.own_rules);
        let new_rules = new.version.reachable_rules(&new.own_rules);
        let mut rules = [&old_rules[..], &new_rules].concat();
        let mut may_be_field = false;
        for evaluator in [old, new] {
            let outer_rules = evaluator.rules_of_outer_keys();
            may_be_field |= !outer_rules.is_empty();
            rules.extend(evaluator.version.reachable_rules(&outer_rules));
        }
        let settings = vec![old.version.settings, new.version.settings];
        let space = ContextSpace::new(settings, &rules, comparison.fixed, comparison.start)?;
        let work = StepBudget::new(StepBudget::FOR_A_KEY);
        let difference = KeyComparison {
            space: &space,
            old,
            new,
            is_dirty: &|name| dotted_prefixes(name).any(|key| self.affected.contains(key)),
            within: Vec::new(),
            stops_at_first: false,
            work: &work,
        };
        let mut changed_regions = Vec::new();
        let search_outcome = if may_be_field {
            difference.find_for_key_or_field(&mut changed_regions)
        } else {
            difference.find(&mut changed_regions)
        };
        let lookups = [
            ExampleLookups::new(comparison, self.layers[0], old, &space, &old_rules),
            ExampleLookups::new(comparison, self.layers[1], new, &space, &new_rules),
        ];
        let describer = ReachDescriber::new(comparison, &space, new, &lookups);
        describer.add_exact_changes(&changed_regions, &mut diff.changes)?;
        // An override keeps its field only as long as the whole merge has an answer.
        let merge_starts_failing = diff.starts_failing() && difference.outline().is_some();
        let mut outcome = search_outcome;
        if outcome.is_ok() && comparison.moments.is_none() && !may_be_field && !merge_starts_failing {
            outcome = blocking_overrides::find(&lookups, &difference).map(|found| diff.masked = found);
        }
        // Without the short form, the exact changes are shown. So a limit that it hits leaves nothing out.
        if outcome.is_ok()
            && !diff.is_changed_by_settings
            && let Ok(groups) = by_rule::group(&difference, &changed_regions, diff.is_critical)
        {
            describer.add_short_form(groups, &changed_regions, diff);
        }
        outcome
    }
}
