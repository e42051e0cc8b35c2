//! This check finds rules that win in no context or, in a merge, show in none.

use std::rc::Rc;

use super::key_analysis::{Competition, KeyAnalysis, ShadowedRules};
use crate::analysis::focus::RuleEffect;
use crate::analysis::space::Point;
use crate::analysis::{LimitReached, MAX_SCANNED, StepBudget};
use crate::check::checker::Checker;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::words::{backticked, join_list};

/// The steps that may go into shortening a list of hiding rules. A longer list is still true, so they are few.
const WORK_TO_SHORTEN: usize = 100_000;

/// A hidden part is a part of one rule's value that stronger rules hide in every context.
struct HiddenPart<'k, 'a> {
    competition: Rc<Competition<'k, 'a>>,
    /// The position of the hidden rule.
    position: usize,
    merge: MergeStrategy,
}

/// Reports the rules that never show, and returns them. That includes the rules that cannot apply at all.
pub fn find(
    analysis: &KeyAnalysis<'_, '_>,
    findings: &mut Vec<Diagnostic>,
) -> Result<ShadowedRules, LimitReached> {
    let mut shadowed = ShadowedRules::default();
    for rule in analysis.competing_rules() {
        let Some(hiders) = rules_that_hide(analysis, rule)? else { continue };
        shadowed.insert(rule);
        if !hiders.is_empty() {
            findings.push(hidden_rule(rule, &hiders, analysis.merge));
        } else if !rule
            .scope
            .conditions()
            .iter()
            .any(|condition| has_own_finding(analysis.checker, condition))
        {
            let message = format!("this rule of {} applies in no context", backticked(&rule.key));
            let help = "correct its conditions, or remove it";
            findings.push(rule.problem(None, Code::Shadowed, message).help(help).warning());
        }
    }
    Ok(shadowed)
}

/// Finds the rules that together hide `rule`. There are none if it can never apply. Returns `None` if it shows somewhere.
fn rules_that_hide<'a>(
    analysis: &KeyAnalysis<'_, 'a>,
    rule: &Rule,
) -> Result<Option<Vec<&'a Rule>>, LimitReached> {
    let mut hidden_parts = Vec::new();
    for focus in analysis.parts_of(rule) {
        let competition = analysis.competition(&focus)?;
        let Some(position) = competition.position_of(rule) else { return Ok(None) };
        let part = HiddenPart { competition, position, merge: analysis.merge };
        if part.shows(&analysis.work)? {
            return Ok(None);
        }
        hidden_parts.push(part);
    }
    // A mapping between two lists never shows, and still keeps the weaker list out of the answer.
    if analysis.merge != MergeStrategy::First && analysis.removal_may_change_answer(rule)? {
        return Ok(None);
    }
    let mut hiders: Vec<&Rule> = Vec::new();
    let mut seen = foldhash::HashSet::default();
    for part in hidden_parts {
        for position in part.needed_hiders().or_else(|LimitReached| part.all_hiders(&analysis.work))? {
            let hider = part.competition.rule(position);
            if seen.insert(std::ptr::from_ref(hider)) {
                hiders.push(hider);
            }
        }
    }
    Ok(Some(hiders))
}

/// Whether a stronger rule leaves nothing of a weaker one. In a joined list the weaker rule still sets an item's position.
fn hides_weaker_rules(effect: &RuleEffect<'_>, merge: MergeStrategy) -> bool {
    match effect {
        RuleEffect::Adds(_) => false,
        RuleEffect::Joins { removed, .. } => merge == MergeStrategy::Unique || !removed.is_empty(),
        RuleEffect::Removes | RuleEffect::Sets(_) | RuleEffect::MakesContainer { .. } => true,
    }
}

impl HiddenPart<'_, '_> {
    /// Whether this stronger rule hides the part where both apply.
    fn is_hidden_by(&self, stronger: usize) -> bool {
        let own_type = self.competition.rule(self.position).extras.rule_type.as_deref();
        // A lookup of the rule's own type does not see rules of other types.
        hides_weaker_rules(self.competition.effect(stronger), self.merge)
            && self.competition.rule(stronger).matches_type(own_type)
    }

