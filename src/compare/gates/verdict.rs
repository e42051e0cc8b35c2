//! This file gives the verdict of any gate.

use super::check::GateCheck;
use super::{access, critical, failure, max_affected, only_within};
use crate::model::gates::{Gate, GateVerdict};

/// Finds all that trips the gate.
pub fn verdict(check: &GateCheck<'_>, gate: &Gate) -> GateVerdict {
    let mut violations = match gate {
        Gate::Failure => failure::violations(check),
        Gate::Critical => critical::violations(check),
        Gate::Access => access::violations(check),
        Gate::OnlyWithin(scope) => only_within::violations(check, scope),
        Gate::MaxAffected(limit) => max_affected::violations(check, *limit),
    };
    violations.sort_by_key(|violation| violation.certainty);
    GateVerdict { gate: gate.clone(), start: check.comparison.start, violations }
}
