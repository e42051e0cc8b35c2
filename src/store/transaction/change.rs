//! Describes a planned change to a store's files.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::model::change;
use crate::model::diagnostic::Result;
use crate::model::secret::EncryptedValue;
use crate::model::source::SourceFile;
use crate::yaml::{EditLimit, decode};

/// A planned change to a store: the contents of each affected file before and after it.
#[derive(Clone, Default)]
pub struct Change {
    /// The affected files, by their paths from the store's root.
    pub files: BTreeMap<String, FileChange>,
    /// The paths at which a symlink itself is replaced or removed. Any other is written through.
    pub links: BTreeSet<String>,
}

impl FromIterator<(String, FileChange)> for Change {
    fn from_iter<T: IntoIterator<Item = (String, FileChange)>>(files: T) -> Self {
        Self { files: files.into_iter().collect(), links: BTreeSet::new() }
    }
}

/// The bytes of one file before and after a [`Change`]. A side is `None` if the file does not exist then.
#[derive(Clone)]
pub struct FileChange {
    pub before: Option<Arc<[u8]>>,
    pub after: Option<Arc<[u8]>>,
}

impl FileChange {
    /// Returns the word by which reports say whether the file is added, removed or changed.
    pub fn kind(&self) -> &'static str {
        change::kind_name(self.before.is_some(), self.after.is_some())
    }
}

impl Change {
    /// Adds a file to the change, unless its text stays as it is.
    pub fn add(&mut self, before: Option<&SourceFile>, after: Option<&SourceFile>) {
        let Some(file) = before.or(after) else { return };
        if before.map(|file| &*file.text) == after.map(|file| &*file.text) {
            return;
        }
        let before = before.map(|file| decode::encode(file).into());
        let after = after.map(|file| decode::encode(file).into());
        self.files.insert(file.path.clone(), FileChange { before, after });
    }

    /// Returns one change that has the effect of this change followed by `later`.
    pub fn followed_by(mut self, later: Self) -> Self {
        for (path, file) in later.files {
            let before = self.files.remove(&path).map_or(file.before, |earlier| earlier.before);
            if before != file.after {
                self.files.insert(path, FileChange { before, after: file.after });
            }
        }
        self
    }

    /// Whether some file has more encrypted values after the change than before.
    pub fn encrypts_more(&self) -> bool {
        self.files.values().any(|file| {
            let after = count_encrypted(file.after.as_deref());
            after > 0 && after > count_encrypted(file.before.as_deref())
        })
    }

    /// Fails if a file is too large to be held both before and after the change.
    pub fn check_file_sizes(&self) -> Result<()> {
        self.check_limit(EditLimit::FEW_ENTRIES)
    }

    /// Fails if a file is too large to be rewritten, or to be compared, as a whole.
    pub fn check_rewritable(&self) -> Result<()> {
        self.check_limit(EditLimit::WHOLE_FILE)
    }

    fn check_limit(&self, limit: EditLimit) -> Result<()> {
        for (path, file) in &self.files {
            for bytes in file.before.iter().chain(&file.after).filter(|bytes| !limit.is_surely_met(bytes)) {
                limit.check(path, &decode::decode_lossy(bytes))?;
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }
}

/// Counts the encrypted values in a file. A file that is missing has none.
fn count_encrypted(bytes: Option<&[u8]>) -> usize {
    bytes.map_or(0, |bytes| EncryptedValue::count(&decode::decode_lossy(bytes)))
}
