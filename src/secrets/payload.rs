//! Defines what is inside an encrypted value. It is a stored format: a JSON object, padded with spaces.

use crate::model::bytes::Bytes;
use crate::model::diagnostic::Code;
use crate::model::number::Number;
use crate::model::path::Pointer;
use crate::model::secret::Plaintext;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::yaml::draft::Draft;
use crate::yaml::{self, Dialect};

/// A payload is padded to a multiple of this many bytes, which hides the secret's exact length.
const PADDING_BLOCK: usize = 32;

/// The decrypted content of a secret: its value, how it was written, and where it belongs.
#[derive(Clone)]
pub struct SecretPayload {
    pub value: Plaintext<Value>,
    /// The secret's text in the rule file, from its tag to its end.
    pub source: Plaintext<String>,
    /// The column from which the later lines of `source` are indented.
    pub indent: usize,
    /// The key, field and scope that the secret was encrypted for.
    pub location: Value,
}

impl SecretPayload {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut fields = vec![
            ("value", self.value.expose().clone()),
            ("source", self.source.expose().as_str().into()),
            ("indent", Value::from_count(self.indent)),
            ("place", self.location.clone()),
        ];
        let mut binary_paths = Vec::new();
        collect_binary_paths(self.value.expose(), &Pointer::default(), &mut binary_paths);
        if !binary_paths.is_empty() {
            fields.push(("binary", Value::List(binary_paths)));
        }
        let mut bytes = Value::map(fields).to_string().into_bytes();
        bytes.resize(bytes.len().next_multiple_of(PADDING_BLOCK), b' ');
        bytes
    }

    /// Parses a payload, or returns `None` if the bytes are not one.
    pub(super) fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let fields = parse_json(bytes)?;
        let source = fields.get("source")?.as_str()?;
        let value = match fields.get("binary") {
            Some(paths) => with_binary_parts(fields.get("value")?, paths)?,
            None => with_original_spelling(fields.get("value")?, source),
        };
        Some(Self {
            value: Plaintext::new(value),
            source: Plaintext::new(source.to_owned()),
            indent: read_indent(&fields).unwrap_or(0),
            location: fields.get("place")?.clone(),
        })
    }
}

/// Lists the path of each part that is binary data, since JSON writes that like text.
fn collect_binary_paths(value: &Value, path: &Pointer, found: &mut Vec<Value>) {
    match value {
        Value::Bytes(_) => found.push(Value::list(path.0.iter().map(String::as_str))),
        Value::List(items) => {
            for (position, item) in items.iter().enumerate() {
                collect_binary_paths(item, &path.join(&position.to_string()), found);
            }
        }
        Value::Map(map) => {
            for (name, field) in map.iter() {
                collect_binary_paths(field, &path.join(name), found);
            }
        }
        _ => {}
    }
}

/// Turns the Base64 text at each of these paths back into binary data.
fn with_binary_parts(value: &Value, paths: &Value) -> Option<Value> {
    let Value::List(paths) = paths else { return None };
    let mut whole = Draft::from(value);
    for path in paths {
        let Value::List(steps) = path else { return None };
        let steps: Vec<&str> = steps.iter().map(Value::as_str).collect::<Option<_>>()?;
        let part = whole.follow_mut(&steps)?;
        let bytes = Bytes::from_base64(part.scalar()?.as_str()?)?;
        *part = Draft::from(&Value::Bytes(bytes));
    }
    Some(whole.to_value())
}

/// Uses the parser of the rule files, so that a number keeps its digits.
fn parse_json(bytes: Vec<u8>) -> Option<Value> {
    let file = SourceFile::new("", String::from_utf8(bytes).ok()?);
    let mut problems = Vec::new();
    let tree = yaml::parse(&file, Dialect::Json, &mut problems);
    if !problems.is_empty() {
        return None;
    }
    let document = tree.documents().next()?;
    document.to_value(Code::CannotDecrypt).ok()
}

/// Gives a number the spelling that it has in `source`, because JSON cannot write `0x1F` or `+1` that way.
fn with_original_spelling(value: &Value, source: &str) -> Value {
    let last_word = source.split_whitespace().next_back();
    match last_word.and_then(Number::parse).map(Value::Number) {
        Some(number) if number == *value => number,
        _ => value.clone(),
    }
}

fn read_indent(fields: &Value) -> Option<usize> {
    let indent = fields.get("indent")?.as_number()?.as_i64()?;
    usize::try_from(indent).ok()
}
