//! CEL expressions are run on a context, as a rule's condition, or on a value, as a check or a migration step.

mod conditions;
mod context;
mod run;
mod steps;
mod types;
mod values;

pub use self::conditions::{holds, try_out};
pub use self::run::describe_limit;
pub use self::values::{ExprFailure, compute, loses_digits, passes};
