//! The shape of the gates' verdicts in JSON.

use chrono_tz::Tz;
use serde::Serialize;

use super::example_fields::ExampleFields;
use crate::model::gates::{Certainty, GateVerdict, Violation, ViolationKind};

/// One gate that was asked for.
#[derive(Serialize)]
pub(super) struct GateFields<'v> {
    gate: &'static str,
    tripped: bool,
    reasons: Vec<ReasonFields<'v>>,
}

#[derive(Serialize)]
struct ReasonFields<'v> {
    kind: ViolationKind,
    message: &'v str,
    certain: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<&'v str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    example: Option<ExampleFields>,
}

impl<'v> GateFields<'v> {
    pub fn new(verdict: &'v GateVerdict, zone: Tz) -> Self {
        Self {
            gate: verdict.gate.name(),
            tripped: verdict.is_tripped(),
            reasons: verdict.violations.iter().map(|violation| ReasonFields::new(violation, zone)).collect(),
        }
    }
}

impl<'v> ReasonFields<'v> {
    fn new(violation: &'v Violation, zone: Tz) -> Self {
        let example = violation.example.as_ref();
        Self {
            kind: violation.kind,
            message: &violation.message,
            certain: violation.certainty == Certainty::Certain,
            key: violation.key.as_deref(),
            example: example.map(|example| ExampleFields::new(&example.context, example.at, zone)),
        }
    }
}
