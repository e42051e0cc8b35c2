//! A `[sources.NAME]` table, or the URL of a whole store.

use std::time::Duration;

use super::Text;
use super::address::Address;
use super::key_pattern::KeyPattern;
use super::path::prefixes;
use super::unicode::compose;

/// Where a source's files are said to be. It sorts after `rules`, as their rules do.
pub const SOURCES: &str = "sources";

/// What is fetched, and how long a copy of it serves.
#[derive(Clone, Debug, PartialEq)]
pub struct Remote {
    pub address: Address,
    pub headers: Vec<(Text, Text)>,
    pub region: Option<Text>,
    pub ttl: Duration,
    /// Counted from the end of `ttl`.
    pub stale_for: Duration,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RemoteSource {
    pub name: Text,
    pub remote: Remote,
    pub format: SourceFormat,
    /// All that it may define.
    pub keys: Vec<KeyPattern>,
    /// For its rules that have none of their own.
    pub priority: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceFormat {
    /// A rule file or a bundle.
    Rules,
    Values,
}

impl SourceFormat {
    pub const NAMES: [(&str, Self); 2] = [("rules", Self::Rules), ("values", Self::Values)];
}

impl Remote {
    pub fn new(address: Address) -> Self {
        Self {
            address,
            headers: Vec::new(),
            region: None,
            ttl: Duration::from_mins(5),
            stale_for: Duration::from_hours(1),
        }
    }

    /// How long a copy answers in all, fresh and then stale.
    pub fn usable_for(&self) -> Duration {
        self.ttl + self.stale_for
    }
}

impl RemoteSource {
    pub fn may_define(&self, key: &str) -> bool {
        let key = compose(key);
        self.keys.iter().any(|pattern| pattern.matches(&key))
    }

    /// Whether a key or a dotted path may lead to one of its keys.
    pub fn may_answer(&self, name: &str) -> bool {
        prefixes(name).any(|key| self.may_define(key))
    }

    /// No pattern means all.
    pub fn may_match(&self, patterns: &[KeyPattern]) -> bool {
        patterns.is_empty() || patterns.iter().any(|wanted| self.keys.iter().any(|own| own.overlaps(wanted)))
    }

    /// Whether both would give the same rules.
    pub fn reads_like(&self, other: &Self) -> bool {
        let timeless =
            Remote { ttl: other.remote.ttl, stale_for: other.remote.stale_for, ..self.remote.clone() };
        Self { remote: timeless, ..self.clone() } == *other
    }

    pub fn folder(&self) -> String {
        format!("{SOURCES}/{}/", self.name)
    }
}
