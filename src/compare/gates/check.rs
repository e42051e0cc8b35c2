//! A [`GateCheck`] holds what every gate looks at.

use std::collections::BTreeSet;

use crate::compare::comparison::AnswerComparison;
use crate::model::diff::Diff;
use crate::model::gates::Violation;
use crate::model::key_selection::KeySelection;
use crate::model::known_contexts::ContextChanges;

/// A finished comparison, which the gates are checked against.
pub struct GateCheck<'a> {
    pub comparison: &'a AnswerComparison<'a>,
    /// The keys and fields that the diff was narrowed to.
    pub selection: &'a KeySelection,
    pub diff: &'a Diff,
    pub known: Option<KnownChanges<'a>>,
}

/// What happens to the known contexts.
pub struct KnownChanges<'a> {
    /// The changes when each context is asked as its file gives it.
    pub as_given: &'a ContextChanges,
    /// The positions of the contexts that change on a later date or for a rule type, or `None` if those were not tried.
    pub in_variants: Option<BTreeSet<usize>>,
}

impl GateCheck<'_> {
    /// Lists a violation for each source that could not be compared.
    pub(super) fn unseen_sources(&self) -> impl Iterator<Item = Violation> {
        self.diff.unseen.iter().map(|name| Violation::of_unseen_source(name))
    }
}
