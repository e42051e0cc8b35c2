//! Lists snapshots, and prepares new ones.
//!
//! A snapshot is an annotated tag. The last paragraph of its message holds the trailers below, which are a stored format.

use std::cmp::Reverse;
use std::fmt::Write;

use chrono::{DateTime, SecondsFormat, TimeDelta};

use super::store_files::{StoreFiles, check_no_git_filter};
use crate::check;
use crate::error::{Error, Result};
use crate::git::{Repository, SnapshotTag, is_valid_snapshot_name};
use crate::model::date::Moment;
use crate::model::diagnostic::Diagnostic;
use crate::model::source::SourceFile;
use crate::model::suggest::did_you_mean;
use crate::model::words::backticked;
use crate::store::Store;
use crate::yaml::{decode, text_secrets};

const TIME_TRAILER: &str = "Ctxcfg-Time: ";
const PARENT_TRAILER: &str = "Ctxcfg-Parent: ";
const RESULT_TRAILER: &str = "Ctxcfg-Rollback-Result: ";
const KEYS_TRAILER: &str = "Ctxcfg-Rollback-Keys: ";
const COMMIT_TRAILER: &str = "Ctxcfg-Commit: ";

/// A record of the store's files as they were on disk at one moment.
pub struct Snapshot {
    pub tag: SnapshotTag,
    /// The user's message, without the trailers.
    pub message: String,
    /// The name of the snapshot that was the newest when this one was taken.
    pub parent: Option<String>,
    /// The id of `HEAD` when the snapshot was taken.
    pub commit: Option<String>,
    /// For the snapshot before a rollback, the [`StoreFiles::checksum`] of what that rollback left.
    pub rollback_result: Option<String>,
    /// For such a snapshot, a checksum of what the rollback left of each key that it changed, with spaces between them.
    pub rollback_keys: Option<String>,
    /// The time that orders snapshots. It is finer than git's dates, and after the parent's even if the clock was set back.
    time: Moment,
}

/// The way to name a new [`Snapshot`].
pub enum SnapshotName<'a> {
    /// The user chose this name.
    Given(&'a str),
    /// The name is this prefix, followed by the current time.
    Timestamped(&'a str),
}

/// A new [`Snapshot`] that has passed every check, and only has to be written.
pub struct PreparedSnapshot<'f> {
    pub name: String,
    tag_message: String,
    store_files: &'f StoreFiles,
}

impl From<SnapshotTag> for Snapshot {
    fn from(tag: SnapshotTag) -> Self {
        let (message, trailers) = split_off_trailers(tag.message.trim_end());
        let time = trailer(trailers, TIME_TRAILER).and_then(|time| DateTime::parse_from_rfc3339(time).ok());
        Self {
            message: message.into(),
            parent: trailer(trailers, PARENT_TRAILER).map(str::to_owned),
            commit: trailer(trailers, COMMIT_TRAILER).map(str::to_owned),
            rollback_result: trailer(trailers, RESULT_TRAILER).map(str::to_owned),
            rollback_keys: trailer(trailers, KEYS_TRAILER).map(str::to_owned),
            time: time.unwrap_or(tag.date).to_utc(),
            tag,
        }
    }
}

/// Splits a tag's message into the user's text and the trailers. A tag that was made by hand has no trailers.
fn split_off_trailers(text: &str) -> (&str, &str) {
    let (message, last_paragraph) = text.rsplit_once("\n\n").unwrap_or(("", text));
    if last_paragraph.starts_with(TIME_TRAILER) { (message, last_paragraph) } else { (text, "") }
}

fn trailer<'t>(trailers: &'t str, name: &str) -> Option<&'t str> {
    trailers.lines().find_map(|line| line.strip_prefix(name))
}

/// Lists the store's snapshots, with the newest first.
pub fn list(repository: &Repository) -> Result<Vec<Snapshot>> {
    let mut snapshots: Vec<Snapshot> = repository.snapshot_tags()?.into_iter().map(Snapshot::from).collect();
    snapshots.sort_by_key(|snapshot| Reverse(snapshot.time));
    Ok(snapshots)
}

/// Finds the snapshot with this name, and fails if there is none.
pub fn find<'s>(snapshots: &'s [Snapshot], name: &str) -> Result<&'s Snapshot> {
    snapshots.iter().find(|snapshot| snapshot.tag.name == name).ok_or_else(|| {
        Error::git(format!("there is no snapshot {}", backticked(name)))
            .help("see `ctxcfg snapshot list`; get those of others with `git fetch --tags`")
            .maybe_help(did_you_mean(name, snapshots.iter().map(|snapshot| &*snapshot.tag.name)))
    })
}

