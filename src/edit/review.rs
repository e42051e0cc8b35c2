//! The review validates the store as a planned change would leave it.
//!
//! A change may add no error, and may not bring an old error to contexts whose answer was valid.

use super::{Plan, rewording};
use crate::check::{self, regressions};
use crate::error::{Error, Result};
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::store::Store;
use crate::yaml::EditLimit;

/// The codes of the findings about a value that does not fit its key's shape.
pub(super) const VALUE_SHAPE_CODES: [Code; 5] =
    [Code::Schema, Code::MergedSchema, Code::Check, Code::RemovedField, Code::NeedsMigration];

/// The reviewed findings are those of the store after a change, sorted by what they mean for the change.
#[derive(Default)]
struct ReviewedFindings {
    /// Any of these refuses the change.
    errors: Vec<Diagnostic>,
    /// These are shown to the user.
    warnings: Vec<Diagnostic>,
    /// The store had these errors before the change too.
    old_errors: Vec<Diagnostic>,
}

impl ReviewedFindings {
    fn add_new(&mut self, finding: Diagnostic) {
        match finding.severity {
            Severity::Error => self.errors.push(finding),
            Severity::Warning | Severity::Note => self.warnings.push(finding),
        }
    }
}

/// Returns the store as it would be, and the warnings that the change brings. It fails if the change is refused.
pub fn review(store: &Store, plan: &Plan, now: Moment) -> Result<(Store, Vec<Diagnostic>)> {
    let after = store.with_change(&plan.change)?;
    if plan.skips_review {
        return Ok((after, Vec::new()));
    }
    store.check_edit_limit(&plan.change, EditLimit::FEW_ENTRIES)?;
    let findings_after = relevant_findings(&after, plan, now)?;
    if findings_after.is_empty() {
        return Ok((after, Vec::new()));
    }
    let findings_before = relevant_findings(store, plan, now)?;
    let mut reviewed = compare_findings(&findings_before, &findings_after, plan);
    if reviewed.errors.is_empty() {
        for finding in regressions::find(store, &after, &reviewed.old_errors, now)? {
            reviewed.add_new(finding);
        }
    }
    if !reviewed.errors.is_empty() {
        return Err(Error::Refused(reviewed.errors));
    }
    Ok((after, reviewed.warnings))
}

/// Finds the errors that the plan does not tolerate, and the warnings about the plan's keys.
fn relevant_findings(store: &Store, plan: &Plan, now: Moment) -> Result<Vec<Diagnostic>> {
    let mut findings =
        check::validate_with_warnings_for(store, now, &|key| plan.keys.contains(key))?.findings;
    findings.retain(|finding| !plan.tolerated.contains(&finding.code));
    findings.retain(|finding| match finding.severity {
        Severity::Error => true,
        Severity::Warning | Severity::Note => finding.key().is_some_and(|key| plan.keys.contains(key)),
    });
    Ok(findings)
}

/// Each finding from before excuses one finding with the same identity, so a second one of a kind is new.
fn compare_findings(before: &[Diagnostic], after: &[Diagnostic], plan: &Plan) -> ReviewedFindings {
    let mut excuses = foldhash::HashMap::default();
    for finding in before {
        *excuses.entry(finding.identity()).or_insert(0_usize) += 1;
    }
    let mut reviewed = ReviewedFindings::default();
    for finding in after {
        let excuses_left = excuses.entry(finding.identity()).or_insert(0);
        if *excuses_left == 0 || must_be_mended(finding, plan) {
            reviewed.add_new(rewording::for_command(finding.clone(), &plan.intent));
            continue;
        }
        *excuses_left -= 1;
        if finding.severity == Severity::Error {
            reviewed.old_errors.push(finding.clone());
        }
    }
    reviewed
}

/// Whether the plan is meant to leave no such finding, so that it counts even if it is old.
fn must_be_mended(finding: &Diagnostic, plan: &Plan) -> bool {
    VALUE_SHAPE_CODES.contains(&finding.code) && finding.key().is_some_and(|key| plan.must_fit.contains(key))
}
