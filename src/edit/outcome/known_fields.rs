//! Gathers the fields that any rule of a key has, to tell a new field that looks like a typo of one.

use std::cell::OnceCell;

use crate::edit::earlier_names::EarlierNames;
use crate::model::resemblance::is_typo_of_key;
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// The fields that some values have at one path, in the order in which they first come.
#[derive(Default)]
pub struct KnownFields {
    fields: OrderedMap<Text, Self>,
    names: OnceCell<EarlierNames>,
}

impl KnownFields {
    /// Adds the fields of a value, at any depth.
    pub fn add(&mut self, value: &Value) {
        let Value::Map(map) = value else { return };
        for (name, field) in map.iter() {
            self.fields.entry(name.into()).or_default().add(field);
        }
    }

    pub fn inside(&self, name: &str) -> Option<&Self> {
        self.fields.get(name)
    }

    /// Finds the first field that a name is a typo of.
    pub fn meant_by(&self, typed: &str) -> Option<&str> {
        let names =
            self.names.get_or_init(|| EarlierNames::new(self.fields.keys().map(Text::as_str).collect()));
        let similar = names.candidates([typed]).into_iter().filter(|name| is_typo_of_key(typed, name));
        similar.min_by_key(|name| self.fields.get_index_of(*name))
    }
}
