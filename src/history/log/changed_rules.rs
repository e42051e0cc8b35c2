//! Holds the rules that one commit changed.

use crate::model::rule::Rule;
use crate::store::KnownSecrets;

/// The rules that one commit changed, on each side of it.
#[derive(Default)]
pub struct ChangedRules {
    pub before: Vec<Rule>,
    pub after: Vec<Rule>,
}

impl ChangedRules {
    /// Returns a copy in which each value at a known secret's location is a secret.
    pub fn masked(&self, known: &KnownSecrets) -> Self {
        Self {
            before: self.before.iter().map(|rule| known.mask(rule)).collect(),
            after: self.after.iter().map(|rule| known.mask(rule)).collect(),
        }
    }
}
