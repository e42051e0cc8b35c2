//! Describes who gains or loses access to secrets between two versions of a store.

use std::collections::BTreeMap;

use serde::Serialize;

use super::secret::recipient_group::Recipient;
use super::secret::{Fingerprint, SecretLocation};
use super::settings::Settings;

/// One way in which the access of one reader changes, with all the secrets for which it changes so.
#[derive(Clone)]
pub struct AccessChange {
    pub kind: AccessChangeKind,
    pub reader: Reader,
    /// This is empty only for [`AccessChangeKind::Listed`].
    pub secrets: Vec<SecretLocation>,
}

/// How a reader's access changes. The gains come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AccessChangeKind {
    /// The secrets are now encrypted for someone whom the settings do not name for them.
    GainsUnlisted,
    Gains,
    /// The settings now name the recipient for secrets that are not yet encrypted for them.
    GainsAtRekey,
    /// The recipient is new in the settings, and that changes their access to no present secret.
    Listed,
    Loses,
    /// The settings no longer name the recipient for secrets that are still encrypted for them.
    LosesAtRekey,
}

/// Someone who can read a secret.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reader {
    /// Whoever can read the files, since the secret is in plain text.
    Everyone,
    Recipient {
        label: String,
        public_key: String,
        fingerprint: Fingerprint,
    },
    /// A recipient that none of the compared settings has.
    Unknown(Fingerprint),
}

impl Reader {
    /// Looks a recipient up in some versions of the settings. The first that has it gives its label.
    pub fn find(fingerprint: Fingerprint, settings: &[&Settings]) -> Self {
        let mut recipients = settings.iter().flat_map(|settings| settings.recipients());
        recipients
            .find(|known| known.fingerprint() == fingerprint)
            .map_or(Self::Unknown(fingerprint), Self::from)
    }

    pub fn name(&self) -> String {
        match self {
            Self::Everyone => "everyone who can read the files".into(),
            Self::Recipient { label, .. } => label.clone(),
            Self::Unknown(fingerprint) => format!("the unknown recipient {fingerprint}"),
        }
    }
}

impl From<&Recipient> for Reader {
    fn from(recipient: &Recipient) -> Self {
        Self::Recipient {
            label: recipient.label(),
            public_key: recipient.public_key(),
            fingerprint: recipient.fingerprint(),
        }
    }
}

impl AccessChange {
    /// Returns the change for the wanted secrets alone, or `None` if it concerns none of them.
    pub fn narrowed(&self, is_wanted: impl Fn(&SecretLocation) -> bool) -> Option<Self> {
        let secrets: Vec<SecretLocation> =
            self.secrets.iter().filter(|secret| is_wanted(secret)).cloned().collect();
        (!secrets.is_empty()).then(|| Self { kind: self.kind, reader: self.reader.clone(), secrets })
    }

    /// Joins the changes that have the same kind and reader.
    pub fn joined<'c>(changes: impl Iterator<Item = &'c Self>) -> Vec<Self> {
        let mut secrets = BTreeMap::<_, Vec<SecretLocation>>::new();
        for change in changes {
            secrets
                .entry((change.kind, change.reader.clone()))
                .or_default()
                .extend_from_slice(&change.secrets);
        }
        secrets.into_iter().map(|((kind, reader), secrets)| Self { kind, reader, secrets }).collect()
    }
}

impl AccessChangeKind {
    /// Whether the secrets themselves show the change, and not only the settings.
    pub fn has_taken_effect(self) -> bool {
        matches!(self, Self::GainsUnlisted | Self::Gains | Self::Loses)
    }
}

/// Names a secret for a person, as in `db.password for environment = production`.
pub fn secret_name(location: &SecretLocation) -> String {
    let name = [std::slice::from_ref(&location.key), &location.path].concat().join(".");
    if location.scope.conditions().is_empty() { name } else { format!("{name} for {}", location.scope) }
}
