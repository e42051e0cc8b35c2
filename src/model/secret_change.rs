//! Describes what happened to a secret between two versions, without showing it.

use std::fmt;

use serde::Serialize;

use super::words::join_list;

/// What is known about the secrets in a field that changed.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct SecretChange {
    pub value: ValueVerdict,
    pub encryption: EncryptionChange,
    /// The names of the other locations that the secrets come from.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub moved_from: Vec<String>,
}

/// Whether two versions of a secret hold the same value. The verdict on several secrets is the greatest of theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ValueVerdict {
    Same,
    /// No identity at hand decrypts both, and they look alike from outside.
    Unknown,
    /// Their padded sizes differ, or they are built from different values.
    ProbablyDifferent,
    Different,
}

/// How the encryption of a secret changed. That of several secrets is the greatest of theirs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum EncryptionChange {
    /// It is in plain text in both versions, or has the same encrypted text.
    Unchanged,
    /// It was encrypted again for the same recipients.
    SameRecipients,
    OtherRecipients,
    /// It was in plain text, and is encrypted.
    Encrypted,
    /// It was encrypted, and is in plain text.
    Decrypted,
}

impl SecretChange {
    fn value_in_words(&self) -> Option<&'static str> {
        match self.value {
            ValueVerdict::Same => Some("the same value"),
            ValueVerdict::Unknown => None,
            ValueVerdict::ProbablyDifferent => Some("probably a new value"),
            ValueVerdict::Different => Some("a new value"),
        }
    }

    fn move_in_words(&self) -> Option<String> {
        let perhaps = if self.value == ValueVerdict::Same { "" } else { "perhaps " };
        let origins = join_list(&self.moved_from, "and");
        (!origins.is_empty()).then(|| format!("{perhaps}moved from {origins}"))
    }

    fn encryption_in_words(&self) -> Option<&'static str> {
        match (self.encryption, self.value) {
            (EncryptionChange::SameRecipients, ValueVerdict::Same) => Some("encrypted again"),
            (EncryptionChange::SameRecipients, ValueVerdict::Unknown) => {
                Some("encrypted for the same recipients")
            }
            (EncryptionChange::Unchanged | EncryptionChange::SameRecipients, _) => None,
            (EncryptionChange::OtherRecipients, _) => Some("encrypted for other recipients"),
            (EncryptionChange::Encrypted, _) => Some("now encrypted"),
            (EncryptionChange::Decrypted, _) => Some("now in plain text"),
        }
    }
}

impl fmt::Display for SecretChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let moved = self.move_in_words();
        let doubt = (self.value == ValueVerdict::Unknown).then_some("no key at hand to compare the values");
        let parts = [self.value_in_words(), moved.as_deref(), self.encryption_in_words(), doubt];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}
