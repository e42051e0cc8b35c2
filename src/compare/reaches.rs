//! This file turns a key's changed regions into changes. Each has an example that the real engine has tried.

use std::collections::BTreeSet;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::by_rule::{DeltaRegions, RuleGroup};
use super::comparison::AnswerComparison;
use super::example_lookups::ExampleLookups;
use super::rollout_band::{self, RulesAt, RulesWithRollouts};
use crate::analysis::difference::ChangedRegions;
use crate::analysis::explore::Region;
use crate::analysis::simplify::Area;
use crate::analysis::space::{ConditionTerm, ContextSpace, Point};
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::analysis::{Clause, LimitReached, Literal, StepBudget};
use crate::model::OrderedMap;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::date::Moment;
use crate::model::diff::{AnswerChange, Delta, KeyDiff, Reach, RolloutBand, Variant};

/// The steps that may go into describing regions more briefly, which is never worth a long wait.
const WORK_TO_SIMPLIFY: usize = 12_000_000;
/// Exceptions of this [size](size_in_output) take close to a gigabyte as JSON.
const MAX_EXCEPTIONS: usize = 3_000_000;

/// A reach describer says by conditions and examples which contexts some regions of one key hold.
pub struct ReachDescriber<'d, 'a> {
    comparison: &'d AnswerComparison<'a>,
    space: &'d ContextSpace<'a>,
    new: &'d SymbolicEvaluator<'a>,
    /// Those of the old version and of the new one.
    lookups: &'d [ExampleLookups<'d, 'a>; 2],
    rollouts: [RulesWithRollouts<'d>; 2],
    work_for_examples: StepBudget,
}

/// What one list of a key's changes may take.
struct ListingBudget {
    to_simplify: StepBudget,
    /// The conditions of all exceptions. Where each rule is an exception to every weaker one, they grow by the square.
    exceptions: StepBudget,
}

impl ListingBudget {
    fn new() -> Self {
        Self { to_simplify: StepBudget::new(WORK_TO_SIMPLIFY), exceptions: StepBudget::new(MAX_EXCEPTIONS) }
    }
}

/// Counts one for each value that a condition lists, and three for the condition itself.
fn size_in_output(condition: &Condition) -> usize {
    3 + condition.as_equality().map_or(0, |(_, values)| values.len())
}

/// The ids of the scopes that the short form tells of by themselves, and so does not repeat as exceptions.
struct ScopesToldApart {
    /// Those of the overrides that are not reached.
    overrides: HashSet<usize>,
    /// Those of the rules that make changes of their own, each with its [`RuleGroup::is_old`].
    edited: HashSet<(usize, bool)>,
}

impl ScopesToldApart {
    fn has(&self, exception: &Clause, group: &RuleGroup) -> bool {
        if self.overrides.contains(&exception.id) {
            return true;
        }
        // Where one rule goes and another comes, the second may be the first with a new scope, and the exception is
        // then the change. Only among plain equalities does a reader expect the narrower rule to win.
        self.edited.contains(&(exception.id, group.is_old))
            && group.scope.as_deref().is_some_and(has_only_equalities)
            && has_only_equalities(exception)
    }
}

fn has_only_equalities(clause: &Clause) -> bool {
    clause.terms.iter().all(|term| term.condition.as_equality().is_some())
}

impl<'d, 'a> ReachDescriber<'d, 'a> {
    pub fn new(
        comparison: &'d AnswerComparison<'a>,
        space: &'d ContextSpace<'a>,
        new: &'d SymbolicEvaluator<'a>,
        lookups: &'d [ExampleLookups<'d, 'a>; 2],
    ) -> Self {
        Self {
            comparison,
            space,
            new,
            lookups,
            rollouts: lookups.each_ref().map(|side| RulesWithRollouts::new(side.rules)),
            work_for_examples: StepBudget::new(StepBudget::FOR_A_KEY),
        }
    }

    /// Adds one change for all the regions in which the answer changes in the same way.
    pub fn add_exact_changes(
        &self,
        changed_regions: &ChangedRegions,
        changes: &mut Vec<AnswerChange>,
    ) -> Result<(), LimitReached> {
        let mut by_delta: OrderedMap<&Delta, Vec<Region>> = OrderedMap::default();
        for (delta, region) in changed_regions {
            by_delta.entry(delta).or_default().push(region.clone());
        }
        let budget = ListingBudget::new();
        for (delta, regions) in by_delta {
            let reaches = self.reaches(&regions, &[], &budget)?;
            changes.push(AnswerChange::new(delta.clone(), reaches));
        }
        sort(changes);
        Ok(())
    }

