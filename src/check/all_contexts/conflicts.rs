//! This check finds two rules that apply together, where the one that wins may not be the one that was meant to.

use std::ops::Range;

use super::conflict_reports::{outranked, tie};
use super::key_analysis::{Competition, KeyAnalysis, ShadowedRules};
use super::tie_groups;
use super::trials::MatchingRules;
use crate::analysis::LimitReached;
use crate::analysis::focus::{DataPart, Focus, RuleEffect};
use crate::analysis::space::Point;
use crate::engine::rank::{self, Criterion};
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::words::backticked;

/// A conflict's kind says why its winner may be a surprise.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ConflictKind {
    /// Only file order decides between the two rules.
    Tie,
    /// The loser has the higher priority, but the winner is more specific.
    Outranked,
}

/// A rule pair is two rules of one [`Competition`] that may be in conflict.
struct RulePair<'p, 'k, 'a> {
    analysis: &'p KeyAnalysis<'k, 'a>,
    competition: &'p Competition<'k, 'a>,
    focus: &'p Focus,
    kind: ConflictKind,
    /// The position of the stronger rule.
    winner: usize,
    /// The position of the weaker rule.
    loser: usize,
}

/// What has come of looking at one [`RulePair`].
enum PairOutcome {
    /// The two are in conflict at this point.
    Conflict(Point),
    /// They are not, and neither is the loser with any later rule before this position.
    GoOnFrom(usize),
}

/// Reports at most one conflict of each kind for each rule that loses.
pub fn find(
    analysis: &KeyAnalysis<'_, '_>,
    shadowed: &ShadowedRules,
    findings: &mut Vec<Diagnostic>,
) -> Result<(), LimitReached> {
    for rule in analysis.competing_rules() {
        findings.extend(first_conflict(analysis, ConflictKind::Tie, rule, shadowed)?);
    }
    for rule in analysis.competing_rules().filter(|rule| rule.has_own_priority) {
        findings.extend(first_conflict(analysis, ConflictKind::Outranked, rule, shadowed)?);
    }
    Ok(())
}

fn first_conflict(
    analysis: &KeyAnalysis<'_, '_>,
    kind: ConflictKind,
    losing_rule: &Rule,
    shadowed: &ShadowedRules,
) -> Result<Option<Diagnostic>, LimitReached> {
    for focus in analysis.parts_of(losing_rule) {
        let competition = analysis.competition(&focus)?;
        let Some(loser) = competition.position_of(losing_rule) else { continue };
        let mut rivals = possible_winners(analysis, &competition, kind, loser);
        while let Some(winner) =
            competition.contest.first_overlapping(loser, rivals.clone(), &analysis.work, |_| true)?
        {
            let pair = RulePair { analysis, competition: &competition, focus: &focus, kind, winner, loser };
            match pair.examine(shadowed)? {
                PairOutcome::Conflict(point) => return Ok(Some(pair.report(&point))),
                PairOutcome::GoOnFrom(position) => rivals.start = position,
            }
        }
    }
    Ok(None)
}

/// Gives the positions outside of which no rule has a rank that makes a conflict of this kind with the loser.
fn possible_winners(
    analysis: &KeyAnalysis<'_, '_>,
    competition: &Competition<'_, '_>,
    kind: ConflictKind,
    loser: usize,
) -> Range<usize> {
    let losing_rule = competition.rule(loser);
    let precedence = analysis.precedence;
    let first_tied = competition.competitors[..loser].partition_point(|other| {
        rank::deciding_criterion(precedence, other.rule, losing_rule) != Criterion::Order
    });
    if kind == ConflictKind::Tie {
        return first_tied..loser;
    }
    let priority = losing_rule.rank.priority;
    let first_outranking = match competition.stretches() {
        Some(stretches) => stretches.largest_priority.partition_point(|largest| *largest <= priority),
        None => {
            competition.competitors.iter().take_while(|other| other.rule.rank.priority <= priority).count()
        }
    };
    first_outranking.min(first_tied)..first_tied
}

