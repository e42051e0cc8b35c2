//! These checks reason about every context at once.
//!
//! Where a condition cannot be decided they say nothing, so their findings are never false.

mod answers;
mod conflict_reports;
mod conflicts;
mod examples;
mod key_analysis;
mod own_fields;
mod redundant;
pub mod regressions;
mod shadowed;
mod stretches;
mod tie_groups;
mod trials;

use self::key_analysis::KeyAnalysis;
pub use self::tie_groups::group_ties;
use super::checker::Checker;
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::{StoreVersion, SymbolicEvaluator};
use crate::analysis::{LimitReached, PatternPrecision};
use crate::engine::merge;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::words::backticked;

/// Which warnings about the way that a key's rules compete are looked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum KeyWarnings {
    None,
    /// The review of a change does not show `redundant`, which takes the longest to find.
    AllButRedundant,
    All,
}

/// Checks every answer of one key, and looks for the wanted warnings.
pub fn check_key<'a>(checker: &Checker<'a>, key: &'a str, wanted: KeyWarnings) -> Vec<Diagnostic> {
    let wants_warnings = wanted != KeyWarnings::None;
    let settings = checker.rule_set.settings;
    let version = StoreVersion { rules: checker.rule_set, settings, moment: None };
    let evaluator = SymbolicEvaluator::new(version, key, version.active_rules(key));
    let merge = merge::of_key(settings, key, &evaluator.own_rules);
    let checks_answers = answers::need_checking(checker.schemas, &evaluator, merge);
    let may_have_warnings = wants_warnings && !is_unconditional(&evaluator.own_rules);
    if !checks_answers && !may_have_warnings {
        return Vec::new();
    }
    let rules = version.reachable_rules(&evaluator.own_rules);
    // With rules missing, those that are left could only mislead.
    if rules.iter().any(|rule| checker.may_have_unread_rules(&rule.key)) {
        return Vec::new();
    }

    let any_context = Context::new();
    let mut findings = Vec::new();
    let mut outcome = Ok(());
    if checks_answers {
        // Machines refuse a bundle that has an error, so errors are looked for among the same examples in every release.
        let precision = PatternPrecision::Independent;
        outcome =
            ContextSpace::with_precision(vec![settings], &rules, &any_context, checker.moment, precision)
                .and_then(|space| {
                    answers::check(&KeyAnalysis::new(checker, &evaluator, &space, merge), &mut findings)
                });
    }
    // The warnings are still looked for if the answers hit a limit.
    if wants_warnings {
        // An evaluator serves only one space.
        let evaluator = SymbolicEvaluator::new(version, key, evaluator.own_rules.clone());
        let warnings_outcome = ContextSpace::new(vec![settings], &rules, &any_context, checker.moment)
            .and_then(|space| {
                find_warnings(&KeyAnalysis::new(checker, &evaluator, &space, merge), wanted, &mut findings)
            });
        outcome = outcome.and(warnings_outcome);
    }
    if outcome.is_err()
        && let Some(weakest) = evaluator.own_rules.last()
    {
        let message =
            format!("{} has too many cases to go through, so some findings may be missing", backticked(key));
        let help = "split the key, or allow this warning for it";
        findings.push(weakest.problem(None, Code::Incomplete, message).help(help).warning());
    }
    findings
}

/// Whether a key has at most one rule, and that rule has no conditions.
fn is_unconditional(rules: &[&Rule]) -> bool {
    rules.len() < 2 && rules.iter().all(|rule| rule.scope.conditions().is_empty())
}

fn find_warnings(
    analysis: &KeyAnalysis<'_, '_>,
    wanted: KeyWarnings,
    findings: &mut Vec<Diagnostic>,
) -> Result<(), LimitReached> {
    own_fields::find(analysis, findings)?;
    let shadowed = shadowed::find(analysis, findings)?;
    conflicts::find(analysis, &shadowed, findings)?;
    if wanted == KeyWarnings::All {
        redundant::find(analysis, &shadowed, findings)?;
    }
    Ok(())
}
