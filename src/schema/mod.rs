//! This module validates values against the JSON Schemas and the checks that the settings name.

mod compile;
pub mod files;
mod json;
pub mod keywords;
pub mod locate;
mod marks;
mod messages;
pub mod partial_value;
mod secret_marks;
mod secret_parts;
mod validate;
mod violation;

use std::sync::{Arc, OnceLock};

use self::compile::CompiledSchema;
use self::files::{SchemaFile, SchemaFiles};
use self::partial_value::PartialValue;
use self::secret_marks::graph::MarkGraph;
pub use self::secret_marks::kind::{MarkKind, SecretPart};
pub use self::secret_marks::spelling::{mentions_mark, mentions_ref};
use self::validate::validate;
pub use self::violation::Violation;
use crate::engine::cel::{self, ExprFailure};
use crate::model::Text;
use crate::model::condition::expr::Expr;
use crate::model::contract::{Assertion, SchemaPath};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits::Limit;
use crate::model::path::Pointer;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::words::backticked;

/// This type holds all JSON Schemas and checks of a store, and finds each [`Violation`] of them in a value.
///
/// A schema or a check is compiled when it is first needed.
pub struct Schemas {
    settings: Arc<Settings>,
    files: Arc<SchemaFiles>,
    /// The schemas that the settings name, by their path.
    compiled: foldhash::HashMap<Text, OnceLock<Result<CompiledSchema>>>,
    /// The ways to the `x-secret` marks of those schemas, by their path.
    mark_graphs: foldhash::HashMap<Text, OnceLock<MarkGraph>>,
    /// The expressions of the checks, by their text.
    expressions: foldhash::HashMap<Text, OnceLock<Result<Expr>>>,
}

impl Schemas {
    /// Parses `files`, which are the files under `schemas/`. Each that does not parse is added to `problems`.
    pub fn new(settings: &Arc<Settings>, files: &[Arc<SourceFile>], problems: &mut Vec<Diagnostic>) -> Self {
        Self {
            settings: Arc::clone(settings),
            files: Arc::new(SchemaFiles::new(files, files.iter().any(|file| mentions_mark(file)), problems)),
            compiled: all_schemas(settings).map(|schema| (schema.path.clone(), OnceLock::new())).collect(),
            mark_graphs: all_schemas(settings).map(|schema| (schema.path.clone(), OnceLock::new())).collect(),
            expressions: all_checks(settings).map(|check| (check.expr.clone(), OnceLock::new())).collect(),
        }
    }

    /// Returns what is wrong with the schemas and the checks themselves, whether or not a rule uses them.
    pub fn problems(&self) -> Vec<Diagnostic> {
        let in_schemas = all_schemas(&self.settings).filter_map(|path| self.schema(path).err());
        let in_checks = all_checks(&self.settings).filter_map(|check| self.expression(check).err());
        in_schemas.chain(in_checks).collect()
    }

    /// Lists the files under `schemas/` that parse.
    pub fn files(&self) -> impl Iterator<Item = &SchemaFile> {
        self.files.parsed()
    }

