//! These conversions make a [`Draft`] from a value or from a parsed node. Such a draft has no origin.

use super::{Draft, DraftBody, DraftEntry, YamlStyle};
use crate::model::value::Value;
use crate::yaml::tag::ScalarType;
use crate::yaml::tree::YamlNode;

impl From<&Value> for Draft {
    fn from(value: &Value) -> Self {
        match value {
            Value::List(items) => Self::list(items.iter().map(Self::from)).styled(YamlStyle::Flow),
            Value::Map(map) => Self::map(map.iter().map(|(name, field)| (name, field.into()))),
            scalar => Self::new(DraftBody::Scalar(scalar.clone()), YamlStyle::Block),
        }
    }
}

impl From<&str> for Draft {
    fn from(text: &str) -> Self {
        Self::from(&Value::from(text))
    }
}

impl From<YamlNode<'_>> for Draft {
    fn from(node: YamlNode<'_>) -> Self {
        Self { tag: node.tag(), body: body_of(node), style: style_of(node), origin: None }
    }
}

impl Draft {
    /// Whether the draft equals that of a node. It drafts no collection whose entries are in the same order.
    pub fn equals_node(&self, node: YamlNode<'_>) -> bool {
        let entries = self.entries();
        if let Some(items) = node.items() {
            return self.is_list()
                && self.tag == node.tag()
                && items.len() == entries.len()
                && items.zip(entries).all(|(item, entry)| entry.value.equals_node(item));
        }
        if let Some(fields) = node.entries()
            && self.is_map()
            && fields.len() == entries.len()
            && fields
                .clone()
                .zip(entries)
                .all(|((name, _), entry)| entry.name == name.written() && entry.name_tag == name.tag())
        {
            return self.tag == node.tag()
                && fields.zip(entries).all(|((_, value), entry)| entry.value.equals_node(value));
        }
        *self == Self::from(node)
    }
}

fn body_of(node: YamlNode<'_>) -> DraftBody {
    if let Some(items) = node.items() {
        return DraftBody::List(items.map(|item| DraftEntry::item(item.into())).collect());
    }
    if let Some(fields) = node.entries() {
        let entries = fields.map(|(name, value)| DraftEntry {
            name_tag: name.tag(),
            ..DraftEntry::field(name.written(), value.into())
        });
        return DraftBody::Map(entries.collect());
    }
    let scalar_type = node.scalar_type().unwrap_or(ScalarType::Text);
    DraftBody::Scalar(scalar_type.value(node.written(), node.tag()))
}

fn style_of(node: YamlNode<'_>) -> YamlStyle {
    if node.scalar_type() == Some(ScalarType::Null) && node.written().is_empty() {
        return YamlStyle::Omitted;
    }
    match node.first_byte() {
        Some(b'[' | b'{') if !node.is_scalar() => YamlStyle::Flow,
        Some(b'\'') if node.is_scalar() => YamlStyle::SingleQuoted,
        Some(b'"') if node.is_scalar() => YamlStyle::DoubleQuoted,
        _ => YamlStyle::Block,
    }
}
