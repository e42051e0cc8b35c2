//! Writes a value on one line as flow YAML, in which values that differ also look different.

use std::fmt::Write;

use unicode_normalization::char::is_combining_mark;
use unicode_normalization::is_nfc;

use crate::model::secret::SECRET_MASK;
use crate::model::value::Value;
use crate::model::{json, unicode, written, yaml_text};

/// Writes a value that stands alone, where a text keeps its quotes.
pub fn alone(value: &Value) -> String {
    match plain_text(value) {
        Some(text) => quote(text),
        None => nested(value),
    }
}

/// Writes a value as it stands inside brackets, where a text has quotes only if it needs them.
pub fn nested(value: &Value) -> String {
    match value {
        Value::Text(text) if written::is_tagged(value) => written::name(text),
        Value::Text(text) => word(text),
        Value::Secret(_) => SECRET_MASK.into(),
        Value::Bytes(bytes) => size_in_words(bytes.to_vec().len()),
        Value::List(items) => {
            let list = format!("[{}]", items.iter().map(nested).collect::<Vec<_>>().join(", "));
            // A list of the one word "secret" must not pass for a secret.
            if list == SECRET_MASK { format!("[{}]", alone(&items[0])) } else { list }
        }
        Value::Map(map) => {
            let fields: Vec<String> =
                map.iter().map(|(name, field)| format!("{}: {}", field_name(name), nested(field))).collect();
            format!("{{{}}}", fields.join(", "))
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

/// Returns the text of a value that is text, and does not stand for a tag.
pub fn plain_text(value: &Value) -> Option<&str> {
    value.as_str().filter(|_| !written::is_tagged(value))
}

/// Writes one step of a dotted path. A name that has a dot of its own is in quotes.
pub fn path_step(name: &str) -> String {
    let is_plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-:/@+".contains(c));
    if is_plain && escape(name) == name { name.to_owned() } else { quote(&written::name(name)) }
}

fn field_name(name: &str) -> String {
    let bare = written::name(name);
    if bare == name { word(name) } else { format!("!template {}", quote(&bare)) }
}

fn word(text: &str) -> String {
    if yaml_text::is_plain(text) && escape(text) == text { text.to_owned() } else { quote(text) }
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", escape(text))
}

/// Returns what stands between a text's quotes. A character that would pass unseen, or for another, is escaped too.
pub fn escape(text: &str) -> String {
    let quoted = json::quote(text);
    let inside = &quoted[1..quoted.len() - 1];
    if text.is_ascii() {
        return inside.to_owned();
    }
    let invisible = unicode::find_invisible(text);
    let lookalike = unicode::find_lookalike(text).filter(|character| character.is_alphabetic());
    let is_composed = is_nfc(text);
    let mut escaped = String::new();
    for character in inside.chars() {
        let is_deceptive = (character.is_whitespace() && character != ' ')
            || (!is_composed && is_combining_mark(character))
            || [invisible, lookalike].contains(&Some(character));
        if is_deceptive {
            _ = write!(escaped, "\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Writes a size such as `<2,048 bytes>`.
fn size_in_words(size: usize) -> String {
    let mut digits = size.to_string();
    for position in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(position, ',');
    }
    format!("<{digits} {}>", if size == 1 { "byte" } else { "bytes" })
}
