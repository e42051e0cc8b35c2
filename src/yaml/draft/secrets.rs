//! A draft can hold a secret in three forms: tagged `!secret`, encrypted, or as a loaded rule has it.

use super::{Draft, YamlStyle};
use crate::model::secret::{EncryptedValue, SecretContent, SecretShape};
use crate::model::value::Value;
use crate::yaml::YamlTag;

impl Draft {
    /// Parses this value as an encrypted one. It returns `None` for any other value, and for a damaged token.
    pub fn token(&self) -> Option<EncryptedValue> {
        let text = self.scalar()?.as_str()?;
        if !EncryptedValue::has_prefix(text) {
            return None;
        }
        EncryptedValue::parse(text).ok()
    }

    /// Returns the shape of the hidden value, if this is a secret whose content the draft does not have.
    pub fn encrypted_shape(&self) -> Option<SecretShape> {
        match self.scalar()? {
            Value::Secret(secret) => Some(secret.shape()),
            Value::Text(text) if EncryptedValue::has_prefix(text) => {
                Some(self.token().map_or(SecretShape::Unknown, |token| token.shape))
            }
            _ => None,
        }
    }

    /// Whether this is a secret whose content the draft does not have.
    pub fn is_encrypted(&self) -> bool {
        self.encrypted_shape().is_some()
    }

    /// Whether this is a secret, either in plain text or encrypted.
    pub fn is_secret(&self) -> bool {
        self.tag == Some(YamlTag::Secret) || self.is_encrypted()
    }

    /// Whether this is an encrypted value that may be a mapping or a list.
    pub fn may_hide_parts(&self) -> bool {
        self.encrypted_shape().is_some_and(SecretShape::may_have_parts)
    }

    /// Whether the draft has binary data that is not inside a secret, and so needs a tag of its own in the file.
    pub fn has_plain_bytes(&self) -> bool {
        !self.is_secret()
            && (matches!(self.scalar(), Some(Value::Bytes(_)))
                || self.entries().iter().any(|entry| entry.value.has_plain_bytes()))
    }

    /// Whether a path leads to somewhere inside a secret.
    pub fn is_inside_secret<S: AsRef<str>>(&self, path: &[S]) -> bool {
        self.ancestors(path).any(Self::is_secret)
    }

    /// Whether a path cannot be followed until a value on its way is decrypted.
    pub fn needs_plaintext_to_follow<S: AsRef<str>>(&self, path: &[S]) -> bool {
        self.ancestors(path).any(Self::may_hide_parts)
    }

    /// The values that a path passes through, as far as they exist. The value at its end is not among them.
    pub fn ancestors<S: AsRef<str>>(&self, path: &[S]) -> impl Iterator<Item = &Self> {
        (0..path.len()).filter_map(|length| self.follow(&path[..length]))
    }

    /// Removes every `!secret` tag, since a value inside a secret has no tag of its own.
    ///
    /// An encrypted part cannot go inside another secret, so the caller must have had it decrypted.
    pub fn untag_secrets(&mut self) {
        if self.tag == Some(YamlTag::Secret) {
            self.tag = None;
        }
        for entry in self.entries_mut().into_iter().flatten() {
            entry.value.untag_secrets();
        }
    }

    /// Turns the secrets of a loaded rule into what a file has for them: a tagged value, or a token.
    pub fn secrets_to_file_form(&mut self) {
        let content = match self.scalar() {
            Some(Value::Secret(secret)) => secret.as_written().map(|written| &written.content),
            _ => None,
        };
        match content {
            Some(SecretContent::Plain(value)) => *self = Self::from(value.expose()).tagged(YamlTag::Secret),
            Some(SecretContent::Encrypted(token)) => {
                *self = Self::from(&*token.to_string()).styled(YamlStyle::DoubleQuoted);
            }
            _ => {
                for entry in self.entries_mut().into_iter().flatten() {
                    entry.value.secrets_to_file_form();
                }
            }
        }
    }
}
