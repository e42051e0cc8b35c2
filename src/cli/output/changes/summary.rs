//! Sums a comparison up in one line.

use std::collections::BTreeSet;

use super::access;
use crate::model::diff::{Diff, KeyDiff};
use crate::model::words::{counted, join_list};
use crate::ops::answer_changes::AnswerChanges;

pub fn describe(changes: &AnswerChanges) -> String {
    let diff = &changes.diff;
    let mut parts = vec![headline(changes)];
    match changes
        .contexts
        .as_ref()
        .map_or(0, |known| known.refused.iter().map(|refusal| refusal.positions.len()).sum())
    {
        0 => {}
        1 => parts.push("1 is refused".into()),
        count => parts.push(format!("{count} are refused")),
    }
    match count_failing_keys(changes) {
        0 => {}
        1 => parts.push("1 lookup starts to fail".into()),
        count => parts.push(format!("{count} lookups start to fail")),
    }
    let critical = count_keys(diff, |key| key.is_critical && !key.changes.is_empty());
    if critical > 0 {
        parts.push(counted(critical, "critical key"));
    }
    if !diff.access.is_empty() {
        parts.push(access::SUMMARY.into());
    }
    if diff.keys.iter().any(|key| key.is_cut) {
        parts.push("incomplete: a limit was hit, so changes may be missing".into());
    }
    if !diff.unseen.is_empty() {
        let sources = join_list(diff.unseen.iter().map(|name| format!("`{name}`")), "and");
        parts.push(format!(
            "incomplete: the rules of the source {sources} were not read; `ctxcfg diff` reads the copy that `ctxcfg sync` makes"
        ));
    }
    parts.join("; ")
}

fn headline(changes: &AnswerChanges) -> String {
    if let Some(known) = &changes.contexts {
        let count = known.changed_count();
        let verb = if count == 1 { "changes" } else { "change" };
        return format!("{count} of {} {verb}", counted(known.contexts.len(), "context"));
    }
    let verb = if changes.is_between_contexts { "differ" } else { "change" };
    let headline = match count_keys(&changes.diff, |key| !key.changes.is_empty()) {
        0 if changes.is_between_contexts => "no answer differs between these two contexts".into(),
        0 if changes.diff.accepted.is_empty() => "no answer changes".into(),
        0 => "the accepted contexts change".into(),
        1 => format!("1 key {verb}s"),
        count => format!("{count} keys {verb}"),
    };
    if changes.fixed.attributes.is_empty() {
        headline
    } else {
        format!("{headline} in contexts that have {}", changes.fixed.describe())
    }
}

fn count_failing_keys(changes: &AnswerChanges) -> usize {
    let mut keys: BTreeSet<_> =
        changes.diff.keys.iter().filter(|key| key.starts_failing()).map(|key| &key.key).collect();
    let for_known = changes.contexts.iter().flat_map(|known| &known.keys);
    keys.extend(for_known.filter(|key| !key.failures.is_empty()).map(|key| &key.key));
    keys.len()
}

/// A key that is compared for several rule types counts once.
fn count_keys(diff: &Diff, is_counted: impl Fn(&KeyDiff) -> bool) -> usize {
    diff.keys.iter().filter(|key| is_counted(key)).map(|key| &key.key).collect::<BTreeSet<_>>().len()
}