    /// Returns the paths of the schemas that the settings name, and of all that those refer to.
    ///
    /// They are not known if one of the schemas cannot be compiled.
    pub fn used_paths(&self) -> Option<foldhash::HashSet<&str>> {
        let mut paths = foldhash::HashSet::default();
        for path in all_schemas(&self.settings) {
            paths.extend(self.schema(path).ok()?.used_paths.iter().map(String::as_str));
        }
        Some(paths)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Lists the fields that a schema names, at any depth.
    pub fn field_names(&self, path: &SchemaPath) -> impl Iterator<Item = &str> {
        self.schema(path).into_iter().flat_map(|schema| &schema.field_names).map(String::as_str)
    }

    /// Tells whether a schema names this field, at any depth.
    pub fn names_field(&self, path: &SchemaPath, name: &str) -> bool {
        self.schema(path).is_ok_and(|schema| schema.field_names.contains(name))
    }

    /// Tells whether the key or the rule type has a schema or checks for its value.
    pub fn has_schema_or_checks(&self, key: &str, rule_type: Option<&str>) -> bool {
        let matches = self.settings.contracts_of(key, rule_type, |contract| {
            if contract.schema.is_some() || contract.checks.is_some() { Some(()) } else { None }
        });
        !matches.is_empty()
    }

    /// Tells whether a value of this key is valid whenever each of its fields is valid and none is missing.
    pub fn validates_fields_independently(&self, key: &str, rule_type: Option<&str>) -> bool {
        let checks = self.settings.contracts_of(key, rule_type, |contract| contract.checks.as_ref());
        if !checks.is_empty() {
            return false;
        }
        let paths = self.settings.contracts_of(key, rule_type, |contract| contract.schema.as_ref());
        paths.into_iter().all(|path| self.schema(path).is_ok_and(|schema| !schema.has_cross_field_rules))
    }

    /// Validates a value against the schemas and the checks of its key and of its rule type.
    ///
    /// An `Err` in the list stands for a schema or a check that cannot be used.
    pub fn validate_value(
        &self,
        key: &str,
        rule_type: Option<&str>,
        value: &PartialValue,
    ) -> Vec<Result<Violation>> {
        // Encrypted secrets become gaps below, and each of those stops only the checks that read it.
        let can_run_checks = !value.has_gaps();
        let exposed = value.with_secrets_exposed();
        let value = exposed.as_ref().unwrap_or(value);

        let mut results = Vec::new();
        for path in self.settings.contracts_of(key, rule_type, |contract| contract.schema.as_ref()) {
            match self.schema(path) {
                Ok(schema) => {
                    for violation in validate(schema, value, key, Code::Schema, self.settings.version_of(key))
                    {
                        results.push(Ok(value.mask_secrets(violation, key)));
                    }
                }
                Err(problem) => results.push(Err(problem)),
            }
        }
        self.mask_marked_parts(key, rule_type, value, &mut results);
        if !can_run_checks {
            return results;
        }

        let breaks_schema = results.iter().flatten().any(|violation| violation.finding.code == Code::Schema);
        let checks = self.settings.contracts_of(key, rule_type, |contract| contract.checks.as_ref());
        for check in checks.into_iter().flatten() {
            match self.run_check(check, value) {
                Ok(CheckOutcome::Passed | CheckOutcome::Skipped) => {}
                Ok(CheckOutcome::Failed) => results.push(Ok(failed_check(check, key))),
                Ok(CheckOutcome::OverLimit(limit)) => results.push(Ok(check_over_limit(check, key, limit))),
                // The schema's violation has said why already.
                Ok(CheckOutcome::NotEvaluated { .. }) if breaks_schema => {}
                Ok(CheckOutcome::NotEvaluated { reason }) => {
                    results.push(Ok(unevaluated_check(check, key, &reason)));
                }
                Err(problem) => results.push(Err(problem)),
            }
        }
        results
    }

    /// Validates a scope against one scope schema.
    ///
    /// A schema that cannot be used gives no violations here, since [`Self::problems`] reports it.
    pub fn validate_scope(&self, path: &SchemaPath, scope: &PartialValue) -> Vec<Violation> {
        match self.schema(path) {
            Ok(schema) => validate(schema, scope, "scoping_rules", Code::ScopeSchema, None),
            Err(_) => Vec::new(),
        }
    }

    fn schema(&self, path: &SchemaPath) -> Result<&CompiledSchema> {
        let cell = &self.compiled[path.path.as_str()];
        let compiled = cell.get_or_init(|| CompiledSchema::new(path, &self.files));
        compiled.as_ref().map_err(Clone::clone)
    }

    fn expression(&self, check: &Assertion) -> Result<&Expr> {
        let cell = &self.expressions[check.expr.as_str()];
        let parsed = cell.get_or_init(|| Expr::parse(&check.expr, "value", Code::Check));
        parsed.as_ref().map_err(|problem| problem.clone().at(check.place.clone()))
    }

    /// Runs one check on a value. Fails if the check's expression does not parse.
    fn run_check(&self, check: &Assertion, value: &PartialValue) -> Result<CheckOutcome> {
        let expr = self.expression(check)?;
        if value.has_gap_read_by(expr) {
            return Ok(CheckOutcome::Skipped);
        }
        Ok(match cel::passes(expr, &value.value) {
            Ok(true) => CheckOutcome::Passed,
            Ok(false) => CheckOutcome::Failed,
            Err(ExprFailure::Error(reason)) => CheckOutcome::NotEvaluated { reason },
            Err(ExprFailure::OverLimit(limit)) => CheckOutcome::OverLimit(limit),
        })
    }
}

/// The result of running one check on a value.
enum CheckOutcome {
    Passed,
    Failed,
    /// The check reads a part of the value that is not known.
    Skipped,
    /// The expression gave an error, for example because it reads a field that is missing.
    NotEvaluated {
        reason: String,
    },
    OverLimit(Limit),
}

fn check_over_limit(check: &Assertion, key: &str, limit: Limit) -> Violation {
    let start = format!("the check of {} at {} {}", backticked(key), check.place, cel::describe_limit(limit));
    Violation::of_value(Pointer::default(), limit.warning(start).about(check.expr.as_str()))
}

fn failed_check(check: &Assertion, key: &str) -> Violation {
    let description = match &check.message {
        Some(message) => message.to_string(),
        None => backticked(&check.expr),
    };
    let message = format!("{} fails a check: {description}", backticked(key));
    let help = format!("{} must be true ({})", backticked(&check.expr), check.place);
    Violation::of_value(Pointer::default(), Diagnostic::new(Code::Check, message).help(help))
}

fn unevaluated_check(check: &Assertion, key: &str, reason: &str) -> Violation {
    let message = format!("{} cannot be checked with {}: {reason}", backticked(key), backticked(&check.expr));
    let help = format!("mend the value, or guard the check with `!has(value.NAME) || …` ({})", check.place);
    Violation::of_value(Pointer::default(), Diagnostic::new(Code::Check, message).help(help))
}

fn all_schemas(settings: &Settings) -> impl Iterator<Item = &SchemaPath> {
    settings.contracts().flat_map(|contract| contract.schema.iter().chain(&contract.scope_schema))
}

fn all_checks(settings: &Settings) -> impl Iterator<Item = &Assertion> {
    settings.contracts().flat_map(|contract| contract.checks.iter().flatten())
}
