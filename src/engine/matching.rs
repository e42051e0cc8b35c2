//! An [`Evaluator`] tests whether a rule's conditions hold in its context.

use super::cel;
use super::condition_budget::{self, ConditionBudget};
use super::evaluator::Evaluator;
use super::fill::Referenced;
use super::requires::{Requirement, is_tested_last};
use crate::model::condition::{Condition, ConditionTest, check};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::Rule;
use crate::model::rule_value::KeyRef;
use crate::model::value::Value;
use crate::model::words::backticked;

/// A key that a rule requires, and that is not `true`.
pub(super) struct UnmetRequirement<'a> {
    pub name: &'a str,
    pub value: Option<Value>,
}

impl<'a> Evaluator<'a> {
    /// Whether all of the rule's conditions hold.
    pub fn applies(&mut self, rule: &'a Rule) -> Result<bool> {
        self.as_own_lookup(|evaluator| {
            Ok(evaluator.failed_condition(rule, &mut ConditionBudget::default())?.is_none())
        })
    }

    /// Finds the first of the rule's conditions that does not hold, in the order in which they are tested.
    pub(super) fn failed_condition(
        &mut self,
        rule: &'a Rule,
        budget: &mut ConditionBudget,
    ) -> Result<Option<&'a Condition>> {
        for is_last_round in [false, true] {
            for condition in rule.scope.conditions() {
                if is_tested_last(condition) != is_last_round {
                    continue;
                }
                // A large pattern is neither compiled nor counted for a rule that the index would skip.
                if condition_budget::large_patterns(condition).next().is_some()
                    && let Some(equality) = self.failed_equality(rule)
                {
                    return Ok(Some(equality));
                }
                match self.holds(condition, rule, budget) {
                    Ok(true) => {}
                    Ok(false) => return Ok(Some(condition)),
                    // The index skips a rule whose equality fails, and never meets its error, such as a pattern that
                    // is too large. The answer must be the same without the index, so the error is dropped here too.
                    Err(problem) => return self.failed_equality(rule).map(Some).ok_or(problem),
                }
            }
        }
        Ok(None)
    }

    fn failed_equality(&self, rule: &'a Rule) -> Option<&'a Condition> {
        for condition in rule.scope.conditions() {
            if let Some((name, wanted)) = condition.as_equality()
                && !self.context.items(name).iter().any(|value| wanted.contains(value))
            {
                return Some(condition);
            }
        }
        None
    }

    fn holds(
        &mut self,
        condition: &'a Condition,
        rule: &'a Rule,
        budget: &mut ConditionBudget,
    ) -> Result<bool> {
        let context = self.context;
        let holds = match &condition.test {
            ConditionTest::Attribute { name, checks } => {
                let values = context.items(name);
                if !values.is_empty()
                    && let Err(limit) = budget.spend_patterns(condition)
                {
                    Err(limit.refusal(condition_budget::describe_patterns(limit)))
                } else {
                    check::all_hold(checks, values)
                }
            }
            ConditionTest::Timing(window) => Ok(!self.settings.timing || window.contains(context.moment)),
            ConditionTest::Rollout(rollout) => {
                let percent = rollout.share.at(context.moment);
                Ok(context.items(&rollout.by).iter().any(|value| rollout.bucket(&rule.key, value) < percent))
            }
            ConditionTest::Requires(keys) => Ok(self.unmet_requirement(keys, rule)?.is_none()),
            ConditionTest::Expr(expr) => cel::holds(expr, context, self.settings, &mut budget.steps),
        };
        holds.map_err(|problem| problem.at(rule.place_of_condition(condition)))
    }

    /// Finds the first of the keys that is not `true`.
    pub(super) fn unmet_requirement(
        &mut self,
        keys: &'a [KeyRef],
        rule: &'a Rule,
    ) -> Result<Option<UnmetRequirement<'a>>> {
        for key in keys {
            let referenced = self.required(key, rule)?;
            let value = referenced.value();
            match Requirement::of(value) {
                Requirement::Met => {}
                Requirement::Unmet => {
                    return Ok(Some(UnmetRequirement { name: &key.name, value: value.cloned() }));
                }
                Requirement::Secret => {
                    let message =
                        format!("{} is a secret, and no condition can depend on one", backticked(&key.name));
                    return Err(Diagnostic::new(Code::BadCondition, message)
                        .at(rule.place_of(key.span))
                        .help("which rule applies is shown to everyone; require a key that is not secret"));
                }
            }
        }
        Ok(None)
    }
}
