//! This module reads one line of a batch in JSON Lines.
//!
//! It uses `serde_json` rather than the YAML parser, for speed. Values are read as raw JSON text, so that a
//! number keeps its digits as they were written.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::context::add_attribute;
use crate::model::Text;
use crate::model::context::{CURRENT_DATE, Context, Given, Omission};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;
use crate::model::suggest::{did_you_mean, is_typo};
use crate::model::words::backticked;

/// A batch request asks for the value of a key in one [`Context`].
pub struct ParsedRequest {
    /// The key to resolve, if the request names one.
    pub key: Option<Text>,
    pub context: Context,
}

const REQUEST_FIELDS: [&str; 3] = ["key", "context", "at"];
/// Room for this many attributes is reserved at once, so that a usual context never has to grow.
const USUAL_ATTRIBUTES: usize = 14;
const FORMAT_HELP: &str = "write each request on one line, as {\"key\": \"NAME\", \"context\": {…}}";
const CONTEXT_HELP: &str = "write each context on one line, as {\"host\": \"db-03\", \"role\": \"db\"}";

/// Reads a line such as `{"key": "NAME", "context": {…}}`.
pub fn from_json(line: &str) -> Result<ParsedRequest> {
    let mut request = ParsedRequest { key: None, context: Context::new() };
    read_object(line, ObjectTarget::Request(&mut request))?;
    Ok(request)
}

/// Reads the context of a line that is a request, or just an object of attributes.
pub fn context_from_json(line: &str) -> Result<Context> {
    let fields = match serde_json::from_str::<foldhash::HashMap<Text, &RawValue>>(line) {
        Ok(fields) => fields,
        Err(_) if line.trim_start().starts_with('[') => {
            return Err(Diagnostic::usage("a context is a JSON object, and this is a list")
                .help("write each context on a line of its own, as `jq -c '.[]'` does"));
        }
        Err(error) if error.is_data() => {
            return Err(Diagnostic::usage("a context is a JSON object").help(CONTEXT_HELP));
        }
        Err(error) => return Err(invalid_json(&error).help(CONTEXT_HELP)),
    };
    if fields.iter().any(|(name, raw)| shows_a_request(name, raw.get())) {
        return Ok(from_json(line)?.context);
    }
    let mut context = Context::new();
    read_object(line, ObjectTarget::Context { context: &mut context, prefix: "", depth: 0 })?;
    Ok(context)
}

/// Whether a line with this field is a request. A mistyped `context` counts, or it would hide all attributes.
fn shows_a_request(name: &str, raw: &str) -> bool {
    name == "key" || (raw.starts_with('{') && (name == "context" || is_typo(name, "context")))
}

/// Splits a line that starts with `{"key": "NAME"` into the name and the rest, without parsing it.
///
/// Two lines with the same rest differ only in their key. Returns `None` if the line starts in another way,
/// or if the name has an escape or a control character.
pub fn split_key(line: &[u8]) -> Option<(&str, &[u8])> {
    const TOKENS_BEFORE_KEY: [&[u8]; 4] = [b"{", b"\"key\"", b":", b"\""];
    let mut rest = line;
    for token in TOKENS_BEFORE_KEY {
        rest = rest.strip_prefix(b" ").unwrap_or(rest);
        rest = rest.strip_prefix(token)?;
    }
    let key_length = rest.iter().position(|byte| matches!(byte, ..b' ' | b'"' | b'\\'))?;
    let (key, after_key) = rest.split_at(key_length);
    let key = std::str::from_utf8(key).ok()?;
    Some((key, after_key.strip_prefix(b"\"")?))
}

/// Reads the text of one JSON object into `target`.
fn read_object(raw: &str, target: ObjectTarget<'_>) -> Result<()> {
    let mut json = serde_json::Deserializer::from_str(raw);
    let mut problem = None;
    let visitor = ObjectVisitor { target, problem: &mut problem };
    let outcome = visitor.deserialize(&mut json).and_then(|()| json.end());
    let Err(error) = outcome else { return Ok(()) };
    if let Some(problem) = problem {
        return Err(problem);
    }
    if error.is_data() {
        // The JSON is valid, but something else stands where an object must be.
        let what = if raw.trim_start().starts_with('{') { "a context" } else { "a request" };
        return Err(Diagnostic::usage(format!("{what} is a JSON object")).help(FORMAT_HELP));
    }
    let is_row = !raw.trim_start().starts_with(['{', '[', '"']) && raw.contains([',', ';', '\t']);
    Err(invalid_json(&error).maybe_help(is_row.then(|| "for CSV, add `--batch-format csv`".into())))
}

/// Says where the entries of a JSON object go.
enum ObjectTarget<'r> {
    /// The object is the whole request.
    Request(&'r mut ParsedRequest),
    /// The object is the request's context, or is nested in it.
    Context {
        context: &'r mut Context,
        /// The text that goes before each name: `user.` inside `{"user": {…}}`.
        prefix: &'r str,
        /// The number of objects of the context that lie around this one.
        depth: usize,
    },
}

/// Fills in the request while the line is read, in one pass.
struct ObjectVisitor<'r> {
    target: ObjectTarget<'r>,
    /// The reason why the visitor stopped. It is kept here because serde's errors hold only text.
    problem: &'r mut Option<Diagnostic>,
}

impl<'de> DeserializeSeed<'de> for ObjectVisitor<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for ObjectVisitor<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    /// Accepts `null` as a context without attributes, but not as a request.
    fn visit_unit<E: Error>(self) -> Result<(), E> {
        match self.target {
            ObjectTarget::Context { .. } => Ok(()),
            ObjectTarget::Request(_) => Err(E::custom("")),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        match self.target {
            ObjectTarget::Request(request) => visit_request(map, request, self.problem),
            ObjectTarget::Context { context, prefix, depth } => {
                visit_context(map, context, prefix, depth, self.problem)
            }
        }
    }
}

