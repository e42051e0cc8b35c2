//! The shape of an example context in JSON.

use chrono_tz::Tz;
use serde::Serialize;

use crate::model::Text;
use crate::model::context::{Context, Given};
use crate::model::date::{self, Moment};
use crate::model::serialize::exact;
use crate::model::value::Value;

/// A context and its moment.
#[derive(Serialize)]
pub(super) struct ExampleFields {
    #[serde(serialize_with = "exact")]
    context: Value,
    at: String,
}

impl ExampleFields {
    pub fn new(context: &Context, at: Moment, zone: Tz) -> Self {
        Self { context: attributes(context), at: date::format(at, zone) }
    }
}

/// Returns a context's attributes as a mapping.
pub(super) fn attributes(context: &Context) -> Value {
    Value::map(context.attributes.iter().map(|(name, given)| match given {
        Given::One(text) => (name.clone(), text.as_str().into()),
        Given::List(items) => (name.clone(), Value::list(items.iter().map(Text::as_str))),
    }))
}
