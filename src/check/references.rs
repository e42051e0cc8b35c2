//! This check finds references to other keys that fail, or never hold, in every context.

use super::checker::Checker;
use crate::engine::own_field::{self, OwnField};
use crate::engine::{KeyPath, RuleLookup};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::check_length;
use crate::model::rule::{Dependency, DependencyKind, Rule};
use crate::model::rule_value::{FieldName, RuleValue};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::store::RuleSet;

/// A reference fault is the reason why a reference can work in no context.
#[derive(Clone, Copy)]
enum ReferenceFault<'a> {
    NoSuchKey,
    AllRulesOff,
    /// No rule of this key has the field that the reference names.
    NoSuchField {
        key: &'a str,
    },
    /// The rule lacks a field of its own key, and no merge can bring it from another rule.
    NoOwnField,
    RequiresSecret,
    NeverBoolean,
    NeverText,
}

pub fn check(checker: &Checker<'_>, rule: &Rule, findings: &mut Vec<Diagnostic>) {
    for dependency in rule.dependencies() {
        if let Some(fault) = find_fault(checker.rule_set, rule, dependency)
            && !checker.may_have_unread_rules(dependency.name)
        {
            findings.push(report(checker.rule_set, rule, dependency, fault));
        }
    }
}

fn find_fault<'a>(
    rule_set: &RuleSet<'_>,
    rule: &Rule,
    dependency: Dependency<'a>,
) -> Option<ReferenceFault<'a>> {
    let needs_value = dependency.kind != DependencyKind::PlaceholderWithFallback;
    let Some(target) = rule_set.locate(dependency.name) else {
        // A path that is too long has its own finding.
        let is_missing = needs_value && check_length(dependency.name).is_ok();
        return is_missing.then_some(ReferenceFault::NoSuchKey);
    };
    let mut target_rules = rule_set.ranked(target.key);
    target_rules.retain(|other| other.is_enabled());
    if target_rules.is_empty() {
        // Switching a flag's rules off is a way to switch off all that requires it.
        let fails = needs_value && dependency.kind != DependencyKind::Requires && rule.is_enabled();
        return fails.then_some(ReferenceFault::AllRulesOff);
    }
    let merge = rule_set.settings.merge_of(target.key);
    if needs_value
        && merge != MergeStrategy::Unique
        && let Some(path) = target.path
        && !target_rules.iter().any(|other| may_have_path(&other.data, path))
    {
        return Some(ReferenceFault::NoSuchField { key: target.key });
    }
    if needs_value
        && merge == MergeStrategy::First
        && rule.is_enabled()
        && OwnField::of(dependency.name, target, rule).is_some()
        && target.path.is_some_and(|path| !may_have_path(&rule.data, path))
    {
        return Some(ReferenceFault::NoOwnField);
    }
    if matches!(merge, MergeStrategy::Unique | MergeStrategy::DeepUnion) {
        return None;
    }
    let values = possible_values(&target_rules, target)?;
    match dependency.kind {
        DependencyKind::Requires if values.iter().any(|value| value.has_secret()) => {
            Some(ReferenceFault::RequiresSecret)
        }
        _ if values.is_empty() => needs_value.then_some(ReferenceFault::NoSuchField { key: target.key }),
        DependencyKind::Requires if values.iter().all(|value| value.as_bool().is_none()) => {
            Some(ReferenceFault::NeverBoolean)
        }
        DependencyKind::Placeholder | DependencyKind::PlaceholderWithFallback
            if values.iter().all(|value| value.scalar_text().is_none()) =>
        {
            Some(ReferenceFault::NeverText)
        }
        _ => None,
    }
}

/// The values that these rules give the target. They are not known if any of the rules has a tag.
fn possible_values<'r>(rules: &[&'r Rule], target: KeyPath<'_>) -> Option<Vec<&'r Value>> {
    let mut values = Vec::new();
    for rule in rules {
        let RuleValue::Plain(whole) = &*rule.data else { return None };
        values.extend(target.follow(whole));
    }
    Some(values)
}

fn report(
    rule_set: &RuleSet<'_>,
    rule: &Rule,
    dependency: Dependency<'_>,
    fault: ReferenceFault<'_>,
) -> Diagnostic {
    let name = backticked(dependency.name);
    let span = Some(dependency.span);
    match fault {
        ReferenceFault::NoSuchKey => rule
            .problem(span, Code::UnknownKey, format!("there is no key {name}"))
            .help("add a rule for it")
            .maybe_help(
                own_field::suggest(dependency.name, rule).or_else(|| rule_set.suggest(dependency.name)),
            ),
        ReferenceFault::AllRulesOff => rule
            .problem(span, Code::UnknownKey, format!("every rule of {name} is off"))
            .help("switch one on, or stop referring to it"),
        ReferenceFault::NoSuchField { key } => rule
            .problem(span, Code::UnknownKey, format!("no rule gives {name} a value"))
            .help(format!("check the fields of {}", backticked(key))),
        ReferenceFault::NoOwnField => rule
            .problem(span, Code::UnknownKey, format!("this rule has no {name}, and its key is not merged"))
            .help("add the field here, or set `merge = \"deep\"` for the key"),
        ReferenceFault::RequiresSecret => {
            let message = format!("{name} is a secret, and no condition can depend on one");
            rule.problem(span, Code::BadCondition, message).help("require a key that is not secret")
        }
        ReferenceFault::NeverBoolean => {
            let message = format!("{name} is never `true` or `false`, so this never holds");
            rule.problem(span, Code::BadCondition, message).help("only a boolean key can be required")
        }
        ReferenceFault::NeverText => {
            let message = format!("the template needs text, and {name} is always a list or a mapping");
            rule.problem(span, Code::BadTemplate, message)
                .help("name one field of it, or use `!ref` for the whole")
        }
    }
}

/// Whether a dotted path may lead to a part of the data. This is false only if the written fields rule it out.
fn may_have_path(data: &RuleValue, path: &str) -> bool {
    match data {
        RuleValue::Plain(Value::Map(map)) => map.iter().any(|(name, field)| {
            path.starts_with(name) && may_lead_through(name, &RuleValue::Plain(field.clone()), path)
        }),
        RuleValue::Map(fields) => fields.iter().any(|(name, field)| match (name, field) {
            (_, None) => false,
            (FieldName::Plain(name), Some(field)) => may_lead_through(name, field, path),
            (FieldName::Template(_), _) => true,
        }),
        // A list's items may come from a merge, and the parts of a secret or a reference cannot be seen.
        RuleValue::Plain(Value::List(_) | Value::Secret(_)) | RuleValue::List(_) | RuleValue::Ref(_) => true,
        RuleValue::Plain(_) | RuleValue::Template(_) => false,
    }
}

/// Whether a dotted path names this field, or may lead to a part of it.
fn may_lead_through(name: &str, field: &RuleValue, path: &str) -> bool {
    let Some(rest) = path.strip_prefix(name) else { return false };
    rest.is_empty() || rest.strip_prefix('.').is_some_and(|rest| may_have_path(field, rest))
}