fn visit_request<'de, A: MapAccess<'de>>(
    mut map: A,
    request: &mut ParsedRequest,
    stop_reason: &mut Option<Diagnostic>,
) -> Result<(), A::Error> {
    let mut seen = [false; REQUEST_FIELDS.len()];
    while let Some(name) = map.next_key::<Text>()? {
        mark_as_seen(&name, &mut seen).map_err(|problem| stop(stop_reason, problem))?;
        if name == "context" {
            let target = ObjectTarget::Context { context: &mut request.context, prefix: "", depth: 0 };
            map.next_value_seed(ObjectVisitor { target, problem: stop_reason })?;
        } else {
            let raw = map.next_value::<&RawValue>()?;
            set_key_or_date(request, &name, raw.get()).map_err(|problem| stop(stop_reason, problem))?;
        }
    }
    Ok(())
}

fn visit_context<'de, A: MapAccess<'de>>(
    mut map: A,
    context: &mut Context,
    prefix: &str,
    depth: usize,
    stop_reason: &mut Option<Diagnostic>,
) -> Result<(), A::Error> {
    context.attributes.reserve(USUAL_ATTRIBUTES);
    while let Some((name, raw)) = map.next_entry::<Text, &RawValue>()? {
        context.check_prefix(prefix).map_err(|problem| stop(stop_reason, problem))?;
        let name = if prefix.is_empty() { name } else { Text::from(prefix) + &name };
        read_attribute(context, name, raw.get(), depth).map_err(|problem| stop(stop_reason, problem))?;
    }
    Ok(())
}

/// Keeps a diagnostic for [`read_object`], and returns an empty error that makes serde stop.
fn stop<E: Error>(stop_reason: &mut Option<Diagnostic>, problem: Diagnostic) -> E {
    *stop_reason = Some(problem);
    E::custom("")
}

/// Notes that the request has this field. A field that is unknown or repeated is refused.
fn mark_as_seen(name: &str, seen: &mut [bool; REQUEST_FIELDS.len()]) -> Result<()> {
    let Some(index) = REQUEST_FIELDS.iter().position(|field| *field == name) else {
        return Err(Diagnostic::usage(format!("a request has no field {}", backticked(name)))
            .help("attributes go under \"context\"")
            .maybe_help(did_you_mean(name, REQUEST_FIELDS)));
    };
    if seen[index] {
        return Err(Diagnostic::usage(format!("the request gives {} twice", backticked(name))));
    }
    seen[index] = true;
    Ok(())
}

/// Sets the request's `key` or `at` field, unless its value is null.
fn set_key_or_date(request: &mut ParsedRequest, name: &str, raw: &str) -> Result<()> {
    if raw == "null" {
        return Ok(());
    }
    let text = read_scalar(raw, name)?;
    if name == "key" {
        request.key = Some(text);
        return Ok(());
    }
    add_attribute(&mut request.context, CURRENT_DATE.into(), Given::One(text))
}

/// Adds an attribute to the context. `raw` is valid JSON, so its first byte tells its type.
fn read_attribute(context: &mut Context, name: Text, raw: &str, depth: usize) -> Result<()> {
    match raw.as_bytes().first() {
        Some(b'n') => context.omit(&name, Omission::NoValue),
        Some(b'{') => read_nested_object(context, &(name + "."), raw, depth + 1)?,
        Some(b'[') => read_list(context, name, raw)?,
        _ => {
            let value = read_scalar(raw, &name)?;
            add_attribute(context, name, Given::One(value))?;
        }
    }
    Ok(())
}

fn read_nested_object(context: &mut Context, prefix: &str, raw: &str, depth: usize) -> Result<()> {
    if depth >= limits::NESTING.most {
        return Err(limits::NESTING.refusal("the context is nested deeper than"));
    }
    read_object(raw, ObjectTarget::Context { context, prefix, depth })
}

/// Adds a list of scalars to the context, without its nulls. Any other list is omitted.
fn read_list(context: &mut Context, name: Text, raw: &str) -> Result<()> {
    let items: Vec<&RawValue> = serde_json::from_str(raw).map_err(|error| invalid_json(&error))?;
    if items.iter().any(|item| item.get().starts_with(['[', '{'])) {
        context.omit(&name, Omission::NestedList);
        return Ok(());
    }
    let present = items.iter().map(|item| item.get()).filter(|item| *item != "null");
    let values = present.map(|item| read_scalar(item, &name)).collect::<Result<_>>()?;
    add_attribute(context, name, Given::List(values))
}

/// Returns a string without its quotes, or a number or a boolean as it is written. `name` is for the message.
fn read_scalar(raw: &str, name: &str) -> Result<Text> {
    match raw.as_bytes().first() {
        // A string without escapes needs no parser.
        Some(b'"') if !raw.as_bytes().contains(&b'\\') => Ok(raw[1..raw.len() - 1].into()),
        Some(b'"') => serde_json::from_str(raw).map_err(|error| invalid_json(&error)),
        Some(b'[' | b'{') => {
            let message =
                format!("{} holds a list or an object where a single value must be", backticked(name));
            Err(Diagnostic::new(Code::BadContext, message))
        }
        _ => Ok(raw.into()),
    }
}

fn invalid_json(error: &serde_json::Error) -> Diagnostic {
    let reason = error.to_string().replace(" at line 1 column ", " at column ");
    Diagnostic::new(Code::Syntax, format!("the line is not valid JSON: {reason}")).help(FORMAT_HELP)
}
