//! Plans the change that puts imported rules into a store.
//!
//! No rule replaces another unless the user asks for that, and no rule goes in that `validate` would refuse.
//! Planning goes in rounds. Each round classifies the rules, builds the change and reviews it. The rules that
//! the review finds fault with are left out of the next round.

mod blame;
mod change;
mod classify;
mod comparison;
mod round;

use std::collections::BTreeMap;

use self::blame::ImportBlame;
use self::round::{ImportInputs, ImportRound, ParsedImportFile};
use super::Import;
use crate::edit::Plan;
use crate::edit::review::review;
use crate::edit::secrets::planning::{self, PlanInputs};
use crate::error::{Error, Result};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::settings::SETTINGS_FILE;
use crate::model::words::backticked;
use crate::parse::settings::read_strictly;
use crate::store::{LoadScope, OnBrokenFile, Store};
use crate::yaml::EditLimit;

/// Leaving out a rule may break the rules that refer to it, so more than one round can be needed.
const MAX_ROUNDS: usize = 20;

/// Plans an import into the store `original`. With `overwrites`, a rule replaces one of the same key and
/// scope.
pub fn plan_import(
    import: &Import,
    original: &Store,
    plan_inputs: &PlanInputs<'_>,
    overwrites: bool,
) -> Result<Plan> {
    let store = original.with_change(&import.verbatim_files)?;
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
    let files = parse_files(import, &store)?;
    let inputs = ImportInputs {
        import,
        files,
        store: &store,
        rule_set: &rule_set,
        keyring: plan_inputs.keyring,
        overwrites,
    };
    let mut rejected = BTreeMap::new();
    for _ in 0..MAX_ROUNDS {
        let mut round = classify::classify_rules(&inputs, &rejected)?;
        let mut plan = change::plan_round(&inputs, &mut round)?;
        plan.change = import.verbatim_files.clone().followed_by(plan.change);
        // The secrets are encrypted only after the last round.
        plan.tolerated = &[Code::PlaintextSecret];
        let problems = match review(original, &plan, plan_inputs.now) {
            Ok(_) => {
                let mut encrypted = planning::encrypt_plan(original, plan_inputs, plan)?;
                // Only the final review need look for warnings.
                let rules = inputs.files.iter().flat_map(|file| &file.rules);
                encrypted.keys.extend(rules.map(|rule| rule.key.clone()));
                return Ok(finish(encrypted, import, round));
            }
            Err(error) => error.into_diagnostics(),
        };

        let changed_store = original.with_change(&plan.change)?;
        let changed_rules = changed_store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
        let rejected_before = rejected.len();
        let blame = ImportBlame::new(&inputs, &round, &changed_rules);
        for problem in &problems {
            if let Some(id) = blame.rule_at_fault(problem) {
                let message = changed_store.mask_diagnostic(problem.clone()).message;
                let reason = format!("{} is left out: {message}", backticked(&inputs.rule(id).key));
                rejected.entry(id).or_insert(reason);
            }
        }
        if rejected.len() == rejected_before {
            return Err(Error::Refused(problems));
        }
    }
    Err(Diagnostic::new(Code::Limit, "too many of the rules depend on ones that cannot be imported")
        .help("mend those first")
        .into())
}

/// Parses the import's files. It fails if they have no rule, unless a loss explains that.
fn parse_files<'a>(import: &'a Import, store: &Store) -> Result<Vec<ParsedImportFile<'a>>> {
    let mut settings = read_strictly(&store.read(SETTINGS_FILE)?)?;
    // Any type is allowed for now, since the import declares the types that its rules use.
    settings.types.clear();
    let mut files = Vec::new();
    let mut rule_counts: BTreeMap<&str, usize> = BTreeMap::new();
    for imported in &import.files {
        let file = ParsedImportFile::parse(imported, &settings)?;
        let count = rule_counts.entry(&imported.source).or_default();
        *count += file.rules.len();
        EditLimit::WHOLE_FILE.check_rule_count(&imported.source, *count)?;
        files.push(file);
    }
    let has_loss = import.report.0.iter().any(|remark| remark.is_loss);
    if !has_loss && files.iter().all(|file| file.rules.is_empty()) {
        return Err(Error::usage("there is nothing to import")
            .help("check that this is the right file, and that it is whole"));
    }
    Ok(files)
}

/// Adds the remarks of the importer and of the last round to the plan, which from now on tolerates no error.
fn finish(mut plan: Plan, import: &Import, last_round: ImportRound<'_>) -> Plan {
    let mut remarks = import.report.0.clone();
    remarks.extend(last_round.report.0);
    remarks.sort();
    remarks.dedup();
    plan.remarks = Some(remarks);
    plan.tolerated = &[];
    plan
}
