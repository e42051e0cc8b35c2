//! Describes what one commit did to one rule, with the secrets masked.

use std::sync::Arc;

use super::changed_rules::ChangedRules;
use crate::compare::rules::{self, RuleChange};
use crate::compare::secrets::SecretComparison;
use crate::git::Commit;
use crate::model::Text;
use crate::model::access::AccessChange;
use crate::model::change::{self, FieldChange};
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::value::Value;
use crate::secrets::KeysAtHand;
use crate::store::KnownSecrets;

/// One change that a commit made to one rule.
pub struct LogEvent {
    pub commit: Arc<Commit>,
    pub key: Text,
    pub scope: Scope,
    /// The path of the rule's file.
    pub file: String,
    /// What happened to the rule, such as `added`.
    pub kind: &'static str,
    /// The rule's old value, unless the rule was added.
    pub before: Option<Value>,
    /// The rule's new value, unless the rule was removed.
    pub after: Option<Value>,
    /// What changed in the value and the other fields. This is empty unless the rule was modified.
    pub fields: Vec<FieldChange>,
    /// What changed, field by field and with tags. For a rule that was added or removed, that is its whole value.
    pub written: Vec<FieldChange>,
    /// Who gained or lost access to the rule's secrets.
    pub access: Vec<AccessChange>,
    /// Whether the key is critical, by the settings of that time or of today.
    pub is_critical: bool,
    pub changes_secret: bool,
    pub adds_plaintext_secret: bool,
}

/// What a commit did to rules. It cannot be shown yet, because a later commit may turn a value into a secret.
pub(super) struct UnmaskedCommit<'c> {
    pub commit: &'c Arc<Commit>,
    pub rules: ChangedRules,
    /// The changes that pass the filter.
    pub wanted: Vec<RulePositions>,
    /// The settings before and after the commit.
    pub settings: [Arc<Settings>; 2],
}

/// Where the two versions of a rule are in [`ChangedRules`].
#[derive(Clone, Copy)]
pub(super) struct RulePositions {
    pub before: Option<usize>,
    pub after: Option<usize>,
}

/// What is known about a store from all of its history.
pub(super) struct Hindsight<'h> {
    pub known_secrets: &'h KnownSecrets,
    pub current_settings: Option<&'h Settings>,
    /// Every version of the settings, with the newest first.
    pub all_settings: &'h [&'h Settings],
    pub keys: &'h KeysAtHand<'h>,
}

impl UnmaskedCommit<'_> {
    /// Masks the secrets, and describes the first `count` of the wanted changes.
    pub fn events(&self, count: usize, hindsight: &Hindsight<'_>) -> Vec<LogEvent> {
        let masked = self.rules.masked(hindsight.known_secrets);
        let settings = self.settings.each_ref().map(Arc::as_ref);
        let secrets =
            SecretComparison::of_rules(masked.before.iter(), masked.after.iter(), settings, hindsight.keys);
        let mut access = secrets.access_changes(hindsight.all_settings);
        // Only the changed rules are known here, so what the settings alone bring about is left to `diff`.
        access.retain(|change| change.kind.has_taken_effect());
        let mut events = Vec::new();
        for positions in self.wanted.iter().take(count) {
            let change = positions.in_rules(&masked);
            let Some(rule) = change.after.or(change.before) else { continue };
            let is_modified = change.before.is_some() && change.after.is_some();
            let unmasked = positions.in_rules(&self.rules);
            events.push(LogEvent {
                commit: Arc::clone(self.commit),
                key: rule.key.clone(),
                scope: rule.scope.clone(),
                file: rule.place.file.path.clone(),
                kind: change.kind(),
                before: change.before.map(value_of),
                after: change.after.map(value_of),
                fields: if is_modified { changed_fields(&change) } else { Vec::new() },
                written: secrets.written_changes(change.before, change.after),
                access: change.after.map(|rule| access_to(rule, &access)).unwrap_or_default(),
                is_critical: self.settings[1].is_critical(&rule.key)
                    || hindsight.current_settings.is_some_and(|settings| settings.is_critical(&rule.key)),
                changes_secret: unmasked.changes_secret(),
                adds_plaintext_secret: unmasked.adds_plaintext_secret(),
            });
        }
        events
    }
}

impl RulePositions {
    /// Adds both versions of a rule to `rules`, and says where they are.
    pub fn add(change: &RuleChange<'_>, rules: &mut ChangedRules) -> Self {
        let positions = Self {
            before: change.before.map(|_| rules.before.len()),
            after: change.after.map(|_| rules.after.len()),
        };
        rules.before.extend(change.before.cloned());
        rules.after.extend(change.after.cloned());
        positions
    }

    fn in_rules(self, rules: &ChangedRules) -> RuleChange<'_> {
        RuleChange {
            before: self.before.map(|position| &rules.before[position]),
            after: self.after.map(|position| &rules.after[position]),
        }
    }
}

/// Picks the changes of access that concern the secrets of one rule.
fn access_to(rule: &Rule, changes: &[AccessChange]) -> Vec<AccessChange> {
    changes
        .iter()
        .filter_map(|change| {
            change
                .narrowed(|secret| secret.key == rule.key && secret.scope.to_value() == rule.scope.to_value())
        })
        .collect()
}

/// Lists what differs between the two sides, in the value and in the rule's other fields.
pub(super) fn changed_fields(change: &RuleChange<'_>) -> Vec<FieldChange> {
    let before = change.before.map(rules::editable_fields);
    let after = change.after.map(rules::editable_fields);
    change::changed_fields(before.as_ref(), after.as_ref())
}

fn value_of(rule: &Rule) -> Value {
    let (_field, value) = rule.data_field();
    value
}
