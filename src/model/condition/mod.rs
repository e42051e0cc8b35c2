//! One entry of a rule's scope.

pub mod check;
pub mod expr;
pub mod glob;
pub mod pattern;
pub mod regex;
pub mod rollout;
pub mod window;

use std::fmt;

use self::check::Check;
use self::expr::Expr;
use self::rollout::{Rollout, Share};
use self::window::Window;
use super::Text;
use super::data::KeyRef;
use super::date::Moment;
use super::scalar::Scalar;
use super::source::Span;
use super::value::Value;
use super::words::{clip, series};

/// The names in a scope that are not attributes.
pub const RESERVED: [&str; 4] = ["timing", "rollout", "requires", "expr"];

#[derive(Clone, Debug)]
pub struct Condition {
    pub test: Test,
    /// Where its name is written. A layer's condition comes from the file's path, and has none.
    pub span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// The checks are sorted by operator, so that their order plays no part in equality.
    Attribute {
        name: Text,
        checks: Vec<Check>,
    },
    Timing(Box<Window>),
    Rollout(Box<Rollout>),
    Requires(Vec<KeyRef>),
    Expr(Box<Expr>),
}

impl Condition {
    pub fn name(&self) -> &str {
        match &self.test {
            Test::Attribute { name, .. } => name,
            Test::Timing(_) => "timing",
            Test::Rollout(_) => "rollout",
            Test::Requires(_) => "requires",
            Test::Expr(_) => "expr",
        }
    }

    /// The attributes that it reads.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        let names = match &self.test {
            Test::Attribute { name, .. } => std::slice::from_ref(name),
            Test::Rollout(rollout) => std::slice::from_ref(&rollout.by),
            Test::Expr(expr) => expr.attributes(),
            Test::Timing(_) | Test::Requires(_) => &[],
        };
        names.iter().map(Text::as_str)
    }

    /// The attribute and its wanted values, if this is a plain equality.
    pub fn equality(&self) -> Option<(&Text, &[Scalar])> {
        let Test::Attribute { name, checks } = &self.test else { return None };
        if let [Check::OneOf(choices)] = &checks[..] { Some((name, &choices.0)) } else { None }
    }

    /// The moments at which it may start or stop holding.
    pub fn turning_points(&self) -> Vec<Moment> {
        match &self.test {
            Test::Timing(window) => window
                .start
                .iter()
                .map(|start| start.first)
                .chain(window.end.iter().map(|end| end.after))
                .collect(),
            Test::Rollout(rollout) => match &rollout.share {
                Share::Schedule(steps) => steps.iter().map(|(date, _)| date.first).collect(),
                Share::Fixed(_) => Vec::new(),
            },
            Test::Attribute { .. } | Test::Requires(_) | Test::Expr(_) => Vec::new(),
        }
    }

    /// As it would be written after its name.
    pub fn to_value(&self) -> Value {
        match &self.test {
            Test::Attribute { checks, .. } => match checks.as_slice() {
                [check @ Check::OneOf(_)] => check.operand(),
                checks => Value::map(checks.iter().map(|check| (check.operator(), check.operand()))),
            },
            Test::Timing(window) => window.to_value(),
            Test::Rollout(rollout) => rollout.to_value(),
            Test::Requires(keys) => Value::list(keys.iter().map(|key| key.name.as_str())),
            Test::Expr(expr) => expr.source().into(),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.test {
            Test::Attribute { name, checks } => write!(f, "{name} {}", series(checks, "and")),
            Test::Timing(window) => window.fmt(f),
            Test::Rollout(rollout) => rollout.fmt(f),
            Test::Requires(keys) => write!(f, "requires {}", series(keys.iter().map(|key| &key.name), "and")),
            Test::Expr(expr) => f.write_str(&clip(expr.source().trim(), 200)),
        }
    }
}
