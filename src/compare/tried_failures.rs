//! This file adds the lookups that start to fail in ways that the analysis does not know, by trying the real engine.
//!
//! An `expr` can fail, a template can meet a list, and references can make an answer too large. Such a failure is proved
//! for its example. How far it reaches is not known, so it is listed as uncertain.

use std::collections::BTreeSet;

use super::comparison::AnswerComparison;
use super::{absent_sources, affected_keys, answers, trial_contexts};
use crate::analysis::space::ContextSpace;
use crate::analysis::{Literal, StepBudget};
use crate::model::Text;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::context::{Context, Given};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::diff::{AnswerChange, Delta, Diff, KeyDiff, Reach};
use crate::model::rule::Rule;
use crate::model::scalar::Scalar;
use crate::model::value::Value;
use crate::parallel;

/// The most contexts that are made up for one key.
const MAX_TRIALS: usize = 1000;

/// Finds every answer that differs between the two versions, and every context that only one of them accepts.
pub fn diff(comparison: &AnswerComparison<'_>) -> Diff {
    let mut diff = answers::diff(comparison);
    let edited = affected_keys::edited(comparison.old, comparison.new);
    let mut keys: Vec<&str> =
        affected_keys::with_dependents(&edited, comparison.rule_sets()).into_iter().collect();
    keys.retain(|key| (comparison.is_wanted)(key));
    let untyped = diff.keys.iter().enumerate().filter(|(_, listed)| listed.rule_type.is_none());
    let positions: foldhash::HashMap<Text, usize> =
        untyped.map(|(position, listed)| (listed.key.clone(), position)).collect();
    let failures = parallel::map_with_progress("comparing keys", &keys, |key| {
        find(comparison, key, positions.get(*key).map_or(&[], |position| &diff.keys[*position].changes))
    });
    for (key, reach) in keys.into_iter().zip(failures) {
        let Some(reach) = reach else { continue };
        if let Some(position) = positions.get(key) {
            diff.keys[*position].add_failure(reach);
            continue;
        }
        let is_critical = comparison.rule_sets().iter().any(|side| side.settings.is_critical(key));
        let mut key_diff = KeyDiff { key: key.into(), is_critical, ..KeyDiff::default() };
        key_diff.add_failure(reach);
        diff.keys.push(key_diff);
    }
    diff
}

/// Finds contexts in which the key starts to fail, unless the `listed` changes tell of that already.
fn find(comparison: &AnswerComparison<'_>, key: &str, listed: &[AnswerChange]) -> Option<Reach> {
    if listed.iter().any(|change| change.delta == Delta::StartsFailing) {
        return None;
    }
    let reach =
        among_made_up_contexts(comparison, key).or_else(|| among_examples(comparison, key, listed))?;
    // A key that a source may serve cannot be judged without it.
    absent_sources::affecting(&[key], comparison.rule_sets()).is_empty().then_some(reach)
}

/// Tries the examples of the listed changes for which the new version gave no value.
fn among_examples(comparison: &AnswerComparison<'_>, key: &str, listed: &[AnswerChange]) -> Option<Reach> {
    let reaches = listed.iter().flat_map(|change| &change.reaches);
    reaches.filter(|reach| reach.after.is_none()).find_map(|reach| {
        let trial = try_context(comparison, key, &reach.example)?;
        Some(Reach {
            all: reach.all.clone(),
            none: reach.none.clone(),
            band: None,
            example: reach.example.clone(),
            at: reach.at,
            before: trial.before,
            after: None,
            failure: Some(trial.problem),
            is_certain: false,
        })
    })
}

/// Tries a few contexts of each rule that has an expression, or a template that may meet a list.
fn among_made_up_contexts(comparison: &AnswerComparison<'_>, key: &str) -> Option<Reach> {
    let settings = comparison.new.settings;
    let new = comparison.new_version().symbolic_evaluator(key, comparison.fixed.rule_type.as_deref());
    let rules = new.version.reachable_rules(&new.own_rules);
    let no_attributes = Context::new();
    let mut suspects = rules.clone();
    suspects.retain(|rule| !trial_contexts::for_rule(rule, &no_attributes, settings).is_empty());
    if suspects.is_empty() {
        return None;
    }
    let all_settings = vec![comparison.old.settings, settings];
    let space = ContextSpace::new(all_settings, &rules, comparison.fixed, comparison.start).ok()?;
    let work = StepBudget::new(StepBudget::FOR_A_KEY);
    let mut trials = 0;
    for rule in suspects {
        let terms =
            rule.scope.conditions().iter().map(|condition| space.term(condition, &rule.key, settings));
        let scope = space.clause(terms.filter(|term| !is_tested_by_trial(&term.condition)));
        let Some(point) = space.solve([&Literal::new(&scope, true)], &work).ok()? else { continue };
        let mut base = space.example(&point);
        let tested = directly_tested_attributes(rule);
        // The example has an arbitrary value for an attribute that always has one, and the trials choose their own.
        base.attributes.retain(|name, _| {
            tested.contains(name.as_str())
                || comparison.fixed.attributes.contains_key(name)
                || !rule.attributes().contains(&name.as_str())
        });
        for example in trial_contexts::for_rule(rule, &base, settings) {
            trials += 1;
            if trials > MAX_TRIALS {
                return None;
            }
            let Some(trial) = try_context(comparison, key, &example) else { continue };
            let mut all: Vec<Condition> = scope.terms.iter().map(|term| term.condition.clone()).collect();
            let added = example.attributes.iter().filter(|(name, _)| !base.attributes.contains_key(*name));
            all.extend(added.map(|(name, given)| condition_on(comparison, name, given)));
            return Some(Reach {
                all,
                none: Vec::new(),
                band: None,
                example,
                at: space.moment(&point),
                before: trial.before,
                after: None,
                failure: Some(trial.problem),
                is_certain: false,
            });
        }
    }
    None
}

fn is_tested_by_trial(condition: &Condition) -> bool {
    matches!(condition.test, ConditionTest::Expr(_) | ConditionTest::Requires(_))
}

fn directly_tested_attributes(rule: &Rule) -> BTreeSet<&str> {
    let direct = rule.scope.conditions().iter().filter(|condition| !is_tested_by_trial(condition));
    direct.flat_map(|condition| condition.attributes()).collect()
}

/// Makes the condition that an attribute has this value. Of a list, it only matters that it is given.
fn condition_on(comparison: &AnswerComparison<'_>, name: &str, given: &Given<Text>) -> Condition {
    let Given::One(text) = given else {
        let checks = vec![AttributeCheck::Exists(true)];
        return Condition {
            test: ConditionTest::Attribute { name: name.into(), checks: checks.into() },
            span: None,
        };
    };
    Condition::equals(name, Scalar::new(text, comparison.new.settings.type_of(name)))
}

/// A lookup that works in the old version, and fails in the new one.
struct FailedTrial {
    before: Option<Value>,
    problem: Box<Diagnostic>,
}

fn try_context(comparison: &AnswerComparison<'_>, key: &str, context: &Context) -> Option<FailedTrial> {
    let problem = comparison.new_version().answer(key, context).err()?;
    // A context that the new settings refuse is told once, and not under each key.
    if problem.code == Code::BadContext {
        return None;
    }
    let before = comparison.old_version().answer(key, context).ok()?;
    Some(FailedTrial { before, problem: Box::new(problem.masked()) })
}
