//! Whose answers differ between two versions of a store, or between two moments.

mod accepted;
pub mod contexts;
mod dirty;
mod key;
mod masked;
pub mod rules;
pub mod text;
pub mod timeline;

use std::collections::BTreeSet;

pub use crate::engine::regions::difference::Delta;
use crate::model::Text;
use crate::model::condition::Condition;
use crate::model::condition::rollout::Percent;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::rule::Rule;
use crate::model::value::Value;
use crate::store::{View, parallel};

/// What is compared.
pub struct Question<'a> {
    pub old: &'a View<'a>,
    pub new: &'a View<'a>,
    /// Only contexts with these attributes, and lookups of this type.
    pub fixed: &'a Context,
    /// Time counts from here onwards.
    pub start: Moment,
    /// If set, each version is taken at its one moment instead.
    pub moments: Option<[Moment; 2]>,
    pub is_wanted: &'a (dyn Fn(&str) -> bool + Sync),
}

#[derive(Default)]
pub struct Diff {
    /// The edited keys first, then those that are built from them.
    pub keys: Vec<KeyDiff>,
    /// Contexts that only one version accepts, in words.
    pub accepted: Vec<String>,
}

#[derive(Default)]
pub struct KeyDiff {
    pub key: Text,
    /// The changed keys that it refers to, if it is not edited itself.
    pub through: Vec<Text>,
    pub is_critical: bool,
    pub changes: Vec<Change>,
    pub masked: Vec<Masked>,
    /// Whether a limit was hit, so that changes may be missing.
    pub is_cut: bool,
}

pub struct Change {
    pub delta: Delta,
    pub reaches: Vec<Reach>,
}

/// The contexts in which every condition of `all` holds, and no scope of `none` does.
pub struct Reach {
    pub all: Vec<Condition>,
    pub none: Vec<Vec<Condition>>,
    pub band: Option<Band>,
    pub example: Context,
    pub at: Moment,
    pub before: Option<Value>,
    pub after: Option<Value>,
    pub is_certain: bool,
}

/// A rollout of `all` less one of `none`: the users between two percentages.
pub struct Band {
    pub in_all: usize,
    pub in_none: usize,
    pub by: Text,
    pub from: Percent,
    pub to: Percent,
}

/// An override that keeps an edit from reaching its contexts.
pub struct Masked {
    pub rule: Rule,
    pub keeps: Option<Value>,
}

impl Diff {
    pub fn is_complete(&self) -> bool {
        self.keys.iter().all(|key| !key.is_cut)
    }

    pub fn has_changes(&self) -> bool {
        !self.accepted.is_empty() || self.keys.iter().any(|key| !key.changes.is_empty())
    }
}

pub fn diff(question: &Question<'_>) -> Diff {
    let mut diff = spread(question, &dirty::edited(question.old, question.new));
    diff.accepted = accepted::differences(question.old.settings, question.new.settings, question.fixed);
    diff
}

/// Compares these keys, and all that are built from them.
fn spread(question: &Question<'_>, edited: &BTreeSet<&str>) -> Diff {
    let dirty = dirty::with_dependents(edited, [question.old, question.new]);
    let mut wanted: Vec<&str> = dirty.iter().copied().filter(|key| (question.is_wanted)(key)).collect();
    wanted.sort_by_key(|key| !edited.contains(key));
    let mut keys = parallel::map(&wanted, |key| key::compare(question, key, edited.contains(key), &dirty));
    keys.retain(|key| key.is_cut || !key.changes.is_empty() || !key.masked.is_empty());
    Diff { keys, accepted: Vec::new() }
}
