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

impl fmt::Display for SecretChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.value {
            ValueVerdict::Same => "the same value",
            ValueVerdict::Unknown => "no key at hand to compare the values",
            ValueVerdict::ProbablyDifferent => "probably a new value",
            ValueVerdict::Different => "a new value",
        })?;
        if !self.moved_from.is_empty() {
            let perhaps = if self.value == ValueVerdict::Same { "" } else { "perhaps " };
            write!(f, ", {perhaps}moved from {}", join_list(&self.moved_from, "and"))?;
        }
        f.write_str(match (self.encryption, self.value) {
            (EncryptionChange::SameRecipients, ValueVerdict::Same) => ", encrypted again",
            (EncryptionChange::SameRecipients, ValueVerdict::Unknown) => ", the same recipients",
            (EncryptionChange::Unchanged | EncryptionChange::SameRecipients, _) => "",
            (EncryptionChange::OtherRecipients, _) => ", encrypted for other recipients",
            (EncryptionChange::Encrypted, _) => ", now encrypted",
            (EncryptionChange::Decrypted, _) => ", now in plain text",
        })
    }
}
