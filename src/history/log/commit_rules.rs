//! Compares a commit's rules with those of its parents.

use std::sync::Arc;

use super::event::changed_fields;
use crate::compare::rules::{self, RuleChange};
use crate::edit::scope_lookup;
use crate::model::change::FieldChange;
use crate::model::rule::Rule;
use crate::model::settings::Settings;

/// The rules in one version of one file.
pub type SharedFileRules = Arc<Vec<Rule>>;

/// The rules of the files that one commit changed, before and after it.
pub struct CommitRules {
    /// The files in each parent. A commit without parents counts as having one that is empty.
    pub before: Vec<Vec<SharedFileRules>>,
    pub after: Vec<SharedFileRules>,
    /// The settings at this commit.
    pub settings: Arc<Settings>,
    /// The settings in the first parent.
    pub settings_before: Arc<Settings>,
    /// The paths of the files that the commit left in a state that does not parse.
    pub unreadable: Vec<String>,
}

impl CommitRules {
    pub fn rules_after(&self) -> impl Iterator<Item = &Rule> {
        rules_in(&self.after)
    }

    /// Lists the changes against the first parent.
    ///
    /// A merge is listed only for what it did itself, which is a field that differs from every parent's.
    pub fn own_changes(&self) -> Vec<RuleChange<'_>> {
        let mut by_parent =
            self.before.iter().map(|files| rules::changes_between(rules_in(files), self.rules_after()));
        let mut changes = by_parent.next().unwrap_or_default();
        for other_changes in by_parent {
            let mut by_subject: foldhash::HashMap<_, Vec<_>> = foldhash::HashMap::default();
            for other in &other_changes {
                by_subject.entry(subject_of(other)).or_default().push(other);
            }
            changes.retain(|change| {
                let mut others = by_subject.get(&subject_of(change)).into_iter().flatten();
                others.any(|other| is_same_rule(change, other) && share_a_field(change, other))
            });
        }
        changes
    }
}

fn rules_in(files: &[SharedFileRules]) -> impl Iterator<Item = &Rule> {
    files.iter().flat_map(|file| file.iter())
}

/// Gives the key and the scope of a change's rule. Two changes that are about the same rule agree in both.
fn subject_of<'r>(change: &RuleChange<'r>) -> Option<(&'r str, u64)> {
    let rule = change.after.or(change.before)?;
    Some((&rule.key, scope_lookup::hash(rule.written_conditions())))
}

/// Whether two changes, which compare one commit with different parents, are about the same rule.
fn is_same_rule(one: &RuleChange<'_>, other: &RuleChange<'_>) -> bool {
    match (one.after, other.after) {
        (Some(one), Some(other)) => std::ptr::eq(one, other),
        (None, None) => match (one.before, other.before) {
            (Some(one), Some(other)) => rules::identity(one) == rules::identity(other),
            _ => false,
        },
        _ => false,
    }
}

fn share_a_field(one: &RuleChange<'_>, other: &RuleChange<'_>) -> bool {
    let other_fields = changed_fields(other);
    changed_fields(one).iter().any(|field| other_fields.iter().any(|other| paths_overlap(field, other)))
}

/// Whether two fields are the same, or one is inside the other.
fn paths_overlap(one: &FieldChange, other: &FieldChange) -> bool {
    one.path.0.iter().zip(&other.path.0).all(|(a, b)| a == b)
}
