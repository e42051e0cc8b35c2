//! The one way to change a store's files: lock the store, plan, review, compare the outcome with what was asked,
//! preview, and apply the change whole.

use std::cell::OnceCell;
use std::sync::Arc;

use serde::Serialize;

use super::preview::{BrokenFiles, Preview};
use super::validate::finding_list;
use super::workspace::Workspace;
use crate::check::exposed_values;
use crate::edit::error::PlanResult;
use crate::edit::hint::CommandLine;
use crate::edit::review::review;
use crate::edit::secrets::planning::{self, PlanInputs};
use crate::edit::{Plan, outcome};
use crate::error::{Error, Outcome, Result};
use crate::model::date::Moment;
use crate::model::diagnostic::Diagnostic;
use crate::secrets::KeysAtHand;
use crate::store::backend::git_tree::GitTree;
use crate::store::transaction::change::Change;
use crate::store::{self, Backend, Store, Writer};

/// What every request for a change can ask for.
#[derive(Clone, Copy)]
pub struct WriteOptions {
    /// Whether to stop before anything is written. A dry run always has a preview.
    pub is_dry_run: bool,
    /// Whether the result is to have a preview in any case.
    pub wants_preview: bool,
}

/// What a change did, or would do.
#[derive(Serialize)]
pub struct WriteReport {
    /// This is false for a dry run.
    pub written: bool,
    #[serde(flatten)]
    pub preview: Option<Preview>,
    #[serde(skip)]
    pub changed_files: usize,
    /// A line for each thing that was done.
    #[serde(skip)]
    pub notes: Vec<String>,
    #[serde(serialize_with = "finding_list", skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
}

/// The exclusive lock on a store. No other process reads or writes the store until this is dropped.
pub(super) struct Transaction {
    writer: Writer,
    /// The start of each command that a hint offers.
    program: CommandLine,
}

impl Transaction {
    /// Waits until no other command has the store.
    pub fn begin(workspace: &Workspace) -> Result<Self> {
        refuse_revision(workspace)?;
        #[expect(clippy::disallowed_methods, reason = "this is the one place that locks a store for writing")]
        let writer = Writer::open(workspace.root()?, &|| {
            workspace.reporter().waiting("waiting for another command to finish with the store");
        })?;
        Ok(Self { writer, program: workspace.command_line() })
    }

    /// The locked files, for planning.
    pub fn writer(&self) -> &Writer {
        &self.writer
    }

    /// Adds a warning to a reviewed plan for each way in which its outcome differs from what was asked.
    pub fn compare_outcome(
        &self,
        before: &Store,
        after: &Store,
        plan: &mut Plan,
        is_dry_run: bool,
        now: Moment,
    ) -> Result<()> {
        plan.warnings = outcome::compare(before, after, plan, &self.program, is_dry_run, now)?;
        Ok(())
    }

    /// Writes all of a change, or none of it.
    #[expect(clippy::disallowed_methods, reason = "this is the one place that writes to a store")]
    pub fn apply(&self, change: &Change) -> Result<()> {
        self.writer.apply(change)
    }
}

/// Fails if the workspace reads a revision, since a change can only be made to the files on disk.
pub(super) fn refuse_revision(workspace: &Workspace) -> Result<()> {
    if workspace.revision().is_some() {
        return Err(Error::usage("a change is made to the files on disk").help("leave out `--rev`"));
    }
    Ok(())
}

/// Makes a change with a planner that knows nothing about secrets. They are decrypted and encrypted for it.
pub(super) fn write_rules(
    workspace: &Workspace,
    options: WriteOptions,
    plan: impl Fn(&Store) -> PlanResult<Plan>,
) -> Result<(WriteReport, Plan)> {
    write(workspace, options, |store, inputs| planning::plan_with_secrets(store, inputs, &plan))
}

