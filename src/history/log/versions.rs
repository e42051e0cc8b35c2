//! Reads the rules in each version of a file that a commit changed.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::commit_rules::{CommitRules, SharedFileRules};
use super::filter::LogFilter;
use super::flags;
use super::settings_history::{SettingsHistory, SettingsId};
use crate::error::Result;
use crate::git::{Commit, ObjectReader, Repository};
use crate::model::key_pattern::KeyPattern;
use crate::model::secret::EncryptedValue;
use crate::model::settings::SETTINGS_FILE;
use crate::parallel;
use crate::schema::Schemas;
use crate::store::{self, LoadedFile, Store, is_store_path};
use crate::yaml::YamlTag;
use crate::yaml::decode::{self, MAX_FILE_BYTES};

/// A git object at a path.
#[derive(Clone, PartialEq, Eq, Hash)]
struct FileBlob {
    path: String,
    object: String,
}

/// One version of a rule file. The same bytes under other settings are another version, as they may parse differently.
#[derive(PartialEq, Eq, Hash)]
struct FileVersion {
    blob: FileBlob,
    settings: SettingsId,
}

/// The versions of a rule file that a commit changed. A version is `None` where the file does not exist.
struct ChangedRuleFile {
    /// The version in each parent.
    before: Vec<Option<FileVersion>>,
    after: Option<FileVersion>,
}

/// A cache of the rules in past versions of files. Each version is parsed once, under the settings of its time.
///
/// Commits go through it from the oldest on: [`Self::load`] for a batch, then [`Self::rules_of`] for each commit in it.
pub struct CommitRuleFiles<'a> {
    repository: &'a Repository,
    objects: ObjectReader,
    /// In a long history, only the rules of the keys that match this are kept, and those that have a secret.
    kept_keys: Option<&'a KeyPattern>,
    /// Today's schemas, if they mark any value as secret.
    secret_marks: Option<Schemas>,
    pub settings: SettingsHistory,
    /// The rules of each loaded version, or `None` if it does not parse.
    parsed: HashMap<FileVersion, Option<SharedFileRules>>,
    /// For a version that does not parse, the rules of the last one that did.
    last_readable: HashMap<FileBlob, SharedFileRules>,
    /// The versions that a commit has replaced, which are unlikely to be needed again.
    replaced: Vec<FileVersion>,
    /// Text that a file must contain to hold a wanted rule. If it is empty, every file may hold one.
    required_text: &'a str,
    /// The paths that have contained `required_text` or a secret in some version. No other file is parsed.
    candidate_paths: HashSet<String>,
}

impl<'a> CommitRuleFiles<'a> {
    /// Starts with an empty cache. In a long history, a file is not parsed if it has never had a secret or named
    /// the wanted key.
    pub fn new(
        repository: &'a Repository,
        current_store: Option<&Store>,
        filter: &'a LogFilter<'a>,
        is_long_history: bool,
    ) -> Result<Self> {
        let kept_keys = filter.pattern.filter(|_| is_long_history);
        Ok(Self {
            repository,
            objects: ObjectReader::open(repository)?,
            kept_keys,
            secret_marks: current_store.and_then(Store::secret_marks),
            settings: SettingsHistory::new(),
            parsed: HashMap::default(),
            last_readable: HashMap::default(),
            replaced: Vec::new(),
            required_text: kept_keys.map_or("", longest_plain_part),
            candidate_paths: HashSet::default(),
        })
    }

    /// Reads and parses the versions that these commits need. Parents must come before their children.
    pub fn load(&mut self, commits: &[Arc<Commit>]) -> Result<()> {
        for commit in commits {
            self.settings.record(commit, self.repository, &mut self.objects)?;
        }
        let needed = self.versions_needed_by(commits);
        for version in self.replaced.drain(..) {
            if !needed.contains(&version) {
                self.parsed.remove(&version);
            }
        }
        let missing = needed.into_iter().filter(|version| !self.parsed.contains_key(version)).collect();
        self.read_and_parse(missing)
    }

    fn versions_needed_by(&self, commits: &[Arc<Commit>]) -> HashSet<FileVersion> {
        let mut needed = HashSet::default();
        for file in commits.iter().flat_map(|commit| self.changed_rule_files(commit)) {
            needed.extend(file.before.into_iter().flatten());
            needed.extend(file.after);
        }
        needed
    }

    fn changed_rule_files(&self, commit: &Commit) -> Vec<ChangedRuleFile> {
        let mut changed = Vec::new();
        for file in &commit.files {
            if file.path == SETTINGS_FILE || !is_store_path(&file.path) {
                continue;
            }
            let before = file.before.iter().enumerate().map(|(position, object)| {
                FileVersion::new(&file.path, object.as_deref(), self.settings.at_parent(commit, position))
            });
            let after = FileVersion::new(&file.path, file.after.as_deref(), self.settings.at(&commit.id).id);
            changed.push(ChangedRuleFile { before: before.collect(), after });
        }
        changed
    }

