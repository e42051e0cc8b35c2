//! Gives one process a store to itself, so that no update is lost between reading and writing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::backend::interface::Backend;
use super::backend::work_tree::WorkTree;
use super::cache::folder::IndexCache;
use super::load::parsed_files::ParsedFiles;
use super::open::Store;
use super::transaction::change::Change;
use super::transaction::journal;
use super::transaction::links::{self, BytesByPath};
use super::transaction::locking::open_for_writing;
use super::transaction::overlay::Overlay;
use crate::error::{Error, Result};

/// A store on disk under an exclusive lock, which lasts as long as this or any [`Store`] that it has opened.
pub struct Writer {
    /// The folder as the user named it.
    named_root: PathBuf,
    files: Arc<WorkTree>,
    parsed_files: ParsedFiles,
}

impl Writer {
    /// Locks the store. `on_wait` is called if another command has it.
    pub fn open(root: &Path, on_wait: &dyn Fn()) -> Result<Self> {
        let files = Arc::new(open_for_writing(root, on_wait)?);
        Ok(Self { named_root: root.to_owned(), files, parsed_files: ParsedFiles::default() })
    }

    /// Returns the locked files. They need not make a store that can be read.
    pub fn files(&self) -> &dyn Backend {
        &*self.files
    }

    pub fn check_is_store(&self) -> Result<()> {
        self.files.check_is_store(&self.named_root)
    }

    /// Opens the store as it is now.
    pub fn store(&self) -> Result<Store> {
        self.check_is_store()?;
        self.store_of(self.files.clone())
    }

    /// Opens the store as it would be after a change.
    pub fn store_after(&self, change: &Change) -> Result<Store> {
        self.store_of(Arc::new(Overlay { base: self.files.clone(), change: change.clone() }))
    }

    /// Opens any version of the store. A rule file that is the same in several versions is parsed once.
    pub fn store_of(&self, files: Arc<dyn Backend>) -> Result<Store> {
        Ok(Store::new(files)?.sharing(&self.parsed_files))
    }

    /// Returns the paths from the root under which git knows a file.
    ///
    /// One is the file's own path with linked folders followed. The other is where it leads, if it is a symlink itself.
    pub fn real_paths(&self, path: &str) -> Vec<String> {
        let full_path = self.files.root().join(path);
        let own = follow_linked_folders(&full_path).unwrap_or_else(|| full_path.clone());
        let candidates = std::iter::once(own).chain(self.canonical(path));
        candidates.filter_map(|candidate| self.path_from_root(&candidate)).collect()
    }

    fn path_from_root(&self, full_path: &Path) -> Option<String> {
        let relative = full_path.strip_prefix(self.files.root()).ok()?;
        let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
        Some(parts.join("/"))
    }

    fn canonical(&self, path: &str) -> Option<PathBuf> {
        self.files.root().join(path).canonicalize().ok()
    }

    /// Refuses a change that would also reach one of `others` through a symlink.
    pub fn check_links<'p>(&self, change: &Change, others: impl Iterator<Item = &'p str>) -> Result<()> {
        let mut changed = foldhash::HashMap::default();
        for (path, file) in &change.files {
            let only_removes_link = file.after.is_none() && self.is_link(path);
            if !only_removes_link && let Some(real) = self.canonical(path) {
                changed.insert(real, path);
            }
        }
        for other in others.filter(|other| !change.files.contains_key(*other)) {
            if let Some(path) = self.canonical(other).and_then(|real| changed.get(&real)) {
                let message = format!("{path} and {other} are one file, so both would change");
                return Err(Error::unsafe_edit(message)
                    .help("replace the symlink by a copy, or make this change by hand"));
            }
        }
        Ok(())
    }

    /// Adjusts a change that makes `current` into `goal`, so that no symlink lets it harm a file that is to stay.
    pub fn adjust_for_symlinks(&self, change: &Change, [current, goal]: [&BytesByPath; 2]) -> Result<Change> {
        links::adjust_for_symlinks(self.files.root(), change, current, goal)
    }

    pub fn is_link(&self, path: &str) -> bool {
        self.files.root().join(path).is_symlink()
    }

    /// Writes all of a change, or none of it.
    pub fn apply(&self, change: &Change) -> Result<()> {
        if change.is_empty() {
            return Ok(());
        }
        // The index may have the value from before anyone called it a secret.
        if let Some(cache) = IndexCache::of_user()
            && change.encrypts_more()
        {
            cache.remove_store(self.files.root());
        }
        journal::apply(self.files.root(), change)
    }
}

/// Follows the symlinks among the folders of a path, but not one at its end.
fn follow_linked_folders(path: &Path) -> Option<PathBuf> {
    let folder = path.parent()?.canonicalize().ok()?;
    Some(folder.join(path.file_name()?))
}
