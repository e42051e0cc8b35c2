//! This file finds the answers into which a new `!ref` or template brings an existing secret.
//!
//! No more people can decrypt that secret. But a server that can will hand it to whoever asks for the other key.

use super::listed_changes::{if_cut, reaches};
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::compare::absent_sources;
use crate::compare::comparison::AnswerComparison;
use crate::engine::RuleLookup;
use crate::model::change::{self, FieldChange};
use crate::model::diff::{Delta, KeyDiff, Reach};
use crate::model::gates::{Violation, ViolationKind};
use crate::model::rule::{DependencyKind, Rule};
use crate::model::rule_part::RulePart;
use crate::model::secret::{Secret, SecretContent, SecretLocation};
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::store::RuleSet;

pub fn violation(comparison: &AnswerComparison<'_>, key: &KeyDiff) -> Option<Violation> {
    let version = StoreVersion { rules: comparison.new, settings: comparison.new.settings, moment: None };
    let rules = version.reachable_rules(&version.active_rules(&key.key));
    // Without a new reference, a context that loses its override only gets what all others got before.
    if !rules.iter().any(|rule| has_new_reference(rule, comparison.old)) {
        return None;
    }
    for (delta, reach) in reaches(key) {
        let fields = changed_fields(delta, reach);
        if let Some(secret) = fields.iter().find_map(|field| gained_secret(&key.key, field, comparison.old)) {
            let predicate = format!("now gives the secret {}", backticked(&dotted_name(secret)));
            return Some(Violation::of_key(
                ViolationKind::Access,
                key,
                &predicate,
                reach.into(),
                reach.into(),
            ));
        }
    }
    if let Some(source) = absent_sources::affecting(&referenced_names(&rules), comparison.rule_sets()).first()
    {
        return Some(Violation::of_unseen_source(source));
    }
    if RulePart::secrets_in(rules).is_empty() { None } else { if_cut(key) }
}

/// Whether the rule takes a value from a name that no old rule with its key and its scope took one from.
fn has_new_reference(rule: &Rule, old: &RuleSet<'_>) -> bool {
    let names = referenced_names(&[rule]);
    if names.is_empty() {
        return false;
    }
    let scope = rule.scope.to_value();
    let mut predecessors = old.ranked(&rule.key);
    predecessors.retain(|before| before.is_enabled() && before.scope.to_value() == scope);
    let old_names = referenced_names(&predecessors);
    names.iter().any(|name| !old_names.contains(name))
}

/// Lists the names that the rules take values from.
fn referenced_names<'r>(rules: &[&'r Rule]) -> Vec<&'r str> {
    let dependencies = rules.iter().flat_map(|rule| rule.dependencies());
    let of_values = dependencies.filter(|dependency| dependency.kind != DependencyKind::Requires);
    of_values.map(|dependency| dependency.name).collect()
}

fn changed_fields(delta: &Delta, reach: &Reach) -> Vec<FieldChange> {
    match delta {
        Delta::Fields(fields, _) => fields.clone(),
        Delta::StopsFailing => change::changed_fields(None, reach.after.as_ref()),
        Delta::Reordered(_) | Delta::StartsFailing => Vec::new(),
    }
}

/// Finds a secret of the old version that is written elsewhere, and that the field did not hold before.
fn gained_secret<'f>(key: &str, field: &'f FieldChange, old: &RuleSet<'_>) -> Option<&'f SecretLocation> {
    let held_before: Vec<String> = encrypted_in(field.before.as_ref()).into_iter().map(dotted_name).collect();
    encrypted_in(field.after.as_ref()).into_iter().find(|secret| {
        !is_written_in(secret, key, field)
            && !held_before.contains(&dotted_name(secret))
            && is_in(old, secret)
    })
}

/// Lists where the encrypted secrets are written that a value holds or is built from.
fn encrypted_in(value: Option<&Value>) -> Vec<&SecretLocation> {
    let mut secrets = Vec::new();
    if let Some(value) = value {
        value.collect_secrets(&mut secrets);
    }
    let written = secrets.into_iter().filter_map(Secret::as_written);
    let encrypted = written.filter(|secret| matches!(secret.content, SecretContent::Encrypted(_)));
    encrypted.map(|secret| &secret.location).collect()
}

/// Whether the field is the secret's own, or lies around it or inside it.
fn is_written_in(secret: &SecretLocation, key: &str, field: &FieldChange) -> bool {
    secret.key == key && secret.path.iter().zip(&field.path.0).all(|(ours, theirs)| ours == theirs)
}

/// Whether the version has a secret in that field of that key, in any scope.
fn is_in(version: &RuleSet<'_>, secret: &SecretLocation) -> bool {
    RulePart::secrets_in(version.ranked(&secret.key)).iter().any(|part| part.path == secret.path)
}

fn dotted_name(secret: &SecretLocation) -> String {
    [std::slice::from_ref(&secret.key), &secret.path].concat().join(".")
}
