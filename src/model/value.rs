//! Defines [`Value`], the JSON-like data that a key resolves to.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use super::Text;
use super::bytes::Bytes;
use super::name_index::{MAX_UNINDEXED, NameIndex};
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
#[derive(Clone)]
pub struct Map(MapStorage);

#[derive(Clone)]
enum MapStorage {
    /// A few fields are searched one by one.
    Narrow(Vec<(Text, Value)>),
    /// Many fields are shared between copies, and so is their index.
    Wide(Arc<IndexedFields>),
}

struct IndexedFields {
    fields: Vec<(Text, Value)>,
    /// Most mappings are only printed, so the index is built at the first search.
    index: OnceLock<NameIndex>,
}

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
        Self::Map(Map::from_fields(fields.into_iter().map(|(name, value)| (name.into(), value)).collect()))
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
        match &self.0 {
            MapStorage::Narrow(fields) => {
                fields.iter().find(|(field, _)| field == name).map(|(_, value)| value)
            }
            MapStorage::Wide(wide) => wide.get(name),
        }
    }

    /// Iterates over the names and values of the fields, in order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.fields().iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Returns the number of fields.
    #[must_use]
    pub fn len(&self) -> usize {
        self.fields().len()
    }

    /// Whether the mapping has no fields.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.fields().is_empty()
    }

    pub(crate) fn from_fields(fields: Vec<(Text, Value)>) -> Self {
        if fields.len() <= MAX_UNINDEXED {
            return Self(MapStorage::Narrow(fields));
        }
        Self(MapStorage::Wide(Arc::new(IndexedFields { fields, index: OnceLock::new() })))
    }

    pub(crate) fn into_fields(self) -> Vec<(Text, Value)> {
        match self.0 {
            MapStorage::Narrow(fields) => fields,
            MapStorage::Wide(wide) => match Arc::try_unwrap(wide) {
                Ok(unshared) => unshared.fields,
                Err(shared) => shared.fields.clone(),
            },
        }
    }

    fn fields(&self) -> &[(Text, Value)] {
        match &self.0 {
            MapStorage::Narrow(fields) => fields,
            MapStorage::Wide(wide) => &wide.fields,
        }
    }

    fn sorted_fields(&self) -> Vec<&(Text, Value)> {
        let mut fields: Vec<_> = self.fields().iter().collect();
        fields.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        fields
    }
}

impl IndexedFields {
    fn get(&self, name: &str) -> Option<&Value> {
        let index = self.index.get_or_init(|| NameIndex::new(self.fields.iter().map(|(name, _)| &**name)));
        let mut candidates = index.candidates(name).map(|position| &self.fields[position]);
        candidates.find(|(field, _)| field == name).map(|(_, value)| value)
    }
}

impl Default for Map {
    fn default() -> Self {
        Self(MapStorage::Narrow(Vec::new()))
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Map").field(&self.fields()).finish()
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        let ours = self.fields();
        let theirs = other.fields();
        if ours.len() != theirs.len() {
            return false;
        }
        if std::ptr::eq(ours, theirs) {
            return true;
        }
        let same_order = ours.iter().zip(theirs).all(|(a, b)| a.0 == b.0);
        if same_order { ours == theirs } else { self.sorted_fields() == other.sorted_fields() }
    }
}

impl Eq for Map {}

impl Hash for Map {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The fields' hashes are added up, so that their order makes no difference.
        let hasher = foldhash::fast::FixedState::default();
        let hashes = self.fields().iter().map(|field| hasher.hash_one(field));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mapping_of_any_width_finds_the_first_field_of_each_name() {
        for width in [0, 1, MAX_UNINDEXED / 2, MAX_UNINDEXED, 1000] {
            let fields = (0..2 * width).map(|n| (format!("f{}", n % width), Value::from_count(n)));
            let value = Value::map(fields);
            for n in 0..width {
                assert_eq!(value.get(&format!("f{n}")), Some(&Value::from_count(n)));
            }
            assert_eq!(value.get("f"), None);
        }
    }

    #[test]
    fn the_index_takes_no_room_in_a_value() {
        assert_eq!(size_of::<Map>(), size_of::<Vec<Value>>());
        assert!(size_of::<Value>() <= 4 * size_of::<usize>());
    }
}
