//! Defines [`Value`], the JSON-like data that a key resolves to.

use std::hash::{BuildHasher, Hash, Hasher};

use super::Text;
use super::bytes::Bytes;
use super::number::Number;
use super::secret::{SECRET_MASK, Secret};

/// The JSON-like data that a key resolves to. It displays as compact JSON.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// `null`, which is a value: a key that resolves to it is found.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// A number with its digits as written.
    Number(Number),
    /// Text.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// A mapping.
    Map(Map),
    /// Binary data. It displays as Base64 text.
    Bytes(Bytes),
    /// A secret that has not been decrypted. The library never returns a value that holds one.
    #[doc(hidden)]
    Secret(Secret),
}

/// A mapping from field names to [`Value`]s. It keeps its fields in order, but equality ignores the order.
#[derive(Clone, Debug, Default, Eq)]
pub struct Map(Vec<(Text, Value)>);

impl Value {
    /// Returns the text, if this value is text.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Returns the boolean, if this value is a boolean.
    #[must_use]
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// Returns the number, if this value is a number.
    #[must_use]
    pub fn as_number(&self) -> Option<&Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// Returns the binary data, if this value is binary data.
    #[must_use]
    pub fn as_bytes(&self) -> Option<&Bytes> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { None }
    }

    /// Returns a mapping's field by its name, or a list's item by its position, counted from `"0"`.
    #[must_use]
    pub fn get(&self, step: &str) -> Option<&Self> {
        match self {
            Self::Map(map) => map.get(step),
            Self::List(items) => {
                let position: usize = step.parse().ok()?;
                let item = items.get(position)?;
                // `01` and `+1` parse as numbers, but are not positions.
                if position.to_string() == step { Some(item) } else { None }
            }
            _ => None,
        }
    }

    /// Returns a scalar as the text that a shell variable would hold. A secret is masked, and a list or a
    /// mapping gives `None`.
    pub(crate) fn scalar_text(&self) -> Option<&str> {
        match self {
            Self::Null => Some("null"),
            Self::Bool(true) => Some("true"),
            Self::Bool(false) => Some("false"),
            Self::Number(number) => Some(number.as_str()),
            Self::Text(text) => Some(text),
            Self::Bytes(bytes) => Some(bytes.as_base64()),
            Self::Secret(_) => Some(SECRET_MASK),
            Self::List(_) | Self::Map(_) => None,
        }
    }

    /// Names the value's type for a message, such as "a number".
    pub(crate) fn type_name(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "text",
            Self::Bytes(_) => "binary data",
            Self::List(_) => "a list",
            Self::Map(_) => "a mapping",
            Self::Secret(_) => "a secret",
        }
    }

    /// Builds a mapping from fields, whose names must all differ.
    pub(crate) fn map<K: Into<Text>>(fields: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self::Map(Map(fields.into_iter().map(|(name, value)| (name.into(), value)).collect()))
    }

    pub(crate) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub(crate) fn from_count(count: usize) -> Self {
        i64::try_from(count).unwrap_or(i64::MAX).into()
    }
}

impl Map {
    /// Returns the value of the field with this name.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(field, _)| field == name).map(|(_, value)| value)
    }

    /// Iterates over the names and values of the fields, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Returns the number of fields.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the mapping has no fields.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn from_fields(fields: Vec<(Text, Value)>) -> Self {
        Self(fields)
    }

    pub(crate) fn into_fields(self) -> Vec<(Text, Value)> {
        self.0
    }

    fn sorted_fields(&self) -> Vec<&(Text, Value)> {
        let mut fields: Vec<_> = self.0.iter().collect();
        fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        fields
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        if self.len() != other.len() {
            return false;
        }
        let same_order = self.0.iter().zip(&other.0).all(|(a, b)| a.0 == b.0);
        if same_order { self.0 == other.0 } else { self.sorted_fields() == other.sorted_fields() }
    }
}

impl Hash for Map {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The fields' hashes are added up, so that their order makes no difference.
        let hasher = foldhash::fast::FixedState::default();
        let hashes = self.0.iter().map(|field| hasher.hash_one(field));
        state.write_u64(hashes.fold(0, u64::wrapping_add));
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
