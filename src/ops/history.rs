//! Opens a store's git history, for `log` and `audit`.

use chrono_tz::Tz;

use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::history::log::{self, LogFilter, RuleLog};
use crate::history::snapshot;
use crate::model::date::Date;
use crate::model::diagnostic::Code;
use crate::secrets::KeysAtHand;
use crate::store::Store;

/// The first and the last date, or instant, whose commits count.
#[derive(Clone, Copy)]
pub struct Period<'a> {
    pub since: Option<&'a str>,
    pub until: Option<&'a str>,
}

/// The commits up to the workspace's revision.
pub struct History<'w> {
    repository: Repository,
    revision: String,
    /// The store on disk, if it can be read.
    today: Option<Store>,
    in_period: LogFilter<'static>,
    keys: KeysAtHand<'w>,
}

impl<'w> History<'w> {
    /// Opens the history. It says so and returns `None` if the repository has no commit.
    pub fn open(workspace: &'w Workspace, period: Period<'_>) -> Result<Option<Self>> {
        let root = workspace.root()?;
        let repository = Repository::require(root)?;
        let today = match Store::open(root) {
            Ok(store) => {
                // This releases the lock that opening took. Reading history may take long.
                drop(store.read_guard());
                Some(store)
            }
            Err(error @ Error::NoStore(_)) => return Err(error),
            // The history of a broken store may be just what the user needs.
            Err(_) => None,
        };
        let in_period = period.to_filter(today.as_ref().map_or(Tz::UTC, |store| store.settings.timezone))?;
        let revision = match workspace.revision() {
            Some(name) => commit_of(&repository, name)?,
            None if repository.has_commit() => "HEAD".to_owned(),
            None => {
                workspace.reporter().note("the repository has no commit yet; make one with `git commit`");
                return Ok(None);
            }
        };
        Ok(Some(Self { repository, revision, today, in_period, keys: KeysAtHand::of(&workspace.keyring) }))
    }

    /// Returns the filter that lets all changes of the period through.
    pub fn in_period(&self) -> LogFilter<'static> {
        self.in_period
    }

    pub fn read(&self, filter: &LogFilter<'_>) -> Result<RuleLog> {
        log::read(&self.repository, &self.revision, self.today.as_ref(), filter, &self.keys)
    }
}

/// Warns of whatever keeps a log from being the whole story.
pub fn report_gaps(workspace: &Workspace, log: &RuleLog) {
    for warning in log.warnings() {
        workspace.reporter().warn(&warning);
    }
}

/// A snapshot has no history but that of the commit at which it was taken. Any other name is git's to resolve.
fn commit_of(repository: &Repository, name: &str) -> Result<String> {
    let snapshots = snapshot::list(repository)?;
    let commit = snapshot::find(&snapshots, name).ok().and_then(|snapshot| snapshot.commit.clone());
    Ok(commit.unwrap_or_else(|| name.to_owned()))
}

impl Period<'_> {
    fn to_filter(self, zone: Tz) -> Result<LogFilter<'static>> {
        let mut filter = LogFilter::default();
        if let Some(text) = self.since {
            filter.since = Some(Date::parse(text, zone, Code::Usage)?.first);
        }
        if let Some(text) = self.until {
            filter.before = Some(Date::parse(text, zone, Code::Usage)?.after);
        }
        if let (Some(since), Some(before)) = (filter.since, filter.before)
            && before <= since
        {
            return Err(Error::usage("`--until` is before `--since`").help("swap the two"));
        }
        Ok(filter)
    }
}
