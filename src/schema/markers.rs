//! `x-since`, `x-deprecated-in`, `x-remove-in` and `x-secret`.
//!
//! A second validator treats each as a keyword that always fails. Its errors then tell which parts of a value
//! are marked, by whatever way of `$ref` and `allOf` the mark is reached, and the first validator is left as the standard has it.

use jsonschema::error::ValidationErrorKind as Kind;
use jsonschema::{Keyword, ValidationError, ValidationOptions};
use serde_json::Value as Json;

use crate::model::path::Pointer;
use crate::model::version::Version;

const SINCE: &str = "x-since";
const DEPRECATED_IN: &str = "x-deprecated-in";
const REMOVE_IN: &str = "x-remove-in";
const SECRET: &str = "x-secret";
pub const KEYWORDS: [&str; 4] = [SINCE, DEPRECATED_IN, REMOVE_IN, SECRET];

/// A mark that is in force.
#[derive(PartialEq)]
pub enum Mark {
    NotYet(Version),
    Deprecated(Version),
    Removed(Version),
    Secret,
}

pub fn is_version_keyword(name: &str) -> bool {
    name != SECRET && KEYWORDS.contains(&name)
}

/// Fails with the keyword's value as its message, or never if there is none.
struct Tripwire(Option<String>);

impl<'i> Keyword<'i> for Tripwire {
    fn validate(&self, _: &'i Json) -> Result<(), ValidationError<'i>> {
        self.0.as_ref().map_or(Ok(()), |said| Err(ValidationError::custom(said)))
    }

    fn is_valid(&self, _: &'i Json) -> bool {
        self.0.is_none()
    }
}

pub fn add_to(options: ValidationOptions<'_>) -> ValidationOptions<'_> {
    KEYWORDS.into_iter().fold(options, |options, name| {
        options.with_keyword(name, move |_, value, _| match value {
            Json::Bool(is_secret) if name == SECRET => Ok(Box::new(Tripwire(is_secret.then(String::new)))),
            Json::String(version) if name != SECRET && Version::parse(version).is_some() => {
                Ok(Box::new(Tripwire(Some(version.clone()))))
            }
            _ if name == SECRET => Err(ValidationError::schema("`x-secret` takes `true` or `false`")),
            _ => Err(ValidationError::schema(format!("`{name}` takes a version such as \"2.0\""))),
        })
    })
}

pub fn path_of(error: &ValidationError<'_>) -> Pointer {
    error.instance_path().as_str().parse().unwrap_or_default()
}

/// The marks that an error of the second validator shows. A key without a version is at no point of a field's life.
pub fn collect(error: &ValidationError<'_>, current: Option<&Version>, marks: &mut Vec<(Pointer, Mark)>) {
    match error.kind() {
        Kind::Custom { keyword, message } => {
            let mark = match (keyword.as_str(), Version::parse(message).zip(current)) {
                (SECRET, _) => Mark::Secret,
                (SINCE, Some((version, current))) if *current < version => Mark::NotYet(version),
                (DEPRECATED_IN, Some((version, current))) if *current >= version => Mark::Deprecated(version),
                (REMOVE_IN, Some((version, current))) if *current >= version => Mark::Removed(version),
                _ => return,
            };
            let found = (path_of(error), mark);
            if !marks.contains(&found) {
                marks.push(found);
            }
        }
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => {
            // The branch that the value is meant for fails on marks alone. If there is none, any could be meant.
            let has_own = context.iter().any(|branch| branch.iter().all(is_mark));
            let branches = context.iter().filter(|branch| !has_own || branch.iter().all(is_mark));
            branches.flatten().for_each(|inner| collect(inner, current, marks));
        }
        _ => {}
    }
}

fn is_mark(error: &ValidationError<'_>) -> bool {
    match error.kind() {
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => {
            context.iter().any(|branch| branch.iter().all(is_mark))
        }
        kind => matches!(kind, Kind::Custom { .. }),
    }
}
