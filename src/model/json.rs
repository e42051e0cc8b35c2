//! Values as JSON. `serde_json` would pass numbers through a float and lose their digits.

use std::fmt::Write;

use super::secret::HIDDEN;
use super::value::Value;
use super::words::is_unsafe_to_show;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Compact,
    /// One line, with a space after each comma and colon.
    Spaced,
    Indented,
}

pub fn to_string(value: &Value, layout: Layout) -> String {
    let mut out = String::new();
    write(&mut out, value, layout);
    out
}

pub fn write(out: &mut String, value: &Value, layout: Layout) {
    write_at(out, value, layout, 0);
}

fn write_at(out: &mut String, value: &Value, layout: Layout, depth: usize) {
    match value {
        Value::Text(text) => write_text(out, text),
        Value::Secret(_) => write_text(out, HIDDEN),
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

fn write_entries<'a>(
    out: &mut String,
    [open, close]: [char; 2],
    entries: impl Iterator<Item = (Option<&'a str>, &'a Value)>,
    layout: Layout,
    depth: usize,
) {
    let new_line = |out: &mut String, depth: usize| {
        if layout == Layout::Indented {
            out.push('\n');
            out.extend(std::iter::repeat_n("  ", depth));
        }
    };
    out.push(open);
    let mut is_empty = true;
    for (name, value) in entries {
        if !is_empty {
            out.push_str(if layout == Layout::Spaced { ", " } else { "," });
        }
        is_empty = false;
        new_line(out, depth + 1);
        if let Some(name) = name {
            write_text(out, name);
            out.push_str(if layout == Layout::Compact { ":" } else { ": " });
        }
        write_at(out, value, layout, depth + 1);
    }
    if !is_empty {
        new_line(out, depth);
    }
    out.push(close);
}

/// Writes a quoted string that JSON, YAML and TOML all read alike, and that is safe on a terminal.
pub fn write_text(out: &mut String, text: &str) {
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

pub fn quote(text: &str) -> String {
    let mut out = String::new();
    write_text(&mut out, text);
    out
}
