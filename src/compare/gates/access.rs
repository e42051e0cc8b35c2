//! This file finds what trips `--fail-on access`: someone gains access to a secret, now or later.

use super::check::GateCheck;
use super::secret_references;
use crate::model::access::{AccessChange, AccessChangeKind, secret_name};
use crate::model::gates::{Violation, ViolationKind};
use crate::model::words::join_list;

pub fn violations(check: &GateCheck<'_>) -> Vec<Violation> {
    let mut violations: Vec<Violation> = check.diff.access.iter().filter_map(gain).collect();
    for key in &check.diff.keys {
        violations.extend(secret_references::violation(check.comparison, key));
    }
    violations
}

fn gain(change: &AccessChange) -> Option<Violation> {
    let who = change.reader.name();
    let secrets = join_list(change.secrets.iter().map(secret_name), "and");
    let message = match change.kind {
        AccessChangeKind::Gains | AccessChangeKind::GainsUnlisted => format!("{who} can now read {secrets}"),
        AccessChangeKind::GainsAtRekey => format!("{who} can read {secrets} after the next rekey"),
        AccessChangeKind::Listed => format!("{who} can read secrets that are encrypted from now on"),
        AccessChangeKind::Loses | AccessChangeKind::LosesAtRekey => return None,
    };
    Some(Violation::new(ViolationKind::Access, message))
}
