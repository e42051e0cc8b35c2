//! Lists and reads the YAML and JSON files at any depth of a store's folders.

use std::sync::Arc;

use super::alias_total::AliasTotal;
use crate::model::diagnostic::Diagnostic;
use crate::model::scope::Scope;
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::SourceFile;
use crate::store::backend::interface::{Backend, FileKind, FolderEntry};
use crate::store::backend::stamp::Stamp;
use crate::store::layout::FOLDERS;
use crate::yaml::{self, Dialect};

/// A file that a listing has shown, and that may not have been read yet.
pub struct ListedFile {
    pub path: Arc<str>,
    pub stamp: Option<Stamp>,
}

/// The rule files of one layer.
pub struct LayerFiles {
    /// The conditions that all of these files have from their paths.
    pub scope: Scope,
    pub files: Vec<ListedFile>,
}

/// Returns the paths of all of a store's files, whatever they hold.
pub fn all_paths(files: &dyn Backend, problems: &mut Vec<Diagnostic>) -> Vec<String> {
    let mut paths = Vec::new();
    for folder in FOLDERS {
        add_paths(files, folder, &mut paths, problems);
    }
    if files.has_settings() {
        paths.push(SETTINGS_FILE.to_owned());
    }
    paths
}

/// Reads the files at any depth of a folder that has no layers.
pub fn read_folder(
    files: &dyn Backend,
    folder: &str,
    problems: &mut Vec<Diagnostic>,
) -> Vec<Arc<SourceFile>> {
    let _guard = files.read_guard();
    let mut paths = Vec::new();
    add_paths(files, folder, &mut paths, problems);
    let mut sources = Vec::new();
    for path in &paths {
        match files.read(path) {
            Ok(source) => sources.push(source),
            Err(problem) => problems.push(problem.in_file(path)),
        }
    }
    sources
}

/// Does what [`read_folder`] does, for files that are all to be turned into values.
///
/// If their aliases together are over the limit, that is added to `problems` and the folder counts as empty.
pub fn read_folder_to_expand(
    files: &dyn Backend,
    folder: &str,
    problems: &mut Vec<Diagnostic>,
) -> Vec<Arc<SourceFile>> {
    let sources = read_folder(files, folder, problems);
    let aliases = AliasTotal::default();
    for source in sources.iter().filter(|source| source.text.contains('&') && source.text.contains('*')) {
        let tree = yaml::parse(source, Dialect::of(&source.path), &mut Vec::new());
        aliases.add(&source.path, tree.alias_memory);
    }
    if let Err(problem) = aliases.check() {
        problems.push(problem);
        return Vec::new();
    }
    sources
}

/// Lists one folder, sorted by name. If it cannot be listed, that is added to `problems` and it counts as empty.
pub fn sorted_entries(files: &dyn Backend, folder: &str, problems: &mut Vec<Diagnostic>) -> Vec<FolderEntry> {
    match files.list(folder) {
        Ok(mut entries) => {
            entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
            entries
        }
        Err(problem) => {
            problems.push(problem.in_file(folder));
            Vec::new()
        }
    }
}

fn add_paths(files: &dyn Backend, folder: &str, paths: &mut Vec<String>, problems: &mut Vec<Diagnostic>) {
    for entry in sorted_entries(files, folder, problems) {
        let path = [folder, "/", &entry.name].concat();
        match entry.kind {
            Ok(FileKind::File) => paths.push(path),
            Ok(FileKind::Folder) => add_paths(files, &path, paths, problems),
            Err(problem) => problems.push(problem.in_file(&path)),
        }
    }
}