/// Checks that a snapshot can be taken, and chooses its name. It writes nothing.
///
/// The caller must have checked that no secret is in plain text.
pub fn prepare<'f>(
    repository: &Repository,
    store_files: &'f StoreFiles,
    name: &SnapshotName<'_>,
    message: &str,
    now: Moment,
) -> Result<PreparedSnapshot<'f>> {
    check_no_git_filter(repository, store_files.paths())?;
    repository.authorship()?;
    let existing = list(repository)?;
    let name = match *name {
        SnapshotName::Given(name) => {
            check_new_name(name, &existing)?;
            name.to_owned()
        }
        SnapshotName::Timestamped(prefix) => timestamped_name(prefix, now, &existing),
    };
    let tag_message = tag_message(message, existing.first(), repository.head().as_deref(), now);
    Ok(PreparedSnapshot { name, tag_message, store_files })
}

fn check_new_name(name: &str, existing: &[Snapshot]) -> Result<()> {
    if !is_valid_snapshot_name(name) {
        return Err(Error::usage(format!("{} cannot be a snapshot's name", backticked(name)))
            .help("use letters, digits, `.`, `_` and `-`, and start with a letter or a digit"));
    }
    if is_taken(name, existing) {
        return Err(Error::usage(format!("there is a snapshot {} already", backticked(name)))
            .help("choose another name, or remove it with `ctxcfg snapshot delete`"));
    }
    Ok(())
}

/// Makes a name from the time. Later snapshots of the same second get `-2`, `-3` and so on.
fn timestamped_name(prefix: &str, now: Moment, existing: &[Snapshot]) -> String {
    let base = format!("{prefix}{}", now.format("%Y%m%dT%H%M%SZ"));
    let mut name = base.clone();
    let mut number = 1;
    while is_taken(&name, existing) {
        number += 1;
        name = format!("{base}-{number}");
    }
    name
}

fn is_taken(name: &str, existing: &[Snapshot]) -> bool {
    existing.iter().any(|snapshot| snapshot.tag.name == name)
}

/// Puts the trailers after the user's message.
fn tag_message(message: &str, parent: Option<&Snapshot>, head: Option<&str>, now: Moment) -> String {
    let mut text = message.trim().to_owned();
    if !text.is_empty() {
        text.push_str("\n\n");
    }
    let time = match parent {
        Some(parent) => now.max(parent.time + TimeDelta::nanoseconds(1)),
        None => now,
    };
    _ = writeln!(text, "{TIME_TRAILER}{}", time.to_rfc3339_opts(SecondsFormat::Nanos, true));
    if let Some(parent) = parent {
        _ = writeln!(text, "{PARENT_TRAILER}{}", parent.tag.name);
    }
    if let Some(head) = head {
        _ = writeln!(text, "{COMMIT_TRAILER}{head}");
    }
    text
}

impl PreparedSnapshot<'_> {
    /// Records what the rollback after this snapshot leaves, so that its undo can tell whether more has changed since.
    pub fn before_rollback_to(mut self, result: &StoreFiles, key_checksums: &[String]) -> Self {
        _ = writeln!(self.tag_message, "{RESULT_TRAILER}{}", result.checksum());
        if !key_checksums.is_empty() {
            _ = writeln!(self.tag_message, "{KEYS_TRAILER}{}", key_checksums.join(" "));
        }
        self
    }

    /// Warns of each commented-out secret, each private key and each secret that has lost its tag.
    ///
    /// A snapshot holds them, since it restores every byte.
    /// `store` is made of the same files, if their settings can be read.
    pub fn secret_warnings(&self, store: Option<&Store>) -> Vec<Diagnostic> {
        let outcome = format!("the snapshot {} holds it", backticked(&self.name));
        let help = "remove it, and delete the snapshot with `ctxcfg snapshot delete` before `git push --tags` shares it";
        let mut warnings = Vec::new();
        for (path, bytes) in &self.store_files.files {
            let file = SourceFile::new(path.as_str(), decode::decode_lossy(bytes));
            for secret in text_secrets::in_store_file(&file) {
                let finding = check::text_secrets::finding(&file, &secret);
                if !store.is_some_and(|store| check::text_secrets::is_allowed(&finding, store)) {
                    warnings.push(check::text_secrets::with_outcome(finding, &outcome).help(help));
                }
            }
        }
        let help = "delete the snapshot with `ctxcfg snapshot delete` before `git push --tags` shares it";
        for finding in store.map(lost_tags).unwrap_or_default() {
            if finding
                .place
                .as_ref()
                .is_some_and(|place| self.store_files.files.contains_key(&place.file.path))
            {
                warnings.push(check::text_secrets::with_outcome(finding, &outcome).help(help));
            }
        }
        warnings
    }

    /// Writes the snapshot's commit and tag to git.
    pub fn take(&self, repository: &Repository) -> Result<()> {
        let files = self.store_files.files.iter().map(|(path, bytes)| (&**path, &**bytes));
        repository.tag_files(&self.name, &self.tag_message, files)
    }
}

/// A snapshot can be taken of a store that cannot be loaded, so that is no error here.
fn lost_tags(store: &Store) -> Vec<Diagnostic> {
    store.folder().and_then(|root| check::exposed_values::lost_tags(store, root).ok()).unwrap_or_default()
}