    fn shows(&self, work: &StepBudget) -> Result<bool, LimitReached> {
        let contest = &self.competition.contest;
        Ok(contest
            .find_point_outside(&[self.position], 0..self.position, work, |other| self.is_hidden_by(other))?
            .is_some())
    }

    fn all_hiders(&self, work: &StepBudget) -> Result<Vec<usize>, LimitReached> {
        let mut hiders = self.competition.overlapping(self.position, work)?;
        hiders.retain(|other| *other < self.position && self.is_hidden_by(*other));
        Ok(hiders)
    }

    /// Picks the rule with the fewest conditions, of the first that hide the part at the point.
    fn broadest_hider_at(&self, point: &Point, work: &StepBudget) -> Result<Option<usize>, LimitReached> {
        let contest = &self.competition.contest;
        let mut hiders = Vec::new();
        let mut stronger = 0..self.position;
        while hiders.len() < MAX_SCANNED
            && let Some(hider) =
                contest.first_holding_at(point, stronger.clone(), work, |other| self.is_hidden_by(other))?
        {
            hiders.push(hider);
            stronger.start = hider + 1;
        }
        Ok(hiders.into_iter().min_by_key(|hider| contest.scopes[*hider].terms.len()))
    }

    /// Whether the rule applies in some context in which none of `hiders` does.
    fn shows_despite(&self, hiders: &[usize], work: &StepBudget) -> Result<bool, LimitReached> {
        Ok(self.competition.contest.find_point(&[self.position], hiders.iter().copied(), work)?.is_some())
    }

    /// Picks just enough of the stronger rules to hide the part.
    fn needed_hiders(&self) -> Result<Vec<usize>, LimitReached> {
        let contest = &self.competition.contest;
        let work = StepBudget::new(WORK_TO_SHORTEN);
        let mut needed = Vec::new();
        while let Some(point) = contest.find_point(&[self.position], needed.iter().copied(), &work)? {
            needed.push(self.broadest_hider_at(&point, &work)?.ok_or(LimitReached)?);
        }
        // A rule that was picked later may make an earlier one needless.
        for index in (0..needed.len()).rev() {
            let left_out = needed.remove(index);
            if self.shows_despite(&needed, &work)? {
                needed.insert(index, left_out);
            }
        }
        Ok(needed)
    }
}

/// Whether another check reports why this condition never holds.
fn has_own_finding(checker: &Checker<'_>, condition: &Condition) -> bool {
    let settings = checker.rule_set.settings;
    match &condition.test {
        ConditionTest::Timing(window) => settings.timing && window.has_ended(checker.moment),
        ConditionTest::Attribute { name, checks } => {
            let Some(declared) = settings.attributes.get(name) else { return false };
            let mut values = checks.iter().flat_map(AttributeCheck::choices);
            values.any(|value| declared.check(name, value, Code::UnknownValue).is_err())
        }
        _ => false,
    }
}

fn hidden_rule(rule: &Rule, hiders: &[&Rule], merge: MergeStrategy) -> Diagnostic {
    let verb = if merge == MergeStrategy::First { "wins" } else { "shows" };
    let places = join_list(hiders.iter().map(|hider| &hider.place), "and");
    let hide_it = if hiders.len() == 1 { "hides it" } else { "together hide it" };
    let message = format!("this rule of {} never {verb}: {places} {hide_it}", backticked(&rule.key));
    let files = join_list(hiders.iter().map(|hider| &hider.place.file.path), "and");
    let mut finding = rule
        .problem(None, Code::Shadowed, message)
        .about(format!("hidden by {files}"))
        .help("remove it, or narrow what hides it")
        .warning();
    for hider in hiders.iter().take(3) {
        finding = finding.also(hider.place.clone(), format!("stronger: {}", hider.scope));
    }
    finding
}
