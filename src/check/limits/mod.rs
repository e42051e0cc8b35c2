//! These checks warn of what a lookup would refuse, since it is over one of the [limits](crate::model::limits).
//!
//! The steps of an expression are found by running it, so the checks that run expressions warn of those.

mod patterns;
mod references;
mod value_parts;

use crate::model::diagnostic::Diagnostic;
use crate::store::RuleSet;

pub fn find(rule_set: &RuleSet<'_>) -> Vec<Diagnostic> {
    let mut findings = patterns::find(rule_set);
    findings.extend(references::find(rule_set));
    findings
}
