//! Makes the store, or some of its keys, what it was.

use serde::Serialize;

use super::preview::{BrokenFiles, Preview};
use super::transaction::Transaction;
use super::validate::finding_list;
use super::workspace::Workspace;
use crate::edit::hint::CommandLine;
use crate::error::{Error, Result};
use crate::history::rollback::Rollback;
pub use crate::history::rollback::RollbackRequest;
use crate::model::diagnostic::Diagnostic;
use crate::model::key_pattern::KeyPattern;
use crate::secrets::KeysAtHand;

/// What a rollback did, or would do.
#[derive(Serialize)]
pub struct RollbackReport {
    /// This is false for a dry run.
    pub written: bool,
    /// The snapshot that was taken first.
    snapshot: Option<String>,
    /// The id of the commit, if one was asked for and made.
    pub commit: Option<String>,
    /// The command that undoes the rollback.
    pub undo: Option<String>,
    #[serde(flatten)]
    pub preview: Preview,
    /// The revision that was rolled back to.
    #[serde(skip)]
    pub revision: String,
    #[serde(serialize_with = "finding_list", skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
    /// Why the commit failed. The files are rolled back all the same.
    #[serde(skip)]
    pub commit_failure: Option<Error>,
}

/// Rolls back. Everything that can refuse it comes before anything is written.
pub fn rollback(
    workspace: &Workspace,
    request: RollbackRequest<'_>,
    is_dry_run: bool,
) -> Result<RollbackReport> {
    let transaction = Transaction::begin(workspace)?;
    let today = transaction.writer().store().ok();
    let mut report =
        roll_back(workspace, &transaction, request, is_dry_run).map_err(|error| match &today {
            Some(store) => store.mask_error(error).into_refusal(),
            None => error.into_refusal(),
        })?;
    if let Some(store) = &today {
        report.warnings = report.warnings.into_iter().map(|warning| store.mask_diagnostic(warning)).collect();
    }
    Ok(report)
}

fn roll_back(
    workspace: &Workspace,
    transaction: &Transaction,
    request: RollbackRequest<'_>,
    is_dry_run: bool,
) -> Result<RollbackReport> {
    let now = workspace.clock().moment();
    let mut rollback =
        Rollback::plan(workspace.root()?, transaction.writer(), request, &workspace.keyring, now)?;
    // The whole store comes back just as it was, so only a rollback of some keys can have another outcome.
    if !request.keys.is_empty()
        && let [Some(before), Some(after)] = &rollback.stores
    {
        transaction.compare_outcome(before, after, &mut rollback.plan, is_dry_run, now)?;
    }
    let broken = if request.keys.is_empty() { BrokenFiles::MayChange } else { BrokenFiles::AreUntouched };
    let stores = rollback.stores.each_ref().map(Option::as_ref);
    let preview =
        Preview::new(&rollback.plan.change, stores, broken, &KeysAtHand::of(&workspace.keyring), now)?;
    let steps = rollback.steps(now)?;
    let mut report = RollbackReport {
        written: !is_dry_run,
        snapshot: None,
        commit: None,
        undo: None,
        preview,
        revision: request.revision.to_owned(),
        warnings: [&rollback.plan.warnings[..], &steps.warnings].concat(),
        commit_failure: None,
    };
    if is_dry_run {
        return Ok(report);
    }
    let mut keys_to_undo = Vec::new();
    if let Some(snapshot) = &steps.snapshot {
        keys_to_undo = rollback.keys_to_undo(&workspace.keyring, now);
        snapshot.take(&rollback.repository)?;
    }
    transaction.apply(&steps.change)?;
    report.warnings.extend(rollback.ignored_files_brought_back());
    if let Some(pending) = &steps.commit {
        match rollback.repository.commit(&pending.real_paths(transaction.writer()), &pending.message) {
            Ok(commit) => report.commit = commit,
            Err(error) => {
                report.commit_failure =
                    Some(error.prefixed("the files are rolled back and staged, but not committed: "));
            }
        }
    }
    if let Some(snapshot) = &steps.snapshot {
        let mut undo = rollback_command(workspace, &snapshot.name, &keys_to_undo);
        // A store with plain secrets cannot be put in a snapshot, so the way back from one needs `--discard`.
        if steps.leaves_plain_secrets {
            undo = undo.word("--discard");
        }
        // Unless all was committed before, an undo with `--commit` would commit what was not.
        if report.commit.is_some() && steps.commit.as_ref().is_some_and(|pending| pending.was_clean) {
            undo = undo.word("--commit");
        }
        report.undo = Some(undo.into_text());
        report.snapshot = Some(snapshot.name.clone());
    }
    Ok(report)
}

/// Builds the command that goes back to a snapshot. Without any key, it does so for the whole store.
fn rollback_command(workspace: &Workspace, snapshot: &str, keys: &[KeyPattern]) -> CommandLine {
    let mut command = workspace.command_line().word("rollback").word(snapshot);
    for key in keys {
        command = command.option("-k", key.as_str());
    }
    command
}
