//! An `expr` condition is run on a context, or tried out on sample values to find its mistakes.

use cel::{ExecutionError, Value as Cel};

use super::context;
use super::run::{describe, describe_limit, run};
use super::types::check_types;
use crate::model::condition::expr::{Equality, EqualityOperand, Expr};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;
use crate::model::resolved_context::ResolvedContext;
use crate::model::settings::Settings;
use crate::model::suggest::choose_from;
use crate::model::words::backticked;

const FUNCTIONS: [&str; 12] = [
    "startsWith",
    "endsWith",
    "contains",
    "matches",
    "size",
    "has",
    "exists",
    "all",
    "int",
    "double",
    "string",
    "timestamp",
];
const TYPES_HELP: &str = "attributes are text unless ctxcfg.toml declares a `type`; CEL does not mix whole numbers and fractions without `double(…)`";

/// Whether the expression holds in the context. One that reads an absent attribute does not.
///
/// `steps` counts the steps of this expression, and has those of the key's earlier ones.
pub fn holds(
    expr: &Expr,
    resolved: &ResolvedContext,
    settings: &Settings,
    steps: &mut usize,
) -> Result<bool> {
    for equality in expr.equalities() {
        if !is_absent(&equality.left, resolved) && !is_absent(&equality.right, resolved) {
            check_types(equality, settings)?;
        }
    }
    let name = if *steps == 0 { "the expression" } else { "the expression, with those before it," };
    let outcome = run(expr, "context", context::of_lookup(expr, resolved, settings)?, steps)
        .map_err(|limit| limit.refusal(format_args!("{name} {}", describe_limit(limit))))?;
    match outcome {
        Err(ExecutionError::NoSuchKey(field)) if is_absent_attribute(&field, expr, resolved) => Ok(false),
        outcome => as_condition(outcome),
    }
}

fn is_absent(side: &EqualityOperand, resolved: &ResolvedContext) -> bool {
    matches!(side, EqualityOperand::Attribute(name) if resolved.get(name).is_none())
}

/// Whether a field that CEL misses is an absent attribute. A missing key of some other map is a mistake in the expression.
fn is_absent_attribute(field: &str, expr: &Expr, resolved: &ResolvedContext) -> bool {
    let mut absent = expr.attributes().iter().filter(|path| resolved.get(path).is_none());
    expr.reads_whole_context() || absent.any(|path| format!(".{path}.").contains(&format!(".{field}.")))
}

/// Tries an expression on values of its attributes' types, and gives the error if it is one of types or names.
///
/// For an expression that goes over a limit, it gives a warning.
pub fn try_out(expr: &Expr, settings: &Settings) -> Result<()> {
    for equality in expr.equalities() {
        check_types(equality, settings)?;
    }
    if expr.has_too_many_turns() {
        return Err(limits::EXPRESSION_STEPS.warning("the expression's loops can take more than"));
    }
    // On the right of `in`, or as a whole, a name may be a group of attributes, and then no sample fits.
    if expr.reads_whole_context()
        || expr.equalities().iter().any(|equality| may_test_group(equality, settings))
    {
        return Ok(());
    }
    let Some(problem) = problem_with_sample(expr, "1", settings) else { return Ok(()) };
    if problem.code == Code::OverLimit {
        return Err(problem);
    }
    // A number attribute may be whole or a fraction, so the expression is wrong only if it fails on both.
    problem_with_sample(expr, "1.5", settings).map_or(Ok(()), Err)
}

fn may_test_group(equality: &Equality, settings: &Settings) -> bool {
    equality.is_membership
        && matches!(&equality.right, EqualityOperand::Attribute(name) if !settings.may_hold_list(name))
}

fn problem_with_sample(expr: &Expr, text: &str, settings: &Settings) -> Option<Diagnostic> {
    match run(expr, "context", context::sample(expr, text, settings)?, &mut 0) {
        Err(limit) => Some(limit.warning(format_args!("the expression {}", describe_limit(limit)))),
        Ok(Err(error))
            if !is_about_types(&error) && !matches!(error, ExecutionError::UndeclaredReference(_)) =>
        {
            None
        }
        Ok(outcome) => as_condition(outcome).err(),
    }
}

fn is_about_types(error: &ExecutionError) -> bool {
    matches!(
        error,
        ExecutionError::NoSuchOverload(_)
            | ExecutionError::UnsupportedBinaryOperator(..)
            | ExecutionError::ValuesNotComparable(..)
    )
}

/// Reads the outcome of an expression as true or false. Anything else is an error.
fn as_condition(outcome: Result<Cel, ExecutionError>) -> Result<bool> {
    let (what, help) = match outcome {
        Ok(Cel::Bool(holds)) => return Ok(holds),
        Ok(other) => (format!("gives a {}, not true or false", other.type_of()), TYPES_HELP.into()),
        Err(ExecutionError::UndeclaredReference(name)) => {
            (format!("calls {}, which CEL does not have", backticked(&name)), choose_from(&name, FUNCTIONS))
        }
        Err(error) if is_about_types(&error) => (format!("fails: {}", describe(&error)), TYPES_HELP.into()),
        Err(error) => {
            (format!("fails: {}", describe(&error)), "mend the expression, or guard it with `&&`".into())
        }
    };
    Err(Diagnostic::new(Code::BadCondition, format!("the expression {what}")).help(help))
}
