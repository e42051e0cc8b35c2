//! The CEL interpreter is started in one place, with its standard library.

use std::sync::{Arc, LazyLock};

use cel::{Env, ExecutionError, Value as Cel};

use super::steps;
use crate::model::condition::expr::Expr;
use crate::model::limits::{self, Limit};
use crate::model::words::truncate;

/// Building the standard library takes over a millisecond, so it waits for the first expression.
static STANDARD: LazyLock<Arc<Env>> = LazyLock::new(|| {
    let mut env = Env::stdlib();
    steps::declare_functions(&mut env);
    Arc::new(env)
});

/// Runs an expression in which one variable has this value, and adds its steps to `steps`.
///
/// The outer error is a limit that it has gone over, and the inner one is the expression's own.
pub fn run(
    expr: &Expr,
    variable: &str,
    value: Cel,
    steps: &mut usize,
) -> Result<Result<Cel, ExecutionError>, Limit> {
    let mut scope = cel::Context::with_env(Arc::clone(&STANDARD));
    scope.add_variable_from_value(variable, value);
    steps::count(steps, || scope.resolve(expr.metered()))
}

/// Says what an expression does to go over a limit. The words fit between its name and "the limit of".
pub fn describe_limit(limit: Limit) -> &'static str {
    if limit == limits::PATTERN_SIZE { "has a pattern that compiles to more than" } else { "takes more than" }
}

/// Gives the interpreter's message, cut short and starting in lower case.
pub fn describe(error: &ExecutionError) -> String {
    let text = error.to_string();
    let mut characters = text.chars();
    let lowered: String =
        characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect();
    truncate(&lowered, 200).into_owned()
}