impl<'a> RulePair<'_, '_, 'a> {
    fn winning_rule(&self) -> &'a Rule {
        self.competition.rule(self.winner)
    }

    fn losing_rule(&self) -> &'a Rule {
        self.competition.rule(self.loser)
    }

    /// Whether the rule at this position leaves nothing of what weaker rules give the part.
    fn replaces(&self, position: usize) -> bool {
        matches!(self.competition.effect(position), RuleEffect::Sets(_) | RuleEffect::Removes)
    }

    /// Whether the ranks and values of the two make a conflict of this kind, in any context where they meet.
    fn may_conflict(&self) -> bool {
        let winner = self.winning_rule();
        let loser = self.losing_rule();
        let is_of_kind = match (self.kind, rank::deciding_criterion(self.analysis.precedence, winner, loser))
        {
            (ConflictKind::Tie, Criterion::Order) => {
                self.competition.effect(self.winner) != self.competition.effect(self.loser)
                    || loser.extras.flag.is_some()
                    || winner.extras.flag.is_some()
            }
            (ConflictKind::Outranked, Criterion::Specificity) => loser.rank.priority < winner.rank.priority,
            _ => false,
        };
        // Joined lists and merged mappings keep what both give, so there nobody loses.
        let has_loser = self.replaces(self.winner) || self.replaces(self.loser);
        is_of_kind && has_loser && winner.extras.rule_type == loser.extras.rule_type
    }

    fn examine(&self, shadowed: &ShadowedRules) -> Result<PairOutcome, LimitReached> {
        let next = PairOutcome::GoOnFrom(self.winner + 1);
        if !self.may_conflict() {
            return Ok(self.after_same_effects().map_or(next, PairOutcome::GoOnFrom));
        }
        if shadowed.contains(self.winning_rule()) {
            return Ok(next);
        }
        let Self { analysis, competition, winner, loser, .. } = *self;
        let found =
            competition.contest.find_point_outside(&[winner, loser], 0..winner, &analysis.work, |other| {
                self.is_overridden_by(other)
            })?;
        let Some(point) = found else { return Ok(next) };
        if self.must_compare_values() || !self.is_decided()? {
            // The point alone cannot tell, so the real engine is asked.
            let matching = analysis.trials.matching_rules(&point, &analysis.work)?;
            if !self.is_confirmed_by(&matching) {
                return Ok(self.after_same_examples(&matching).map_or(next, PairOutcome::GoOnFrom));
            }
        }
        if self.kind == ConflictKind::Tie && analysis.merge != MergeStrategy::First {
            return Ok(self.point_where_order_matters()?.map_or(next, PairOutcome::Conflict));
        }
        Ok(PairOutcome::Conflict(point))
    }

    /// Passes over the rules that tie with the loser and do the same as it does.
    fn after_same_effects(&self) -> Option<usize> {
        let is_alike = self.kind == ConflictKind::Tie
            && self.losing_rule().extras.flag.is_none()
            && self.competition.effect(self.winner) == self.competition.effect(self.loser);
        Some(self.competition.stretches().filter(|_| is_alike)?.end_of_same_effect[self.winner])
    }

    /// Passes over the rules that have the same example with the loser, as long as not both are among `matching`.
    fn after_same_examples(&self, matching: &MatchingRules) -> Option<usize> {
        let end = self.competition.stretches()?.end_of_same_decided_scope[self.winner];
        if !matching.contains_key(&std::ptr::from_ref(self.losing_rule())) {
            return Some(end);
        }
        let positions = matching.keys().filter_map(|rule| self.competition.position_at(*rule));
        positions.filter(|position| *position > self.winner).chain([end]).min()
    }

    /// Whether this rule, which beats both, leaves nothing of the conflict where it applies.
    fn is_overridden_by(&self, stronger: usize) -> bool {
        let both_replace = self.replaces(self.winner) && self.replaces(self.loser);
        // A stronger mapping leaves nothing of a scalar, and keeps the fields of a weaker mapping.
        (both_replace || self.replaces(stronger))
            && self.competition.rule(stronger).matches_type(self.losing_rule().extras.rule_type.as_deref())
    }

    /// Whether the scopes of the two are decided, and those of the rules that can override them.
    fn is_decided(&self) -> Result<bool, LimitReached> {
        let contest = &self.competition.contest;
        let undecided = contest.undecided();
        if undecided.contains(self.winner) || undecided.contains(self.loser) {
            return Ok(false);
        }
        let overriding = contest.first_overlapping_in(
            undecided,
            self.loser,
            0..self.winner,
            &self.analysis.work,
            |other| self.is_overridden_by(other),
        )?;
        Ok(overriding.is_none())
    }

    /// Values with tags may be written differently and still come out equal.
    fn must_compare_values(&self) -> bool {
        self.kind == ConflictKind::Tie
            && [self.winner, self.loser].iter().any(|position| has_tags(self.competition.effect(*position)))
    }

    /// Whether the two apply to an example, and no rule that overrides them does. For a tie, their values must also differ.
    fn is_confirmed_by(&self, matching: &MatchingRules) -> bool {
        let Some(winning_value) = matching.get(&std::ptr::from_ref(self.winning_rule())) else {
            return false;
        };
        let Some(losing_value) = matching.get(&std::ptr::from_ref(self.losing_rule())) else { return false };
        let mut positions = matching.keys().filter_map(|rule| self.competition.position_at(*rule));
        if positions.any(|other| other < self.winner && self.is_overridden_by(other)) {
            return false;
        }
        let path = &self.focus.path;
        !self.must_compare_values() || path.follow(winning_value) != path.follow(losing_value)
    }

    /// In a merge, other rules can wipe out what two disagree on. So the loser is put first, to see whether an answer changes.
    fn point_where_order_matters(&self) -> Result<Option<Point>, LimitReached> {
        let Self { analysis, competition, .. } = self;
        let mut rules = analysis.rules_that_overlap([self.winning_rule(), self.losing_rule()])?;
        let Some(first) = index_of(self.winning_rule(), &rules) else { return Ok(None) };
        let Some(last) = index_of(self.losing_rule(), &rules) else { return Ok(None) };
        let winner_first = analysis.evaluator_with(rules.clone());
        rules[first..=last].rotate_right(1);
        let loser_first = analysis.evaluator_with(rules);
        let both_apply =
            vec![competition.contest.literal(self.winner), competition.contest.literal(self.loser)];
        match analysis.first_difference(&winner_first, &loser_first, both_apply)? {
            Some(region) if region.iter().all(|literal| literal.clause.is_decided()) => {
                analysis.space.solve(&region, &analysis.work)
            }
            _ => Ok(None),
        }
    }

    fn report(&self, point: &Point) -> Diagnostic {
        let winner = self.winning_rule();
        let loser = self.losing_rule();
        let context = self.analysis.describe(point);
        let name = if self.analysis.merge == MergeStrategy::First || self.focus.path.0.is_empty() {
            backticked(&loser.key)
        } else {
            backticked(&format!("{}.{}", loser.key, self.focus.path.dotted()))
        };
        let mut finding = match self.kind {
            ConflictKind::Tie => tie(winner, loser, &name, &context),
            ConflictKind::Outranked => outranked(winner, loser, &name, &context),
        };
        if let Some(rule) = &mut finding.rule {
            rule.group = tie_groups::group_of(winner, loser);
        }
        finding
            .about(format!("{name}: {} loses to {} in {}", loser.scope, winner.scope, winner.place.file.path))
            .warning()
    }
}

fn has_tags(effect: &RuleEffect<'_>) -> bool {
    matches!(effect, RuleEffect::Sets(DataPart::Tagged(_)) | RuleEffect::Adds(DataPart::Tagged(_)))
}

fn index_of(rule: &Rule, rules: &[&Rule]) -> Option<usize> {
    rules.iter().position(|other| std::ptr::eq(*other, rule))
}
