//! Defines secret values. Printing one gives `[secret]`, so showing its contents takes a deliberate step.

mod encrypted;
mod fingerprint;
mod location;
mod plaintext;
pub mod recipient_group;
mod recipients;
mod shape;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use self::encrypted::EncryptedValue;
pub use self::fingerprint::Fingerprint;
pub use self::location::SecretLocation;
pub use self::plaintext::{Plaintext, SECRET_MASK};
pub use self::shape::SecretShape;
use super::source::Place;
use super::value::Value;

/// A placeholder in a [`Value`] for a secret that has not been decrypted.
#[derive(Clone)]
pub struct Secret(Arc<SecretKind>);

enum SecretKind {
    Written(WrittenSecret),
    /// The result of a template, a path or a merge over other values, some of which are secret. It holds
    /// those inputs.
    Derived(SecretShape, Value),
}

/// A [`Secret`] as it is written in a rule file.
pub struct WrittenSecret {
    pub content: SecretContent,
    pub location: SecretLocation,
    pub place: Place,
}

/// The text of a [`WrittenSecret`], which may or may not be encrypted yet.
#[derive(Clone, PartialEq)]
pub enum SecretContent {
    /// A value after `!secret`, which is still in plain text.
    Plain(Plaintext<Value>),
    Encrypted(EncryptedValue),
    /// Text that starts like an encrypted value, but cannot be parsed as one for this reason.
    Damaged(&'static str),
}

impl SecretShape {
    /// Returns the shape of a value.
    pub fn of(value: &Value) -> Self {
        match value {
            Value::List(_) => Self::List,
            Value::Map(_) => Self::Map,
            Value::Null => Self::Null,
            Value::Secret(secret) => secret.shape(),
            _ => Self::Scalar,
        }
    }
}

impl Secret {
    pub(crate) fn new(written: WrittenSecret) -> Self {
        Self(Arc::new(SecretKind::Written(written)))
    }

    /// Creates the secret result of a computation.
    ///
    /// `inputs` must hold all that the result is made of, so that it differs whenever the result may.
    pub(crate) fn derived(shape: SecretShape, inputs: Value) -> Value {
        Value::Secret(Self(Arc::new(SecretKind::Derived(shape, inputs))))
    }

    /// Returns the secret as it is written in a rule file, or `None` if it is derived from others.
    pub(crate) fn as_written(&self) -> Option<&WrittenSecret> {
        if let SecretKind::Written(written) = &*self.0 { Some(written) } else { None }
    }

    /// Returns the values that the secret is derived from, or `None` if it is written in a rule file.
    pub(crate) fn inputs(&self) -> Option<&Value> {
        if let SecretKind::Derived(_, inputs) = &*self.0 { Some(inputs) } else { None }
    }

    pub(crate) fn shape(&self) -> SecretShape {
        match &*self.0 {
            SecretKind::Derived(shape, _) => *shape,
            SecretKind::Written(written) => match &written.content {
                SecretContent::Plain(value) => SecretShape::of(value.expose()),
                SecretContent::Encrypted(token) => token.shape,
                SecretContent::Damaged(_) => SecretShape::Unknown,
            },
        }
    }

    /// Returns a number that tells this secret from every other, even from the same text in another place.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl Value {
    /// Adds the written secrets that this value holds, or is derived from, to `found`.
    pub(crate) fn collect_secrets<'v>(&'v self, found: &mut Vec<&'v Secret>) {
        match self {
            Self::Secret(secret) => match &*secret.0 {
                SecretKind::Written(_) => found.push(secret),
                SecretKind::Derived(_, inputs) => inputs.collect_secrets(found),
            },
            Self::List(items) => items.iter().for_each(|item| item.collect_secrets(found)),
            Self::Map(map) => map.iter().for_each(|(_, field)| field.collect_secrets(found)),
            _ => {}
        }
    }

    /// Lists the text of each scalar at any depth, except for nulls and empty text.
    pub(crate) fn scalar_texts(&self) -> Vec<&str> {
        match self {
            Self::List(items) => items.iter().flat_map(Self::scalar_texts).collect(),
            Self::Map(map) => map.iter().flat_map(|(_, field)| field.scalar_texts()).collect(),
            Self::Null => Vec::new(),
            scalar => match scalar.scalar_text() {
                None | Some("") => Vec::new(),
                Some(text) => vec![text],
            },
        }
    }

    /// Whether the value has the text that `--redact` prints in the place of a secret.
    pub(crate) fn has_mask(&self) -> bool {
        self.is_mask_read_as_yaml() || self.scalar_texts().iter().any(|text| text.trim() == SECRET_MASK)
    }

    /// Whether this is the list of one word that YAML makes of the mask without quotes.
    pub(crate) fn is_mask_read_as_yaml(&self) -> bool {
        let word = SECRET_MASK.trim_matches(['[', ']']);
        matches!(self, Self::List(items) if items.len() == 1 && items[0].as_str() == Some(word))
    }

    pub(crate) fn has_secret(&self) -> bool {
        let mut found = Vec::new();
        self.collect_secrets(&mut found);
        !found.is_empty()
    }

    /// Whether the value is a secret that may be a list or a mapping, so that a path could lead into it.
    pub(crate) fn is_secret_container(&self) -> bool {
        matches!(self, Self::Secret(secret) if secret.shape().may_have_parts())
    }

    /// Returns a copy in which each secret is replaced by what `replace` gives for it. `None` keeps the
    /// secret.
    pub(crate) fn replace_secrets(&self, replace: &impl Fn(&Secret) -> Option<Self>) -> Self {
        match self {
            Self::Secret(secret) => replace(secret).unwrap_or_else(|| self.clone()),
            Self::List(items) => Self::list(items.iter().map(|item| item.replace_secrets(replace))),
            Self::Map(map) => {
                Self::map(map.iter().map(|(name, field)| (name, field.replace_secrets(replace))))
            }
            _ => self.clone(),
        }
    }
}

/// Two encrypted values are equal only if their text is, since no more can be known without decrypting them.
impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        match (&*self.0, &*other.0) {
            (SecretKind::Written(ours), SecretKind::Written(theirs)) => ours.content == theirs.content,
            (SecretKind::Derived(_, ours), SecretKind::Derived(_, theirs)) => ours == theirs,
            _ => false,
        }
    }
}

impl Eq for Secret {}

impl Hash for Secret {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &*self.0 {
            SecretKind::Written(WrittenSecret { content: SecretContent::Encrypted(token), .. }) => {
                token.body.hash(state);
            }
            SecretKind::Derived(_, inputs) => inputs.hash(state),
            SecretKind::Written(_) => {}
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SECRET_MASK)
    }
}
