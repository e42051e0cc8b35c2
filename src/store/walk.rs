//! Finding the rule files of a folder, and the layers that start in it.

use std::sync::Arc;

use super::files::{Entry, Files, Kind};
use super::gate::Gate;
use super::stamp::Stamp;
use crate::model::finding::{Collect, Finding};
use crate::model::layers::Layers;
use crate::model::scope::Scope;
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::SourceFile;

/// Those of the store's files that are there, whatever they hold.
pub fn paths(files: &dyn Files, problems: &mut Vec<Finding>) -> Vec<String> {
    let mut walk = Walk::new(files, Scope::default());
    for folder in super::FOLDERS {
        walk.folder(folder, None);
    }
    problems.append(&mut walk.problems);
    let paths = walk.found.iter().map(|file| file.path.to_string());
    paths.chain(files.has_settings().then(|| SETTINGS_FILE.to_owned())).collect()
}

/// The YAML and JSON files at any depth of a folder that has no layers.
pub fn read_folder(files: &dyn Files, folder: &str, problems: &mut Vec<Finding>) -> Vec<Arc<SourceFile>> {
    let (_hold, mut walk) = (files.hold(), Walk::new(files, Scope::default()));
    walk.folder(folder, None);
    problems.append(&mut walk.problems);
    let read = |Listed { path, .. }: &Listed| {
        files.read(path).map_err(|problem| problem.in_file(path)).or_report(problems)
    };
    walk.found.iter().filter_map(read).collect()
}

pub struct Listed {
    pub path: Arc<str>,
    pub stamp: Option<Stamp>,
}

/// What lies in some folders, short of the layers inside them.
pub struct Walk<'a> {
    files: &'a dyn Files,
    /// The conditions that all of it has from its path.
    pub scope: Scope,
    pub found: Vec<Listed>,
    pub gates: Vec<Gate>,
    pub problems: Vec<Finding>,
}

impl<'a> Walk<'a> {
    pub fn new(files: &'a dyn Files, scope: Scope) -> Self {
        Self { files, scope, found: Vec::new(), gates: Vec::new(), problems: Vec::new() }
    }

    /// `layers` is the node for this folder, if a layer passes through it.
    pub fn folder(&mut self, folder: &str, layers: Option<&Arc<Layers>>) {
        let gate = layers.and_then(|layers| Gate::new(folder, layers, &self.scope));
        // A folder of ten thousand tenants is not even listed.
        if gate.as_ref().is_none_or(|gate| !gate.takes_all()) {
            let mut entries = self
                .files
                .list(folder)
                .map_err(|problem| problem.in_file(folder))
                .or_report(&mut self.problems)
                .unwrap_or_default();
            entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
            for entry in entries.iter().filter(|entry| gate.as_ref().is_none_or(|gate| !gate.takes(entry))) {
                self.entry(folder, entry, layers.and_then(|layers| layers.fixed(&entry.name)));
            }
        }
        self.gates.extend(gate);
    }

    pub fn entry(&mut self, folder: &str, entry: &Entry, layers: Option<&Arc<Layers>>) {
        let path = [folder, "/", &entry.name].concat();
        match &entry.kind {
            Ok(Kind::File) => self.found.push(Listed { path: path.into(), stamp: entry.stamp }),
            Ok(Kind::Folder) => self.folder(&path, layers),
            Err(problem) => self.problems.push(problem.clone().in_file(&path)),
        }
    }
}