    /// Fills in [`KeyDiff::by_rule`], and names the rules of each exact change.
    pub fn add_short_form(
        &self,
        groups: Vec<RuleGroup>,
        changed_regions: &ChangedRegions,
        diff: &mut KeyDiff,
    ) {
        let exact_changes = exact_changes_of(&groups, changed_regions, &diff.changes);
        for (group, positions) in groups.iter().zip(&exact_changes) {
            for position in positions {
                diff.changes[*position].rules.extend(group.rule.clone());
            }
        }
        let told_apart = ScopesToldApart {
            overrides: diff
                .masked
                .iter()
                .map(|blocking| self.space.scope_of(&blocking.rule, self.new.version.settings).id)
                .collect(),
            edited: groups
                .iter()
                .filter_map(|group| Some((group.scope.as_ref()?.id, group.is_old)))
                .collect(),
        };
        let budget = ListingBudget::new();
        for (group, stands_for) in groups.into_iter().zip(exact_changes) {
            let Ok(change) = self.short_change(group, changed_regions, &told_apart, &budget) else {
                diff.by_rule.clear();
                return;
            };
            diff.by_rule.push(AnswerChange { stands_for, ..change });
        }
        sort(&mut diff.by_rule);
    }

    fn short_change(
        &self,
        group: RuleGroup,
        changed_regions: &ChangedRegions,
        told_apart: &ScopesToldApart,
        budget: &ListingBudget,
    ) -> Result<AnswerChange, LimitReached> {
        let usual_region = &changed_regions[group.usual.regions[0]].1;
        let is_change_of_value = matches!(group.usual.delta, Delta::Fields(..) | Delta::Reordered(_));
        let mut regions = Vec::new();
        let mut left_out = OrderedMap::default();
        for position in group.others.iter().chain([&group.usual]).flat_map(|delta| &delta.regions) {
            let mut region = changed_regions[*position].1.clone();
            let exceptions = region.extract_if(.., |literal| {
                is_change_of_value && !literal.holds && told_apart.has(&literal.clause, &group)
            });
            left_out.extend(exceptions.map(|literal| (literal.clause.id, literal)));
            regions.push(region);
        }
        // The broadest regions come first, so that they take in the others.
        regions.sort_by_key(|region| region.iter().filter(|literal| literal.holds).count());
        let left_out: Vec<Literal> = left_out.into_values().collect();
        let mut reaches = self.reaches(&regions, &left_out, budget)?;
        // The answers beside the delta must be those of a context that has this very delta.
        if !group.others.is_empty()
            && let Some(first) = reaches.first_mut()
            && let Some(point) = self.space.solve(usual_region, &self.work_for_examples)?
        {
            let usual = self.reach(&Area { all: Vec::new(), none: Vec::new() }, &point);
            first.example = usual.example;
            first.before = usual.before;
            first.after = usual.after;
        }
        let mut others = group.others;
        others.retain(|other| {
            let mut literals = changed_regions[other.regions[0]].1.iter();
            let has_override =
                literals.any(|literal| literal.holds && told_apart.overrides.contains(&literal.clause.id));
            let is_told_by_override = has_override && other.delta.is_part_of(&group.usual.delta);
            !is_told_by_override && !has_same_fields(&other.delta, &group.usual.delta)
        });
        // Conditions get their ids in the order of the rules, which is the order that a reader knows.
        others.sort_by_cached_key(|other| {
            holding_terms(&changed_regions[other.regions[0]].1).map(|term| term.id).collect::<Vec<_>>()
        });
        let variants = others.into_iter().map(|other| self.variant(other, usual_region, changed_regions));
        Ok(AnswerChange {
            rules: Vec::from_iter(group.rule),
            variants: variants.collect(),
            ..AnswerChange::new(group.usual.delta, reaches)
        })
    }

    fn variant(
        &self,
        other: DeltaRegions,
        usual_region: &Region,
        changed_regions: &ChangedRegions,
    ) -> Variant {
        let mut seen: HashSet<usize> = holding_terms(usual_region).map(|term| term.id).collect();
        let own_terms =
            holding_terms(&changed_regions[other.regions[0]].1).filter(|term| seen.insert(term.id));
        Variant {
            conditions: own_terms.map(|term| self.condition_to_show(term)).collect(),
            delta: other.delta,
        }
    }

