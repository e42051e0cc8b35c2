//! Gives a key, or one of its fields, a value in a scope.

use std::sync::Arc;

use super::rule_selector::ScopeRequest;
use super::transaction::{self, WriteOptions, WriteReport};
use super::workspace::Workspace;
use crate::edit::from_file;
use crate::edit::planner::Planner;
use crate::edit::set::{self, Assignment, RuleAddresses};
use crate::error::{Error, Result};
use crate::model::bytes::Bytes;
use crate::model::diagnostic::Diagnostic;
use crate::model::limits::refusal::refuse_long_path;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::parse::argument;
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// What a request to set values says about the rules that get them.
pub struct SetOptions<'a> {
    pub scope: ScopeRequest<'a>,
    pub priority: Option<i64>,
    pub write: WriteOptions,
}

/// A request to set one value.
pub struct SetRequest<'a> {
    /// A key, or a dotted path into its value.
    pub key: &'a str,
    pub value: GivenValue<'a>,
    /// Whether to take the value as text, rather than as YAML.
    pub is_string: bool,
    /// Whether to encrypt the value before anything is written.
    pub is_secret: bool,
    pub options: SetOptions<'a>,
}

/// A value as the user gave it.
pub enum GivenValue<'a> {
    Argument(&'a str),
    StandardInput(Arc<SourceFile>),
    /// The content of a file, whatever it is.
    Bytes(Bytes),
}

pub fn set(workspace: &Workspace, request: &SetRequest<'_>) -> Result<WriteReport> {
    refuse_long_path(request.key)?;
    let value = parse_value(request)?;
    let (report, _) = transaction::write_rules(workspace, request.options.write, |store| {
        Planner::plan(store, |planner| {
            let selector = request.options.scope.to_selector(workspace, planner.rule_set)?;
            planner.plan.user_input = value.to_value().to_string();
            let target = set::locate_target(request.key, planner)?;
            let assignment = Assignment {
                key: target.key,
                selector,
                parts: vec![(target.path, value.clone())],
                fields: request.options.rule_fields(),
                is_meant_as_text: request.is_string || matches!(request.value, GivenValue::Bytes(_)),
            };
            planner.expect_announcements();
            planner.set(&assignment, &RuleAddresses::default()).map(drop)
        })
    })?;
    Ok(report)
}

/// Sets all the values of a file, which holds either a mapping of key to value, or rules.
pub fn set_from_file(
    workspace: &Workspace,
    file: &Arc<SourceFile>,
    options: &SetOptions<'_>,
) -> Result<WriteReport> {
    let (report, _) = transaction::write_rules(workspace, options.write, |store| {
        Planner::plan(store, |planner| {
            let selector = options.scope.to_selector(workspace, planner.rule_set)?;
            from_file::set_all(planner, file, &selector, &options.rule_fields())
        })
    })?;
    Ok(report)
}

impl SetOptions<'_> {
    /// The fields that the rule gets besides its value.
    fn rule_fields(&self) -> Vec<(&'static str, Draft)> {
        self.priority.iter().map(|priority| ("priority", Draft::from(&Value::from(*priority)))).collect()
    }
}

fn parse_value(request: &SetRequest<'_>) -> Result<Draft> {
    let value = match &request.value {
        GivenValue::Bytes(bytes) => Draft::from(&Value::Bytes(bytes.clone())),
        GivenValue::Argument(text) if request.is_string => Draft::from(*text),
        GivenValue::Argument(text) => parse_yaml(&SourceFile::new("the value", *text))?,
        GivenValue::StandardInput(file) if file.text.is_empty() => {
            return Err(Error::usage("standard input is empty").help("for empty text, give '' as the value"));
        }
        GivenValue::StandardInput(file) if request.is_string => Draft::from(without_line_end(&file.text)),
        GivenValue::StandardInput(file) => parse_yaml(file)?,
    };
    if !request.is_secret {
        return Ok(value);
    }
    if value.has_non_secret_tag() {
        return Err(Error::usage("a secret is plain data, with no tag in it")
            .help("add `--string` to take it as text"));
    }
    Ok(value.tagged(YamlTag::Secret))
}

fn parse_yaml(file: &Arc<SourceFile>) -> Result<Draft> {
    // Even a value that is not called a secret may be meant to replace one, so no message shows it.
    file.mark_secret((0..file.text.len()).into());
    Ok(argument::read_value(file).map_err(|problem| Diagnostic { place: None, ..problem.masked() })?)
}

/// `echo` ends its one line, and that is no part of the text. Text of several lines keeps its last line end.
fn without_line_end(text: &str) -> &str {
    match text.strip_suffix('\n') {
        Some(line) if !line.contains('\n') => line.strip_suffix('\r').unwrap_or(line),
        _ => text,
    }
}
