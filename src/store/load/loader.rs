//! Holds all that it takes to turn a store's files into rules.

use std::sync::{Arc, OnceLock};

use super::alias_total::AliasTotal;
use super::loaded_file::LoadedFile;
use super::migrations::Migrations;
use super::parsed_files::ParsedFiles;
use super::secret_marks;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse::rule_file;
use crate::schema::Schemas;
use crate::store::backend::interface::Backend;
use crate::store::cache::folder::IndexCache;
use crate::store::layout::SCHEMAS;

/// The files of a store or source, with the settings, migrations and schemas by which its rule files are read.
pub struct Loader {
    pub files: Arc<dyn Backend>,
    pub settings: Arc<Settings>,
    /// The text of the settings. An index is valid only as long as this stays the same.
    pub settings_file: Arc<SourceFile>,
    pub cache: Option<IndexCache>,
    /// The files that other versions of this store have parsed. Only a store that is being changed has such versions.
    pub parsed_files: Option<ParsedFiles>,
    /// Whether a value that a schema marks with `x-secret` is masked, even if it is not tagged as a secret.
    pub masks_marked_secrets: bool,
    /// What the aliases of the rule files that have been read expand to.
    pub aliases: AliasTotal,
    // These are read when they are first needed, which for most lookups is never.
    migrations: OnceLock<Migrations>,
    marking_files: OnceLock<Option<Vec<Arc<SourceFile>>>>,
    marks: OnceLock<Option<Schemas>>,
}

impl Loader {
    pub fn new(files: Arc<dyn Backend>, settings: Arc<Settings>, settings_file: Arc<SourceFile>) -> Self {
        Self {
            files,
            settings,
            settings_file,
            cache: None,
            parsed_files: None,
            masks_marked_secrets: false,
            aliases: AliasTotal::default(),
            migrations: OnceLock::new(),
            marking_files: OnceLock::new(),
            marks: OnceLock::new(),
        }
    }

    pub fn migrations(&self) -> &Migrations {
        self.migrations.get_or_init(|| Migrations::read(&*self.files))
    }

    /// Returns all schema files if a schema may mark a value with `x-secret`, and otherwise none.
    pub fn marking_files(&self) -> &[Arc<SourceFile>] {
        self.read_marking_files().unwrap_or_default()
    }

    fn read_marking_files(&self) -> Option<&[Arc<SourceFile>]> {
        self.marking_files
            .get_or_init(|| secret_marks::marking_files(&*self.files, &self.settings))
            .as_deref()
    }

    /// Returns the schemas, if one of them may mark a value with `x-secret`.
    pub fn marks(&self) -> Option<&Schemas> {
        self.marks.get_or_init(|| self.parse_marks()).as_ref()
    }

    /// Does what [`Self::marks`] does, for a caller that must own the schemas.
    pub fn parse_marks(&self) -> Option<Schemas> {
        // The files of a source have its folder before their paths, and its settings name them without it.
        let files: Vec<_> = self.read_marking_files()?.iter().map(|file| self.with_own_path(file)).collect();
        Some(Schemas::new(&self.settings, &files, &mut Vec::new()))
    }

    fn with_own_path(&self, file: &Arc<SourceFile>) -> Arc<SourceFile> {
        let folder = self.files.name_of(SCHEMAS);
        match file.path.strip_prefix(&folder) {
            Some(rest) if folder != SCHEMAS => SourceFile::new([SCHEMAS, rest].concat(), file.text.as_str()),
            _ => Arc::clone(file),
        }
    }

    /// Reads a rule file, and parses it unless another version of the store has done so.
    pub fn load_file(&self, path: &str, layer: &Scope) -> (Arc<LoadedFile>, Vec<Diagnostic>) {
        let read = self.files.read(path);
        if let (Some(parsed_files), Ok(source)) = (&self.parsed_files, &read)
            && let Some(file) = parsed_files.find(source)
        {
            return (file, Vec::new());
        }
        let (file, problems) = self.parse(path, read, layer);
        let file = Arc::new(file);
        if let Some(parsed_files) = &self.parsed_files
            && problems.is_empty()
        {
            parsed_files.add(&file);
        }
        (file, problems)
    }

    /// Parses a rule file, and also returns its problems. If `read` failed, the file is empty and that is its problem.
    pub fn parse(
        &self,
        path: &str,
        read: Result<Arc<SourceFile>>,
        layer: &Scope,
    ) -> (LoadedFile, Vec<Diagnostic>) {
        match read {
            Ok(source) => {
                let parsed = rule_file::read_if_room(&source, layer, &self.settings, &|memory| {
                    self.aliases.add(path, memory)
                });
                LoadedFile::of_parsed(source, layer.clone(), parsed)
            }
            Err(problem) => {
                let empty = LoadedFile::empty(SourceFile::new(path, ""), layer.clone());
                (LoadedFile { is_broken: true, ..empty }, vec![problem.in_file(path)])
            }
        }
    }
}
