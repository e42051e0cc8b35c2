//! This module finds the parts of a value that a schema marks with `x-since`, `x-deprecated-in`, `x-remove-in` or `x-secret`.
//!
//! A second validator, the mark validator, treats each of these as a keyword that always fails. Its errors then
//! tell which parts of a value are marked, through whatever `$ref` and `allOf` the mark is reached. The first
//! validator stays as the standard defines it.

use jsonschema::error::ValidationErrorKind;
use jsonschema::{Keyword, ValidationError, ValidationOptions};
use serde_json::Value as Json;

use super::json::error_path;
use crate::model::path::Pointer;
use crate::model::version::SchemaVersion;

const SINCE: &str = "x-since";
const DEPRECATED_IN: &str = "x-deprecated-in";
const REMOVE_IN: &str = "x-remove-in";
pub const SECRET: &str = "x-secret";
/// The keywords that mark a field.
pub const KEYWORDS: [&str; 4] = [SINCE, DEPRECATED_IN, REMOVE_IN, SECRET];

/// A schema mark is what one of the [`KEYWORDS`] says about a field at the key's current version.
#[derive(PartialEq)]
pub enum SchemaMark {
    /// The field is added in this version, which the key has not reached.
    NotYetAdded(SchemaVersion),
    /// The field is deprecated since this version.
    Deprecated(SchemaVersion),
    /// The field was removed in this version.
    Removed(SchemaVersion),
    /// The field must be a secret.
    Secret,
}

/// A marked part is a part of a value together with one [`SchemaMark`] that applies to it.
pub struct MarkedPart {
    pub path: Pointer,
    pub mark: SchemaMark,
}

/// The marked parts of one value, each once and in the order in which they were found.
#[derive(Default)]
pub struct MarkedParts {
    pub all: Vec<MarkedPart>,
    /// The positions in `all`, by path.
    positions: foldhash::HashMap<Pointer, Vec<usize>>,
}

impl MarkedParts {
    /// Tells whether the field at `path` is marked as not yet added, or as removed.
    pub fn is_forbidden_by_version(&self, path: &Pointer) -> bool {
        self.marks_at(path).any(|mark| matches!(mark, SchemaMark::NotYetAdded(_) | SchemaMark::Removed(_)))
    }

    fn marks_at(&self, path: &Pointer) -> impl Iterator<Item = &SchemaMark> {
        self.positions.get(path).into_iter().flatten().map(|position| &self.all[*position].mark)
    }

    fn add(&mut self, part: MarkedPart) {
        if !self.marks_at(&part.path).any(|mark| *mark == part.mark) {
            self.positions.entry(part.path.clone()).or_default().push(self.all.len());
            self.all.push(part);
        }
    }
}

/// Tells whether the keyword is a mark that takes a version.
pub fn is_version_keyword(name: &str) -> bool {
    name != SECRET && KEYWORDS.contains(&name)
}

/// One use of a marking keyword, as the mark validator runs it.
enum MarkKeyword {
    /// It fails for every value. The error's message carries the keyword's version, if it has one.
    AlwaysFails { message: String },
    /// It is `x-secret: false`, which marks nothing.
    NeverFails,
}

impl MarkKeyword {
    /// Reads the keyword `name` with its argument, or says what it takes instead.
    fn new(name: &str, argument: &Json) -> Result<Self, String> {
        if name == SECRET {
            return match argument {
                Json::Bool(true) => Ok(Self::AlwaysFails { message: String::new() }),
                Json::Bool(false) => Ok(Self::NeverFails),
                _ => Err("`x-secret` takes `true` or `false`".into()),
            };
        }
        match argument {
            Json::String(version) if SchemaVersion::parse(version).is_some() => {
                Ok(Self::AlwaysFails { message: version.clone() })
            }
            _ => Err(format!("`{name}` takes a version such as \"2.0\"")),
        }
    }
}

impl<'i> Keyword<'i> for MarkKeyword {
    fn validate(&self, _: &'i Json) -> Result<(), ValidationError<'i>> {
        match self {
            Self::AlwaysFails { message } => Err(ValidationError::custom(message)),
            Self::NeverFails => Ok(()),
        }
    }

    fn is_valid(&self, _: &'i Json) -> bool {
        matches!(self, Self::NeverFails)
    }
}

/// Turns the options of a standard validator into those of the mark validator.
pub fn add_keywords(mut options: ValidationOptions<'_>) -> ValidationOptions<'_> {
    for name in KEYWORDS {
        options = options.with_keyword(name, move |_, argument, _| match MarkKeyword::new(name, argument) {
            Ok(keyword) => Ok(Box::new(keyword)),
            Err(message) => Err(ValidationError::schema(message)),
        });
    }
    options
}

/// Adds the marked parts that one error of the mark validator shows. `current` is the key's version.
pub fn collect(error: &ValidationError<'_>, current: Option<&SchemaVersion>, parts: &mut MarkedParts) {
    match error.kind() {
        ValidationErrorKind::Custom { keyword, message } => {
            let Some(mark) = mark_in_force(keyword, message, current) else { return };
            parts.add(MarkedPart { path: error_path(error), mark });
        }
        ValidationErrorKind::AnyOf { context: branches }
        | ValidationErrorKind::OneOfNotValid { context: branches } => {
            // The branch that the value is meant for fails only on marks. If there is none, any could be meant.
            let has_matching_branch = branches.iter().any(|branch| fails_only_on_marks(branch));
            for branch in branches {
                if has_matching_branch && !fails_only_on_marks(branch) {
                    continue;
                }
                for inner in branch {
                    collect(inner, current, parts);
                }
            }
        }
        _ => {}
    }
}

/// Returns what a keyword means at the `current` version. For a key without a version, only `x-secret` means anything.
fn mark_in_force(keyword: &str, argument: &str, current: Option<&SchemaVersion>) -> Option<SchemaMark> {
    if keyword == SECRET {
        return Some(SchemaMark::Secret);
    }
    let current = current?;
    let version = SchemaVersion::parse(argument)?;
    match keyword {
        SINCE if *current < version => Some(SchemaMark::NotYetAdded(version)),
        DEPRECATED_IN if *current >= version => Some(SchemaMark::Deprecated(version)),
        REMOVE_IN if *current >= version => Some(SchemaMark::Removed(version)),
        _ => None,
    }
}

/// Tells whether a branch of `anyOf` or `oneOf`, given as its errors, would match if it had no marks.
fn fails_only_on_marks(branch: &[ValidationError<'_>]) -> bool {
    branch.iter().all(|error| match error.kind() {
        ValidationErrorKind::AnyOf { context: branches }
        | ValidationErrorKind::OneOfNotValid { context: branches } => {
            branches.iter().any(|inner| fails_only_on_marks(inner))
        }
        ValidationErrorKind::Custom { .. } => true,
        _ => false,
    })
}
