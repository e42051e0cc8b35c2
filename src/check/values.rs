//! This check holds each rule's own value to its schemas and checks.

use super::checker::Checker;
use super::exposed_values;
use crate::engine::{RuleLookup, merge};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::{FieldName, ListItem, RuleValue};
use crate::model::settings::{MergeStrategy, Settings};
use crate::model::template::{PlaceholderSource, Template, TemplatePart};
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::schema::locate::ValueLocator;
use crate::schema::partial_value::{PartialValue, ValueGap};

/// How far a chain of references is followed before its end counts as not known.
const MAX_HOPS: usize = 16;

pub fn check(checker: &Checker<'_>, rule: &Rule, locator: &ValueLocator<'_>, findings: &mut Vec<Diagnostic>) {
    if let Err(problem) = rule.check_migrated() {
        findings.push(problem);
        return;
    }
    let settings = checker.rule_set.settings;
    findings.extend(needs_migration(rule, settings));
    let rule_type = rule.extras.rule_type.as_deref();
    if !checker.schemas.has_schema_or_checks(&rule.key, rule_type) {
        return;
    }
    findings.extend(exposed_values::under_unenforced_marks(checker.schemas, rule, locator));
    let merge = merge::of_key(settings, &rule.key, &[rule]);
    // Under `unique`, a value that is no list is one item of the answer.
    let is_item = merge == MergeStrategy::Unique
        && !matches!(&*rule.data, RuleValue::List(_) | RuleValue::Ref(_) | RuleValue::Plain(Value::List(_)));
    let path_in_answer = if is_item { Pointer::default().join("0") } else { Pointer::default() };
    let mut gaps = Vec::new();
    let value = known_parts(checker, &rule.data, &path_in_answer, &mut gaps);
    let subject = PartialValue::new(if is_item { Value::List(vec![value]) } else { value }, gaps);
    for violation in checker.schemas.validate_value(&rule.key, rule_type, &subject).into_iter().flatten() {
        // A rule of a merged key is only a part of an answer, and only a whole answer is valid or not.
        // The findings of marks such as `x-secret` still hold for a part.
        if merge != MergeStrategy::First && matches!(violation.finding.code, Code::Schema | Code::Check) {
            continue;
        }
        let steps = violation.path.0.get(path_in_answer.0.len()..).unwrap_or_default().to_vec();
        findings.push(locator.locate(rule, &steps, violation));
    }
}

fn needs_migration(rule: &Rule, settings: &Settings) -> Option<Diagnostic> {
    let [written, current] = rule.version_mismatch(settings)?;
    let message = format!(
        "this rule has the shape of version {written}, and {} is at version {current}",
        backticked(&rule.key)
    );
    let help = "it is migrated each time that it is read; `ctxcfg schema-migrate` rewrites it";
    Some(rule.problem(None, Code::NeedsMigration, message).help(help).caused_by(rule.key.clone()).warning())
}

/// Builds the value as far as it is the same in every context. Each other part gets a stand-in, and is added to `gaps`.
fn known_parts(
    checker: &Checker<'_>,
    data: &RuleValue,
    path: &Pointer,
    gaps: &mut Vec<(Pointer, ValueGap)>,
) -> Value {
    match data {
        RuleValue::Plain(value) => value.clone(),
        RuleValue::Ref(key) => {
            let Some(value) = constant_value(checker, &key.name, MAX_HOPS) else {
                gaps.push((path.clone(), ValueGap::AnyValue));
                return Value::Null;
            };
            value.clone()
        }
        RuleValue::Template(template) => {
            let Some(text) = constant_text(checker, template) else {
                gaps.push((path.clone(), ValueGap::AnyText));
                return "".into();
            };
            Value::Text(text)
        }
        RuleValue::List(items) => {
            let mut known = Vec::new();
            for item in items {
                if let ListItem::Keep(data) = item {
                    let item_path = path.join(&known.len().to_string());
                    known.push(known_parts(checker, data, &item_path, gaps));
                }
            }
            Value::List(known)
        }
        RuleValue::Map(fields) => {
            let mut known = Vec::new();
            for (name, data) in fields {
                match (name, data) {
                    (FieldName::Plain(name), Some(data)) => {
                        known.push((name.clone(), known_parts(checker, data, &path.join(name), gaps)));
                    }
                    (FieldName::Template(_), Some(_)) => gaps.push((path.clone(), ValueGap::MoreFields)),
                    (_, None) => {}
                }
            }
            Value::map(known)
        }
    }
}

/// The value of a name whose key has just one rule, which always applies.
fn constant_value<'a>(checker: &Checker<'a>, name: &str, hops_left: usize) -> Option<&'a Value> {
    let rule_set = checker.rule_set;
    let target = checker.target_of(name).filter(|target| target.rules == 1)?.locate(name);
    if rule_set.settings.merge_of(target.key) == MergeStrategy::Unique {
        return None;
    }
    let rule = rule_set.ranked(target.key).into_iter().find(|rule| rule.is_enabled())?;
    if !rule.scope.conditions().is_empty() {
        return None;
    }
    match &*rule.data {
        RuleValue::Plain(value) => target.follow(value).filter(|part| !part.has_secret()),
        RuleValue::Ref(key) => target.follow(constant_value(checker, &key.name, hops_left.checked_sub(1)?)?),
        _ => None,
    }
}

/// The text of a template that is built only from constant values.
fn constant_text(checker: &Checker<'_>, template: &Template) -> Option<String> {
    let mut text = String::new();
    for part in &template.parts {
        match part {
            TemplatePart::Literal(literal) => text.push_str(literal),
            TemplatePart::Placeholder { source: PlaceholderSource::Key, name, .. } => {
                match constant_value(checker, name, MAX_HOPS)? {
                    Value::Null => return None,
                    value => text.push_str(value.scalar_text()?),
                }
            }
            TemplatePart::Placeholder { .. } => return None,
        }
    }
    Some(text)
}
