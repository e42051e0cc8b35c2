//! A [`SecretComparison`] matches the secrets of two versions, and explains each change that involves one.

use super::access::AccessTally;
use super::contents::{secrets_in, visible_texts};
use super::{pairs, verdict};
use crate::model::access::{AccessChange, secret_name};
use crate::model::change::{self, FieldChange};
use crate::model::diff::{AnswerChange, Delta, Diff, KeyDiff};
use crate::model::rule::Rule;
use crate::model::rule_part::RulePart;
use crate::model::secret_change::{EncryptionChange, SecretChange, ValueVerdict};
use crate::model::settings::Settings;
use crate::model::value::Value;
use crate::model::written;
use crate::secrets::KeysAtHand;
use crate::store::RuleSet;

/// The secrets of two versions, in which each new secret knows the old one that it continues.
///
/// The rules must be masked already, so that what is a secret in one version is one in the other too.
pub struct SecretComparison<'a> {
    old: Vec<RulePart<'a>>,
    new: Vec<RulePart<'a>>,
    /// For each new secret, the position of its predecessor in `old`.
    predecessors: Vec<Option<usize>>,
    /// The positions in `new` of the secrets that have moved or changed.
    changed: Vec<usize>,
    settings: [&'a Settings; 2],
    keys: &'a KeysAtHand<'a>,
}

impl<'a> SecretComparison<'a> {
    pub fn of_rule_sets([old, new]: &'a [RuleSet<'a>; 2], keys: &'a KeysAtHand<'a>) -> Self {
        Self::of_rules(old.rules(), new.rules(), [old.settings, new.settings], keys)
    }

    /// Compares some rules of two versions, which have these settings.
    pub fn of_rules(
        old: impl Iterator<Item = &'a Rule>,
        new: impl Iterator<Item = &'a Rule>,
        settings: [&'a Settings; 2],
        keys: &'a KeysAtHand<'a>,
    ) -> Self {
        let old = RulePart::secrets_in(old);
        let new = RulePart::secrets_in(new);
        let predecessors = pairs::predecessors(&old, &new, keys);
        let mut changed = Vec::new();
        for (position, after) in new.iter().enumerate() {
            if let Some(before) = predecessors[position].map(|predecessor| &old[predecessor])
                && (before.value != after.value || before.location_id() != after.location_id())
            {
                changed.push(position);
            }
        }
        Self { old, new, predecessors, changed, settings, keys }
    }

    /// Lists who gains or loses access. `other_settings` may name recipients that neither version has.
    pub fn access_changes(&self, other_settings: &[&Settings]) -> Vec<AccessChange> {
        let mut tally = AccessTally::new(self.settings);
        for (after, predecessor) in self.new.iter().zip(&self.predecessors) {
            tally.add(predecessor.map(|position| &self.old[position]), after);
        }
        tally.finish(other_settings)
    }

    /// Adds the changes of access to a diff, and says for each of its fields what happened to the secrets in it.
    pub fn explain_diff(&self, diff: &mut Diff) {
        diff.access = self.access_changes(&[]);
        for delta in diff.keys.iter_mut().flat_map(KeyDiff::both_forms_mut).flat_map(AnswerChange::deltas_mut)
        {
            if let Delta::Fields(fields, _) = delta {
                self.explain_fields(fields);
            }
        }
    }

    /// Lists how a rule changed, field by field and with its tags. A rule that was added or removed is one change.
    pub fn written_changes(&self, before: Option<&Rule>, after: Option<&Rule>) -> Vec<FieldChange> {
        let mut fields = if let (Some(before), Some(after)) = (before, after) {
            let old_fields = written::editable_fields(before);
            change::changed_fields(Some(&old_fields), Some(&written::editable_fields(after)))
        } else {
            let old_value = before.map(|rule| written::to_value(&rule.data));
            let new_value = after.map(|rule| written::to_value(&rule.data));
            change::changed_fields(old_value.as_ref(), new_value.as_ref())
        };
        self.explain_fields(&mut fields);
        fields
    }

    fn explain_fields(&self, fields: &mut [FieldChange]) {
        for field in fields {
            field.secret = match (&field.before, &field.after) {
                (Some(before), Some(after)) => self.explain_replacement(before, after),
                (None, Some(after)) => self.explain_addition(after, field.is_item),
                (_, None) => None,
            };
        }
    }

    fn explain_replacement(&self, before: &Value, after: &Value) -> Option<SecretChange> {
        if !before.has_secret() || !after.has_secret() || secrets_in(before) == secrets_in(after) {
            return None;
        }
        // To say that a secret equals a value in plain sight would give the secret away.
        if visible_texts(before) != visible_texts(after) {
            return None;
        }
        Some(SecretChange {
            value: verdict::of_values(before, after, self.keys),
            encryption: verdict::of_encryption(before, after),
            moved_from: Vec::new(),
        })
    }

    /// Explains a new value whose secrets have all moved here, or a joined list's item that stands for an old one.
    fn explain_addition(&self, value: &Value, is_item: bool) -> Option<SecretChange> {
        let mut change = SecretChange {
            value: ValueVerdict::Same,
            encryption: EncryptionChange::Unchanged,
            moved_from: Vec::new(),
        };
        for secret in secrets_in(value) {
            let position =
                *self.changed.iter().find(|position| self.new[**position].secret() == Some(secret))?;
            let after = &self.new[position];
            let before = &self.old[self.predecessors[position]?];
            if before.location_id() != after.location_id() {
                change.moved_from.push(secret_name(&before.location()));
            } else if !is_item {
                return None;
            }
            change.value = change.value.max(verdict::of_values(&before.value, &after.value, self.keys));
            change.encryption = change.encryption.max(verdict::of_encryption(&before.value, &after.value));
        }
        change.moved_from.dedup();
        let has_news = !change.moved_from.is_empty() || change.encryption != EncryptionChange::Unchanged;
        has_news.then_some(change)
    }
}
