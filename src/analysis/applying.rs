//! A [`SymbolicEvaluator`] decides whether a rule applies in a region.
//!
//! A region must mean the same in every version. So a condition that only one version can read is decided through
//! others that all can: `requires` through the required key's rules, a new default through whether the attribute is set.

use super::contribution::Contribution;
use super::explore::Oracle;
use super::focus::{FocusDetail, RuleEffect};
use super::space::ContextSpace;
use super::symbolic_evaluator::{LookupFails, SymbolicEvaluator};
use crate::engine::requires::{Requirement, is_tested_last};
use crate::model::condition::rollout::{Percent, Rollout, RolloutShare};
use crate::model::condition::window::TimeWindow;
use crate::model::condition::{Condition, ConditionTest, check};
use crate::model::rule::Rule;
use crate::model::rule_value::KeyRef;
use crate::model::settings::Settings;

impl<'a> SymbolicEvaluator<'a> {
    /// Sorts the rule's conditions into those that make its clause, and the indirect ones.
    pub(super) fn contribution(
        &self,
        rule: &'a Rule,
        effect: RuleEffect<'a>,
        space: &ContextSpace<'_>,
    ) -> Contribution<'a> {
        let mut terms = Vec::new();
        let mut indirect: Vec<&Condition> = Vec::new();
        for condition in rule.scope.conditions() {
            // An expression after `requires` must wait for it, since the required key's lookup can fail first.
            let must_wait =
                is_tested_last(condition) && indirect.iter().any(|earlier| is_tested_last(earlier));
            if must_wait || self.is_indirect(condition, space) {
                indirect.push(condition);
            } else {
                terms.push(space.term(condition, &rule.key, self.version.settings));
            }
        }
        indirect.sort_by_key(|condition| is_tested_last(condition));
        Contribution { rule, effect, clause: space.clause(terms), indirect }
    }

    pub(super) fn is_indirect(&self, condition: &Condition, space: &ContextSpace<'_>) -> bool {
        match &condition.test {
            ConditionTest::Attribute { name, .. } => space.has_new_default(name),
            ConditionTest::Timing(_) => self.version.moment.is_some(),
            ConditionTest::Rollout(rollout) => {
                (matches!(rollout.share, RolloutShare::Schedule(_)) || space.has_new_default(&rollout.by))
                    && space.has_buckets(&rollout.by)
            }
            ConditionTest::Requires(_) => true,
            ConditionTest::Expr(_) => false,
        }
    }

    pub(super) fn applies(
        &self,
        contribution: &Contribution<'_>,
        oracle: &mut Oracle<'_>,
    ) -> Result<bool, LookupFails> {
        if !oracle.decide(&contribution.clause) {
            return Ok(false);
        }
        for condition in &contribution.indirect {
            if !self.holds(condition, &contribution.rule.key, oracle)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Decides an indirect condition of a rule of `key`.
    pub(super) fn holds(
        &self,
        condition: &Condition,
        key: &str,
        oracle: &mut Oracle<'_>,
    ) -> Result<bool, LookupFails> {
        let space = oracle.space;
        let settings = self.version.settings;
        match (&condition.test, self.version.moment) {
            (ConditionTest::Timing(window), Some(moment)) => Ok(!settings.timing || window.contains(moment)),
            (ConditionTest::Rollout(rollout), _) => Ok(self.is_rolled_out(rollout, key, oracle)),
            (ConditionTest::Requires(keys), _) => {
                for key in keys {
                    if !self.is_met(key, oracle)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            (ConditionTest::Attribute { name, checks }, _) => {
                if oracle.decide(&space.is_absent(name)) {
                    return check::all_hold(checks, &settings.default_of(name)).map_err(|_| LookupFails);
                }
                Ok(decide_test(condition.test.clone(), key, &space.without_default(name), oracle))
            }
            (test, _) => Ok(decide_test(test.clone(), key, settings, oracle)),
        }
    }

    /// Whether a required key is `true`.
    pub(super) fn is_met(&self, key: &KeyRef, oracle: &mut Oracle<'_>) -> Result<bool, LookupFails> {
        match Requirement::of(self.follow(&key.name, FocusDetail::Kind, oracle)?.as_ref()) {
            Requirement::Met => Ok(true),
            Requirement::Unmet => Ok(false),
            Requirement::Secret => Err(LookupFails),
        }
    }

    fn is_rolled_out(&self, rollout: &Rollout, key: &str, oracle: &mut Oracle<'_>) -> bool {
        let space = oracle.space;
        let settings = self.version.settings;
        let percent = self.percent(&rollout.share, key, oracle);
        let fixed = ConditionTest::Rollout(Box::new(Rollout {
            share: RolloutShare::Fixed(percent),
            ..rollout.clone()
        }));
        if !space.has_new_default(&rollout.by) {
            return decide_test(fixed, key, settings, oracle);
        }
        if oracle.decide(&space.is_absent(&rollout.by)) {
            return settings.default_of(&rollout.by).iter().any(|value| rollout.bucket(key, value) < percent);
        }
        decide_test(fixed, key, &space.without_default(&rollout.by), oracle)
    }

    /// Gives the percentage that a rollout has reached in the region.
    fn percent(&self, share: &RolloutShare, key: &str, oracle: &mut Oracle<'_>) -> Percent {
        match (share, self.version.moment) {
            (RolloutShare::Fixed(percent), _) => *percent,
            (RolloutShare::Schedule(_), Some(moment)) => share.at(moment),
            (RolloutShare::Schedule(steps), None) => {
                for (date, percent) in steps.iter().rev() {
                    let since =
                        ConditionTest::Timing(Box::new(TimeWindow { start: Some(date.clone()), end: None }));
                    // A schedule follows the clock even where the settings switch `timing` off.
                    if decide_test(since, key, &Settings::default(), oracle) {
                        return *percent;
                    }
                }
                Percent::default()
            }
        }
    }
}

fn decide_test(test: ConditionTest, key: &str, settings: &Settings, oracle: &mut Oracle<'_>) -> bool {
    let term = oracle.space.term(&Condition { test, span: None }, key, settings);
    oracle.decide(&oracle.space.clause([term]))
}
