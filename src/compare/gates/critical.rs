//! This file finds what trips `--fail-on critical`: any change to the answers of a key that either version marks critical.

use super::check::GateCheck;
use super::context_rules::{self, Effect};
use super::failure;
use super::listed_changes::{if_cut, listed_change, reaches};
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::compare::absent_sources;
use crate::compare::comparison::AnswerComparison;
use crate::model::diff::KeyDiff;
use crate::model::gates::Violation;
use crate::model::key_pattern::KeyPattern;
use crate::model::remote::RemoteSource;
use crate::model::settings::{AttributeDeclaration, Settings};

pub fn violations(check: &GateCheck<'_>) -> Vec<Violation> {
    let comparison = check.comparison;
    let mut violations = Vec::new();
    for key in check.diff.keys.iter().filter(|key| key.is_critical) {
        violations.extend(of_key(comparison, key));
    }
    let critical_keys = critical_keys(comparison);
    for change in context_rules::changes(comparison) {
        let is_relevant = match change.effect {
            Effect::Refuses(_) | Effect::Accepts(_) => !critical_keys.is_empty(),
            Effect::OtherVariables { .. } => {
                critical_keys.iter().any(|key| depends_on(comparison, key, change.attribute))
            }
        };
        if is_relevant {
            violations.push(change.violation());
        }
    }
    let behind_critical_keys = absent_sources::affecting(&critical_keys, comparison.rule_sets());
    for name in &check.diff.unseen {
        if behind_critical_keys.contains(name) || may_add_critical_key(comparison, name) {
            violations.push(Violation::of_unseen_source(name));
        }
    }
    violations
}

/// Returns the worst that happens to a key.
fn of_key(comparison: &AnswerComparison<'_>, key: &KeyDiff) -> Option<Violation> {
    if let Some(failure) = failure::new_failure(comparison, key) {
        return Some(failure);
    }
    match reaches(key).first() {
        Some((delta, reach)) => Some(listed_change(key, delta, reach)),
        None => if_cut(key),
    }
}

/// Lists the compared keys that either version marks critical.
fn critical_keys<'a>(comparison: &AnswerComparison<'a>) -> Vec<&'a str> {
    let mut keys = comparison.old.keys(&[]);
    keys.extend(comparison.new.keys(&[]));
    keys.retain(|key| {
        let is_critical = comparison.rule_sets().iter().any(|side| side.settings.is_critical(key));
        is_critical && (comparison.is_wanted)(key)
    });
    keys
}

/// Whether the key's lookup needs the attribute, or reads it in a rule of its own or of a key that it is built from.
fn depends_on(comparison: &AnswerComparison<'_>, key: &str, attribute: &str) -> bool {
    let settings = comparison.new.settings;
    if settings.attributes.get(attribute).is_some_and(AttributeDeclaration::must_be_given) {
        return true;
    }
    let version = StoreVersion { rules: comparison.new, settings, moment: None };
    let rules = version.reachable_rules(&version.active_rules(key));
    rules.iter().any(|rule| rule.attributes().into_iter().any(|name| name == attribute))
}

/// Whether the source differs between the versions, and may define a critical key that no loaded rule has.
fn may_add_critical_key(comparison: &AnswerComparison<'_>, source_name: &str) -> bool {
    if !absent_sources::differing(comparison.old, comparison.new).iter().any(|name| name == source_name) {
        return false;
    }
    let all_settings = comparison.rule_sets().map(|side| side.settings);
    let sources = all_settings.iter().flat_map(|settings| &settings.sources);
    let versions: Vec<&RemoteSource> = sources.filter(|source| source.name == source_name).collect();
    let patterns: Vec<KeyPattern> = all_settings.into_iter().flat_map(critical_patterns).cloned().collect();
    !patterns.is_empty() && versions.iter().any(|source| source.may_match(&patterns))
}

/// Lists the patterns of the keys that the settings mark critical.
pub fn critical_patterns(settings: &Settings) -> impl Iterator<Item = &KeyPattern> {
    let critical = settings.keys.iter().filter(|(_, key_settings)| key_settings.critical == Some(true));
    critical.map(|(pattern, _)| pattern)
}
