//! This module decides whether a part of a value fits a subschema that other subschemas depend on, such as an `if`.

use std::sync::{Arc, OnceLock};

use jsonschema::error::ValidationErrorKind;
use jsonschema::{ValidationError, Validator};

use crate::model::path::Pointer;
use crate::model::value::Value;
use crate::schema::compile;
use crate::schema::files::SchemaFiles;
use crate::schema::json::{error_path, to_json};
use crate::schema::partial_value::PartialValue;

/// A branch is a subschema that is compiled on its own, when it is first tested.
pub struct Branch {
    uri: String,
    files: Arc<SchemaFiles>,
    validator: OnceLock<Option<Validator>>,
}

/// Whether a part of a value fits a [`Branch`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    Yes,
    No,
    Unknown,
}

impl Branch {
    pub fn new(uri: String, files: &Arc<SchemaFiles>) -> Self {
        Self { uri, files: Arc::clone(files), validator: OnceLock::new() }
    }

    /// Tests `part`, which is at `path` in `whole`.
    pub fn fit(&self, part: &Value, path: &Pointer, whole: &PartialValue) -> Fit {
        let validator = self.validator.get_or_init(|| compile::subschema(&self.uri, &self.files));
        let Some(validator) = validator else { return Fit::Unknown };
        let json = to_json(part);
        if !whole.has_gap_within(path) {
            return if validator.is_valid(&json) { Fit::Yes } else { Fit::No };
        }
        let is_ruled_out = validator.iter_errors(&json).any(|error| holds_despite_gaps(&error, path, whole));
        if is_ruled_out { Fit::No } else { Fit::Unknown }
    }
}

/// Tells whether an error in the part at `path` stays, whatever the gaps turn out to hold.
fn holds_despite_gaps(error: &ValidationError<'_>, path: &Pointer, whole: &PartialValue) -> bool {
    let at_fault = Pointer([&path.0[..], &error_path(error).0[..]].concat());
    let is_wrong_type = matches!(error.kind(), ValidationErrorKind::Type { .. });
    !whole.has_gap_within(&at_fault) || (is_wrong_type && !whole.is_unknown(&at_fault))
}
