//! Holds a rule's value with its tags in an ordinary [`Value`], so that it can be compared and shown field by field.
//!
//! A tagged part becomes its YAML text behind a mark. Such a value is for people only, and never goes into JSON.

use super::rule::Rule;
use super::rule_value::{FieldName, ListItem, RuleValue};
use super::value::Value;

/// This is a Unicode noncharacter, which no text is meant to hold.
const MARK: char = '\u{fdd3}';

/// Returns a rule's value, and the other fields that an edit can change, as one mapping.
pub fn editable_fields(rule: &Rule) -> Value {
    Value::map([("config_data", to_value(&rule.data))].into_iter().chain(rule.other_fields()))
}

pub fn to_value(data: &RuleValue) -> Value {
    match data {
        RuleValue::Plain(value) => value.clone(),
        RuleValue::Ref(_) | RuleValue::Template(_) => tagged(&data.to_inline_yaml()),
        RuleValue::List(items) => Value::list(items.iter().map(item_to_value)),
        RuleValue::Map(fields) => Value::map(fields.iter().map(|(name, field)| {
            (name_to_text(name), field.as_ref().map_or_else(|| tagged("!remove"), to_value))
        })),
    }
}

fn tagged(yaml: &str) -> Value {
    format!("{MARK}{yaml}").into()
}

fn item_to_value(item: &ListItem) -> Value {
    match item {
        ListItem::Keep(data) => to_value(data),
        ListItem::Remove(value) => tagged(&format!("!remove {value}")),
    }
}

fn name_to_text(name: &FieldName) -> String {
    match name {
        FieldName::Plain(name) => name.to_string(),
        FieldName::Template(template) => format!("{MARK}{}", template.written),
    }
}

/// Whether the value stands for a `!ref`, a `!template` or a `!remove`.
pub fn is_tagged(value: &Value) -> bool {
    value.as_str().is_some_and(|text| text.starts_with(MARK))
}

/// Returns a field's name, or a dotted path, as it is written.
pub fn name(marked: &str) -> String {
    marked.replace(MARK, "")
}
