//! A [`Violation`] is one reason why a gate trips.

use crate::model::Text;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::diff::{KeyDiff, Reach};
use crate::model::words::backticked;

/// One reason why a gate trips.
pub struct Violation {
    pub kind: ViolationKind,
    pub certainty: Certainty,
    /// What happens, in words. It names keys and contexts, and never a value.
    pub message: String,
    pub key: Option<Text>,
    pub example: Option<ExampleLookup>,
}

/// What a [`Violation`] is about.
#[derive(Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ViolationKind {
    /// A key's answer changes.
    Change,
    /// A key's lookup starts to fail.
    Failure,
    /// The settings accept other contexts, or read an attribute from other variables.
    Settings,
    /// Someone can decrypt a secret, or a lookup gives a secret that it did not give before.
    Access,
    /// Too many of the known contexts change.
    Contexts,
    /// A part of the comparison is missing, so the gate is not proven.
    Incomplete,
}

/// Whether a [`Violation`] is known to happen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    Certain,
    /// It could not be ruled out.
    Possible,
}

/// One lookup that shows a [`Violation`].
pub struct ExampleLookup {
    pub context: Context,
    pub at: Moment,
}

impl Violation {
    /// A violation that is known to happen, and is about no one key.
    pub fn new(kind: ViolationKind, message: String) -> Self {
        Self { kind, certainty: Certainty::Certain, message, key: None, example: None }
    }

    /// A violation by one key. `predicate` continues a sentence that starts with the key's name.
    pub fn of_key(
        kind: ViolationKind,
        key: &KeyDiff,
        predicate: &str,
        example: ExampleLookup,
        certainty: Certainty,
    ) -> Self {
        let perhaps = if certainty == Certainty::Certain { "" } else { "perhaps " };
        let message = format!("{} {perhaps}{predicate}", lookup_name(key));
        Self { kind, certainty, message, key: Some(key.key.clone()), example: Some(example) }
    }

    /// The violation by a key whose comparison hit a limit.
    pub fn of_cut_key(key: &KeyDiff) -> Self {
        let message = format!("{} has too many cases to compare them all", lookup_name(key));
        Self { key: Some(key.key.clone()), ..Self::incomplete(message) }
    }

    /// The violation by a source whose rules could not be compared.
    pub fn of_unseen_source(name: &str) -> Self {
        Self::incomplete(format!(
            "the source {} is not in the cache, so it is not compared",
            backticked(name)
        ))
    }

    /// The violation by any other part that could not be compared.
    pub fn incomplete(message: String) -> Self {
        Self { certainty: Certainty::Possible, ..Self::new(ViolationKind::Incomplete, message) }
    }
}

impl From<&Reach> for ExampleLookup {
    fn from(reach: &Reach) -> Self {
        Self { context: reach.example.clone(), at: reach.at }
    }
}

impl From<&Reach> for Certainty {
    fn from(reach: &Reach) -> Self {
        if reach.is_certain { Self::Certain } else { Self::Possible }
    }
}

fn lookup_name(key: &KeyDiff) -> String {
    match &key.rule_type {
        Some(rule_type) => format!("{} of the type {}", backticked(&key.key), backticked(rule_type)),
        None => backticked(&key.key),
    }
}