    fn read_and_parse(&mut self, versions: Vec<FileVersion>) -> Result<()> {
        let ids: Vec<&str> = versions.iter().map(|version| version.blob.object.as_str()).collect();
        let contents = self.objects.read_all(&ids, MAX_FILE_BYTES)?;
        let files: Vec<_> = versions.into_iter().zip(contents).collect();
        for (version, bytes) in &files {
            if bytes.as_deref().is_none_or(|bytes| may_be_needed(bytes, self.required_text)) {
                self.candidate_paths.insert(version.blob.path.clone());
            }
        }
        let parsed = parallel::map(&files, |(version, bytes)| self.parse(version, bytes.as_deref()));
        for ((version, _bytes), rules) in files.into_iter().zip(parsed) {
            self.parsed.insert(version, rules);
        }
        Ok(())
    }

    /// Returns the kept rules of a version, or `None` if it does not parse. A file that is too large has no `bytes`.
    fn parse(&self, version: &FileVersion, bytes: Option<&[u8]>) -> Option<SharedFileRules> {
        let path = &version.blob.path;
        if !self.candidate_paths.contains(path) {
            return Some(SharedFileRules::default());
        }
        let source = decode::decode(path, bytes?.to_vec()).ok()?;
        let settings = self.settings.get(version.settings);
        let (mut file, _problems) = LoadedFile::read(source, store::layer_of(path, settings), settings);
        if let Some(pattern) = self.kept_keys {
            // A secret under another key may be a wanted value that was renamed.
            file.rules.retain(|rule| pattern.matches(&rule.key) || rule.secrets().next().is_some());
        }
        if let Some(schemas) = &self.secret_marks {
            store::mask_marked_secrets(&mut file, schemas);
        }
        if file.is_broken {
            return None;
        }
        Some(Arc::new(flags::merge_clauses(file.rules)))
    }

    /// Returns the rules before and after a loaded commit. A file that does not parse counts as it was before.
    pub fn rules_of(&mut self, commit: &Commit) -> CommitRules {
        let settings = self.settings.at(&commit.id);
        let mut rules = CommitRules {
            before: vec![Vec::new(); commit.parents.len().max(1)],
            after: Vec::new(),
            settings: Arc::clone(self.settings.get(settings.id)),
            settings_before: Arc::clone(self.settings.get(self.settings.at_parent(commit, 0))),
            unreadable: Vec::new(),
        };
        if settings.is_broken {
            rules.unreadable.push(SETTINGS_FILE.to_owned());
        }
        let files = self.changed_rule_files(commit);
        let deleted_files = files.iter().filter(|file| file.after.is_none());
        let mut deleted_rules: Vec<_> = deleted_files.map(|file| self.rules_in_first_parent(file)).collect();
        for file in files {
            let before: Vec<_> = file.before.iter().map(|version| self.rules_in(version.as_ref())).collect();
            if let Some(version) = &file.after
                && matches!(self.parsed.get(version), Some(None))
            {
                // The rules of a deleted file may have moved into the one that does not parse.
                let mut assumed_rules = Arc::unwrap_or_clone(self.rules_in_first_parent(&file));
                assumed_rules.extend(deleted_rules.drain(..).flat_map(Arc::unwrap_or_clone));
                self.last_readable.insert(version.blob.clone(), Arc::new(assumed_rules));
                rules.unreadable.push(version.blob.path.clone());
            }
            rules.after.push(self.rules_in(file.after.as_ref()));
            for (parent_files, file_rules) in rules.before.iter_mut().zip(before) {
                parent_files.push(file_rules);
            }
            self.replaced.extend(file.before.into_iter().flatten());
        }
        rules
    }

    fn rules_in_first_parent(&self, file: &ChangedRuleFile) -> SharedFileRules {
        self.rules_in(file.before.first().and_then(Option::as_ref))
    }

    /// Returns the rules of a version. A file that does not exist has none.
    fn rules_in(&self, version: Option<&FileVersion>) -> SharedFileRules {
        let Some(version) = version else { return SharedFileRules::default() };
        match self.parsed.get(version) {
            Some(Some(rules)) => Arc::clone(rules),
            Some(None) => self.last_readable.get(&version.blob).cloned().unwrap_or_default(),
            None => SharedFileRules::default(),
        }
    }
}

impl FileVersion {
    fn new(path: &str, object: Option<&str>, settings: SettingsId) -> Option<Self> {
        let object = object?.to_owned();
        Some(Self { blob: FileBlob { path: path.to_owned(), object }, settings })
    }
}

/// Returns the longest part of a pattern that has no wildcard, and no character that a file may quote or fold.
fn longest_plain_part(pattern: &KeyPattern) -> &str {
    let parts = pattern.as_str().split(|c: char| !c.is_ascii_alphanumeric() && !"_-.:".contains(c));
    parts.max_by_key(|part| part.len()).unwrap_or_default()
}

/// Whether a file may contain `wanted` or a secret. An escape, or UTF-16, could spell them in another way.
fn may_be_needed(bytes: &[u8], wanted: &str) -> bool {
    let Ok(text) = str::from_utf8(bytes) else { return true };
    let may_have_secret = text.contains(YamlTag::Secret.name()) || EncryptedValue::find(text).is_some();
    may_have_secret || text.contains(wanted) || text.contains('\\') || text.contains('\0')
}
