//! The options that make `diff` a gate.

use super::context_args::assignment;
use crate::model::Text;
use crate::model::condition::RESERVED_NAMES;
use crate::model::context::CURRENT_DATE;
use crate::model::gates::{AffectedLimit, AllowedScope, Gate};
use crate::model::loose_text::is_blank;

/// The options that say which changes make `diff` fail.
#[derive(clap::Args)]
#[command(next_help_heading = "Gates (with any, the exit code is 1 only if one trips)")]
#[group(conflicts_with_all = ["rules", "text", "with"])]
pub struct GateArgs {
    /// Trip on these kinds of change; separate them by commas, or repeat the option
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    fail_on: Vec<ChangeKind>,
    /// Trip if an answer changes outside this scope; repeat it for more values or more attributes
    #[arg(long, value_name = "ATTR=VALUE", value_parser = allowed_value)]
    only_within: Vec<(Text, Text)>,
    /// Trip if more of the known contexts change than this count or percentage, such as 20 or 10%
    #[arg(long, value_name = "LIMIT", requires = "contexts")]
    max_affected: Option<AffectedLimit>,
}

/// The kinds of change that `--fail-on` takes.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ChangeKind {
    /// A lookup starts to fail
    Failure,
    /// A critical key changes or fails
    Critical,
    /// Someone gains access to a secret
    Access,
}

impl GateArgs {
    /// Lists each gate that was asked for once.
    pub fn gates(&self) -> Vec<Gate> {
        let mut gates = Vec::new();
        for (kind, gate) in [
            (ChangeKind::Failure, Gate::Failure),
            (ChangeKind::Critical, Gate::Critical),
            (ChangeKind::Access, Gate::Access),
        ] {
            if self.fail_on.contains(&kind) {
                gates.push(gate);
            }
        }
        if !self.only_within.is_empty() {
            gates.push(Gate::OnlyWithin(AllowedScope::new(&self.only_within)));
        }
        gates.extend(self.max_affected.map(Gate::MaxAffected));
        gates
    }
}

/// Parses the `ATTR=VALUE` of `--only-within`.
fn allowed_value(text: &str) -> Result<(Text, Text), String> {
    if !text.contains('=') {
        return Err("write it as ATTR=VALUE, such as environment=staging".into());
    }
    let (name, value) = assignment(text)?;
    if name == CURRENT_DATE || RESERVED_NAMES.contains(&name.as_str()) {
        return Err(format!("`{name}` is not an attribute; name one, as in environment=staging"));
    }
    if is_blank(&value) {
        return Err("the value is empty; if it comes from a variable, check that the variable is set".into());
    }
    Ok((name, value))
}
