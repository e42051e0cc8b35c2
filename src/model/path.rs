//! Follows paths into a [`Value`], written with dots (`db.host`) or as JSON Pointers (`/db/host`).

use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;

use compact_str::CompactStringExt;

use super::Text;
use super::limits::{self, Limit};
use super::value::Value;

/// Fails if a name has dots, and is too long to be read as a path.
pub fn check_length(name: &str) -> Result<(), Limit> {
    if name.len() < limits::PATH_STEPS.most || !name.contains('.') {
        return Ok(());
    }
    limits::PATH_BYTES.check(name.len())?;
    limits::PATH_STEPS.check(name.split('.').count())
}

/// Returns the value at a dotted path.
///
/// A field's own name may hold dots, and the longest name that leads to a value is taken. A path into a
/// secret gives the secret itself.
pub fn follow_dotted<'v>(value: &'v Value, path: &str) -> Option<&'v Value> {
    if value.is_secret_container() {
        return Some(value);
    }
    if let Some(field) = value.get(path) {
        return Some(field);
    }
    dot_splits(path).find_map(|(step, rest)| follow_dotted(value.get(step)?, rest))
}

/// Lists each way to split a name at a dot: `a.b.c` gives `("a.b", "c")` and then `("a", "b.c")`.
///
/// Trying each way takes quadratic time, so a name that is too long has none. It can only be a whole key.
pub fn dot_splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    let name = if check_length(name).is_ok() { name } else { "" };
    name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]))
}

/// Lists the name and its prefixes, longest first: `a.b.c` gives `a.b.c`, `a.b` and `a`.
pub fn dotted_prefixes(name: &str) -> impl Iterator<Item = &str> {
    std::iter::once(name).chain(dot_splits(name).map(|(start, _)| start))
}

/// Lists each field name that the steps of a dotted path can start with, and the steps that are left after it.
///
/// `[a, b]` gives `("a", [b])` and then `("a.b", [])`.
pub fn leading_names(steps: &[String]) -> impl Iterator<Item = (Text, &[String])> {
    (1..=steps.len()).map(|count| (steps[..count].join_compact("."), &steps[count..]))
}

/// A JSON Pointer (RFC 6901), held as its unescaped steps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pointer(pub Vec<String>);

impl Pointer {
    /// Returns the value that the pointer leads to. A pointer into a secret gives the secret itself.
    pub fn follow<'v>(&self, mut value: &'v Value) -> Option<&'v Value> {
        for step in &self.0 {
            if value.is_secret_container() {
                break;
            }
            value = value.get(step)?;
        }
        Some(value)
    }

    /// Follows the pointer through mappings only, so a step `0` is a field's name and never a list position.
    pub fn follow_fields<'v>(&self, mut value: &'v Value) -> Option<&'v Value> {
        for step in &self.0 {
            let Value::Map(map) = value else { return None };
            value = map.get(step)?;
        }
        Some(value)
    }

    /// Returns this pointer with one more step.
    pub fn join(&self, step: &str) -> Self {
        Self(self.0.iter().cloned().chain([step.to_owned()]).collect())
    }

    /// Lists the steps of each pointer that leads to this one, from the empty one to itself.
    pub fn prefixes(&self) -> impl Iterator<Item = &[String]> {
        (0..=self.0.len()).map(|length| &self.0[..length])
    }

    /// Writes the pointer as a dotted path, such as `db.host`.
    pub fn dotted(&self) -> String {
        self.0.join(".")
    }
}

impl Borrow<[String]> for Pointer {
    fn borrow(&self) -> &[String] {
        &self.0
    }
}

impl FromStr for Pointer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.is_empty() {
            return Ok(Self::default());
        }
        let Some(steps) = text.strip_prefix('/') else {
            return Err(format!("a JSON pointer starts with `/`, as in /{}", text.replace('.', "/")));
        };
        if let Err(limit) = limits::PATH_STEPS.check(steps.split('/').count()) {
            return Err(format!("the pointer is longer than the limit of {limit}; {}", limit.next_step));
        }
        if steps.split('~').skip(1).any(|after| !after.starts_with(['0', '1'])) {
            return Err("in a JSON pointer, write `~` as `~0` and `/` as `~1`".into());
        }
        Ok(Self(steps.split('/').map(|step| step.replace("~1", "/").replace("~0", "~")).collect()))
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in &self.0 {
            write!(f, "/{}", step.replace('~', "~0").replace('/', "~1"))?;
        }
        Ok(())
    }
}
