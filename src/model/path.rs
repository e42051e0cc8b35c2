//! Paths into a value.

use std::str::FromStr;

use super::value::Value;

/// The value at a dotted path. A field's own name may hold dots, and the longest such name is taken.
/// A secret stands for all that is inside it.
pub fn follow_dotted<'v>(value: &'v Value, path: &str) -> Option<&'v Value> {
    if value.hides_parts() {
        return Some(value);
    }
    value.get(path).or_else(|| splits(path).find_map(|(step, rest)| follow_dotted(value.get(step)?, rest)))
}

/// Each way to cut a name at a dot, the longest first part first.
pub fn splits(name: &str) -> impl Iterator<Item = (&str, &str)> {
    name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]))
}

/// The name, and each start of it up to a dot, the longest first.
pub fn prefixes(name: &str) -> impl Iterator<Item = &str> {
    std::iter::once(name).chain(splits(name).map(|(start, _)| start))
}

/// A JSON Pointer (RFC 6901).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pointer(pub Vec<String>);

impl Pointer {
    pub fn follow<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        self.0
            .iter()
            .try_fold(value, |value, step| if value.hides_parts() { Some(value) } else { value.get(step) })
    }

    /// Through mappings alone: a step `0` is a field's name here, and never a position.
    pub fn follow_fields<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        self.0
            .iter()
            .try_fold(value, |value, step| if let Value::Map(map) = value { map.get(step) } else { None })
    }

    pub fn join(&self, step: &str) -> Self {
        Self(self.0.iter().cloned().chain([step.to_owned()]).collect())
    }

    pub fn dotted(&self) -> String {
        self.0.join(".")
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
        if steps.split('~').skip(1).any(|after| !after.starts_with(['0', '1'])) {
            return Err("in a JSON pointer, write `~` as `~0` and `/` as `~1`".into());
        }
        Ok(Self(steps.split('/').map(|step| step.replace("~1", "/").replace("~0", "~")).collect()))
    }
}

impl std::fmt::Display for Pointer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|step| write!(f, "/{}", step.replace('~', "~0").replace('/', "~1")))
    }
}
