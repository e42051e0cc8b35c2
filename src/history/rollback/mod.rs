//! Plans the way back to what the store, or some of its keys, was.
//!
//! Nothing here writes. Every check that can refuse a rollback is made before its [`RollbackSteps`] are returned.

mod commit;
mod keys;
mod request;
mod restore;
mod target;
mod undo;

use std::path::Path;
use std::sync::Arc;

use self::commit::PendingCommit;
pub use self::request::RollbackRequest;
use super::StoreFiles;
use super::checkout_state::{CheckoutAction, CheckoutState};
use super::snapshot::{self, SnapshotName};
use crate::edit::Plan;
use crate::edit::review::review;
use crate::edit::secrets::planning::PlanInputs;
use crate::error::Result;
use crate::git::Repository;
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::key_pattern::KeyPattern;
use crate::secrets::Keyring;
use crate::store::backend::git_tree::GitTree;
use crate::store::transaction::change::{Change, FileChange};
use crate::store::{FOLDERS, Store, Writer};
use crate::yaml::EditLimit;

/// A planned rollback, which can be previewed. [`Rollback::steps`] says what to write for it.
pub struct Rollback<'a> {
    request: RollbackRequest<'a>,
    writer: &'a Writer,
    pub repository: Repository,
    /// The files on disk before the rollback.
    current: StoreFiles,
    pub plan: Plan,
    /// The store before and after the rollback. Each is `None` if its settings cannot be read.
    pub stores: [Option<Store>; 2],
}

/// What is to be written for a [`Rollback`], in the order of these fields. Nothing is left that could refuse it.
pub struct RollbackSteps<'r> {
    /// The snapshot of the current files, by which the rollback can be undone.
    pub snapshot: Option<snapshot::PreparedSnapshot<'r>>,
    pub change: Change,
    pub commit: Option<PendingCommit>,
    /// Whether some secret is in plain text afterwards.
    pub leaves_plain_secrets: bool,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Rollback<'a> {
    /// Works out how the files of the store at `root` must change.
    pub fn plan(
        root: &Path,
        writer: &'a Writer,
        request: RollbackRequest<'a>,
        keyring: &Keyring,
        now: Moment,
    ) -> Result<Self> {
        let repository = Repository::require(root)?;
        let is_snapshot = repository.is_snapshot(request.revision);
        // The snapshot before a rollback is of whatever was there, which may have lacked even the settings.
        let tree = Arc::new(if is_snapshot {
            GitTree::files_of(&repository, request.revision)?
        } else {
            GitTree::require_at_revision(root, request.revision)?
        });
        let mut problems = Vec::new();
        let current = StoreFiles::read_working_tree(writer.files(), &repository, &mut problems)?;
        let broken_links = broken_links_to_discard(problems, writer, &request)?;
        let target = target::read(&repository, &tree, is_snapshot, &current)?;
        // Each file that differs is held in several versions, also for a rollback of some keys.
        let differences = current.change_to(&target);
        differences.check_rewritable()?;
        let today = writer.store().ok();
        if let Some(today) = &today {
            today.check_edit_limit(&differences, EditLimit::WHOLE_FILE)?;
        }
        let mut plan = if request.is_whole_store() {
            plan_whole_store(&current, &target)
        } else {
            let stored_in_git = writer.store_of(tree.clone())?;
            let checkout_conversions = StoreFiles::read(&*tree)?.change_to(&target);
            let old_store = stored_in_git.with_change(&checkout_conversions)?;
            plan_some_keys(writer, &old_store, &current, request.keys, keyring, now)?
        };
        for path in broken_links {
            plan.change.files.entry(path).or_insert(FileChange { before: Some([].into()), after: None });
        }
        let stores = [today, writer.store_after(&plan.change).ok()];
        if let [Some(before), Some(after)] = &stores {
            after.check_edit_limit(&plan.change, EditLimit::WHOLE_FILE)?;
            plan.warnings.extend(target::secret_warnings(before, after, &request)?);
        }
        let action = CheckoutAction::Rollback {
            change: &plan.change,
            revision: request.revision,
            is_whole_store: request.is_whole_store(),
        };
        let checkout = CheckoutState::check(&repository, action);
        plan.warnings.extend(checkout.warnings);
        if is_snapshot && request.is_whole_store() && !plan.change.is_empty() {
            plan.warnings.extend(undo::later_changes_warning(&repository, request.revision, &current));
        }
        if is_snapshot
            && !request.is_whole_store()
            && let [Some(before), Some(after)] = &stores
        {
            let warning =
                undo::later_key_changes_warning(&repository, request.revision, [before, after], &plan.change);
            plan.warnings.extend(warning);
        }
        Ok(Self { request, writer, repository, current, plan, stores })
    }

    /// Makes the last checks, and says what is to be written.
    pub fn steps(&self, now: Moment) -> Result<RollbackSteps<'_>> {
        let Self { request, writer, repository, current, plan, stores: [store_before, store_after] } = self;
        let result = current.with_change(&plan.change);
        let change = if request.is_whole_store() {
            writer.adjust_for_symlinks(&plan.change, [&current.files, &result.files])?
        } else {
            plan.change.clone()
        };
        let key_checksums = match &self.stores {
            [Some(before), Some(after)] => undo::checksums_of_changed_keys(before, after, &plan.change),
            _ => None,
        };
        let mut steps = RollbackSteps {
            snapshot: self
                .prepare_undo_snapshot(now)?
                .map(|snapshot| snapshot.before_rollback_to(&result, &key_checksums.unwrap_or_default())),
            change,
            commit: None,
            leaves_plain_secrets: false,
            warnings: Vec::new(),
        };
        if let Some(snapshot) = &steps.snapshot {
            steps.warnings.extend(snapshot.secret_warnings(store_before.as_ref()));
        }
        let plaintext_error =
            result.check_encrypted(store_after.as_ref()).err().map(|error| error.prefixed("afterwards, "));
        if request.should_commit {
            repository.check_can_commit()?;
            if let Some(error) = plaintext_error {
                return Err(error.help("leave out `--commit`, run `ctxcfg encrypt`, and commit then"));
            }
            let commit =
                PendingCommit::prepare(repository, request, &plan.change, &result, &mut steps.warnings)?;
            steps.commit = Some(commit);
        } else if let Some(error) = plaintext_error
            && !plan.change.is_empty()
        {
            steps.warnings.push(error.to_diagnostic().warning());
            steps.leaves_plain_secrets = true;
        }
        Ok(steps)
    }

    /// Prepares a snapshot of the current files, unless nothing changes or the user wants none.
    fn prepare_undo_snapshot(&self, now: Moment) -> Result<Option<snapshot::PreparedSnapshot<'_>>> {
        if self.request.should_discard || self.plan.change.is_empty() {
            return Ok(None);
        }
        let [store_before, _] = &self.stores;
        self.current.check_encrypted(store_before.as_ref()).map_err(|error| {
            error.help("run `ctxcfg encrypt` first, or add `--discard` to go on with no way back")
        })?;
        let name = SnapshotName::Timestamped("before-rollback-");
        let message = format!("Before the rollback to {}", self.request.revision);
        snapshot::prepare(&self.repository, &self.current, &name, &message, now).map(Some)
    }

    /// Lists the keys that undoing the rollback is to be limited to. None means that it takes the whole store.
    ///
    /// Call this before the change is applied.
    pub fn keys_to_undo(&self, keyring: &Keyring, now: Moment) -> Vec<KeyPattern> {
        let [Some(before), Some(after)] = &self.stores else { return self.request.keys.to_vec() };
        let change = &self.plan.change;
        let changed = if self.request.is_whole_store() {
            let inputs = PlanInputs { keyring, committed: &|| None, now };
            undo::keys_that_restore_all(before, after, &self.current, change, &inputs)
        } else {
            undo::changed_keys(before, after, change)
        };
        changed.unwrap_or_else(|| self.request.keys.to_vec())
    }

    /// Warns of each file that has come back and that git ignores. Undoing the rollback would not remove it.
    pub fn ignored_files_brought_back(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for path in self.repository.ignored_files(&FOLDERS).unwrap_or_default() {
            if self.plan.change.files.contains_key(&path) {
                warnings.push(
                    Diagnostic::new(Code::Git, format!("this brought back {path}, which git ignores"))
                        .help("to undo that, remove it by hand")
                        .warning(),
                );
            }
        }
        warnings
    }
}

