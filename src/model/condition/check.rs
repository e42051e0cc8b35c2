//! Implements the operators that a condition applies to an attribute, such as `not`, `gt` and `glob`.

use std::cmp::Ordering;
use std::fmt;

pub use super::choices::Choices;
use super::pattern::{PatternKind, TextPattern};
use crate::model::decimal::Decimal;
use crate::model::diagnostic::Result;
use crate::model::scalar::Scalar;
use crate::model::value::Value;
use crate::model::words::join_list;

/// One operator of a condition on an attribute, with its operand.
#[derive(Clone, Debug, PartialEq)]
pub enum AttributeCheck {
    /// The attribute equals one of the values.
    OneOf(Choices),
    /// The attribute is present, and equals none of the values.
    Not(Choices),
    /// The attribute is a number, and compares with the bound in this way.
    Compare(Comparison, Box<NumericBound>),
    /// The attribute matches any of the patterns.
    Matches(PatternKind, Vec<TextPattern>),
    /// The attribute is present (`true`) or absent (`false`).
    Exists(bool),
}

/// One of the numeric operators `gt`, `gte`, `lt` and `lte`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Greater,
    AtLeast,
    Less,
    AtMost,
}

/// The number that a [`Comparison`] compares an attribute with.
#[derive(Clone, Debug, PartialEq)]
pub struct NumericBound {
    pub written: Scalar,
    pub number: Decimal,
}

/// Whether an attribute with these values passes all the checks. An empty list means that it is absent.
pub fn all_hold(checks: &[AttributeCheck], values: &[Scalar]) -> Result<bool> {
    if values.is_empty() {
        return Ok(checks.iter().all(|check| matches!(check, AttributeCheck::Exists(false))));
    }
    // One item must pass them all, so that `[1, 9]` is not between 3 and 5.
    for value in values {
        if passes_all(checks, value, values)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn passes_all(checks: &[AttributeCheck], value: &Scalar, all_values: &[Scalar]) -> Result<bool> {
    for check in checks {
        if !check.passes(value, all_values)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn matches_any(patterns: &[TextPattern], text: &str) -> Result<bool> {
    for pattern in patterns {
        if pattern.matches(text)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Returns a single value as it is, and any other number of values as a list.
fn one_or_list(mut values: Vec<Value>) -> Value {
    if values.len() == 1 { values.remove(0) } else { Value::List(values) }
}

impl AttributeCheck {
    /// Whether one value of an attribute passes. `not` looks at `all_values`, since none of them may be
    /// listed.
    fn passes(&self, value: &Scalar, all_values: &[Scalar]) -> Result<bool> {
        Ok(match self {
            Self::OneOf(choices) => choices.contains(value),
            Self::Not(choices) => !all_values.iter().any(|value| choices.contains(value)),
            Self::Compare(comparison, bound) => Decimal::parse(value.written())
                .is_some_and(|number| comparison.accepts(number.cmp(&bound.number))),
            Self::Matches(_, patterns) => matches_any(patterns, value.written())?,
            Self::Exists(wanted) => *wanted,
        })
    }

    /// Returns the operator's name. It is empty for equality, which is written as the bare value.
    pub fn operator(&self) -> &'static str {
        match self {
            Self::OneOf(_) => "",
            Self::Not(_) => "not",
            Self::Compare(comparison, _) => comparison.spellings().0,
            Self::Matches(kind, _) => kind.name(),
            Self::Exists(_) => "exists",
        }
    }

    /// Returns the values that the check lists, whether it accepts or rejects them.
    pub fn choices(&self) -> &[Scalar] {
        if let Self::OneOf(choices) | Self::Not(choices) = self { choices } else { &[] }
    }

    /// Returns the patterns of which one must match, if the check has any.
    pub fn patterns(&self) -> &[TextPattern] {
        if let Self::Matches(_, patterns) = self { patterns } else { &[] }
    }

    /// Returns what is written after the operator.
    pub fn operand(&self) -> Value {
        match self {
            Self::OneOf(choices) | Self::Not(choices) => {
                one_or_list(choices.iter().map(Scalar::to_value).collect())
            }
            Self::Compare(_, bound) => bound.written.to_value(),
            Self::Matches(_, patterns) => {
                one_or_list(patterns.iter().map(|pattern| pattern.written().into()).collect())
            }
            Self::Exists(wanted) => Value::Bool(*wanted),
        }
    }
}

impl Comparison {
    pub const ALL: [Self; 4] = [Self::Greater, Self::AtLeast, Self::Less, Self::AtMost];

    /// Returns the operator's name in a rule file, such as `gte`, and its symbol in a message, such as `>=`.
    pub fn spellings(self) -> (&'static str, &'static str) {
        match self {
            Self::Greater => ("gt", ">"),
            Self::AtLeast => ("gte", ">="),
            Self::Less => ("lt", "<"),
            Self::AtMost => ("lte", "<="),
        }
    }

    fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Greater => ordering.is_gt(),
            Self::AtLeast => ordering.is_ge(),
            Self::Less => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
        }
    }
}

/// Continues a sentence that starts with the attribute's name.
impl fmt::Display for AttributeCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OneOf(values) if values.is_empty() => f.write_str("is in an empty list"),
            Self::OneOf(values) => write!(f, "= {}", join_list(values, "or")),
            Self::Not(values) if !values.is_empty() => {
                write!(f, "is not {}", join_list(values, "or"))
            }
            Self::Not(_) | Self::Exists(true) => f.write_str("is set"),
            Self::Exists(false) => f.write_str("is not set"),
            Self::Compare(comparison, bound) => write!(f, "{} {}", comparison.spellings().1, bound.written),
            Self::Matches(kind, patterns) => {
                let patterns = join_list(patterns.iter().map(TextPattern::written), "or");
                match kind {
                    PatternKind::Glob => write!(f, "matches {patterns}"),
                    PatternKind::Regex => write!(f, "matches regex {patterns}"),
                    PatternKind::Semver => write!(f, "is a version in ({patterns})"),
                    PatternKind::Cidr => write!(f, "is in {patterns}"),
                }
            }
        }
    }
}
