//! Turns values into environment variables.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::model::OrderedMap;
use crate::model::bytes::Bytes;
use crate::model::key_pattern::KeyPattern;
use crate::model::secret::SECRET_MASK;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::ops::resolve::{ResolvedValue, Revealed};
use crate::ops::resolve_all::ResolvedValues;

/// An environment variable that holds one scalar or list of a value.
pub struct EnvVariable {
    pub name: String,
    pub value: String,
    /// The key and the path in its value, as a message may show them.
    pub source: String,
    /// Whether the name is built from the name of a field inside a secret.
    pub has_secret_name: bool,
}

/// The start of a variable's name, used as it is written.
#[derive(Clone)]
pub struct Prefix(String);

impl FromStr for Prefix {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if is_valid_name(text) {
            Ok(Self(text.into()))
        } else {
            Err("a prefix is letters, digits and `_`, and does not start with a digit")
        }
    }
}

/// Whether the text has only the characters that a variable's name may have.
pub fn is_valid_name(text: &str) -> bool {
    !text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Returns a scalar's text, and any other value as JSON.
pub fn text_of(value: &Value) -> String {
    value.scalar_text().map_or_else(|| value.to_string(), str::to_owned)
}

/// Returns what a file holds for a value: binary data as it is, and any other value as its text.
pub fn bytes_of(value: &Value) -> Vec<u8> {
    value.as_bytes().map_or_else(|| text_of(value).into_bytes(), Bytes::to_vec)
}

impl EnvVariable {
    /// An error about this variable. `what` completes a sentence that starts with its key.
    pub fn error(&self, what: &str) -> Error {
        Error::bad_output(format!("{} {what}", backticked(&self.source)))
    }

    /// Returns the name as a message may show it.
    pub fn shown_name(&self) -> &str {
        if self.has_secret_name { SECRET_MASK } else { &self.name }
    }

    /// Whether it changes which programs and libraries are run.
    fn changes_what_runs(&self) -> bool {
        ["PATH", "HOME", "IFS", "ENV", "BASH_ENV"].contains(&self.name.as_str())
            || ["LD_", "DYLD_"].iter().any(|start| self.name.starts_with(start))
    }
}

/// Collects a variable for each scalar and list in some values.
struct Variables<'a> {
    prefix: Option<&'a Prefix>,
    revealed: &'a Revealed,
    /// The dotted paths of the fields that get no variable.
    left_out: Vec<&'a str>,
    by_name: OrderedMap<String, EnvVariable>,
}

/// The key and the path in its value that a variable comes from.
struct Source {
    path: String,
    /// The path without the names of the fields that are inside a secret.
    shown: String,
}

/// Returns a variable for each scalar and list in a value that was asked for by its name.
pub fn of_one(resolved: &ResolvedValue, prefix: Option<&Prefix>) -> Result<Vec<EnvVariable>> {
    let mut variables = Variables::new(prefix, &resolved.revealed);
    variables.add(&resolved.name, &resolved.value, true)?;
    Ok(variables.by_name.into_values().collect())
}

/// Returns a variable for each scalar and list in the values of the keys that `patterns` chose.
///
/// The keys and dotted paths in `left_out` get none, unless a pattern is their exact name.
pub fn of_many(
    resolved: &ResolvedValues,
    patterns: &[KeyPattern],
    left_out: &[&str],
    prefix: Option<&Prefix>,
) -> Result<Vec<EnvVariable>> {
    let mut variables = Variables::new(prefix, &resolved.revealed);
    if let Value::Map(values) = &resolved.values {
        // A name that is a key is never a path into another key.
        variables
            .left_out
            .extend(left_out.iter().filter(|name| values.get(name).is_none() && !is_named(name, patterns)));
        for (key, value) in values.iter() {
            let is_key_named = is_named(key, patterns);
            if is_key_named || !left_out.contains(&key) {
                variables.add(key, value, is_key_named)?;
            }
        }
    }
    Ok(variables.by_name.into_values().collect())
}

fn is_named(name: &str, patterns: &[KeyPattern]) -> bool {
    patterns.iter().any(|pattern| pattern.as_name() == Some(name))
}

impl<'a> Variables<'a> {
    fn new(prefix: Option<&'a Prefix>, revealed: &'a Revealed) -> Self {
        Self { prefix, revealed, left_out: Vec::new(), by_name: OrderedMap::default() }
    }

    /// Adds the variables of one key. `is_named` says whether the key was asked for by its exact name.
    fn add(&mut self, key: &str, value: &Value, is_named: bool) -> Result<()> {
        let mut leaves = Vec::new();
        self.flatten(Source { path: key.to_owned(), shown: key.to_owned() }, value, &mut leaves);
        for (source, value) in leaves {
            let variable = EnvVariable {
                name: name(&source.path, self.prefix),
                value,
                has_secret_name: source.shown != source.path,
                source: source.shown,
            };
            if !source.path.contains(|c: char| c.is_ascii_alphanumeric()) {
                return Err(variable
                    .error("has no Latin letter or digit to name a variable with")
                    .help("rename the key, or leave it out"));
            }
            if variable.value.contains('\0') {
                return Err(variable
                    .error("holds a NUL byte, which no variable can")
                    .help("encode the value, as Base64 for example"));
            }
            if variable.changes_what_runs() && !is_named {
                let help = format!(
                    "add `--prefix APP_`; if that is meant, ask for {} by its exact name",
                    backticked(key)
                );
                return Err(variable.error(&format!("would set {}", variable.shown_name())).help(help));
            }
            if let Some(other) = self.by_name.get(&variable.name) {
                let name = if other.has_secret_name { other.shown_name() } else { variable.shown_name() };
                let clash = format!("and {} would both set {name}", backticked(&variable.source));
                return Err(other.error(&clash).help("rename one, or ask for only one of them"));
            }
            self.by_name.insert(variable.name.clone(), variable);
        }
        Ok(())
    }

    fn flatten(&self, source: Source, value: &Value, leaves: &mut Vec<(Source, String)>) {
        match value {
            Value::Map(map) if !map.is_empty() => {
                for (name, field) in map.iter() {
                    let inner = Source {
                        path: format!("{}.{name}", source.path),
                        shown: format!("{}.{}", source.shown, self.revealed.shown_name(name)),
                    };
                    if !self.left_out.contains(&inner.path.as_str()) {
                        self.flatten(inner, field, leaves);
                    }
                }
            }
            Value::Null => leaves.push((source, String::new())),
            other => leaves.push((source, text_of(other))),
        }
    }
}

fn name(path: &str, prefix: Option<&Prefix>) -> String {
    let mut name = String::new();
    for character in path.chars() {
        if character.is_ascii_alphanumeric() {
            name.push(character.to_ascii_uppercase());
        } else if !name.ends_with('_') {
            name.push('_');
        }
    }
    name.insert_str(0, prefix.map_or("", |prefix| &prefix.0));
    if name.starts_with(|c: char| c.is_ascii_digit()) {
        name.insert(0, '_');
    }
    name
}
