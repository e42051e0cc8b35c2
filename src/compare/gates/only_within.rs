//! This file finds what trips `--only-within`: an answer that changes for a context outside the allowed scope.
//!
//! A key whose listed examples are all inside the scope is compared again, for the contexts outside it alone.

use std::collections::BTreeSet;

use super::check::GateCheck;
use super::context_rules::{self, Contexts, DeclarationChange, Effect};
use super::listed_changes::{describe, listed_change, reaches};
use crate::analysis::difference::{ChangedRegions, KeyComparison};
use crate::analysis::explore::Region;
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::analysis::{LimitReached, Literal, StepBudget};
use crate::compare::affected_keys;
use crate::model::context::Context;
use crate::model::diff::{AnswerChange, Delta, Diff, KeyDiff};
use crate::model::gates::{AllowedScope, Certainty, ExampleLookup, Violation};
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::parallel;

/// So many changed regions are tried for an example that the engine confirms. An unconfirmed one trips the gate too.
const MAX_EXAMPLES: usize = 20;

/// The search for changes outside a scope. A context is inside only if it is so with the defaults of both versions.
struct OutsideSearch<'a> {
    check: &'a GateCheck<'a>,
    scope: &'a AllowedScope,
    all_settings: [&'a Settings; 2],
    /// The keys whose answers could have changed.
    affected: BTreeSet<&'a str>,
}

pub fn violations(check: &GateCheck<'_>, scope: &AllowedScope) -> Vec<Violation> {
    let comparison = check.comparison;
    let edited = affected_keys::edited(comparison.old, comparison.new);
    let search = OutsideSearch {
        check,
        scope,
        all_settings: comparison.rule_sets().map(|side| side.settings),
        affected: affected_keys::with_dependents(&edited, comparison.rule_sets()),
    };
    let by_key =
        parallel::map_with_progress("checking the scope", &check.diff.keys, |key| search.of_key(key));
    let mut violations: Vec<Violation> = by_key.into_iter().flatten().collect();
    for change in context_rules::changes(comparison) {
        if !search.is_inside(&change) {
            violations.push(change.violation());
        }
    }
    violations.extend(check.unseen_sources());
    violations
}

