//! This file works out who gains or loses access to secrets. It goes by their fingerprints, and needs no key.

use std::collections::{BTreeMap, BTreeSet};

use super::contents::{contents_in, has_plain_secret};
use crate::model::access::{AccessChange, AccessChangeKind, Reader};
use crate::model::rule_part::RulePart;
use crate::model::secret::recipient_group::Recipient;
use crate::model::secret::{Fingerprint, SecretContent};
use crate::model::settings::Settings;
use crate::store::RULES;

type Fingerprints = BTreeSet<Fingerprint>;

/// Collects the changes of access, secret by secret.
pub struct AccessTally<'p> {
    old_settings: &'p Settings,
    new_settings: &'p Settings,
    /// The secrets for each change. In place of a recipient, `None` is everyone.
    secrets: BTreeMap<(AccessChangeKind, Option<Fingerprint>), Vec<&'p RulePart<'p>>>,
}

impl<'p> AccessTally<'p> {
    pub fn new([old_settings, new_settings]: [&'p Settings; 2]) -> Self {
        Self { old_settings, new_settings, secrets: BTreeMap::new() }
    }

    /// Counts a secret of the new version. `before` is the secret that it continues.
    pub fn add(&mut self, before: Option<&RulePart<'_>>, after: &'p RulePart<'p>) {
        // The recipients of a source's secrets are in that source's settings.
        if !after.rule.place.file.path.starts_with(RULES) {
            return;
        }
        let could_read = before.and_then(recipients_of);
        if could_read.is_some() && before.is_some_and(|before| becomes_plain(before, after)) {
            self.note(AccessChangeKind::Gains, None, after);
            return;
        }
        let Some(can_read) = recipients_of(after) else { return };
        let was_named = named_for(before.unwrap_or(after), self.old_settings);
        let is_named = named_for(after, self.new_settings);
        // A new secret is no gain for those whom the settings named for its location already.
        for recipient in can_read.difference(could_read.as_ref().unwrap_or(&was_named)) {
            let is_listed = is_named.contains(recipient);
            let kind = if is_listed { AccessChangeKind::Gains } else { AccessChangeKind::GainsUnlisted };
            self.note(kind, Some(*recipient), after);
        }
        for recipient in could_read.unwrap_or_default().difference(&can_read) {
            self.note(AccessChangeKind::Loses, Some(*recipient), after);
        }
        for recipient in is_named.difference(&was_named).filter(|named| !can_read.contains(named)) {
            self.note(AccessChangeKind::GainsAtRekey, Some(*recipient), after);
        }
        for recipient in was_named.difference(&is_named).filter(|named| can_read.contains(named)) {
            self.note(AccessChangeKind::LosesAtRekey, Some(*recipient), after);
        }
    }

    fn note(&mut self, kind: AccessChangeKind, recipient: Option<Fingerprint>, secret: &'p RulePart<'p>) {
        let secrets = self.secrets.entry((kind, recipient)).or_default();
        if secrets.last().is_none_or(|last| last.location_id() != secret.location_id()) {
            secrets.push(secret);
        }
    }

    /// Returns the changes, with the gains first. `other_settings` may name recipients that neither version has.
    pub fn finish(mut self, other_settings: &[&Settings]) -> Vec<AccessChange> {
        let mut mentioned: Fingerprints = self.secrets.keys().filter_map(|(_, who)| *who).collect();
        mentioned.extend(self.old_settings.recipients().map(Recipient::fingerprint));
        for recipient in self.new_settings.recipients().map(Recipient::fingerprint) {
            if !mentioned.contains(&recipient) {
                self.secrets.insert((AccessChangeKind::Listed, Some(recipient)), Vec::new());
            }
        }
        let settings = [&[self.new_settings, self.old_settings], other_settings].concat();
        let mut changes = Vec::new();
        for ((kind, recipient), secrets) in self.secrets {
            changes.push(AccessChange {
                kind,
                reader: recipient.map_or(Reader::Everyone, |recipient| Reader::find(recipient, &settings)),
                secrets: secrets.into_iter().map(RulePart::location).collect(),
            });
        }
        changes.sort_by(|a, b| (a.kind, &a.reader).cmp(&(b.kind, &b.reader)));
        changes
    }
}

/// Whether an encrypted secret is in plain text afterwards. A mapping may be partly plain in both versions.
fn becomes_plain(before: &RulePart<'_>, after: &RulePart<'_>) -> bool {
    has_plain_secret(&after.value) && (!has_plain_secret(&before.value) || recipients_of(after).is_none())
}

/// Returns whom a secret is encrypted for, or `None` if it is not encrypted.
fn recipients_of(secret: &RulePart<'_>) -> Option<Fingerprints> {
    let mut recipients = Fingerprints::new();
    for content in contents_in(&secret.value) {
        if let SecretContent::Encrypted(encrypted) = content {
            recipients.extend(&encrypted.recipients);
        }
    }
    (!recipients.is_empty()).then_some(recipients)
}

fn named_for(secret: &RulePart<'_>, settings: &Settings) -> Fingerprints {
    settings.recipients_of(&secret.location()).into_keys().collect()
}
