//! What the settings hold rules to. Only `validate` and `--check` compile any of it.

use super::Text;
use super::condition::glob;
use super::condition::regex::Regex;
use super::source::Place;

/// Of a key or of a rule type.
#[derive(Debug, Default)]
pub struct Contract {
    pub schema: Option<SchemaPath>,
    pub scope_schema: Option<SchemaPath>,
    pub checks: Option<Vec<Assertion>>,
}

/// A file under `schemas/`, and the setting that names it.
#[derive(Debug)]
pub struct SchemaPath {
    pub path: Text,
    pub place: Place,
}

/// One of `checks`: a CEL expression over `value`.
#[derive(Debug)]
pub struct Assertion {
    pub expr: Text,
    pub message: Option<Text>,
    pub place: Place,
}

/// A glob over the paths under `rules/`.
#[derive(Debug)]
pub struct PathPattern {
    pub written: Text,
    regex: Regex,
}

impl PathPattern {
    /// Fails with the reason.
    pub fn new(text: &str) -> Result<Self, String> {
        // `payroll` and `payroll/` stand for all that is in that folder.
        let glob = if text.contains(['*', '?']) {
            text.to_owned()
        } else {
            format!("{}{{,/**}}", text.trim_end_matches('/'))
        };
        Ok(Self { written: text.into(), regex: Regex::new(&glob::to_regex(&glob, true)?)? })
    }

    /// `path` is relative to the store's root.
    pub fn matches(&self, path: &str) -> bool {
        path.split_once('/').is_some_and(|(_, inner)| self.regex.is_match(inner).unwrap_or(false))
    }
}