    /// Describes some regions. Each example also satisfies the `left_out` literals, where it can.
    fn reaches(
        &self,
        regions: &[Region],
        left_out: &[Literal],
        budget: &ListingBudget,
    ) -> Result<Vec<Reach>, LimitReached> {
        let mut reaches = Vec::new();
        for area in self.space.simplify(regions, &budget.to_simplify) {
            budget.exceptions.spend(
                area.none
                    .iter()
                    .flat_map(|clause| &clause.terms)
                    .map(|term| size_in_output(&term.condition))
                    .sum(),
            )?;
            let mut narrower = area.clone();
            narrower.none.extend(left_out.iter().map(|literal| Rc::clone(&literal.clause)));
            let mut point = self.space.point_in(&narrower, &self.work_for_examples)?;
            if point.is_none() && !left_out.is_empty() {
                point = self.space.point_in(&area, &self.work_for_examples)?;
            }
            reaches.extend(point.map(|point| self.reach(&area, &point)));
        }
        Ok(reaches)
    }

    /// Describes an area by its conditions, and tries the example at `point` on both versions.
    fn reach(&self, area: &Area, point: &Point) -> Reach {
        let example = self.space.example(point);
        let [old, new] = self.lookups;
        let before = old.answer(&example, point).ok();
        let lookup = new.answer(&example, point);
        let failure = lookup.as_ref().err().map(|failure| Box::new(failure.clone().masked()));
        let after = lookup.ok();
        let all: Vec<Condition> = area.all.iter().map(|term| self.condition_to_show(term)).collect();
        let none: Vec<Vec<Condition>> = area
            .none
            .iter()
            .map(|clause| clause.terms.iter().map(|term| self.condition_to_show(term)).collect())
            .collect();
        let at = self.new.version.moment.unwrap_or_else(|| self.space.moment(point));
        Reach {
            band: self.band(&all, &none, at),
            all,
            none,
            example,
            at,
            is_certain: area.is_decided() && before != after,
            before: before.flatten(),
            after: after.flatten(),
            failure,
        }
    }

    fn band(&self, all: &[Condition], none: &[Vec<Condition>], at: Moment) -> Option<RolloutBand> {
        let [old, new] = &self.rollouts;
        let old_moment = self.comparison.moments.map_or(at, |turning_point| turning_point.just_before);
        rollout_band::find(
            all,
            none,
            RulesAt { rules: old, moment: old_moment },
            RulesAt { rules: new, moment: at },
        )
    }

    fn condition_to_show(&self, term: &ConditionTerm) -> Condition {
        let mut condition = term.condition.clone();
        // With two time zones, a day would be a different stretch of time in each version.
        if let ConditionTest::Timing(window) = &mut condition.test
            && self.comparison.old.settings.timezone != self.comparison.new.settings.timezone
        {
            window.write_as_instants();
        }
        condition
    }
}

/// Puts the earliest change first, and then the broadest.
fn sort(changes: &mut [AnswerChange]) {
    changes.sort_by_key(|change| change.reaches.iter().map(|reach| (reach.at, reach.all.len())).min());
}

fn holding_terms(region: &Region) -> impl Iterator<Item = &Rc<ConditionTerm>> {
    region.iter().filter(|literal| literal.holds).flat_map(|literal| &literal.clause.terms)
}

fn has_same_fields(one: &Delta, other: &Delta) -> bool {
    matches!((one, other), (Delta::Fields(one, _), Delta::Fields(other, _)) if one == other)
}

/// Lists for each group the positions of the exact changes that have one of its regions.
fn exact_changes_of(
    groups: &[RuleGroup],
    changed_regions: &ChangedRegions,
    changes: &[AnswerChange],
) -> Vec<Vec<usize>> {
    let positions: HashMap<&Delta, usize> = changes.iter().map(|change| &change.delta).zip(0..).collect();
    let mut by_group = Vec::new();
    for group in groups {
        let regions = group.others.iter().chain([&group.usual]).flat_map(|delta| &delta.regions);
        let own: BTreeSet<usize> =
            regions.filter_map(|region| positions.get(&changed_regions[*region].0).copied()).collect();
        by_group.push(own.into_iter().collect());
    }
    by_group
}
