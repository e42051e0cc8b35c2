//! Holds a store's files as bytes, and checks that they may be copied into git or a bundle.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::git::Repository;
use crate::model::checksum;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::settings::SETTINGS_FILE;
use crate::store::transaction::change::{Change, FileChange};
use crate::store::{self, Backend, FOLDERS, LoadScope, OnBrokenFile, Store};
use crate::yaml::{self, Dialect, decode, masking};

/// The bytes of all files of a store. Unlike a [`Store`], it can hold files that do not parse.
#[derive(Default)]
pub struct StoreFiles {
    /// The bytes of each file, by its path from the store's folder.
    pub files: BTreeMap<String, Arc<[u8]>>,
    /// The files on disk that git ignores. A snapshot leaves them out, and a rollback does not touch them.
    pub ignored: BTreeSet<String>,
}

impl StoreFiles {
    /// Reads all of a store's files, and fails if one of them cannot be used.
    pub fn read(backend: &dyn Backend) -> Result<Self> {
        let mut problems = Vec::new();
        let store_files = Self::read_usable(backend, &mut problems)?;
        match problems.into_iter().next() {
            Some(problem) => Err(problem.into()),
            None => Ok(store_files),
        }
    }

    /// Reads the files of a store on disk, except those that git ignores.
    ///
    /// `problems` gets the entries that cannot be used, such as a symlink that leads nowhere.
    pub fn read_working_tree(
        backend: &dyn Backend,
        repository: &Repository,
        problems: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let mut store_files = Self::read_usable(backend, problems)?;
        store_files.check_fully_checked_out(repository)?;
        for path in repository.ignored_files(&[&FOLDERS[..], &[SETTINGS_FILE]].concat())? {
            if store_files.files.remove(&path).is_some() {
                store_files.ignored.insert(path);
            }
        }
        if store_files.ignored.contains(SETTINGS_FILE) {
            return Err(Error::git(format!("git ignores {}", repository.path_from_top(SETTINGS_FILE)))
                .help("add the store with `git add --force`, or take it out of .gitignore"));
        }
        Ok(store_files)
    }

    fn read_usable(backend: &dyn Backend, problems: &mut Vec<Diagnostic>) -> Result<Self> {
        let mut files = BTreeMap::new();
        for path in store::all_paths(backend, problems) {
            let bytes = backend.bytes(&path)?;
            files.insert(path, bytes.into());
        }
        Ok(Self { files, ignored: BTreeSet::new() })
    }

    fn check_fully_checked_out(&self, repository: &Repository) -> Result<()> {
        for path in repository.files_not_checked_out()? {
            if store::is_store_path(&path) && !self.files.contains_key(&path) {
                let message =
                    format!("this sparse checkout lacks {path}, so it has only a part of the store");
                return Err(Error::git(message).help("get the rest with `git sparse-checkout disable`"));
            }
        }
        Ok(())
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// Hashes the paths and the bytes of the files, and returns the checksum in hexadecimal digits.
    pub fn checksum(&self) -> String {
        let parts = self.files.iter().flat_map(|(path, bytes)| [path.as_bytes(), bytes]);
        checksum::to_hex(&checksum::of_parts(parts))
    }

    /// Returns the change that turns these files into `target`. It leaves the ignored files alone.
    pub fn change_to(&self, target: &Self) -> Change {
        let mut change = Change::default();
        for path in self.paths().chain(target.paths()) {
            let before = self.files.get(path);
            let after = target.files.get(path);
            if !self.ignored.contains(path) && before != after {
                let file = FileChange { before: before.cloned(), after: after.cloned() };
                change.files.insert(path.to_owned(), file);
            }
        }
        change
    }

    /// Returns these files as they would be after a change.
    pub fn with_change(&self, change: &Change) -> Self {
        let mut files = self.files.clone();
        for (path, file) in &change.files {
            match &file.after {
                Some(bytes) => files.insert(path.clone(), Arc::clone(bytes)),
                None => files.remove(path),
            };
        }
        Self { files, ignored: self.ignored.clone() }
    }

    /// Fails if a file has a secret in plain text.
    ///
    /// `store` is made of the same files, if their settings can be read. It tells which values a schema marks as secret.
    pub fn check_encrypted(&self, store: Option<&Store>) -> Result<()> {
        for (path, bytes) in &self.files {
            if path != SETTINGS_FILE && has_tagged_plaintext(path, bytes) {
                return Err(plaintext_secret(path).help("run `ctxcfg encrypt` first").into());
            }
        }
        match store {
            Some(store) => self.check_marked_secrets_encrypted(store),
            None => Ok(()),
        }
    }

    /// Fails if a value that has no tag, but that a schema marks as secret, is in plain text.
    fn check_marked_secrets_encrypted(&self, store: &Store) -> Result<()> {
        let places = store.secret_places();
        if places.schemas.is_none() {
            return Ok(());
        }
        let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
        for rule in rule_set.rules() {
            let path = &rule.place.file.path;
            let has_plaintext = places.exposed_in(rule).iter().any(|value| value.reason.forbids_copies());
            if has_plaintext && self.files.contains_key(path) {
                return Err(plaintext_secret(path)
                    .help("a schema marks it as secret: tag it `!secret`, and run `ctxcfg encrypt`")
                    .into());
            }
        }
        Ok(())
    }
}

fn plaintext_secret(path: &str) -> Diagnostic {
    Diagnostic::new(
        Code::PlaintextSecret,
        format!("{path} has a secret in plain text, which no copy of the store may hold"),
    )
}

/// Whether a file has a plain value that is tagged `!secret`. If it does not parse, the tag's text is enough.
fn has_tagged_plaintext(path: &str, bytes: &[u8]) -> bool {
    let Ok(file) = decode::decode(path, bytes.to_vec()) else {
        let text = String::from_utf8_lossy(bytes).replace('\0', "");
        return masking::first_secret_offset(&text).is_some();
    };
    if masking::first_secret_offset(&file.text).is_none() {
        return false;
    }
    let mut problems = Vec::new();
    let tree = yaml::parse(&file, Dialect::of(path), &mut problems);
    !tree.plain_secrets.is_empty() || !problems.is_empty()
}

/// Fails if one of the files goes through a git filter.
///
/// With git-crypt or the like, the files on disk are plain text that git is never meant to hold.
pub fn check_no_git_filter<'p>(repository: &Repository, paths: impl Iterator<Item = &'p str>) -> Result<()> {
    let Some((path, filter)) = repository.first_with_attribute(&["filter"], paths)? else { return Ok(()) };
    let message = format!("{path} goes through git's filter `{filter}`, which a snapshot would get round");
    Err(Error::git(message).help(
        "use `git commit` and `git restore --source=REV` for this store, or seal its secrets with `ctxcfg encrypt` instead",
    ))
}
