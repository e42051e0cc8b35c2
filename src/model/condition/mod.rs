//! Defines the conditions that a rule's scope is made of.

pub mod affixes;
pub mod check;
pub mod choices;
pub mod expr;
pub mod glob;
pub mod pattern;
pub mod regex;
pub mod rollout;
pub mod window;

use std::fmt;

use self::check::AttributeCheck;
use self::expr::Expr;
use self::rollout::{Rollout, RolloutShare};
use self::window::TimeWindow;
use super::Text;
use super::date::Moment;
use super::rule_value::KeyRef;
use super::scalar::Scalar;
use super::source::Span;
use super::value::Value;
use super::words::{join_list, truncate};

/// The names in a scope that are not attributes.
pub const RESERVED_NAMES: [&str; 4] = ["timing", "rollout", "requires", "expr"];

/// One entry of a rule's [`Scope`](super::scope::Scope), such as `country: DE` or `timing: {…}`.
#[derive(Clone, Debug)]
pub struct Condition {
    pub test: ConditionTest,
    /// Where the condition's name is written. A layer's condition comes from the file's path, and has no
    /// span.
    pub span: Option<Span>,
}

/// The test that a [`Condition`] makes on a context.
#[derive(Clone, Debug, PartialEq)]
pub enum ConditionTest {
    /// An attribute must pass all the checks. They are sorted by operator, so that their written order plays
    /// no part in equality.
    Attribute { name: Text, checks: Vec<AttributeCheck> },
    /// The moment of the lookup must be inside the window.
    Timing(Box<TimeWindow>),
    /// An attribute's value must be inside the rollout's percentage.
    Rollout(Box<Rollout>),
    /// Each of the keys must resolve to `true`.
    Requires(Vec<KeyRef>),
    /// The CEL expression must be true.
    Expr(Box<Expr>),
}

impl Condition {
    /// Builds the condition that an attribute has this value. No file has it.
    pub fn equals(name: &str, value: Scalar) -> Self {
        let checks = vec![AttributeCheck::OneOf(vec![value].into())];
        Self { test: ConditionTest::Attribute { name: name.into(), checks }, span: None }
    }

    /// Returns the name that the condition is written under in a scope.
    pub fn name(&self) -> &str {
        match &self.test {
            ConditionTest::Attribute { name, .. } => name,
            ConditionTest::Timing(_) => "timing",
            ConditionTest::Rollout(_) => "rollout",
            ConditionTest::Requires(_) => "requires",
            ConditionTest::Expr(_) => "expr",
        }
    }

    /// Lists the attributes that the condition reads.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        let names = match &self.test {
            ConditionTest::Attribute { name, .. } => std::slice::from_ref(name),
            ConditionTest::Rollout(rollout) => std::slice::from_ref(&rollout.by),
            ConditionTest::Expr(expr) => expr.attributes(),
            ConditionTest::Timing(_) | ConditionTest::Requires(_) => &[],
        };
        names.iter().map(Text::as_str)
    }

    /// Returns the attribute and its accepted values, if the condition is a plain equality.
    pub fn as_equality(&self) -> Option<(&Text, &[Scalar])> {
        let ConditionTest::Attribute { name, checks } = &self.test else { return None };
        if let [AttributeCheck::OneOf(choices)] = &checks[..] { Some((name, choices)) } else { None }
    }

    /// Returns the attribute, if the condition only asks that it is set.
    pub fn as_presence(&self) -> Option<&str> {
        let ConditionTest::Attribute { name, checks } = &self.test else { return None };
        matches!(checks[..], [AttributeCheck::Exists(true)]).then_some(name)
    }

    /// Lists the moments at which the condition may start or stop holding.
    pub fn time_boundaries(&self) -> Vec<Moment> {
        match &self.test {
            ConditionTest::Timing(window) => {
                let start = window.start.as_ref().map(|start| start.first);
                let end = window.end.as_ref().map(|end| end.after);
                start.into_iter().chain(end).collect()
            }
            ConditionTest::Rollout(rollout) => match &rollout.share {
                RolloutShare::Schedule(steps) => steps.iter().map(|(date, _)| date.first).collect(),
                RolloutShare::Fixed(_) => Vec::new(),
            },
            ConditionTest::Attribute { .. } | ConditionTest::Requires(_) | ConditionTest::Expr(_) => {
                Vec::new()
            }
        }
    }

    /// Returns the condition as it would be written after its name.
    pub fn to_value(&self) -> Value {
        match &self.test {
            ConditionTest::Attribute { checks, .. } => match checks.as_slice() {
                [check @ AttributeCheck::OneOf(_)] => check.operand(),
                checks => Value::map(checks.iter().map(|check| (check.operator(), check.operand()))),
            },
            ConditionTest::Timing(window) => window.to_value(),
            ConditionTest::Rollout(rollout) => rollout.to_value(),
            ConditionTest::Requires(keys) => Value::list(keys.iter().map(|key| key.name.as_str())),
            ConditionTest::Expr(expr) => expr.source().into(),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.test {
            ConditionTest::Attribute { name, checks } => write!(f, "{name} {}", join_list(checks, "and")),
            ConditionTest::Timing(window) => window.fmt(f),
            ConditionTest::Rollout(rollout) => rollout.fmt(f),
            ConditionTest::Requires(keys) => {
                write!(f, "requires {}", join_list(keys.iter().map(|key| &key.name), "and"))
            }
            ConditionTest::Expr(expr) => f.write_str(&truncate(expr.source().trim(), 200)),
        }
    }
}
