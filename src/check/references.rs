//! This check finds references to other keys that fail, or never hold, in every context.

use super::checker::Checker;
use super::reference_targets::may_have_path;
use crate::engine::RuleLookup;
use crate::engine::own_field::{self, OwnField};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::{Dependency, DependencyKind, Rule};
use crate::model::settings::MergeStrategy;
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
        if let Some(fault) = find_fault(checker, rule, dependency)
            && !checker.may_have_unread_rules(dependency.name)
        {
            findings.push(report(checker.rule_set, rule, dependency, fault));
        }
    }
}

fn find_fault<'a>(
    checker: &Checker<'_>,
    rule: &Rule,
    dependency: Dependency<'a>,
) -> Option<ReferenceFault<'a>> {
    let needs_value = dependency.kind != DependencyKind::PlaceholderWithFallback;
    let Some(target) = checker.target_of(dependency.name) else {
        return needs_value.then_some(ReferenceFault::NoSuchKey);
    };
    let location = target.locate(dependency.name);
    let key = location.key;
    if target.rules == 0 {
        // Switching a flag's rules off is a way to switch off all that requires it.
        let fails = needs_value && dependency.kind != DependencyKind::Requires && rule.is_enabled();
        return fails.then_some(ReferenceFault::AllRulesOff);
    }
    let merge = checker.rule_set.settings.merge_of(key);
    if needs_value && merge != MergeStrategy::Unique && !target.may_have_path {
        return Some(ReferenceFault::NoSuchField { key });
    }
    if needs_value
        && merge == MergeStrategy::First
        && rule.is_enabled()
        && OwnField::of(dependency.name, location, rule).is_some()
        && location.path.is_some_and(|path| !may_have_path(&rule.data, path))
    {
        return Some(ReferenceFault::NoOwnField);
    }
    if matches!(merge, MergeStrategy::Unique | MergeStrategy::DeepUnion) {
        return None;
    }
    let values = target.values?;
    match dependency.kind {
        DependencyKind::Requires if values.has_secret => Some(ReferenceFault::RequiresSecret),
        _ if values.count == 0 => needs_value.then_some(ReferenceFault::NoSuchField { key }),
        DependencyKind::Requires if !values.has_boolean => Some(ReferenceFault::NeverBoolean),
        DependencyKind::Placeholder | DependencyKind::PlaceholderWithFallback if !values.has_scalar => {
            Some(ReferenceFault::NeverText)
        }
        _ => None,
    }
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
