//! This file finds the known contexts that meet some conditions, each at the moment that it is answered for.

use super::comparison::{KnownComparison, KnownInVersion};
use crate::engine::RuleLookup;
use crate::model::condition::Condition;
use crate::model::rule::Rule;
use crate::model::scope::Scope;

#[allow(dead_code, reason = "the text of a diff does not name the contexts of each change")]
impl KnownComparison<'_> {
    /// Lists the positions of the contexts that meet `all` conditions of a rule of `key`, and no scope of `none`.
    pub(super) fn in_conditions(&self, key: &str, all: &[Condition], none: &[Vec<Condition>]) -> Vec<usize> {
        // The engine tests conditions only as those of a rule.
        let mut rules = self.new.rule_set.ranked(key).into_iter().chain(self.old.rule_set.ranked(key));
        let Some(rule) = rules.next() else { return Vec::new() };
        let exceptions: Vec<Rule> = none.iter().map(|scope| with_conditions(rule, scope)).collect();
        self.matching(&with_conditions(rule, all), &exceptions, [&self.new, &self.old])
    }

    /// Lists the positions of the contexts in which the scope of a rule of the new version holds.
    pub fn in_new_scope(&self, rule: &Rule) -> Vec<usize> {
        self.matching(rule, &[], [&self.new, &self.old])
    }

    /// Finds where `rule` applies and no exception does. A context is tested in the first version that accepts it.
    fn matching(&self, rule: &Rule, exceptions: &[Rule], versions: [&KnownInVersion<'_>; 2]) -> Vec<usize> {
        let tested: Vec<&Rule> = exceptions.iter().chain([rule]).collect();
        let reachable = versions.map(|version| version.store_version().reachable_rules(&tested)).concat();
        let mut positions = Vec::new();
        for group in self.alike.for_rules(&reachable).iter() {
            let Some(&first) = group.first() else { continue };
            let Some(view) = versions.iter().find_map(|version| version.views[first].as_ref().ok()) else {
                continue;
            };
            // A condition that cannot be worked out fails the lookup, so it keeps no context out.
            let mut evaluator = view.evaluator();
            if evaluator.applies(rule).unwrap_or(true)
                && !exceptions.iter().any(|exception| evaluator.applies(exception).unwrap_or(false))
            {
                positions.extend(group);
            }
        }
        positions.sort_unstable();
        positions
    }
}

/// Copies a rule, and gives it these conditions in place of its own. Their spans may be of other files.
fn with_conditions(rule: &Rule, conditions: &[Condition]) -> Rule {
    let unplaced = conditions.iter().map(|condition| Condition { span: None, ..condition.clone() });
    Rule { scope: Scope::default().and(unplaced), ..rule.clone() }
}
