//! Says how often and where the cause of a diagnostic occurs again.

use std::cmp::Reverse;

use crate::model::OrderedMap;
use crate::model::causes::Cause;
use crate::model::diagnostic::Diagnostic;
use crate::model::source::Place;
use crate::model::words::{backticked, counted, join_list};

/// With more repeats than this, a list of places would help nobody.
const MAX_LISTED: usize = 20;
/// How many keys and files are named where repeats are only counted.
const MAX_NAMES: usize = 3;

/// Gives the lines that follow the first diagnostic of a cause.
pub fn describe(cause: &Cause<'_>) -> Vec<String> {
    if cause.repeats.is_empty() {
        return Vec::new();
    }
    let count = format!("{} times in all", cause.repeats.len() + 1);
    if are_only_counted(cause) {
        return count_by_key_and_file(cause, count);
    }
    let places: Vec<&Place> = cause.repeats.iter().filter_map(|repeat| repeat.place.as_ref()).collect();
    if places.is_empty() {
        return vec![count];
    }
    vec![format!("{count}; also at {}", join_list(places.into_iter().map(position), "and"))]
}

/// Whether the repeats are too many or too unlike to be told by their places.
pub fn are_only_counted(cause: &Cause<'_>) -> bool {
    cause.repeats.len() > MAX_LISTED || !cause.is_single()
}

fn count_by_key_and_file(cause: &Cause<'_>, count: String) -> Vec<String> {
    let all: Vec<&Diagnostic> = std::iter::once(cause.first).chain(cause.repeats.iter().copied()).collect();
    let keys = all.iter().filter_map(|diagnostic| diagnostic.key()).map(backticked);
    let files = all.iter().filter_map(|diagnostic| Some(diagnostic.place.as_ref()?.file.path.clone()));
    let mut lines = vec![if cause.is_single() {
        count
    } else {
        format!("{} of this kind in all", counted(all.len(), "finding"))
    }];
    lines.extend(most_frequent(keys, "key").map(|keys| format!("for {keys}")));
    lines.extend(most_frequent(files, "file").map(|files| format!("in {files}")));
    lines
}

/// Counts the names and gives the most frequent, as in "40 files: a.yaml (30), b.yaml (2), c.yaml and 37 more".
fn most_frequent(names: impl Iterator<Item = String>, noun: &str) -> Option<String> {
    let mut counts: OrderedMap<String, usize> = OrderedMap::default();
    for name in names {
        *counts.entry(name).or_default() += 1;
    }
    if counts.is_empty() {
        return None;
    }
    let total = counts.len();
    let mut counts: Vec<(String, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|(_, count)| Reverse(*count));
    let mut shown = Vec::new();
    for (name, count) in counts.into_iter().take(MAX_NAMES) {
        shown.push(if count > 1 && total > 1 { format!("{name} ({count})") } else { name });
    }
    if total > MAX_NAMES {
        shown.push(format!("{} more", total - MAX_NAMES));
    }
    Some(format!("{}: {}", counted(total, noun), join_list(shown, "and")))
}

/// Writes a place in the form that editors and terminals can open.
fn position(place: &Place) -> String {
    if place.file.text.is_empty() { place.file.path.clone() } else { format!("{place}:{}", place.column()) }
}
