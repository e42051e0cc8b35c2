//! Words the error for input that is over a [`Limit`], and the warning for a store that is.

use std::fmt;

use super::Limit;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::path::check_length;
use crate::model::words::backticked;

impl Limit {
    /// Makes the error for input that is over the limit. The message is `start`, then "the limit of" and the amount.
    pub fn refusal(self, start: impl fmt::Display) -> Diagnostic {
        Diagnostic::new(Code::Limit, format!("{start} the limit of {self}")).help(self.next_step)
    }

    /// Makes the warning of `validate` for something that a lookup would refuse. It reads like [`Self::refusal`].
    pub fn warning(self, start: impl fmt::Display) -> Diagnostic {
        Diagnostic { code: Code::OverLimit, ..self.refusal(start) }.warning()
    }
}

/// Fails if a name has dots, and is too long to be read as a path.
pub fn refuse_long_path(name: &str) -> Result<()> {
    check_length(name)
        .map_err(|limit| limit.refusal(format_args!("the path {} is longer than", backticked(name))))
}
