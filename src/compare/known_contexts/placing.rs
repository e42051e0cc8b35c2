//! This file says for each change of a diff which of the known contexts it reaches.

use std::collections::BTreeSet;

use super::comparison::KnownComparison;
use crate::engine::RuleLookup;
use crate::model::diff::{AnswerChange, Diff, KeyDiff};
use crate::model::known_contexts::ContextChanges;
use crate::model::rule::Rule;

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
        let mut rules =
            self.new.rule_set.ranked(&key.key).into_iter().chain(self.old.rule_set.ranked(&key.key));
        let Some(any_rule) = rules.next() else { return };
        for change in &mut key.changes {
            let mut reached =
                if changed.is_empty() { BTreeSet::new() } else { self.in_change(any_rule, change) };
            reached.retain(|position| changed.binary_search(position).is_ok());
            change.known = Some(reached);
        }
        // The short form names no override as an exception, so it holds the contexts that an edit is meant for.
        let mut meant = BTreeSet::new();
        for change in &mut key.by_rule {
            let in_reach = self.in_change(any_rule, change);
            let exact = change.stands_for.iter().filter_map(|position| key.changes[*position].known.as_ref());
            let reached = exact.flatten().filter(|position| in_reach.contains(position)).copied().collect();
            self.drop_unknown_variants(any_rule, change, &reached);
            change.known = Some(reached);
            meant.extend(in_reach);
        }
        for blocking in &mut key.masked {
            let mut in_scope = self.in_new_scope(&blocking.rule);
            in_scope.retain(|position| key.by_rule.is_empty() || meant.contains(position));
            (blocking.known_in_part, blocking.known) =
                in_scope.into_iter().partition(|position| changed.binary_search(position).is_ok());
            if blocking.keeps.iter().any(|kept| kept.path.0.is_empty()) {
                blocking.known_in_part.clear();
            }
        }
        // A context that no change has claimed may belong to any, so none is said to reach nobody.
        let claimed: BTreeSet<&usize> =
            key.changes.iter().filter_map(|change| change.known.as_ref()).flatten().collect();
        if claimed.len() < changed.len() {
            for change in key.both_forms_mut() {
                change.known.take_if(|known| known.is_empty());
            }
        }
    }

    /// Drops the variants that none of the `reached` contexts gets.
    fn drop_unknown_variants(&self, any_rule: &Rule, change: &mut AnswerChange, reached: &BTreeSet<usize>) {
        change.variants.retain(|variant| {
            !reached.is_empty()
                && self
                    .in_conditions(any_rule, &variant.conditions, &[])
                    .iter()
                    .any(|position| reached.contains(position))
        });
    }

    fn in_change(&self, any_rule: &Rule, change: &AnswerChange) -> BTreeSet<usize> {
        change
            .reaches
            .iter()
            .flat_map(|reach| self.in_conditions(any_rule, &reach.all, &reach.none))
            .collect()
    }
}
