//! This module validates a value against one schema.
//!
//! It decides which of the validator's errors to report, given the gaps in the value and the marks on its fields.

use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind;
use serde_json::Value as Json;

use super::compile::CompiledSchema;
use super::json::{error_path, to_json};
use super::marks::{self, MarkedPart, MarkedParts, SchemaMark};
use super::messages::ViolationMessages;
use super::partial_value::{PartialValue, ValueGap};
use super::violation::Violation;
use crate::model::diagnostic::Code;
use crate::model::path::Pointer;
use crate::model::value::Value;
use crate::model::version::SchemaVersion;

/// Returns each way in which a value breaks a schema, whatever its gaps turn out to hold.
///
/// Messages call the value `value_name`, and have the code `error_code`. `version` is the key's current version.
pub fn validate(
    schema: &CompiledSchema,
    value: &PartialValue,
    value_name: &str,
    error_code: Code,
    version: Option<&SchemaVersion>,
) -> Vec<Violation> {
    let json = to_json(&value.value);
    let validation = SchemaValidation {
        schema,
        value,
        json: &json,
        version,
        marked_parts: find_marked_parts(schema, &json, version),
        messages: ViolationMessages { schema, value_name, error_code, version },
    };
    let mut violations = Vec::new();
    // Most values are valid, and `is_valid` is faster than listing errors.
    if !schema.validator.is_valid(&json) {
        for error in schema.validator.iter_errors(&json) {
            validation.report(&error, &mut violations);
        }
    }
    for part in &validation.marked_parts.all {
        if validation.should_report_mark(part) {
            violations.push(validation.messages.for_mark(part));
        }
    }
    violations
}

/// The state of validating one value against one schema.
struct SchemaValidation<'a> {
    schema: &'a CompiledSchema,
    value: &'a PartialValue,
    /// The value as the validator sees it.
    json: &'a Json,
    version: Option<&'a SchemaVersion>,
    marked_parts: MarkedParts,
    messages: ViolationMessages<'a>,
}

