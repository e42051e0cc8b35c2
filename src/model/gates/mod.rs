//! A gate is a kind of change that a CI job does not let through. These types say which gates there are, and why one trips.

mod affected_limit;
mod allowed_scope;
mod violation;

use std::fmt;

pub use self::affected_limit::AffectedLimit;
pub use self::allowed_scope::AllowedScope;
pub use self::violation::{Certainty, ExampleLookup, Violation, ViolationKind};
use super::date::Moment;

/// One condition under which `diff` fails.
#[derive(Clone)]
pub enum Gate {
    /// A lookup starts to fail.
    Failure,
    /// A critical key changes or fails.
    Critical,
    /// Someone gains access to a secret.
    Access,
    /// An answer changes outside this scope.
    OnlyWithin(AllowedScope),
    /// More of the known contexts change than this.
    MaxAffected(AffectedLimit),
}

/// A [`Gate`] with all that trips it. A gate without violations is proven to hold.
pub struct GateVerdict {
    pub gate: Gate,
    /// The gate was checked for this moment and all later ones.
    pub start: Moment,
    /// The surest violations come first.
    pub violations: Vec<Violation>,
}

impl Gate {
    /// Returns the gate's name in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Failure => "failure",
            Self::Critical => "critical",
            Self::Access => "access",
            Self::OnlyWithin(_) => "only-within",
            Self::MaxAffected(_) => "max-affected",
        }
    }
}

/// Writes the gate as the option that asks for it.
impl fmt::Display for Gate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failure | Self::Critical | Self::Access => write!(f, "--fail-on {}", self.name()),
            Self::OnlyWithin(scope) => write!(f, "--only-within {scope}"),
            Self::MaxAffected(limit) => write!(f, "--max-affected {limit}"),
        }
    }
}

impl GateVerdict {
    pub fn is_tripped(&self) -> bool {
        !self.violations.is_empty()
    }
}