impl OutsideSearch<'_> {
    fn of_key(&self, key: &KeyDiff) -> Option<Violation> {
        if key.changes.is_empty() && !key.is_cut {
            return None;
        }
        for (delta, reach) in reaches(key) {
            if !self.all_settings.iter().all(|settings| self.scope.contains(&reach.example, settings)) {
                return Some(listed_change(key, delta, reach));
            }
        }
        self.compare_outside(key).unwrap_or_else(|LimitReached| Some(Violation::of_cut_key(key)))
    }

    fn compare_outside(&self, key: &KeyDiff) -> Result<Option<Violation>, LimitReached> {
        let comparison = self.check.comparison;
        let rule_type = key.rule_type.clone().or_else(|| comparison.fixed.rule_type.clone());
        let fixed = Context { rule_type, ..comparison.fixed.clone() };
        let old = comparison.old_version().symbolic_evaluator(&key.key, fixed.rule_type.as_deref());
        let new = comparison.new_version().symbolic_evaluator(&key.key, fixed.rule_type.as_deref());
        let mut rules = rules_behind(&old);
        rules.extend(rules_behind(&new));
        let Some(any_rule) = rules.first() else { return Ok(None) };
        // The space tells apart only the values that its rules name.
        let conditions = self.all_settings.iter().flat_map(|settings| self.scope.conditions(settings));
        let rule_with_scope = Rule { scope: Scope::default().and(conditions), ..Rule::clone(any_rule) };
        rules.push(&rule_with_scope);
        let space = ContextSpace::new(self.all_settings.to_vec(), &rules, &fixed, comparison.start)?;

        let difference = KeyComparison {
            space: &space,
            old: &old,
            new: &new,
            is_dirty: &|name| dotted_prefixes(name).any(|key| self.affected.contains(key)),
            within: self.outside(&space),
            stops_at_first: false,
            work: &StepBudget::new(StepBudget::FOR_A_KEY),
        };
        let mut changes = Vec::new();
        let outcome = if old.rules_of_outer_keys().is_empty() && new.rules_of_outer_keys().is_empty() {
            difference.find(&mut changes)
        } else {
            difference.find_for_key_or_field(&mut changes)
        };
        changes.retain(|(delta, _)| self.is_selected(key, delta));
        match self.surest_example(key, &space, &changes)? {
            Some(violation) => Ok(Some(violation)),
            None => outcome.map(|()| None),
        }
    }

    /// Returns the region of the contexts that are outside the scope.
    fn outside(&self, space: &ContextSpace<'_>) -> Region {
        let mut terms = Vec::new();
        for settings in self.all_settings {
            for condition in self.scope.conditions(settings) {
                terms.push(space.term(&condition, "", settings));
            }
        }
        vec![Literal::new(&space.clause(terms), false)]
    }

    /// Whether a change is to a field that the comparison is about.
    fn is_selected(&self, key: &KeyDiff, delta: &Delta) -> bool {
        let changes = vec![AnswerChange::new(delta.clone(), Vec::new())];
        let key = KeyDiff { key: key.key.clone(), changes, ..KeyDiff::default() };
        let mut diff = Diff { keys: vec![key], ..Diff::default() };
        self.check.selection.narrow(&mut diff);
        diff.has_changes()
    }

    fn surest_example(
        &self,
        key: &KeyDiff,
        space: &ContextSpace<'_>,
        changes: &ChangedRegions,
    ) -> Result<Option<Violation>, LimitReached> {
        let work = StepBudget::new(StepBudget::FOR_A_KEY);
        let mut examples = Vec::new();
        for (delta, region) in changes.iter().take(MAX_EXAMPLES) {
            let point = space.solve(region, &work)?.ok_or(LimitReached)?;
            let example = ExampleLookup { context: space.example(&point), at: space.moment(&point) };
            let certainty = self.try_example(&key.key, &example.context);
            let (kind, predicate) = describe(delta);
            examples.push(Violation::of_key(kind, key, predicate, example, certainty));
        }
        Ok(examples.into_iter().min_by_key(|violation| violation.certainty))
    }

    /// Asks the real engine whether the answer changes.
    fn try_example(&self, key: &str, context: &Context) -> Certainty {
        let before = self.check.comparison.old_version().answer(key, context).ok();
        let after = self.check.comparison.new_version().answer(key, context).ok();
        if before == after { Certainty::Possible } else { Certainty::Certain }
    }

    /// Whether all the contexts that a change of the settings concerns are inside the scope.
    fn is_inside(&self, change: &DeclarationChange<'_>) -> bool {
        let fixed = self.check.comparison.fixed;
        self.scope.attributes().all(|(name, _)| {
            self.all_settings.iter().all(|settings| {
                self.scope.always_allows(name, fixed, settings)
                    || (name == change.attribute && self.concerns_only_allowed_values(change, settings))
            })
        })
    }

    fn concerns_only_allowed_values(&self, change: &DeclarationChange<'_>, settings: &Settings) -> bool {
        match &change.effect {
            Effect::Refuses(Contexts::WithValues(values)) | Effect::Accepts(Contexts::WithValues(values)) => {
                values.iter().all(|value| self.scope.allows(change.attribute, value.written(), settings))
            }
            _ => false,
        }
    }
}

/// Lists every rule that a lookup of the evaluator's key may read.
fn rules_behind<'a>(evaluator: &SymbolicEvaluator<'a>) -> Vec<&'a Rule> {
    let mut rules = evaluator.version.reachable_rules(&evaluator.own_rules);
    rules.extend(evaluator.version.reachable_rules(&evaluator.rules_of_outer_keys()));
    rules
}
