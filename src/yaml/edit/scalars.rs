//! These functions print new scalars and field names, with quotes only where they are needed or asked for.

use super::lines::{self, BLANKS};
use crate::model::bytes::Bytes;
use crate::model::json;
use crate::model::value::Value;
use crate::model::words::is_unsafe_to_show;
use crate::model::yaml_text::is_keyword;
use crate::yaml::draft::YamlStyle;
use crate::yaml::tag::ScalarType;

/// A surrounding syntax is the syntax of the text around a scalar, which decides when the scalar needs quotes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SurroundingSyntax {
    Block,
    Flow,
    Json,
}

/// Whether unquoted text can stand between brackets.
pub fn fits_flow(plain: &str) -> bool {
    !plain.contains([',', '[', ']', '{', '}', '?', '\n', '\r']) && !plain.starts_with(':')
}

/// Whether YAML 1.1 and 1.2 both read the text as itself when it has no quotes.
fn can_be_plain(text: &str, syntax: SurroundingSyntax) -> bool {
    let is_date = text.starts_with(|c: char| c.is_ascii_digit()) && text.as_bytes().get(4) == Some(&b'-');
    let is_numeric = text.chars().all(|c| c.is_ascii_hexdigit() || "+-_:xo".contains(c))
        && text.starts_with(|c: char| c.is_ascii_digit() || c == '+');
    text.starts_with(|c: char| c.is_alphanumeric() || "/_$(^".contains(c))
        && ScalarType::of_plain(text) == ScalarType::Text
        && !(is_keyword(text) || is_date || (is_numeric && text.contains(['_', ':'])))
        && !text.contains(|c: char| is_unsafe_to_show(c) || (c.is_whitespace() && c != ' '))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !text.contains(" #")
        && (syntax == SurroundingSyntax::Block || fits_flow(text))
}

/// Prints text on one line, in the given style if that can hold it, and otherwise in double quotes.
pub fn text(text: &str, style: YamlStyle, syntax: SurroundingSyntax) -> String {
    if syntax == SurroundingSyntax::Json {
        return json::quote(text);
    }
    match style {
        YamlStyle::SingleQuoted if !text.contains(is_unsafe_to_show) => {
            format!("'{}'", text.replace('\'', "''"))
        }
        YamlStyle::DoubleQuoted => json::quote(text),
        _ if can_be_plain(text, syntax) => text.to_owned(),
        _ => json::quote(text),
    }
}

/// Prints a field's name. ctxcfg reads every name as text, so a whole number needs no quotes.
pub fn name(name: &str, style: YamlStyle, syntax: SurroundingSyntax) -> String {
    let is_number = name.parse::<u64>().is_ok_and(|number| number.to_string() == name);
    if is_number && syntax != SurroundingSyntax::Json && style == YamlStyle::Block {
        name.into()
    } else {
        text(name, style, syntax)
    }
}

/// Prints any scalar on one line.
pub fn scalar(value: &Value, style: YamlStyle, syntax: SurroundingSyntax) -> String {
    match value {
        Value::Text(content) => text(content, style, syntax),
        Value::Bytes(bytes) => text(bytes.as_base64(), style, syntax),
        Value::Number(number) if syntax == SurroundingSyntax::Json => number.to_json().into_owned(),
        _ => value.scalar_text().unwrap_or_default().to_owned(),
    }
}

/// Breaks the Base64 text of binary data into the lines of a block scalar, unless it fits on one.
pub fn base64_lines(bytes: &Bytes) -> Option<String> {
    const LINE_LENGTH: usize = 76;
    let mut rest = bytes.as_base64();
    if rest.len() <= LINE_LENGTH {
        return None;
    }
    let mut lines = String::new();
    while !rest.is_empty() {
        let (line, later) = rest.split_at(rest.len().min(LINE_LENGTH));
        lines.extend([line, "\n"]);
        rest = later;
    }
    Some(lines)
}

/// Prints text as a literal block scalar, and returns its header (`|` or `|-`) and its lines.
///
/// Returns `None` unless the text has several lines and a block holds them plainly.
pub fn block_scalar(text: &str, column: usize, line_ending: &str) -> Option<(&'static str, String)> {
    let body = text.strip_suffix('\n').unwrap_or(text);
    let fits_block = text.contains('\n')
        && !body.is_empty()
        && !body.starts_with([' ', '\t', '\n'])
        && !body.ends_with('\n')
        && body.split('\n').all(|line| !line.ends_with(BLANKS))
        && !body.contains(|c: char| is_unsafe_to_show(c) && c != '\n' && c != '\t');
    if !fits_block {
        return None;
    }
    let mut indented = String::new();
    for line in body.split('\n') {
        if !line.is_empty() {
            indented += &lines::spaces(column);
        }
        indented += line;
        indented += line_ending;
    }
    let header = if text.ends_with('\n') { "|" } else { "|-" };
    Some((header, indented))
}
