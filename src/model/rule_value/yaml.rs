//! Writes a [`RuleValue`] as YAML.

use super::{FieldName, ListItem, RuleValue};
use crate::model::json;
use crate::model::template::Template;

impl RuleValue {
    /// Writes the value as one line of YAML, with its tags.
    pub fn to_inline_yaml(&self) -> String {
        match self {
            Self::Plain(value) => json::to_string(value, json::JsonLayout::Spaced),
            Self::Ref(key) => format!("!ref {}", key.name),
            Self::Template(template) => template_to_yaml(template),
            Self::List(items) => {
                let items: Vec<String> = items.iter().map(item_to_yaml).collect();
                format!("[{}]", items.join(", "))
            }
            Self::Map(fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|(name, data)| field_to_yaml(name, data.as_ref())).collect();
                format!("{{{}}}", fields.join(", "))
            }
        }
    }
}

fn template_to_yaml(template: &Template) -> String {
    format!("!template {}", json::quote(&template.written))
}

fn item_to_yaml(item: &ListItem) -> String {
    match item {
        ListItem::Keep(data) => data.to_inline_yaml(),
        ListItem::Remove(value) => format!("!remove {value}"),
    }
}

fn field_to_yaml(name: &FieldName, data: Option<&RuleValue>) -> String {
    let name = match name {
        FieldName::Plain(name) => json::quote(name),
        FieldName::Template(template) => template_to_yaml(template),
    };
    match data {
        Some(data) => format!("{name}: {}", data.to_inline_yaml()),
        None => format!("{name}: !remove"),
    }
}
