//! The values that a store gives.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use super::Text;
use super::json::{self, Layout};
use super::number::Number;
use super::secret::{HIDDEN, Secret};

/// A JSON-like value. It displays as compact JSON.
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
    /// A secret that has not been opened. No answer of the library holds one.
    #[doc(hidden)]
    Secret(Secret),
}

/// A mapping that keeps its order. Order plays no part in equality.
#[derive(Clone, Debug, Default, Eq)]
pub struct Map(Vec<(Text, Value)>);

impl Value {
    /// The text, if this is text.
    #[must_use]
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The boolean, if this is one.
    #[must_use]
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(value) = self { Some(*value) } else { None }
    }

    /// The number, if this is one.
    #[must_use]
    pub fn as_number(&self) -> Option<&Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// A mapping's field, or a list's item by its position from `"0"`.
    #[must_use]
    pub fn get(&self, step: &str) -> Option<&Self> {
        match self {
            Self::Map(map) => map.get(step),
            Self::List(items) => {
                let position: usize = step.parse().ok()?;
                items.get(position).filter(|_| position.to_string() == step)
            }
            _ => None,
        }
    }

    /// A scalar as a shell would hold it.
    pub(crate) fn scalar_text(&self) -> Option<&str> {
        match self {
            Self::Null => Some("null"),
            Self::Bool(true) => Some("true"),
            Self::Bool(false) => Some("false"),
            Self::Number(number) => Some(number.as_str()),
            Self::Text(text) => Some(text),
            Self::Secret(_) => Some(HIDDEN),
            Self::List(_) | Self::Map(_) => None,
        }
    }

    /// What sort of value this is, for a message.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Bool(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Text(_) => "text",
            Self::List(_) => "a list",
            Self::Map(_) => "a mapping",
            Self::Secret(_) => "a secret",
        }
    }

    /// A mapping of the given fields, whose names must differ.
    pub(crate) fn map<K: Into<Text>>(fields: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self::Map(Map(fields.into_iter().map(|(name, value)| (name.into(), value)).collect()))
    }

    pub(crate) fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    pub(crate) fn count(count: usize) -> Self {
        i64::try_from(count).unwrap_or(i64::MAX).into()
    }
}

impl Map {
    /// The value of a field.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(field, _)| field == name).map(|(_, value)| value)
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The number of fields.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no field.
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

    fn sorted(&self) -> Vec<&(Text, Value)> {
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
        if same_order { self.0 == other.0 } else { self.sorted() == other.sorted() }
    }
}

impl Hash for Map {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // A sum, so that equal mappings in another order hash alike.
        let hasher = foldhash::fast::FixedState::default();
        let hashes = self.0.iter().map(|field| hasher.hash_one(field));
        state.write_u64(hashes.fold(0, u64::wrapping_add));
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&json::to_string(self, Layout::Compact))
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
