//! Records the store as it is on disk, and looks after those records. A snapshot is a git tag.

use std::sync::Arc;

use chrono::{DateTime, FixedOffset};
use serde::Serialize;

use super::fields;
use super::preview::{BrokenFiles, Preview};
use super::transaction::Transaction;
use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::history::StoreFiles;
use crate::history::checkout_state::{CheckoutAction, CheckoutState};
use crate::history::snapshot::{self, Snapshot, SnapshotName};
use crate::secrets::KeysAtHand;
use crate::store::Store;
use crate::store::backend::git_tree::GitTree;

/// A request for a new snapshot.
pub struct CreateSnapshotRequest<'a> {
    /// The default is the current time.
    pub name: Option<&'a str>,
    pub message: &'a str,
    pub is_dry_run: bool,
}

/// The snapshot that was taken, or would be.
#[derive(Serialize)]
pub struct CreatedSnapshot {
    pub name: String,
    pub tag: String,
    /// This is false for a dry run.
    pub written: bool,
    #[serde(skip)]
    pub files: usize,
    /// The number of files that it lacks because git ignores them.
    #[serde(skip)]
    pub ignored_files: usize,
}

/// The snapshots, with the newest first.
#[derive(Serialize)]
pub struct SnapshotList(pub Vec<SnapshotSummary>);

/// Who took a snapshot, when and why.
#[derive(Serialize)]
pub struct SnapshotSummary {
    pub name: String,
    pub author: String,
    pub email: String,
    #[serde(serialize_with = "fields::git_date")]
    pub date: DateTime<FixedOffset>,
    pub message: String,
    /// The newest snapshot at the time.
    pub parent: Option<String>,
    /// `HEAD` at the time.
    pub commit: Option<String>,
}

/// A snapshot, and what changed since its parent.
#[derive(Serialize)]
pub struct SnapshotDetails {
    #[serde(flatten)]
    pub summary: SnapshotSummary,
    /// This is `None` if it has no parent, or the parent is not in this repository.
    #[serde(flatten)]
    pub since_parent: Option<Preview>,
}

/// The snapshots that were removed, or would be.
#[derive(Serialize)]
pub struct RemovedSnapshots {
    pub removed: Vec<RemovedSnapshot>,
    /// This is false for a dry run.
    pub written: bool,
}

/// A snapshot that was removed.
#[derive(Serialize)]
#[serde(transparent)]
pub struct RemovedSnapshot {
    pub name: String,
    /// The id of its tag, by which git can bring it back.
    #[serde(skip)]
    pub tag_id: String,
}

pub fn create_snapshot(
    workspace: &Workspace,
    request: &CreateSnapshotRequest<'_>,
) -> Result<CreatedSnapshot> {
    let repository = repository(workspace)?;
    // The lock keeps a half-made change out of the snapshot.
    let transaction = Transaction::begin(workspace)?;
    let writer = transaction.writer();
    writer.check_is_store()?;
    let mut problems = Vec::new();
    let contents = StoreFiles::read_working_tree(writer.files(), &repository, &mut problems)?;
    if let Some(problem) = problems.into_iter().next() {
        return Err(problem.into());
    }
    let store = writer.store().ok();
    contents.check_encrypted(store.as_ref())?;
    let name = request.name.map_or(SnapshotName::Timestamped(""), SnapshotName::Given);
    let prepared =
        snapshot::prepare(&repository, &contents, &name, request.message, workspace.clock().moment())?;
    for warning in CheckoutState::check(&repository, CheckoutAction::Snapshot).warnings {
        workspace.warn_once(&warning);
    }
    for warning in prepared.secret_warnings(store.as_ref()) {
        workspace.warn_once(&warning);
    }
    if !request.is_dry_run {
        prepared.take(&repository)?;
    }
    Ok(CreatedSnapshot {
        tag: repository.tag_name(&prepared.name),
        name: prepared.name,
        written: !request.is_dry_run,
        files: contents.files.len(),
        ignored_files: contents.ignored.len(),
    })
}

pub fn list_snapshots(workspace: &Workspace) -> Result<SnapshotList> {
    let snapshots = snapshot::list(&repository(workspace)?)?;
    Ok(SnapshotList(snapshots.iter().map(SnapshotSummary::from).collect()))
}

pub fn show_snapshot(workspace: &Workspace, name: &str) -> Result<SnapshotDetails> {
    let repository = repository(workspace)?;
    let snapshots = snapshot::list(&repository)?;
    let snapshot = snapshot::find(&snapshots, name)?;
    let mut details = SnapshotDetails { summary: snapshot.into(), since_parent: None };
    if let Some(parent) =
        snapshot.parent.as_deref().and_then(|parent| snapshot::find(&snapshots, parent).ok())
    {
        let (old_files, old) = open(&repository, parent)?;
        let (new_files, new) = open(&repository, snapshot)?;
        let change = old_files.change_to(&new_files);
        let now = workspace.clock().moment();
        let keys = KeysAtHand::of(&workspace.keyring);
        details.since_parent =
            Some(Preview::new(&change, [old.as_ref(), new.as_ref()], BrokenFiles::MayChange, &keys, now)?);
    }
    Ok(details)
}

pub fn delete_snapshot(workspace: &Workspace, name: &str, is_dry_run: bool) -> Result<RemovedSnapshots> {
    let repository = repository(workspace)?;
    let snapshots = snapshot::list(&repository)?;
    remove(&repository, std::slice::from_ref(snapshot::find(&snapshots, name)?), is_dry_run)
}

/// Removes all but the `keep` newest snapshots.
pub fn prune_snapshots(workspace: &Workspace, keep: usize, is_dry_run: bool) -> Result<RemovedSnapshots> {
    let repository = repository(workspace)?;
    let snapshots = snapshot::list(&repository)?;
    remove(&repository, snapshots.get(keep..).unwrap_or_default(), is_dry_run)
}

fn repository(workspace: &Workspace) -> Result<Repository> {
    if workspace.revision().is_some() {
        return Err(Error::usage("a snapshot is of the files on disk").help("leave out `--rev`"));
    }
    Repository::require(workspace.root()?)
}

/// Returns a snapshot's files, and its store if the settings can be read.
fn open(repository: &Repository, snapshot: &Snapshot) -> Result<(StoreFiles, Option<Store>)> {
    let tree = GitTree::files_of(repository, &snapshot.tag.name)?;
    Ok((StoreFiles::read(&tree)?, Store::new(Arc::new(tree)).ok()))
}

fn remove(repository: &Repository, snapshots: &[Snapshot], is_dry_run: bool) -> Result<RemovedSnapshots> {
    let tags: Vec<_> = snapshots.iter().map(|snapshot| &snapshot.tag).collect();
    if !tags.is_empty() && !is_dry_run {
        repository.delete_tags(&tags)?;
    }
    let removed = tags.iter().map(|tag| RemovedSnapshot { name: tag.name.clone(), tag_id: tag.id.clone() });
    Ok(RemovedSnapshots { removed: removed.collect(), written: !is_dry_run })
}

impl From<&Snapshot> for SnapshotSummary {
    fn from(snapshot: &Snapshot) -> Self {
        Self {
            name: snapshot.tag.name.clone(),
            author: snapshot.tag.author.clone(),
            email: snapshot.tag.email.clone(),
            date: snapshot.tag.date,
            message: snapshot.message.clone(),
            parent: snapshot.parent.clone(),
            commit: snapshot.commit.clone(),
        }
    }
}