impl SchemaValidation<'_> {
    fn should_report_mark(&self, part: &MarkedPart) -> bool {
        match part.mark {
            SchemaMark::Secret => self.is_unprotected_value(&part.path),
            // A field that is not allowed at all needs no warning besides.
            SchemaMark::Deprecated(_) => !self.marked_parts.is_forbidden_by_version(&part.path),
            SchemaMark::NotYetAdded(_) | SchemaMark::Removed(_) => true,
        }
    }

    /// Tells whether the part at `path` is known, is not null, and is not written as a secret.
    fn is_unprotected_value(&self, path: &Pointer) -> bool {
        self.value.gap_at(path).is_none()
            && path.follow(&self.value.value).is_some_and(|part| *part != Value::Null)
            && self.value.enclosing_secret(path).is_none()
    }

    fn report(&self, error: &ValidationError<'_>, violations: &mut Vec<Violation>) {
        if self.should_ignore(error) {
            return;
        }
        // If only one branch is for this type of value, its errors say more than that no branch fits.
        if let Some(branch) = only_branch_of_right_type(error) {
            for inner in branch {
                self.report(inner, violations);
            }
            return;
        }
        violations.extend(self.messages.for_error(error, &self.value.value));
    }

    /// Tells whether an error could go away once the gaps are known, or asks for a field that must not be there.
    fn should_ignore(&self, error: &ValidationError<'_>) -> bool {
        let path = error_path(error);
        let gap = self.value.gap_at(&path);
        // An `if` may have read any gap, so it is not known whether its `then` or its `else` applies.
        if gap == Some(ValueGap::AnyValue) || (self.value.has_gaps() && is_under_then_or_else(error)) {
            return true;
        }
        match error.kind() {
            ValidationErrorKind::AnyOf { context: branches }
            | ValidationErrorKind::OneOfNotValid { context: branches } => {
                branches.iter().any(|branch| branch.iter().all(|inner| self.should_ignore(inner)))
            }
            // The placeholder at any other gap has the right type.
            ValidationErrorKind::Type { .. } | ValidationErrorKind::FalseSchema => false,
            _ if gap == Some(ValueGap::AnyText) => true,
            ValidationErrorKind::Required { property } => {
                gap.is_some() || property.as_str().is_some_and(|name| self.must_be_absent(&path, name))
            }
            ValidationErrorKind::MinProperties { .. } | ValidationErrorKind::MinItems { .. } => gap.is_some(),
            // These keywords judge a list or a mapping as a whole, so a gap anywhere in it can change the result.
            ValidationErrorKind::OneOfMultipleValid { .. }
            | ValidationErrorKind::Not { .. }
            | ValidationErrorKind::Constant { .. }
            | ValidationErrorKind::Enum { .. }
            | ValidationErrorKind::UniqueItems
            | ValidationErrorKind::Contains
            | ValidationErrorKind::MinContains { .. }
            | ValidationErrorKind::MaxContains { .. }
            | ValidationErrorKind::UnevaluatedItems { .. }
            | ValidationErrorKind::UnevaluatedProperties { .. } => {
                self.value.has_gap_within(&path)
                    && path.follow(&self.value.value).is_some_and(|part| part.scalar_text().is_none())
            }
            _ => false,
        }
    }

    /// Tells whether the key's version forbids the field `name`, which the mapping at `path` lacks.
    ///
    /// Marks are found only on fields that are there, so this puts the field into a copy of the value.
    fn must_be_absent(&self, path: &Pointer, name: &str) -> bool {
        if self.schema.mark_validator.is_none() || self.version.is_none() {
            return false;
        }
        let mut with_field = self.json.clone();
        if let Some(Json::Object(mapping)) = with_field.pointer_mut(&path.to_string()) {
            mapping.insert(name.into(), Json::Null);
        }
        let marked_parts = find_marked_parts(self.schema, &with_field, self.version);
        marked_parts.is_forbidden_by_version(&path.join(name))
    }
}

/// Lists the parts of a value in which the validator meets an `x-secret` mark.
pub fn enforced_secrets(schema: &CompiledSchema, value: &Value) -> Vec<Pointer> {
    let parts = find_marked_parts(schema, &to_json(value), None).all.into_iter();
    parts.filter(|part| part.mark == SchemaMark::Secret).map(|part| part.path).collect()
}

fn find_marked_parts(schema: &CompiledSchema, json: &Json, version: Option<&SchemaVersion>) -> MarkedParts {
    let mut parts = MarkedParts::default();
    if let Some(validator) = &schema.mark_validator {
        for error in validator.iter_errors(json) {
            marks::collect(&error, version, &mut parts);
        }
    }
    parts
}

fn is_under_then_or_else(error: &ValidationError<'_>) -> bool {
    error.evaluation_path().as_str().split('/').any(|step| matches!(step, "then" | "else"))
}

/// For a failed `anyOf` or `oneOf` with exactly one branch that accepts the value's type, returns that branch's errors.
fn only_branch_of_right_type<'e, 'i>(error: &'e ValidationError<'i>) -> Option<&'e [ValidationError<'i>]> {
    let (ValidationErrorKind::AnyOf { context: branches }
    | ValidationErrorKind::OneOfNotValid { context: branches }) = error.kind()
    else {
        return None;
    };
    let mut candidates = branches.iter().filter(|branch| !refuses_type(branch, error));
    let first = candidates.next()?;
    if candidates.next().is_some() { None } else { Some(first) }
}

/// Tells whether a branch, given as its errors, refuses the type of the very part that `parent` is about.
fn refuses_type(branch: &[ValidationError<'_>], parent: &ValidationError<'_>) -> bool {
    branch.iter().any(|error| {
        matches!(error.kind(), ValidationErrorKind::Type { .. })
            && error.instance_path() == parent.instance_path()
    })
}
