//! Tracks which settings were in force at each commit.

use std::sync::Arc;

use foldhash::HashMap;

use crate::error::Result;
use crate::git::{Commit, ObjectReader, Repository};
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::parse;
use crate::yaml::decode::{self, MAX_FILE_BYTES};

/// A handle to one version of the settings in a [`SettingsHistory`]. The default stands for no settings file.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct SettingsId(usize);

/// The state of the settings after one commit.
#[derive(Clone, Copy, Default)]
pub struct CommitSettings {
    /// The settings in force. If the commit's own do not parse, these are its first parent's.
    pub id: SettingsId,
    /// Whether this commit changed the settings file to something that does not parse.
    pub is_broken: bool,
}

/// The versions of the settings in the commits that have been read so far. Each text is parsed once.
pub struct SettingsHistory {
    versions: Vec<Arc<Settings>>,
    /// The result of parsing each text, which is `None` if it does not parse.
    by_text: HashMap<Vec<u8>, Option<SettingsId>>,
    by_commit: HashMap<String, CommitSettings>,
}

impl SettingsHistory {
    pub fn new() -> Self {
        Self { versions: vec![Arc::default()], by_text: HashMap::default(), by_commit: HashMap::default() }
    }

    pub fn get(&self, id: SettingsId) -> &Arc<Settings> {
        &self.versions[id.0]
    }

    /// Returns every version, with the newest first.
    pub fn newest_first(&self) -> Vec<Arc<Settings>> {
        self.versions.iter().rev().cloned().collect()
    }

    /// Returns the settings after a commit, or the defaults if that commit has not been recorded.
    pub fn at(&self, commit_id: &str) -> CommitSettings {
        self.by_commit.get(commit_id).copied().unwrap_or_default()
    }

    /// Returns the settings of a commit's parent, or the defaults if it has no parent at that position.
    pub fn at_parent(&self, commit: &Commit, position: usize) -> SettingsId {
        commit.parents.get(position).map(|parent| self.at(parent).id).unwrap_or_default()
    }

    /// Works out a commit's settings. Its parents must have been recorded before.
    pub fn record(
        &mut self,
        commit: &Commit,
        repository: &Repository,
        objects: &mut ObjectReader,
    ) -> Result<()> {
        let inherited = self.at_parent(commit, 0);
        let changed_file = commit.files.iter().find(|file| file.path == SETTINGS_FILE);
        let text = match changed_file.map(|file| &file.after) {
            Some(Some(object)) => objects.read(object, SETTINGS_FILE, MAX_FILE_BYTES)?,
            // A merge may take another parent's settings, and git does not list that as a change.
            None if commit.parents.iter().any(|parent| self.at(parent).id != inherited) => {
                let object = format!("{}:{}", commit.id, repository.path_from_top(SETTINGS_FILE));
                objects.read(&object, SETTINGS_FILE, MAX_FILE_BYTES).unwrap_or(None)
            }
            _ => None,
        };
        let mut settings = CommitSettings { id: inherited, is_broken: false };
        if let Some(text) = text {
            match self.parse_once(text) {
                Some(id) => settings.id = id,
                None => settings.is_broken = changed_file.is_some(),
            }
        }
        self.by_commit.insert(commit.id.clone(), settings);
        Ok(())
    }

    fn parse_once(&mut self, text: Vec<u8>) -> Option<SettingsId> {
        *self.by_text.entry(text).or_insert_with_key(|text| {
            self.versions.push(parse_settings(text)?);
            Some(SettingsId(self.versions.len() - 1))
        })
    }
}

fn parse_settings(text: &[u8]) -> Option<Arc<Settings>> {
    let file = decode::decode(SETTINGS_FILE, text.to_vec()).ok()?;
    let mut problems = Vec::new();
    let settings = parse::settings::read(&file, &mut problems);
    problems.is_empty().then(|| settings.into())
}
