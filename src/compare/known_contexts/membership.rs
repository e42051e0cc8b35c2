//! This file finds the known contexts that meet some conditions, each at the moment that it is answered for.

use super::comparison::KnownComparison;
use crate::analysis::MAX_SCANNED;
use crate::model::condition::Condition;
use crate::model::rule::Rule;
use crate::model::scope::Scope;

impl KnownComparison<'_> {
    /// Lists the positions of the contexts that meet `all` conditions, and no scope of `none`.
    ///
    /// The engine tests conditions only as those of a rule, so they are tested as those of `any_rule` of their key.
    pub(super) fn in_conditions(
        &self,
        any_rule: &Rule,
        all: &[Condition],
        none: &[Vec<Condition>],
    ) -> Vec<usize> {
        let rule = with_conditions(any_rule, all);
        let exceptions: Vec<Rule> = none.iter().map(|scope| with_conditions(any_rule, scope)).collect();
        // A condition that cannot be worked out fails the lookup, so it keeps no context out.
        let mut positions = self.matching(&rule, true);
        if positions.len() <= MAX_SCANNED {
            positions.retain(|position| {
                !exceptions.iter().any(|exception| self.applies(exception, *position, false))
            });
        } else {
            let excepted: foldhash::HashSet<usize> =
                exceptions.iter().flat_map(|exception| self.matching(exception, false)).collect();
            positions.retain(|position| !excepted.contains(position));
        }
        positions
    }

    /// Lists the positions of the contexts in which the scope of a rule of the new version holds.
    pub fn in_new_scope(&self, rule: &Rule) -> Vec<usize> {
        self.matching(rule, true)
    }

    /// Finds where the rule applies. `if_it_fails` is the answer for a context in which that cannot be worked out.
    fn matching(&self, rule: &Rule, if_it_fails: bool) -> Vec<usize> {
        let reachable =
            [&self.new, &self.old].map(|version| version.store_version().reachable_rules(&[rule])).concat();
        let groups = self.alike.for_rules(&reachable);
        if let Some(mut positions) = self.index.candidates(&rule.scope, groups.len()) {
            positions.retain(|position| self.applies(rule, *position, if_it_fails));
            return positions;
        }
        let matching = groups
            .iter()
            .filter(|group| group.first().is_some_and(|first| self.applies(rule, *first, if_it_fails)));
        let mut positions: Vec<usize> = matching.flatten().copied().collect();
        positions.sort_unstable();
        positions
    }

    fn applies(&self, rule: &Rule, position: usize, if_it_fails: bool) -> bool {
        self.view(position).is_some_and(|view| view.evaluator().applies(rule).unwrap_or(if_it_fails))
    }
}

/// Copies a rule, and gives it these conditions in place of its own. Their spans may be of other files.
fn with_conditions(rule: &Rule, conditions: &[Condition]) -> Rule {
    let unplaced = conditions.iter().map(|condition| Condition { span: None, ..condition.clone() });
    Rule { scope: Scope::default().and(unplaced), ..rule.clone() }
}
