//! A line of a batch in JSON Lines. It is read with `serde_json`, for speed, and raw values keep a number's digits.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::context::add;
use crate::model::Text;
use crate::model::context::{CURRENT_DATE, Context, Given};
use crate::model::finding::{Code, Finding, Result};
use crate::model::suggest::did_you_mean;
use crate::model::words::code;
use crate::yaml::MAX_DEPTH;

pub struct Request {
    pub key: Option<Text>,
    pub context: Context,
}

const SHAPE: &str = "write each request on one line, as {\"key\": \"NAME\", \"context\": {…}}";

pub fn from_json(line: &str) -> Result<Request> {
    let mut request = Request { key: None, context: Context::new() };
    let fields = entries(line, "a request")?;
    for (position, (name, raw)) in fields.iter().enumerate() {
        if fields[..position].iter().any(|(earlier, _)| earlier == name) {
            return Err(Finding::usage(format!("the request gives {} twice", code(name))));
        }
        match (name.as_str(), raw.get()) {
            ("key" | "context" | "at", "null") => {}
            ("key", raw) => request.key = Some(scalar(raw, name)?),
            ("context", raw) => flatten(raw, "", &mut request.context, 0)?,
            ("at", raw) => add(&mut request.context, CURRENT_DATE, Given::One(scalar(raw, name)?))?,
            _ => {
                return Err(Finding::usage(format!("a request has no field {}", code(name)))
                    .help("attributes go under \"context\"")
                    .maybe_help(did_you_mean(name, ["key", "context", "at"])));
            }
        }
    }
    Ok(request)
}

fn flatten(raw: &str, prefix: &str, context: &mut Context, depth: usize) -> Result<()> {
    if depth >= MAX_DEPTH {
        return Err(Finding::new(
            Code::Limit,
            format!("the context is nested deeper than the limit of {MAX_DEPTH} levels"),
        ));
    }
    let fields = entries(raw, "a context")?;
    context.attributes.reserve(fields.len());
    for (name, raw) in fields {
        let (name, raw) = (Text::from(prefix) + &name, raw.get());
        match raw.as_bytes().first() {
            Some(b'n') => {}
            Some(b'{') => flatten(raw, &(name + "."), context, depth + 1)?,
            Some(b'[') => {
                let items: Vec<&RawValue> = serde_json::from_str(raw).map_err(|error| not_json(&error))?;
                let present = items.iter().map(|item| item.get()).filter(|item| *item != "null");
                add(
                    context,
                    &name,
                    Given::List(present.map(|item| scalar(item, &name)).collect::<Result<_>>()?),
                )?;
            }
            _ => add(context, &name, Given::One(scalar(raw, &name)?))?,
        }
    }
    Ok(())
}

fn scalar(raw: &str, name: &str) -> Result<Text> {
    match raw.as_bytes().first() {
        Some(b'"') => serde_json::from_str(raw).map_err(|error| not_json(&error)),
        Some(b'[' | b'{') => Err(Finding::new(
            Code::BadContext,
            format!("{} holds a list or an object where a single value must be", code(name)),
        )),
        _ => Ok(raw.into()),
    }
}

fn entries<'a>(raw: &'a str, what: &str) -> Result<Vec<(Text, &'a RawValue)>> {
    serde_json::from_str::<Entries<'a>>(raw).map(|entries| entries.0).map_err(|error| {
        if error.is_data() {
            Finding::usage(format!("{what} is a JSON object")).help(SHAPE)
        } else {
            not_json(&error)
        }
    })
}

fn not_json(error: &serde_json::Error) -> Finding {
    let reason = error.to_string().replace(" at line 1 column ", " at column ");
    Finding::new(Code::Syntax, format!("the line is not valid JSON: {reason}")).help(SHAPE)
}

/// An object's entries, with repeated names kept so that they can be refused.
struct Entries<'a>(Vec<(Text, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(8)))
    }
}

impl<'de> Visitor<'de> for Entries<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}
