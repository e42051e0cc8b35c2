//! Evaluates the CEL expression of a `compute` step.

use super::error::StepError;
use super::merge_role::MergeRole;
use super::paths::{ConcretePath, describe};
use crate::engine::cel::{self, ExprFailure};
use crate::model::Text;
use crate::model::condition::expr::Expr;
use crate::model::migration::ComputeInput;
use crate::model::words::backticked;
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// Evaluates an expression on the value at `input_path`. A result that is made from a secret is a secret too.
///
/// It returns `None` if the input is absent, or if an override has none of the fields that the expression reads.
pub fn compute(
    expr: &Expr,
    input: ComputeInput,
    input_path: &[Text],
    wrapper: &Draft,
    role: MergeRole,
) -> Result<Option<Draft>, StepError> {
    let Some(input_value) = wrapper.follow(input_path) else { return Ok(None) };
    let mut last_present = None;
    let mut last_absent = None;
    let mut reads_secret = false;
    for field_path in paths_read_by(expr) {
        let full_path = [input_path, &field_path].concat();
        check_can_read(input_value, &field_path, &full_path)?;
        reads_secret |= wrapper.is_inside_secret(&full_path);
        match input_value.follow(&field_path) {
            Some(field) => {
                reads_secret |= field.any(&Draft::is_secret);
                last_present = Some(full_path);
            }
            None => last_absent = Some(full_path),
        }
    }
    if role == MergeRole::Override {
        let Some(present) = last_present else { return Ok(None) };
        if let Some(absent) = last_absent {
            return Err(incomplete_override(&present, &absent));
        }
    }
    match cel::compute(expr, input.name(), &input_value.to_value()) {
        Ok(Some(value)) if reads_secret => Ok(Some(Draft::from(&value).tagged(YamlTag::Secret))),
        Ok(Some(value)) => Ok(Some(Draft::from(&value))),
        Ok(None) => Ok(None),
        Err(ExprFailure::OverLimit(limit)) => Err(StepError::failed(
            format!("{} {} the limit of {limit}", backticked(expr.source()), cel::describe_limit(limit)),
            limit.next_step,
        )),
        Err(ExprFailure::Error(reason)) => Err(StepError::failed(
            format!("{} fails: {reason}", backticked(expr.source())),
            "CEL does not mix whole numbers and fractions without `double(…)`",
        )),
    }
}

/// The paths that an expression reads, from its input. The empty path stands for all of the input.
fn paths_read_by(expr: &Expr) -> Vec<ConcretePath> {
    let mut paths: Vec<ConcretePath> =
        expr.attributes().iter().map(|path| path.split('.').map(Text::from).collect()).collect();
    if expr.reads_whole_context() {
        paths.push(Vec::new());
    }
    paths
}

/// Fails unless the expression would see the true value of a field. `full_path` names the field in messages.
fn check_can_read(input: &Draft, field_path: &[Text], full_path: &[Text]) -> Result<(), StepError> {
    let field = input.follow(field_path);
    if input.needs_plaintext_to_follow(field_path)
        || field.is_some_and(|field| field.any(&Draft::is_encrypted))
    {
        return Err(StepError::NeedsPlaintext);
    }
    let is_behind_tag =
        input.ancestors(field_path).any(|outer| outer.tag.is_some_and(|tag| tag != YamlTag::Secret));
    if is_behind_tag || field.is_some_and(Draft::has_non_secret_tag) {
        let message = format!("{} is given by a tag", describe(full_path));
        return Err(StepError::failed(message, "write the value out, or migrate this rule by hand"));
    }
    if field.is_some_and(|field| field.any(&|part| part.scalar().is_some_and(cel::loses_digits))) {
        let message = format!("{} has more digits than an expression keeps", describe(full_path));
        return Err(StepError::failed(message, "migrate this rule by hand"));
    }
    Ok(())
}

fn incomplete_override(present: &[Text], absent: &[Text]) -> StepError {
    let message = format!(
        "it overrides {} but leaves {} to another rule, and the expression needs both",
        describe(present),
        describe(absent)
    );
    StepError::failed(message, "give the rule both fields")
}
