//! A value to be judged, of which some parts may not be known.

use serde_json::Value as Json;

use crate::model::path::Pointer;
use crate::model::value::Value;

pub struct Subject {
    /// With a stand-in at each gap.
    pub value: Value,
    pub gaps: Vec<(Pointer, Gap)>,
}

/// What is not known about a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    Anything,
    /// Some text.
    Text,
    /// A mapping that has more fields than are seen.
    Fields,
}

impl Subject {
    pub fn known(value: Value) -> Self {
        Self { value, gaps: Vec::new() }
    }

    /// The value, if all of it is known.
    pub fn whole(&self) -> Option<&Value> {
        self.gaps.is_empty().then_some(&self.value)
    }

    pub fn gap_at(&self, path: &Pointer) -> Option<Gap> {
        self.gaps.iter().find(|(at, _)| at == path).map(|(_, gap)| *gap)
    }

    pub fn has_gap_within(&self, path: &Pointer) -> bool {
        self.gaps.iter().any(|(at, _)| at.0.starts_with(&path.0))
    }
}

/// A number of more than 64 bits becomes the nearest float.
pub fn to_json(value: &Value) -> Json {
    match value {
        Value::Null => Json::Null,
        Value::Bool(value) => Json::Bool(*value),
        Value::Number(number) => number
            .to_json()
            .parse()
            .map_or_else(|_| number.as_f64().clamp(f64::MIN, f64::MAX).into(), Json::Number),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(map) => map.iter().map(|(name, field)| (name, to_json(field))).collect(),
    }
}