/// Does what [`write_rules`] does, for a planner that may not find what it is to change. Then nothing is written.
pub(super) fn write_rules_if_found(
    workspace: &Workspace,
    options: WriteOptions,
    plan: impl Fn(&Store) -> PlanResult<Outcome<Plan>>,
) -> Result<Outcome<WriteReport>> {
    with_locked_store(workspace, |transaction, store, inputs| {
        match planning::plan_with_secrets_if_found(store, inputs, &plan)? {
            Outcome::Found(mut plan) => {
                review_and_apply(transaction, store, &mut plan, options, inputs).map(Outcome::Found)
            }
            Outcome::NotFound(reason) => Ok(Outcome::NotFound(reason)),
        }
    })
}

/// Makes a change, and returns its report with the plan that it followed. Any error is an [`Error::Refused`].
///
/// The lock is released before this returns, so that a slow reader of the report holds nobody up.
pub(super) fn write(
    workspace: &Workspace,
    options: WriteOptions,
    plan: impl FnOnce(&Store, &PlanInputs<'_>) -> Result<Plan>,
) -> Result<(WriteReport, Plan)> {
    with_locked_store(workspace, |transaction, store, inputs| {
        let mut plan = plan(store, inputs)?;
        let report = review_and_apply(transaction, store, &mut plan, options, inputs)?;
        Ok((report, plan))
    })
}

/// Locks the store while `work` runs. Any error of `work` is masked, and becomes an [`Error::Refused`].
fn with_locked_store<T>(
    workspace: &Workspace,
    work: impl FnOnce(&Transaction, &Store, &PlanInputs<'_>) -> Result<T>,
) -> Result<T> {
    let transaction = Transaction::begin(workspace)?;
    let store = transaction.writer.store().map_err(Error::into_refusal)?;
    let root = workspace.root()?;
    let last_commit = OnceCell::new();
    let inputs = PlanInputs {
        keyring: &workspace.keyring,
        committed: &|| last_commit.get_or_init(|| files_at_head(root)).clone(),
        now: workspace.clock().moment(),
    };
    work(&transaction, &store, &inputs).map_err(|error| store.mask_error_of_change(error).into_refusal())
}

/// Reviews a plan, and applies it unless this is a dry run. Its notes and warnings move into the report.
fn review_and_apply(
    transaction: &Transaction,
    store: &Store,
    plan: &mut Plan,
    options: WriteOptions,
    inputs: &PlanInputs<'_>,
) -> Result<WriteReport> {
    let now = inputs.now;
    let mut preview = None;
    if !plan.change.is_empty() || options.wants_preview {
        let all_paths = store::all_paths(transaction.writer.files(), &mut Vec::new());
        transaction.writer.check_links(&plan.change, all_paths.iter().map(String::as_str))?;
        let (after, warnings) = review(store, plan, now)?;
        plan.warnings.extend(warnings);
        transaction.compare_outcome(store, &after, plan, options.is_dry_run, now)?;
        if !store.settings.recipient_groups.is_empty()
            && let Some(committed) = (inputs.committed)()
        {
            plan.warnings.extend(exposed_values::lost_by_change(&*committed, store, &after)?);
        }
        if options.is_dry_run || options.wants_preview {
            preview = Some(Preview::new(
                &plan.change,
                [Some(store), Some(&after)],
                BrokenFiles::AreUntouched,
                &KeysAtHand::of(inputs.keyring),
                now,
            )?);
        }
        if !options.is_dry_run {
            transaction.apply(&plan.change)?;
        }
    } else {
        // The files say what was asked already, but that need not be the answer.
        transaction.compare_outcome(store, store, plan, options.is_dry_run, now)?;
    }
    Ok(WriteReport {
        written: !options.is_dry_run,
        preview,
        changed_files: plan.change.files.len(),
        notes: std::mem::take(&mut plan.notes),
        warnings: plan.warnings.drain(..).map(|warning| store.mask_diagnostic(warning)).collect(),
    })
}

fn files_at_head(root: &std::path::Path) -> Option<Arc<dyn Backend>> {
    let tree = GitTree::at_revision(root, "HEAD").ok()??;
    Some(Arc::new(tree))
}
