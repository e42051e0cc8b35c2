//! This file says for each change of a diff which of the known contexts it reaches.

use std::collections::BTreeSet;

use super::comparison::KnownComparison;
use crate::model::diff::{AnswerChange, Diff, KeyDiff};
use crate::model::known_contexts::ContextChanges;

impl KnownComparison<'_> {
    /// Fills in the known contexts of each change and override. The contexts were answered for one type of lookup only.
    pub fn place_in(&self, diff: &mut Diff, changes: &ContextChanges) {
        for key in diff.keys.iter_mut().filter(|key| key.rule_type.is_none()) {
            let changed = changes.of_key(&key.key).map_or(&[][..], |contexts| &contexts.changed);
            self.place_in_key(key, changed);
        }
    }

    /// `changed` are the positions of the contexts for which the real engine gives another answer, in order.
    fn place_in_key(&self, key: &mut KeyDiff, changed: &[usize]) {
        for change in &mut key.changes {
            let mut reached =
                if changed.is_empty() { BTreeSet::new() } else { self.in_change(&key.key, change) };
            reached.retain(|position| changed.binary_search(position).is_ok());
            change.known = Some(reached);
        }
        // The short form names no override as an exception, so it holds the contexts that an edit is meant for.
        let mut meant = BTreeSet::new();
        for change in &mut key.by_rule {
            let in_reach = self.in_change(&key.key, change);
            let exact = change.stands_for.iter().filter_map(|position| key.changes[*position].known.as_ref());
            let reached = exact.flatten().filter(|position| in_reach.contains(position)).copied().collect();
            self.drop_unknown_variants(&key.key, change, &reached);
            change.known = Some(reached);
            meant.extend(in_reach);
        }
        for blocking in &mut key.masked {
            blocking.known = self.in_new_scope(&blocking.rule);
            blocking.known.retain(|position| key.by_rule.is_empty() || meant.contains(position));
        }
    }

    /// Drops the variants that none of the `reached` contexts gets.
    fn drop_unknown_variants(&self, key: &str, change: &mut AnswerChange, reached: &BTreeSet<usize>) {
        change.variants.retain(|variant| {
            !reached.is_empty()
                && self
                    .in_conditions(key, &variant.conditions, &[])
                    .iter()
                    .any(|position| reached.contains(position))
        });
    }

    fn in_change(&self, key: &str, change: &AnswerChange) -> BTreeSet<usize> {
        change.reaches.iter().flat_map(|reach| self.in_conditions(key, &reach.all, &reach.none)).collect()
    }
}
