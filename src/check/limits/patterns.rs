//! This check finds the patterns that are too large to compile, alone or with the others of their key.

use crate::engine::condition_budget::{self, ConditionBudget};
use crate::model::diagnostic::Diagnostic;
use crate::model::limits;
use crate::store::RuleSet;

pub fn find(rule_set: &RuleSet<'_>) -> Vec<Diagnostic> {
    let mut budgets: foldhash::HashMap<&str, ConditionBudget> = foldhash::HashMap::default();
    let mut keys_over_limit = foldhash::HashSet::default();
    let mut findings = Vec::new();
    for rule in rule_set.rules().filter(|rule| rule.is_enabled()) {
        for condition in rule.scope.conditions() {
            if condition_budget::large_patterns(condition).next().is_none() {
                continue;
            }
            let Err(limit) = budgets.entry(&rule.key).or_default().spend_patterns(condition) else {
                continue;
            };
            if limit == limits::PATTERN_SIZE || keys_over_limit.insert(&rule.key) {
                let warning = limit.warning(condition_budget::describe_patterns(limit));
                findings.push(rule.attach_to(warning.at(rule.place_of_condition(condition))));
            }
        }
    }
    findings
}
