//! Checks the gates of a request for mistakes, and gives their verdicts.

use super::key_filter::KeyFilter;
use super::scope_mistakes;
use super::versions::VersionNames;
use crate::compare::gates::{GateCheck, critical_patterns, verdict};
use crate::error::{Error, Result};
use crate::model::context::Context;
use crate::model::diagnostic::Diagnostic;
use crate::model::gates::{AllowedScope, Gate, GateVerdict};
use crate::model::settings::Settings;
use crate::model::words::join_list;
use crate::ops::workspace::Workspace;
use crate::store::Store;

/// Returns the verdict of each gate. `latest` is the newer of the compared stores.
pub(super) fn verdicts(
    workspace: &Workspace,
    gates: &[Gate],
    keys: KeyFilter<'_>,
    latest: &Store,
    check: &GateCheck<'_>,
) -> Result<Vec<GateVerdict>> {
    let sides = [check.comparison.old, check.comparison.new];
    let fixed = check.comparison.fixed;
    let mut verdicts = Vec::new();
    for gate in gates {
        if let Gate::OnlyWithin(scope) = gate {
            for warning in scope_mistakes::find(scope, latest, sides)? {
                workspace.warn_once(&warning);
            }
        }
        if let Some(reason) = why_it_cannot_trip(gate, fixed, sides.map(|side| side.settings)) {
            workspace.warn_once(&Diagnostic::usage(format!("`{gate}` checks nothing: {reason}")).warning());
        }
        verdicts.push(verdict(check, gate));
    }
    let options = narrowing_options(keys, fixed);
    if !verdicts.is_empty() && !options.is_empty() {
        let note = format!("the gates check only what is selected by {}", join_list(options, "and"));
        workspace.reporter().note(&note);
    }
    Ok(verdicts)
}

/// Fails if a gate would compare `HEAD` with itself because one end of a range is empty, as in `"$BASE...HEAD"`.
pub(super) fn refuse_empty_range(gates: &[Gate], versions: VersionNames<'_>) -> Result<()> {
    let Some(range) = versions.old else { return Ok(()) };
    let ends = range.split_once("...").or_else(|| range.split_once(".."));
    if !gates.is_empty() && matches!(ends, Some(("", "HEAD") | ("HEAD", ""))) {
        return Err(Error::usage(format!("`{range}` compares HEAD with itself, so no gate could trip"))
            .help("if an end of the range comes from a variable, check that the variable is set"));
    }
    Ok(())
}

fn why_it_cannot_trip(gate: &Gate, fixed: &Context, all_settings: [&Settings; 2]) -> Option<&'static str> {
    match gate {
        Gate::Critical if all_settings.into_iter().flat_map(critical_patterns).next().is_none() => {
            Some("ctxcfg.toml marks no key critical")
        }
        Gate::OnlyWithin(scope) if all_settings.iter().all(|settings| covers_all(scope, fixed, settings)) => {
            Some("every compared context is inside that scope")
        }
        _ => None,
    }
}

fn covers_all(scope: &AllowedScope, fixed: &Context, settings: &Settings) -> bool {
    scope.attributes().all(|(name, _)| scope.always_allows(name, fixed, settings))
}

fn narrowing_options(keys: KeyFilter<'_>, fixed: &Context) -> Vec<&'static str> {
    let options = [
        ("`-k`", !keys.patterns.is_empty()),
        ("`--critical`", keys.only_critical),
        ("`-c`", !fixed.attributes.is_empty()),
        ("`--type`", fixed.rule_type.is_some()),
        ("`--at`", fixed.at.is_some()),
    ];
    options.into_iter().filter(|(_, is_given)| *is_given).map(|(option, _)| option).collect()
}
