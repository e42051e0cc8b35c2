//! This module reads the condition on one attribute: a value, a list of values, or a mapping of operators.

use chrono_tz::Tz;

use super::field::Field;
use crate::model::condition::RESERVED_NAMES;
use crate::model::condition::check::{AttributeCheck, Choices, Comparison, NumericBound};
use crate::model::condition::pattern::{PatternKind, TextPattern};
use crate::model::date::Date;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::suggest::{choose_from, closest, did_you_mean};
use crate::model::words::backticked;

/// The operators that a condition on an attribute can use.
pub const OPERATORS: [&str; 10] =
    ["not", "gt", "gte", "lt", "lte", "glob", "regex", "semver", "cidr", "exists"];

/// Reads the checks that an attribute must all pass, sorted by operator.
pub fn read(attribute: Field<'_>, attribute_type: AttributeType) -> Result<Vec<AttributeCheck>> {
    if attribute.node.entries().is_none() {
        return Ok(vec![AttributeCheck::OneOf(read_choices(attribute, attribute_type)?)]);
    }
    let mut checks = Vec::new();
    for operator in attribute.fields()? {
        checks.push(read_check(attribute, operator, attribute_type)?);
    }
    if checks.is_empty() {
        return Err(attribute
            .problem(format!("the condition on {} is empty", backticked(attribute.name)))
            .help("give it a value or an operator, or remove it"));
    }
    if checks.len() > 1 && checks.contains(&AttributeCheck::Exists(false)) {
        return Err(attribute
            .problem("`exists: false` cannot hold together with another operator")
            .help("write two rules: one for when the attribute is absent, and one for its values"));
    }
    checks.sort_by_key(AttributeCheck::operator);
    Ok(checks)
}

/// Reads one value or a list of values.
pub fn read_choices(field: Field<'_>, attribute_type: AttributeType) -> Result<Choices> {
    // Most conditions have one value, and `collect` would make room for four.
    let mut values = Vec::with_capacity(1);
    for item in field.one_or_many() {
        values.push(read_scalar(item, attribute_type)?);
    }
    Ok(values.into())
}

fn read_scalar(item: Field<'_>, attribute_type: AttributeType) -> Result<Scalar> {
    match item.node.text() {
        Some(text) => Ok(Scalar::new(text, attribute_type).with_span(item.node.span())),
        None if item.node.is_null() => {
            let problem = item.expected("a value").help("for an absent attribute, write `{exists: false}`");
            Err(problem.maybe_help(item.missing_colon_help()))
        }
        None => Err(item.expected("a value or a list of values")),
    }
}

fn read_check(
    attribute: Field<'_>,
    operator: Field<'_>,
    attribute_type: AttributeType,
) -> Result<AttributeCheck> {
    if let Some(comparison) = Comparison::ALL.into_iter().find(|known| known.spellings().0 == operator.name) {
        return Ok(AttributeCheck::Compare(
            comparison,
            Box::new(read_bound(attribute, operator, comparison)?),
        ));
    }
    if let Some(kind) = PatternKind::ALL.into_iter().find(|known| known.name() == operator.name) {
        let patterns = operator.one_or_many().map(|item| read_pattern(item, kind)).collect::<Result<_>>()?;
        return Ok(AttributeCheck::Matches(kind, patterns));
    }
    match operator.name {
        "not" => read_choices(operator, attribute_type).map(AttributeCheck::Not),
        "exists" => operator.boolean().map(AttributeCheck::Exists),
        _ => Err(unknown_operator(attribute, operator)),
    }
}

/// Reads the number that `gt`, `gte`, `lt` or `lte` compares with.
fn read_bound(attribute: Field<'_>, operator: Field<'_>, comparison: Comparison) -> Result<NumericBound> {
    let number = operator
        .decimal()
        .map_err(|problem| problem.help(bound_help(attribute.name, comparison, operator.node.written())))?;
    let written = Scalar::new(operator.node.written(), AttributeType::Number).with_span(operator.node.span());
    Ok(NumericBound { written, number })
}

/// Says how to compare an attribute with a bound that is not a number.
fn bound_help(attribute: &str, comparison: Comparison, bound: &str) -> String {
    let symbol = comparison.spellings().1;
    if let Ok(date) = Date::parse(bound, Tz::UTC, Code::BadCondition) {
        // Dates in this form sort as their text does.
        let day = date.first.format("%Y-%m-%d");
        let is_identifier = attribute.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c));
        let read =
            if is_identifier { format!("context.{attribute}") } else { format!("context[{attribute:?}]") };
        return format!(
            "for an attribute that is given as YYYY-MM-DD, write `expr: '{read} {symbol} \"{day}\"'`; `timing` tests the moment of the lookup"
        );
    }
    let range = format!("{symbol}{bound}");
    if TextPattern::new(PatternKind::Semver, &range).is_ok() {
        return format!("for a version, write `{{semver: \"{range}\"}}`");
    }
    "write digits without a unit or a separator; compare versions with `semver`, and text with `expr`".into()
}

fn read_pattern(item: Field<'_>, kind: PatternKind) -> Result<TextPattern> {
    let text = item.text()?;
    TextPattern::new(kind, text).map_err(|reason| {
        item.problem(format!("{} is not a valid {}: {reason}", backticked(text), kind.name()))
            .help(kind.syntax_help())
    })
}

fn unknown_operator(attribute: Field<'_>, operator: Field<'_>) -> Diagnostic {
    let message = format!("there is no operator {}", backticked(operator.name));
    let help =
        operator.missing_colon_help().unwrap_or_else(|| unknown_operator_help(attribute.name, operator.name));
    operator.problem_in_key(message).help(help)
}

/// Guesses what was meant by `attribute: {typed: …}`.
fn unknown_operator_help(attribute: &str, typed: &str) -> String {
    match typed.trim_start_matches('$') {
        "eq" | "equals" | "==" | "in" | "one_of" => {
            format!("write the value or the list alone, as in `{attribute}: [a, b]`")
        }
        "ne" | "neq" | "!=" | "nin" | "not_in" => suggest("not"),
        "min" | "ge" | ">=" => suggest("gte"),
        "max" | "le" | "<=" => suggest("lte"),
        ">" => suggest("gt"),
        "<" => suggest("lt"),
        "start_date" | "end_date" => "dates go under `timing`".into(),
        "percent" => "a percentage goes under `rollout`".into(),
        _ => {
            if let Some(help) = did_you_mean(typed, OPERATORS) {
                return help;
            }
            // The typo may be in the attribute instead, as in `rolout: {by: …}`.
            if let Some(reserved) = closest(attribute, RESERVED_NAMES) {
                return suggest(reserved);
            }
            let choices = choose_from(typed, OPERATORS);
            format!("{choices}; for a nested attribute, write `{attribute}.{typed}: …`")
        }
    }
}

fn suggest(name: &str) -> String {
    format!("did you mean `{name}`?")
}
