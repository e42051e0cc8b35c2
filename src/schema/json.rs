//! This module converts between our types and those of the `jsonschema` crate.

use jsonschema::ValidationError;
use serde_json::Value as Json;

use crate::model::path::Pointer;
use crate::model::value::Value;

/// Converts a value to JSON. A secret becomes null, and a number of more than 64 bits becomes the nearest float.
pub fn to_json(value: &Value) -> Json {
    match value {
        Value::Null | Value::Secret(_) => Json::Null,
        Value::Bool(value) => Json::Bool(*value),
        Value::Number(number) => match number.to_json().parse() {
            Ok(parsed) => Json::Number(parsed),
            Err(_) => number.as_f64().clamp(f64::MIN, f64::MAX).into(),
        },
        Value::Text(text) => text.as_str().into(),
        Value::Bytes(bytes) => bytes.as_base64().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(map) => map.iter().map(|(name, field)| (name, to_json(field))).collect(),
    }
}

/// Returns the path to the part of the validated value that an error is about.
pub fn error_path(error: &ValidationError<'_>) -> Pointer {
    error.instance_path().as_str().parse().unwrap_or_default()
}
