//! Reads the patterns of a request as whole keys and fields, and narrows a comparison to them.

use super::diagnostic::Diagnostic;
use super::diff::{Delta, Diff, KeyDiff};
use super::key_field::KeyField;
use super::key_pattern::KeyPattern;
use super::rule::Rule;
use super::secret::SecretLocation;
use super::unmatched_patterns;

/// What some patterns ask for. As in a lookup, a name that is no key is read as a path into the longest key that it
/// starts with.
pub struct KeySelection {
    /// The patterns of the keys that are wanted whole.
    pub patterns: Vec<KeyPattern>,
    pub fields: Vec<KeyField>,
}

impl KeySelection {
    /// Selects whole keys, for patterns that are known to match some. No pattern means every key.
    pub fn of_keys(patterns: &[KeyPattern]) -> Self {
        Self { patterns: patterns.to_vec(), fields: Vec::new() }
    }

    /// Sorts the patterns into keys and fields. It fails if some are neither.
    pub fn new(patterns: &[KeyPattern], keys: &[&str]) -> Result<Self, Diagnostic> {
        let mut selection = Self::of_keys(&[]);
        for pattern in patterns {
            match KeyField::readings(pattern).find(|field| keys.contains(&field.key.as_str())) {
                Some(field) if !pattern.matches_any(keys) => selection.fields.push(field),
                _ => selection.patterns.push(pattern.clone()),
            }
        }
        unmatched_patterns::check(&selection.patterns, keys)?;
        Ok(selection)
    }

    /// Whether the key is wanted, whole or in part.
    pub fn includes(&self, key: &str) -> bool {
        self.includes_whole(key) || self.fields_of(key).next().is_some()
    }

    pub fn includes_whole(&self, key: &str) -> bool {
        let is_everything = self.patterns.is_empty() && self.fields.is_empty();
        is_everything || self.patterns.iter().any(|pattern| pattern.matches(key))
    }

    /// Whether an edit of a rule concerns what is wanted.
    pub fn includes_edit(&self, before: Option<&Rule>, after: Option<&Rule>) -> bool {
        let Some(rule) = after.or(before) else { return false };
        self.includes_whole(&rule.key)
            || self.fields_of(&rule.key).any(|field| field.is_edited_between(before, after))
    }

    /// Whether a secret is wanted, whole or in part.
    pub fn includes_secret(&self, location: &SecretLocation) -> bool {
        self.includes_whole(&location.key)
            || self.fields_of(&location.key).any(|field| field.overlaps(&location.path.join(".")))
    }

    fn fields_of(&self, key: &str) -> impl Iterator<Item = &KeyField> {
        self.fields.iter().filter(move |field| field.key == key)
    }

    /// Drops the changes to fields that are not wanted.
    pub fn narrow(&self, diff: &mut Diff) {
        diff.keys.retain_mut(|key_diff| {
            if self.includes_whole(&key_diff.key) {
                return true;
            }
            let wanted: Vec<&KeyField> = self.fields_of(&key_diff.key).collect();
            narrow_key(key_diff, &wanted);
            key_diff.is_cut || !key_diff.changes.is_empty()
        });
    }
}

fn narrow_key(key_diff: &mut KeyDiff, wanted: &[&KeyField]) {
    let mut has_dropped_change = false;
    key_diff.changes.retain_mut(|change| {
        let is_kept = match &mut change.delta {
            Delta::Fields(changes, _) => {
                let count = changes.len();
                changes.retain(|change| wanted.iter().any(|field| field.is_changed_by(change)));
                has_dropped_change |= changes.len() < count;
                !changes.is_empty()
            }
            Delta::Reordered(list) => wanted.iter().any(|field| field.overlaps(&list.dotted())),
            Delta::StartsFailing | Delta::StopsFailing => true,
        };
        has_dropped_change |= !is_kept;
        is_kept
    });
    // The short form gathers contexts that may differ in just the wanted field.
    if has_dropped_change {
        key_diff.by_rule.clear();
        key_diff.masked.retain_mut(|blocking| {
            // An override of the whole value may block only a change that was dropped.
            blocking.keeps.retain(|kept| {
                !kept.path.0.is_empty() && wanted.iter().any(|field| field.overlaps(&kept.path.dotted()))
            });
            !blocking.keeps.is_empty()
        });
    }
}
