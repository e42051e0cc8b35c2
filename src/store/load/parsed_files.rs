//! Lets the versions of a store that one command compares share the rule files that are the same in them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use xxhash_rust::xxh3::xxh3_128;

use super::loaded_file::LoadedFile;
use crate::model::source::SourceFile;

/// The parsed versions of each file, by the hash of the settings that they were read with, and by path.
type FilesByPath = foldhash::HashMap<(u128, String), Vec<Weak<LoadedFile>>>;

/// The rule files that any of several stores has parsed and still holds, as one of those stores sees them.
#[derive(Clone, Default)]
pub struct ParsedFiles {
    files: Arc<Mutex<FilesByPath>>,
    settings_hash: u128,
}

impl ParsedFiles {
    /// Returns the same collection for a store with these settings, which decide what a file's text means.
    pub fn for_settings(&self, settings: &SourceFile) -> Self {
        Self { files: Arc::clone(&self.files), settings_hash: xxh3_128(settings.text.as_bytes()) }
    }

    /// Finds the rules of a file that has the same path and the same bytes.
    pub fn find(&self, source: &SourceFile) -> Option<Arc<LoadedFile>> {
        let versions = self.lock().get(&(self.settings_hash, source.path.clone()))?.clone();
        let mut held = versions.iter().filter_map(Weak::upgrade);
        held.find(|file| file.source.encoding == source.encoding && *file.source.text == *source.text)
    }

    /// Offers a file to the other stores. A store that migrates or masks its rules does so in a file of its own.
    pub fn add(&self, file: &Arc<LoadedFile>) {
        let name = (self.settings_hash, file.source.path.clone());
        self.lock().entry(name).or_default().push(Arc::downgrade(file));
    }

    fn lock(&self) -> MutexGuard<'_, FilesByPath> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
