//! Works out what each commit did to rules. Only the files that a commit changed are read.

mod changed_rules;
mod commit_rules;
mod event;
mod filter;
mod flags;
mod secret_trail;
mod settings_history;
mod versions;

use std::sync::Arc;

use self::changed_rules::ChangedRules;
use self::commit_rules::CommitRules;
pub use self::event::LogEvent;
use self::event::{Hindsight, RulePositions, UnmaskedCommit};
pub use self::filter::LogFilter;
use self::versions::CommitRuleFiles;
use crate::error::Result;
use crate::git::{Commit, Repository};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::progress::ProgressTask;
use crate::model::rule::Rule;
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::secrets::KeysAtHand;
use crate::store::{KnownSecrets, LoadScope, OnBrokenFile, RULES, RuleSet, Store};

/// The files of this many commits are read and parsed together.
const COMMITS_PER_BATCH: usize = 256;

/// The changes to rules in a store's git history.
#[derive(Default)]
pub struct RuleLog {
    /// The changes, with the newest first.
    pub events: Vec<LogEvent>,
    /// The files that commits left unreadable, with the newest first.
    pub unreadable: Vec<UnreadableCommittedFile>,
    /// Whether the clone is shallow, so that earlier changes are missing.
    pub is_shallow: bool,
}

/// A file that does not parse as a commit left it.
pub struct UnreadableCommittedFile {
    pub commit: Arc<Commit>,
    pub path: String,
}

/// Reads the changes up to `revision` that pass the filter.
///
/// `current_store` is the store on disk, if it can be read. What it marks as critical or secret counts for the past too.
pub fn read(
    repository: &Repository,
    revision: &str,
    current_store: Option<&Store>,
    filter: &LogFilter<'_>,
    keys: &KeysAtHand<'_>,
) -> Result<RuleLog> {
    let is_shallow = repository.is_shallow();
    let newest_first = repository.log(revision, &[RULES, SETTINGS_FILE])?;
    let commits: Vec<Arc<Commit>> = newest_first.into_iter().rev().map(Arc::new).collect();
    let is_long_history = commits.len() > COMMITS_PER_BATCH;
    let mut versions = CommitRuleFiles::new(repository, current_store, filter, is_long_history)?;
    let mut known_secrets = KnownSecrets::default();
    let mut unmasked = Vec::new();
    let mut unreadable = Vec::new();
    let task = ProgressTask::begin("reading commits", commits.len());
    for batch in commits.chunks(COMMITS_PER_BATCH) {
        task.advance(batch.len());
        versions.load(batch)?;
        for commit in batch {
            let rules = versions.rules_of(commit);
            known_secrets.record(rules.rules_after());
            // Where a shallow clone ends, it looks as if one commit had added everything.
            let is_end_of_clone = is_shallow && commit.parents.is_empty();
            let is_wanted = !is_end_of_clone && filter.matches_commit(commit);
            for path in rules.unreadable.iter().filter(|_| is_wanted) {
                unreadable.push(UnreadableCommittedFile { commit: Arc::clone(commit), path: path.clone() });
            }
            unmasked.push(unmasked_commit(commit, &rules, is_wanted.then_some(filter)));
        }
    }
    let today = current_store.and_then(|store| store.load(LoadScope::OwnRules, OnBrokenFile::Skip).ok());
    let rules_today: Vec<&Rule> = today.iter().flat_map(RuleSet::rules).collect();
    known_secrets.record(rules_today.iter().copied());
    let changed_rules: Vec<&ChangedRules> = unmasked.iter().map(|commit| &commit.rules).collect();
    if !known_secrets.is_empty() {
        let rules_ever: Vec<&Rule> =
            changed_rules.iter().flat_map(|changed| &changed.after).chain(rules_today).collect();
        known_secrets.record_references(&rules_ever);
    }
    secret_trail::follow(&mut known_secrets, &changed_rules, keys);
    let all_settings = versions.settings.newest_first();
    let hindsight = Hindsight {
        known_secrets: &known_secrets,
        current_settings: current_store.map(|store| &*store.settings),
        all_settings: &all_settings.iter().map(Arc::as_ref).collect::<Vec<&Settings>>(),
        keys,
    };
    let events = newest_events(&unmasked, filter.max_count.unwrap_or(usize::MAX), &hindsight);
    unreadable.reverse();
    Ok(RuleLog { events, unreadable, is_shallow })
}

/// Keeps all changes of a commit, since any may show where a secret came from. Without a filter, none is to be listed.
fn unmasked_commit<'c>(
    commit: &'c Arc<Commit>,
    rules: &CommitRules,
    filter: Option<&LogFilter<'_>>,
) -> UnmaskedCommit<'c> {
    let mut changed = ChangedRules::default();
    let mut wanted = Vec::new();
    for change in rules.own_changes() {
        let positions = RulePositions::add(&change, &mut changed);
        if filter.is_some_and(|filter| filter.matches_change(&change, &rules.settings)) {
            wanted.push(positions);
        }
    }
    let settings = [Arc::clone(&rules.settings_before), Arc::clone(&rules.settings)];
    UnmaskedCommit { commit, rules: changed, wanted, settings }
}

/// Describes no more commits than it must, since that may decrypt their secrets.
fn newest_events(
    oldest_first: &[UnmaskedCommit<'_>],
    count: usize,
    hindsight: &Hindsight<'_>,
) -> Vec<LogEvent> {
    let mut events = Vec::new();
    for commit in oldest_first.iter().rev().filter(|commit| !commit.wanted.is_empty()) {
        if events.len() == count {
            break;
        }
        events.extend(commit.events(count - events.len(), hindsight));
    }
    events
}

impl RuleLog {
    /// Warns of each reason why the log may be incomplete.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for UnreadableCommittedFile { commit, path } in &self.unreadable {
            let message =
                format!("commit {} is passed over for {path}, which does not parse there", commit.short_id());
            warnings.push(
                Diagnostic::new(Code::Git, message)
                    .help("what it did to that file shows at the commit that mends it")
                    .warning(),
            );
        }
        if self.is_shallow {
            warnings.push(
                Diagnostic::new(Code::Git, "this clone is shallow, so earlier changes are missing")
                    .help("get them with `git fetch --unshallow`")
                    .warning(),
            );
        }
        warnings
    }
}
