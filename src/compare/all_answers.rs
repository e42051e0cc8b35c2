//! This file keeps the answers that references add to a comparison within the limit for all keys.
//!
//! A diff holds the old and the new answer of each change. An edit of one large value that many keys refer to could
//! otherwise fill all memory.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::comparison::AnswerComparison;
use crate::engine::RuleLookup;
use crate::engine::size_budget::AddedSize;
use crate::model::diff::KeyDiff;
use crate::model::limits;
use crate::parallel;

/// About this many copies of an answer exist at once: in the exact and the short form, and in the output.
const COPIES_OF_ANSWER: usize = 6;
/// A key may change for thousands of tenants, and to measure all of their answers would take longer than to find them.
const MEASURED_REACHES: usize = 8;
/// Answers up to this size take about as much as their rules do. Not counting them saves a pass over those rules,
/// which `timeline` would make for each date.
const SMALL_MEMORY: usize = 16 << 10;

/// The differences of one key, for each type of lookup, and the memory that counts against the limit.
struct MeasuredDiffs {
    diffs: Vec<KeyDiff>,
    memory: usize,
}

/// Compares each key. Once the answers are over the limit, the later keys that have references are marked as cut.
pub fn compare_within_limit(
    comparison: &AnswerComparison<'_>,
    keys: &[&str],
    compare: impl Fn(&str) -> Vec<KeyDiff> + Sync,
) -> Vec<KeyDiff> {
    let held = AtomicUsize::new(0);
    let compared = parallel::map_with_progress("comparing keys", keys, |key| {
        if held.load(Ordering::Relaxed) > limits::ALL_ANSWERS.most && has_references(comparison, key) {
            return None;
        }
        let measured = MeasuredDiffs::new(comparison, key, compare(key));
        held.fetch_add(measured.memory, Ordering::Relaxed);
        Some(measured)
    });
    // Which keys the threads have skipped is a matter of chance, so the cut is decided here, in the order of the keys.
    let mut memory = 0;
    let mut diffs = Vec::new();
    for (key, measured) in keys.iter().zip(compared) {
        if memory > limits::ALL_ANSWERS.most && has_references(comparison, key) {
            let is_critical = comparison.rule_sets().iter().any(|side| side.settings.is_critical(key));
            diffs.push(KeyDiff { key: (*key).into(), is_critical, is_cut: true, ..KeyDiff::default() });
            continue;
        }
        let measured = measured.unwrap_or_else(|| MeasuredDiffs::new(comparison, key, compare(key)));
        memory += measured.memory;
        diffs.extend(measured.diffs);
    }
    diffs
}

fn has_references(comparison: &AnswerComparison<'_>, key: &str) -> bool {
    let mut rules = comparison.rule_sets().into_iter().flat_map(|rule_set| rule_set.ranked(key));
    rules.any(|rule| !rule.data.references().is_empty())
}

impl MeasuredDiffs {
    fn new(comparison: &AnswerComparison<'_>, key: &str, diffs: Vec<KeyDiff>) -> Self {
        let changes = diffs.iter().flat_map(|diff| &diff.changes);
        let reaches = changes.flat_map(|change| &change.reaches).take(MEASURED_REACHES);
        let answers = reaches.flat_map(|reach| reach.before.iter().chain(&reach.after));
        let memory = answers.map(|answer| COPIES_OF_ANSWER * AddedSize::of_value(answer).memory).sum();
        let counts = memory > SMALL_MEMORY && has_references(comparison, key);
        Self { diffs, memory: if counts { memory } else { 0 } }
    }
}
