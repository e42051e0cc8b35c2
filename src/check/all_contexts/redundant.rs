//! This check finds rules whose removal changes no answer.

use super::key_analysis::{Competition, KeyAnalysis, ShadowedRules};
use crate::analysis::focus::{DataPart, RuleEffect};
use crate::analysis::{LimitReached, MAX_SCANNED};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::words::backticked;

pub fn find(
    analysis: &KeyAnalysis<'_, '_>,
    shadowed: &ShadowedRules,
    findings: &mut Vec<Diagnostic>,
) -> Result<(), LimitReached> {
    if analysis.rules().iter().any(|rule| rule.extras.flag.is_some()) {
        return Ok(());
    }
    let is_plain_contest = analysis.merge == MergeStrategy::First
        && analysis.rules().len() > MAX_SCANNED
        && analysis.rules().iter().all(|rule| rule.dependencies().is_empty());
    for rule in analysis.competing_rules() {
        if shadowed.contains(rule)
            || gives_unique_value(analysis, rule, is_plain_contest)?
            || analysis.removal_may_change_answer(rule)?
        {
            continue;
        }
        let message = format!("removing this rule of {} changes no answer", backticked(&rule.key));
        let help = "remove it and validate again, as two rules can stand in for each other; to pin the value, allow this warning";
        findings.push(rule.problem(None, Code::Redundant, message).help(help).warning());
    }
    Ok(())
}

/// Whether the rule wins somewhere with a plain value that no weaker rule could give. This is quick, and is true of most.
///
/// `is_plain_contest` says that the scopes alone pick one winner, whose value is the answer.
fn gives_unique_value(
    analysis: &KeyAnalysis<'_, '_>,
    rule: &Rule,
    is_plain_contest: bool,
) -> Result<bool, LimitReached> {
    for focus in analysis.parts_of(rule) {
        let competition = analysis.competition(&focus)?;
        let Some(position) = competition.position_of(rule) else { continue };
        let effect = competition.effect(position);
        if effect.plain_value().is_none() {
            continue;
        }
        if is_plain_contest && wins_over_another_value(analysis, &competition, position)? {
            return Ok(true);
        }
        let all = 0..competition.competitors.len();
        let found = competition.contest.find_point_outside(&[position], all, &analysis.work, |other| {
            other < position || (other > position && may_give_the_same(competition.effect(other), effect))
        })?;
        if found.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the runner-up has another value, at one point where the rule wins.
///
/// Of nested scopes, such as thresholds, this looks at one weaker rule rather than at all.
fn wins_over_another_value(
    analysis: &KeyAnalysis<'_, '_>,
    competition: &Competition<'_, '_>,
    position: usize,
) -> Result<bool, LimitReached> {
    let contest = &competition.contest;
    let Some(point) = contest.find_point_outside(&[position], 0..position, &analysis.work, |_| true)? else {
        return Ok(false);
    };
    let runner_up =
        contest.first_holding_at(&point, position + 1..contest.scopes.len(), &analysis.work, |_| true)?;
    Ok(runner_up
        .is_none_or(|other| !may_give_the_same(competition.effect(other), competition.effect(position))))
}

fn may_give_the_same<'a>(other: &RuleEffect<'a>, plain: &RuleEffect<'a>) -> bool {
    other == plain || matches!(other, RuleEffect::Sets(DataPart::Tagged(_)) | RuleEffect::Adds(_))
}