/// Returns the paths of the unusable symlinks among `problems`, and fails for any other problem.
///
/// No snapshot can hold such a link, so only a rollback of the whole store with `--discard` may remove it.
fn broken_links_to_discard(
    problems: Vec<Diagnostic>,
    writer: &Writer,
    request: &RollbackRequest<'_>,
) -> Result<Vec<String>, Diagnostic> {
    let mut links = Vec::new();
    for problem in problems {
        let Some(place) = &problem.place else { return Err(problem) };
        if !writer.is_link(&place.file.path) || !request.is_whole_store() {
            return Err(problem);
        }
        if !request.should_discard {
            return Err(problem.help("remove it, or add `--discard` to go on with no way back"));
        }
        links.push(place.file.path.clone());
    }
    Ok(links)
}

fn plan_whole_store(current: &StoreFiles, target: &StoreFiles) -> Plan {
    let mut plan = Plan { change: current.change_to(target), ..Plan::default() };
    plan.warnings.extend(target::ignored_files_warning(current, target));
    plan.warnings.extend(target::ignored_rules_note(current, target));
    plan
}

fn plan_some_keys(
    writer: &Writer,
    old_store: &Store,
    current: &StoreFiles,
    patterns: &[KeyPattern],
    keyring: &Keyring,
    now: Moment,
) -> Result<Plan> {
    let store = writer
        .store()
        .map_err(|error| error.help("mend it, or roll back the whole store, which need not be readable"))?;
    let mut plan =
        keys::plan(&store, old_store, patterns, &PlanInputs { keyring, committed: &|| None, now })?;
    for path in &current.ignored {
        if plan.change.files.remove(path).is_some() {
            let message = format!("git ignores {path}, so its rules stay as they are");
            plan.warnings.push(Diagnostic::new(Code::Git, message).warning());
        }
    }
    writer.check_links(&plan.change, current.paths())?;
    let (_, warnings) = review(&store, &plan, now)?;
    plan.warnings.extend(warnings);
    Ok(plan)
}
