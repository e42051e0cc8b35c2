//! A store that this process has to itself, so that no update is lost between reading and writing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::change::Change;
use super::hold::Lock;
use super::work_tree::{WorkTree, real_root};
use super::{Store, journal};
use crate::model::finding::{Code, Finding, Result};

pub struct Writer {
    root: PathBuf,
    pub store: Store,
}

impl Writer {
    /// `on_wait` is called if another command has the store.
    pub fn open(root: &Path, on_wait: &dyn Fn()) -> Result<Self> {
        let real = real_root(root)?;
        let (lock, _) = Lock::take(&real, true, on_wait)?;
        Ok(Self { root: real, store: Store::new(Arc::new(WorkTree::locked(root, lock)?))? })
    }

    /// Refuses a change that would also reach one of `others` through a symlink.
    pub fn check_links<'p>(&self, change: &Change, others: impl Iterator<Item = &'p str>) -> Result<()> {
        let real = |path: &str| self.root.join(path).canonicalize().ok();
        let is_link = |path: &str| self.root.join(path).is_symlink();
        let reached = change.0.iter().filter(|(path, file)| file.after.is_some() || !is_link(path));
        let changed: foldhash::HashMap<_, _> =
            reached.filter_map(|(path, _)| Some((real(path)?, path))).collect();
        for other in others.filter(|other| !change.0.contains_key(*other)) {
            if let Some(path) = real(other).and_then(|real| changed.get(&real)) {
                return Err(Finding::new(
                    Code::Edit,
                    format!("{path} and {other} are one file, so both would change"),
                )
                .help("replace the symlink by a copy, or make this change by hand"));
            }
        }
        Ok(())
    }

    /// Whole or not at all.
    pub fn apply(&self, change: &Change) -> Result<()> {
        if change.is_empty() { Ok(()) } else { journal::apply(&self.root, change) }
    }
}
