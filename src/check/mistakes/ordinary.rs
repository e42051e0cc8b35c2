//! Most values are so ordinary that no check of how they are written can find anything. This file tells which.
//!
//! A file with only such values need not be parsed again, which would take as long as loading it did. A new check
//! of a [`WrittenPart`](super::written::WrittenPart) must make sure that what it looks for is not ordinary.

use super::shapes::{DataKind, KeyRules, Shape};
use super::survey::Survey;
use crate::model::contract::SchemaPath;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;
use crate::model::value::{Map, Value};

/// What a rule's value is compared with.
struct Expectations<'a> {
    survey: &'a Survey<'a>,
    key: &'a KeyRules<'a>,
    schemas: &'a [&'a SchemaPath],
}

/// Whether a value has no tag, null or odd text, and has the types and fields that its base rule and schemas have.
pub fn has_ordinary_value(survey: &Survey<'_>, rule: &Rule, schemas: &[&SchemaPath]) -> bool {
    let RuleValue::Plain(value) = &*rule.data else { return false };
    let Some(key) = survey.key(&rule.key) else { return false };
    let shape = key.has_base_type(rule).then_some(&key.shape);
    Expectations { survey, key, schemas }.are_met_by(value, shape)
}

impl Expectations<'_> {
    fn are_met_by(&self, value: &Value, shape: Option<&Shape<'_>>) -> bool {
        if shape.is_some_and(|shape| !has_usual_type(value, shape)) {
            return false;
        }
        match value {
            Value::Bool(_) | Value::Number(_) | Value::Bytes(_) | Value::Secret(_) => true,
            Value::Null => false,
            Value::Text(text) => is_ordinary_text(text),
            Value::List(items) => {
                self.key.merge != MergeStrategy::DeepUnion
                    && items.iter().all(|item| self.are_met_by(item, None))
            }
            Value::Map(map) => self.are_met_by_fields(map, shape),
        }
    }

    fn are_met_by_fields(&self, map: &Map, shape: Option<&Shape<'_>>) -> bool {
        let may_be_partial = matches!(self.key.merge, MergeStrategy::Deep | MergeStrategy::DeepUnion);
        if !may_be_partial && shape.is_some_and(|shape| shape.base_fields.len() != map.len()) {
            return false;
        }
        map.iter().all(|(name, field)| {
            is_ordinary_text(name)
                && self.schemas.iter().all(|schema| self.survey.schemas.names_field(schema, name))
                && self.are_met_by(field, shape.and_then(|shape| shape.field(name)))
        })
    }
}

fn has_usual_type(value: &Value, shape: &Shape<'_>) -> bool {
    let kind = DataKind::of(value);
    let is_always_text = shape.boolean_in.is_none() && shape.number_in.is_none();
    shape.in_base == Some(kind) && (kind != DataKind::Text || is_always_text)
}

/// Whether text is printable ASCII, and has nothing of YAML's syntax or a template's.
fn is_ordinary_text(text: &str) -> bool {
    let is_printable = text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    let has_syntax = text.starts_with(['!', '-']) || text.contains(['{', '=']) || text.contains(" - ");
    is_printable && !has_syntax && text.split(':').skip(1).all(|after| after.starts_with("//"))
}
