//! This file turns the changes that a diff lists into violations of a gate.

use crate::model::diff::{Delta, KeyDiff, Reach};
use crate::model::gates::{Violation, ViolationKind};

/// Lists each set of contexts in which the key changes, with how it does. The certain ones come first.
pub fn reaches(key: &KeyDiff) -> Vec<(&Delta, &Reach)> {
    let mut reaches = Vec::new();
    for change in &key.changes {
        reaches.extend(change.reaches.iter().map(|reach| (&change.delta, reach)));
    }
    reaches.sort_by_key(|(_, reach)| !reach.is_certain);
    reaches
}

/// Returns the kind of violation that a change is, and the words for it.
pub fn describe(delta: &Delta) -> (ViolationKind, &'static str) {
    match delta {
        Delta::StartsFailing => (ViolationKind::Failure, "starts to fail"),
        Delta::StopsFailing => (ViolationKind::Change, "stops failing"),
        Delta::Fields(..) | Delta::Reordered(_) => (ViolationKind::Change, "changes"),
    }
}

/// Returns the violation by a change that the diff lists.
pub fn listed_change(key: &KeyDiff, delta: &Delta, reach: &Reach) -> Violation {
    let (kind, predicate) = describe(delta);
    Violation::of_key(kind, key, predicate, reach.into(), reach.into())
}

/// Returns the violation by a key whose listed changes trip no gate, if there may be more of them.
pub fn if_cut(key: &KeyDiff) -> Option<Violation> {
    key.is_cut.then(|| Violation::of_cut_key(key))
}
