//! This file finds what trips `--fail-on failure`: a lookup that works in the old version, and fails in the new one.

use super::check::GateCheck;
use super::context_rules::{self, DeclarationChange, Effect};
use super::listed_changes::{if_cut, listed_change, reaches};
use crate::compare::accepted_contexts;
use crate::compare::comparison::AnswerComparison;
use crate::model::diff::{Delta, KeyDiff, Reach};
use crate::model::gates::{Certainty, Violation, ViolationKind};
use crate::model::known_contexts::{ContextChanges, some_names};
use crate::model::reading::Reading;
use crate::model::typos::NamesInRules;
use crate::model::words::backticked;

pub fn violations(check: &GateCheck<'_>) -> Vec<Violation> {
    let mut violations = Vec::new();
    for key in &check.diff.keys {
        violations.extend(new_failure(check.comparison, key).or_else(|| if_cut(key)));
    }
    if let Some(known) = &check.known {
        add_known_failures(known.as_given, &mut violations);
    }
    for change in context_rules::changes(check.comparison) {
        if fails_lookups(&change, check.comparison) {
            violations.push(change.violation());
        }
    }
    violations.extend(refused_types(check.comparison));
    violations.extend(check.unseen_sources());
    violations
}

fn refused_types(comparison: &AnswerComparison<'_>) -> Option<Violation> {
    if comparison.fixed.rule_type.is_some() {
        return None;
    }
    let lookups = accepted_contexts::refused_types(comparison.old.settings, comparison.new.settings)?;
    Some(Violation::new(ViolationKind::Settings, format!("the settings now refuse {lookups}")))
}

/// Adds the keys that start to fail for a known context and are not named yet, as when an expression fails.
fn add_known_failures(known: &ContextChanges, violations: &mut Vec<Violation>) {
    for key in &known.keys {
        let Some(failure) = key.failures.first() else { continue };
        // A known context proves what the analysis could only suspect.
        violations.retain(|violation| {
            violation.key.as_ref() != Some(&key.key) || violation.certainty == Certainty::Certain
        });
        if violations.iter().all(|violation| violation.key.as_ref() != Some(&key.key)) {
            let names = some_names(&known.contexts, &failure.positions, 1);
            let message = format!("{} starts to fail for {names}", backticked(&key.key));
            violations.push(Violation {
                key: Some(key.key.clone()),
                ..Violation::new(ViolationKind::Failure, message)
            });
        }
    }
}

/// Finds a context in which the key's lookup starts to fail.
pub fn new_failure(comparison: &AnswerComparison<'_>, key: &KeyDiff) -> Option<Violation> {
    let reaches = reaches(key);
    if let Some((delta, reach)) = reaches.iter().find(|(delta, _)| **delta == Delta::StartsFailing) {
        return Some(listed_change(key, delta, reach));
    }
    // The analysis takes an expression to be true or false, so only the engine shows that one fails.
    let (_, reach) = reaches.into_iter().find(|(_, reach)| example_starts_failing(comparison, key, reach))?;
    Some(Violation::of_key(ViolationKind::Failure, key, "starts to fail", reach.into(), Certainty::Certain))
}

fn example_starts_failing(comparison: &AnswerComparison<'_>, key: &KeyDiff, reach: &Reach) -> bool {
    reach.after.is_none()
        && comparison.new_version().answer(&key.key, &reach.example).is_err()
        && comparison.old_version().answer(&key.key, &reach.example).is_ok()
}

fn fails_lookups(change: &DeclarationChange<'_>, comparison: &AnswerComparison<'_>) -> bool {
    match change.effect {
        Effect::Refuses(_) => true,
        Effect::Accepts(_) => false,
        Effect::OtherVariables { drops_one } => drops_one && is_needed(change.attribute, comparison),
    }
}

/// Whether a lookup may fail for a caller who no longer gives the attribute.
fn is_needed(attribute: &str, comparison: &AnswerComparison<'_>) -> bool {
    let settings = comparison.new.settings;
    let is_required = settings.attributes.get(attribute).is_some_and(|declared| declared.required);
    let is_in_template = comparison.new.readings(attribute).has(Reading::Template);
    settings.default_of(attribute).is_empty() && (is_required || is_in_template)
}
