//! Writes a [`Value`] as JSON. `serde_json` would pass numbers through a float and lose their digits.

use std::fmt::{self, Write};

use super::secret::SECRET_MASK;
use super::value::Value;
use super::words::is_unsafe_to_show;

/// The white space that JSON is written with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JsonLayout {
    /// One line, with no spaces.
    Compact,
    /// One line, with a space after each comma and colon.
    Spaced,
    /// One line for each field or item, indented by two spaces for each level.
    Indented,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&to_string(self, JsonLayout::Compact))
    }
}

/// Returns the value as JSON, with its secrets masked.
pub fn to_string(value: &Value, layout: JsonLayout) -> String {
    let mut out = String::new();
    write(&mut out, value, layout);
    out
}

/// Appends the value to `out` as JSON, with its secrets masked.
pub fn write(out: &mut String, value: &Value, layout: JsonLayout) {
    write_at(out, value, layout, 0);
}

fn write_at(out: &mut String, value: &Value, layout: JsonLayout, depth: usize) {
    match value {
        Value::Text(text) => write_quoted(out, text),
        Value::Bytes(bytes) => write_quoted(out, bytes.as_base64()),
        Value::Secret(_) => write_quoted(out, SECRET_MASK),
        Value::Number(number) => out.push_str(&number.to_json()),
        Value::Null | Value::Bool(_) => out.push_str(value.scalar_text().unwrap_or_default()),
        Value::List(items) => {
            write_entries(out, ['[', ']'], items.iter().map(|item| (None, item)), layout, depth);
        }
        Value::Map(map) => {
            let fields = map.iter().map(|(name, value)| (Some(name), value));
            write_entries(out, ['{', '}'], fields, layout, depth);
        }
    }
}

/// Writes the fields of a mapping, or the items of a list, which have no names.
fn write_entries<'a>(
    out: &mut String,
    [open, close]: [char; 2],
    entries: impl Iterator<Item = (Option<&'a str>, &'a Value)>,
    layout: JsonLayout,
    depth: usize,
) {
    out.push(open);
    let mut is_empty = true;
    for (name, value) in entries {
        if !is_empty {
            out.push_str(if layout == JsonLayout::Spaced { ", " } else { "," });
        }
        is_empty = false;
        start_line(out, layout, depth + 1);
        if let Some(name) = name {
            write_quoted(out, name);
            out.push_str(if layout == JsonLayout::Compact { ":" } else { ": " });
        }
        write_at(out, value, layout, depth + 1);
    }
    if !is_empty {
        start_line(out, layout, depth);
    }
    out.push(close);
}

fn start_line(out: &mut String, layout: JsonLayout, depth: usize) {
    if layout == JsonLayout::Indented {
        out.push('\n');
        out.extend(std::iter::repeat_n("  ", depth));
    }
}

/// Writes a quoted string that JSON, YAML and TOML all read alike, and that is safe on a terminal.
pub fn write_quoted(out: &mut String, text: &str) {
    out.push('"');
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && byte != b'"' && byte != b'\\') {
        out.push_str(text);
    } else {
        for character in text.chars() {
            match character {
                '"' => out.push_str("\\\""),
                '\\' => out.push_str("\\\\"),
                '\n' => out.push_str("\\n"),
                '\r' => out.push_str("\\r"),
                '\t' => out.push_str("\\t"),
                _ if is_unsafe_to_show(character) => _ = write!(out, "\\u{:04x}", u32::from(character)),
                _ => out.push(character),
            }
        }
    }
    out.push('"');
}

/// Returns the text as a quoted string; see [`write_quoted`].
pub fn quote(text: &str) -> String {
    let mut out = String::new();
    write_quoted(&mut out, text);
    out
}
