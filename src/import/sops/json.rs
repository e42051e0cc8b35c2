//! Reads the JSON that SOPS writes. It keeps the digits of each number, and both of two fields with one name.

use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::import::node::{ImportBody, ImportEntry, ImportNode};
use crate::import::ruby::MAX_NESTING;
use crate::yaml::tag::ScalarType;

/// Returns the text's value, or `None` if the text is not JSON. No reason is given, since it could quote a secret.
pub fn read(text: &str) -> Option<ImportNode> {
    let reader = JsonReader { text, line_ends: text.match_indices('\n').map(|(offset, _)| offset).collect() };
    reader.read_node(serde_json::from_str(text).ok()?, 0)
}

struct JsonReader<'t> {
    text: &'t str,
    /// The offset of each line feed in `text`.
    line_ends: Vec<usize>,
}

impl JsonReader<'_> {
    fn read_node(&self, raw: &RawValue, depth: usize) -> Option<ImportNode> {
        let json = raw.get();
        if depth > MAX_NESTING {
            return Some(ImportNode::lost("is nested too deeply"));
        }
        let mut entries = Vec::new();
        if json.starts_with('{') {
            for (name, value) in
                serde_json::Deserializer::from_str(json).deserialize_map(FieldsVisitor).ok()?
            {
                entries.push(self.read_entry(&name, value, depth)?);
            }
            Some(ImportNode::map(entries))
        } else if json.starts_with('[') {
            for item in serde_json::from_str::<Vec<&RawValue>>(json).ok()? {
                entries.push(self.read_entry("", item, depth)?);
            }
            Some(ImportNode::list(entries))
        } else if json.starts_with('"') {
            Some(ImportNode::text(&serde_json::from_str::<String>(json).ok()?))
        } else {
            Some(ImportNode::new(ImportBody::Scalar(ScalarType::of_plain(json).value(json, None))))
        }
    }

    fn read_entry(&self, name: &str, value: &RawValue, depth: usize) -> Option<ImportEntry> {
        // A raw value is a slice of the text, so its address gives its offset.
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        let line = self.line_ends.partition_point(|line_end| *line_end < offset) + 1;
        Some(ImportEntry { line, ..ImportEntry::field(name, self.read_node(value, depth + 1)?) })
    }
}

/// Collects the fields of an object in their order.
struct FieldsVisitor;

impl<'t> Visitor<'t> for FieldsVisitor {
    type Value = Vec<(String, &'t RawValue)>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut object: A) -> Result<Self::Value, A::Error> {
        let mut fields = Vec::new();
        while let Some(field) = object.next_entry()? {
            fields.push(field);
        }
        Ok(fields)
    }
}
