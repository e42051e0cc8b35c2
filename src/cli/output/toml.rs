//! Writes values as TOML, with each number's digits kept.

use std::fmt::Write;

use crate::error::{Error, Result};
use crate::model::json;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::ops::resolve::Revealed;

/// `table` is a mapping, and `name` is what messages call it.
pub fn document(table: &Value, name: &str, revealed: &Revealed) -> Result<String> {
    let mut text = String::new();
    write_table(&mut text, table, "", name, revealed)?;
    Ok(text)
}

fn join(path: &str, step: &str) -> String {
    if path.is_empty() { step.to_owned() } else { format!("{path}.{step}") }
}

/// Returns the path of a field as a message may show it. An empty `path` means that the name is a key's.
fn field_path(path: &str, name: &str, revealed: &Revealed) -> String {
    if path.is_empty() { name.to_owned() } else { join(path, revealed.shown_name(name)) }
}

fn key(name: &str) -> String {
    let is_bare = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare { name.to_owned() } else { json::quote(name) }
}

fn write_table(
    text: &mut String,
    table: &Value,
    header: &str,
    path: &str,
    revealed: &Revealed,
) -> Result<()> {
    let Value::Map(map) = table else { return Ok(()) };
    // A plain field after a header would belong to that table, so they all go first.
    let (tables, plain): (Vec<_>, Vec<_>) =
        map.iter().partition(|(_, value)| matches!(value, Value::Map(map) if !map.is_empty()));
    if !header.is_empty() && !plain.is_empty() {
        _ = writeln!(text, "{}[{header}]", if text.is_empty() { "" } else { "\n" });
    }
    for (name, value) in plain {
        _ = writeln!(text, "{} = {}", key(name), inline(value, &field_path(path, name, revealed), revealed)?);
    }
    tables.into_iter().try_for_each(|(name, value)| {
        write_table(text, value, &join(header, &key(name)), &field_path(path, name, revealed), revealed)
    })
}

fn cannot_hold(path: &str, what: &str) -> Error {
    Error::bad_output(format!("{} is {what}, which TOML cannot hold", backticked(path)))
        .help("use `-o json` or `-o yaml`, or leave the key out")
}

fn inline(value: &Value, path: &str, revealed: &Revealed) -> Result<String> {
    Ok(match value {
        Value::Null => return Err(cannot_hold(path, "null")),
        Value::Number(number) => {
            let digits = number.to_json();
            let fits = if digits.contains(['.', 'e', 'E']) {
                number.as_f64().is_finite()
            } else {
                number.as_i64().is_some()
            };
            fits.then(|| digits.into_owned())
                .ok_or_else(|| cannot_hold(path, "a number of more than 64 bits"))?
        }
        Value::List(items) => {
            let items = items
                .iter()
                .enumerate()
                .map(|(position, item)| inline(item, &join(path, &position.to_string()), revealed));
            format!("[{}]", items.collect::<Result<Vec<_>>>()?.join(", "))
        }
        Value::Map(map) => {
            let fields = map.iter().map(|(name, field)| {
                Ok(format!("{} = {}", key(name), inline(field, &field_path(path, name, revealed), revealed)?))
            });
            format!("{{{}}}", fields.collect::<Result<Vec<_>>>()?.join(", "))
        }
        Value::Bool(_) | Value::Text(_) | Value::Bytes(_) | Value::Secret(_) => value.to_string(),
    })
}
