//! This file compares the answers of all the keys that an edit can affect.

use std::collections::BTreeSet;

use super::comparison::AnswerComparison;
use super::secrets::SecretComparison;
use super::{absent_sources, accepted_contexts, affected_keys, all_answers, key, plain_in_lookups};
use crate::model::diff::{Diff, KeyDiff};
use crate::secrets::KeysAtHand;
use crate::store::{LayerIndex, MaskedVersions};

/// Finds every answer that differs between the two versions, and every context that only one of them accepts.
pub fn diff(comparison: &AnswerComparison<'_>) -> Diff {
    let AnswerComparison { old, new, fixed, .. } = *comparison;
    let edited = affected_keys::edited(old, new);
    let affected = affected_keys::with_dependents(&edited, [old, new]);
    let mut diff = diff_keys(comparison, &edited, &affected, [&LayerIndex::new(old), &LayerIndex::new(new)]);
    diff.accepted = accepted_contexts::differences(old.settings, new.settings, fixed);
    diff.unseen.extend(absent_sources::differing(old, new));
    diff
}

/// Finishes a [`diff`] of the versions' rules for lookups: it masks what those left plain, and says what happened to
/// each secret.
pub fn explain_secrets(diff: &mut Diff, versions: &MaskedVersions<'_>, keys: &KeysAtHand<'_>) {
    plain_in_lookups::mask(diff, versions);
    SecretComparison::of_rule_sets(&versions.for_showing, keys).explain_diff(diff);
}

/// Compares the `affected` keys, which are the `edited` ones and all that are built from them.
///
/// `layers` are those of the old version and of the new one.
pub(super) fn diff_keys(
    comparison: &AnswerComparison<'_>,
    edited: &BTreeSet<&str>,
    affected: &BTreeSet<&str>,
    layers: [&LayerIndex<'_>; 2],
) -> Diff {
    let mut wanted: Vec<&str> = affected.iter().copied().filter(|key| (comparison.is_wanted)(key)).collect();
    // The edited keys come first.
    wanted.sort_by_key(|key| !edited.contains(key));
    let mut keys = all_answers::compare_within_limit(comparison, &wanted, |key| {
        diff_for_each_type(comparison, key, edited.contains(key), affected, layers)
    });
    keys.retain(|key| key.is_cut || !key.changes.is_empty() || !key.masked.is_empty());
    for key in &mut keys {
        if !absent_sources::affecting(&[&key.key], comparison.rule_sets()).is_empty() {
            mark_uncertain(key);
        }
    }
    Diff { keys, unseen: absent_sources::affecting(&wanted, comparison.rule_sets()), ..Diff::default() }
}

/// Compares one key for the lookup that was asked for, and then for each type of lookup that sees other rules.
fn diff_for_each_type(
    comparison: &AnswerComparison<'_>,
    key: &str,
    is_edited: bool,
    affected: &BTreeSet<&str>,
    layers: [&LayerIndex<'_>; 2],
) -> Vec<KeyDiff> {
    let mut diffs = vec![key::diff(comparison, key, is_edited, affected, layers)];
    for rule_type in types_with_own_answers(comparison, key) {
        let fixed = comparison.fixed.clone().of_type(rule_type);
        let mut diff =
            key::diff(&AnswerComparison { fixed: &fixed, ..*comparison }, key, is_edited, affected, layers);
        diff.rule_type = Some(rule_type.into());
        diff.masked.clear();
        diffs.push(diff);
    }
    diffs
}

/// The types whose lookups see other rules of the key than a lookup without a type does.
fn types_with_own_answers<'a>(comparison: &AnswerComparison<'a>, key: &str) -> BTreeSet<&'a str> {
    let rules = [comparison.old_version(), comparison.new_version()]
        .into_iter()
        .flat_map(|version| version.rules.ranked(key));
    let types: BTreeSet<Option<&str>> =
        rules.filter(|rule| rule.is_enabled()).map(|rule| rule.extras.rule_type.as_deref()).collect();
    if types.len() < 2 || comparison.fixed.rule_type.is_some() {
        return BTreeSet::new();
    }
    types.into_iter().flatten().collect()
}

fn mark_uncertain(key: &mut KeyDiff) {
    for change in key.both_forms_mut() {
        for reach in &mut change.reaches {
            reach.is_certain = false;
        }
    }
}
