//! Writes values as YAML that versions 1.1 and 1.2 read alike. Serializers pass numbers through a float, and lose digits.

use std::borrow::Cow;

use super::decimal::DecimalNotation;
use super::json;
use super::number::Number;
use super::value::Value;

/// A longer key must be introduced by `?`.
pub const MAX_IMPLICIT_KEY: usize = 1000;

/// Writes a document in block style, with its final line end.
pub fn to_string(value: &Value) -> String {
    let mut out = String::new();
    write_block(&mut out, value, 0);
    out
}

fn pad(out: &mut String, columns: usize) {
    out.extend(std::iter::repeat_n(' ', columns));
}

/// Writes from the cursor, which stands at column `indent`.
fn write_block(out: &mut String, value: &Value, indent: usize) {
    match (one_line(value), value) {
        (None, Value::List(items)) => {
            for (position, item) in items.iter().enumerate() {
                pad(out, if position == 0 { 0 } else { indent });
                out.push_str("- ");
                write_block(out, item, indent + 2);
            }
        }
        (None, Value::Map(map)) => {
            for (position, (name, field)) in map.iter().enumerate() {
                pad(out, if position == 0 { 0 } else { indent });
                let name = text(name);
                if name.len() > MAX_IMPLICIT_KEY {
                    out.extend(["? ", &name, "\n"]);
                    pad(out, indent);
                } else {
                    out.push_str(&name);
                }
                if let Some(line) = one_line(field) {
                    out.extend([": ", &line, "\n"]);
                } else {
                    out.push_str(":\n");
                    pad(out, indent + 2);
                    write_block(out, field, indent + 2);
                }
            }
        }
        (line, _) => out.extend([&line.unwrap_or_default(), "\n"]),
    }
}

fn one_line(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::Text(content) => Some(text(content)),
        Value::Bytes(_) | Value::Secret(_) => Some(value.to_string().into()),
        Value::Number(digits) => Some(number(digits)),
        Value::List(items) => items.is_empty().then_some("[]".into()),
        Value::Map(map) => map.is_empty().then_some("{}".into()),
        Value::Null | Value::Bool(_) => value.scalar_text().map(Cow::Borrowed),
    }
}

/// Whether YAML 1.1 or 1.2 reads this word as null or a boolean.
pub fn is_keyword(text: &str) -> bool {
    ["null", "true", "false", "yes", "no", "on", "off", "y", "n"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text))
}

/// Whether the text can go without quotes, which only text that is plainly words does.
pub fn is_plain(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '/')
        && text.chars().all(|c| c.is_alphanumeric() || " _-./:@+=".contains(c))
        && !text.ends_with([' ', ':'])
        && !text.contains(": ")
        && !is_keyword(text)
}

fn text(text: &str) -> Cow<'_, str> {
    if is_plain(text) { Cow::Borrowed(text) } else { Cow::Owned(json::quote(text)) }
}

/// YAML 1.1 takes an exponent only after a point, and only with a sign.
fn number(number: &Number) -> Cow<'_, str> {
    let digits = number.to_json();
    let Some(notation) = DecimalNotation::parse(&digits).filter(|notation| !notation.exponent.is_empty())
    else {
        return digits;
    };
    let (letter, power) = notation.exponent.split_at(1);
    let sign = if notation.negative { "-" } else { "" };
    let plus = if power.starts_with(['+', '-']) { "" } else { "+" };
    Cow::Owned(format!("{sign}{}.{}{letter}{plus}{power}", notation.whole, notation.fraction.unwrap_or("0")))
}
