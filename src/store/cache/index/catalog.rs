//! Records where the current rules of each rule file are: in an index, or in memory because it was just parsed.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::layout::{Digest, file_digest};
use super::reader::IndexReader;
use super::terms::{self, IndexTerm, TermKind};
use crate::model::Text;
use crate::model::attribute_use::AttributeUses;
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::source::SourceFile;
use crate::parallel;
use crate::store::backend::interface::Backend;
use crate::store::backend::stamp::Stamp;
use crate::store::load::loaded_file::LoadedFile;
use crate::store::load::loader::Loader;
use crate::store::load::secret_marks;

/// The rule files of one or more layers as they are now, each with the place where its rules can be had.
///
/// A method that reads an index returns `None` if the index turns out to be damaged.
pub struct Catalog {
    /// The usable indexes: at most one for the files on disk, and one for the files in git.
    pub(super) indexes: Vec<CatalogIndex>,
    /// The files, layer by layer. A file's *number* is its position here.
    pub(super) files: Vec<CatalogFile>,
    /// The conditions of each layer.
    pub(super) scopes: Vec<Scope>,
    /// Where the rules of each key are in the parsed files. It is built when it is first needed.
    parsed_by_key: OnceLock<HashMap<Text, Vec<ParsedRuleId>>>,
    /// How the parsed files use each attribute. It is built when it is first needed.
    parsed_uses: OnceLock<AttributeUses>,
}

/// An index that a [`Catalog`] takes rules from.
pub(super) struct CatalogIndex {
    pub reader: IndexReader,
    /// For each row, the number of the file whose rules it provides, or `None` if the row is not used.
    file_of_row: Vec<Option<usize>>,
}

/// A rule file in a [`Catalog`].
pub(super) struct CatalogFile {
    pub path: Arc<str>,
    /// The position of the file's layer in [`Catalog::scopes`].
    pub layer: usize,
    pub stamp: Option<Stamp>,
    pub digest: Digest,
    pub rules: FileRules,
}

/// Where the rules of a [`CatalogFile`] are.
pub(super) enum FileRules {
    Indexed(RowId),
    Parsed(Box<FreshlyParsed>),
}

/// The position of a row among the indexes of a [`Catalog`].
#[derive(Clone, Copy)]
pub(super) struct RowId {
    pub index: usize,
    pub row: usize,
}

/// A rule file that had to be parsed, because no index has its current text.
pub(super) struct FreshlyParsed {
    pub file: LoadedFile,
    problems: Vec<Diagnostic>,
    is_indexable: OnceLock<bool>,
}

/// The position of a rule among the parsed files of a [`Catalog`].
struct ParsedRuleId {
    file: usize,
    position: usize,
}

impl CatalogIndex {
    /// Returns the number of the file whose rules `row` provides, or `None` if the row is not used.
    pub fn file_of_row(&self, row: usize) -> Option<usize> {
        self.file_of_row.get(row).copied().flatten()
    }

    /// Whether a row is for a file that has since been changed or removed.
    pub fn has_unused_row(&self) -> bool {
        self.file_of_row.contains(&None)
    }
}

impl CatalogFile {
    pub fn parsed(&self) -> Option<&FreshlyParsed> {
        match &self.rules {
            FileRules::Parsed(parsed) => Some(parsed),
            FileRules::Indexed(_) => None,
        }
    }
}

impl FreshlyParsed {
    pub fn new(file: LoadedFile, problems: Vec<Diagnostic>) -> Self {
        Self { file, problems, is_indexable: OnceLock::new() }
    }

    /// Whether the file may go into an index: its rules follow from its text and the settings alone, and none of them
    /// has a secret in plain text.
    pub fn is_indexable(&self, loader: &Loader) -> bool {
        *self.is_indexable.get_or_init(|| {
            // This comes first, since it also masks those values in excerpts of the file.
            let has_marked_secret = loader
                .marks()
                .is_some_and(|schemas| secret_marks::mask_marked_secrets(&mut self.file.clone(), schemas));
            !has_marked_secret
                && self.problems.is_empty()
                && self.file.plain_secrets.is_empty()
                && self.file.rules.iter().all(|rule| rule.version_mismatch(&loader.settings).is_none())
        })
    }
}

impl Catalog {
    /// Logs for each file where its rules come from.
    pub(super) fn new(readers: Vec<IndexReader>, files: Vec<CatalogFile>, scopes: Vec<Scope>) -> Self {
        let mut indexes: Vec<_> = readers
            .into_iter()
            .map(|reader| CatalogIndex { file_of_row: vec![None; reader.rows.len()], reader })
            .collect();
        for (number, file) in files.iter().enumerate() {
            match &file.rules {
                FileRules::Indexed(id) => {
                    indexes[id.index].file_of_row[id.row] = Some(number);
                    log::info!("{} is unchanged, so its rules come from the index", file.path);
                }
                FileRules::Parsed(parsed) => parsed.file.log(),
            }
        }
        Self { indexes, files, scopes, parsed_by_key: OnceLock::new(), parsed_uses: OnceLock::new() }
    }

    /// Returns the memory that a file's aliases expand to.
    pub(super) fn alias_memory_of(&self, file: &CatalogFile) -> usize {
        match &file.rules {
            FileRules::Indexed(id) => self.indexes[id.index].reader.rows[id.row].alias_memory,
            FileRules::Parsed(parsed) => parsed.file.alias_memory,
        }
    }

    pub(super) fn parsed_files(&self) -> impl Iterator<Item = &FreshlyParsed> {
        self.files.iter().filter_map(CatalogFile::parsed)
    }

    pub(super) fn parsed_attribute_uses(&self) -> &AttributeUses {
        self.parsed_uses
            .get_or_init(|| AttributeUses::of(self.parsed_files().flat_map(|parsed| &parsed.file.rules)))
    }

    /// Returns the problems of all files. A file with a problem is never indexed.
    pub fn problems(&self) -> impl Iterator<Item = &Diagnostic> {
        self.parsed_files().flat_map(|parsed| &parsed.problems)
    }

    /// Removes this catalog's indexes from the cache, so that the next command starts afresh.
    pub fn discard_indexes(&self, loader: &Loader) {
        log::info!("dropped the index: it is damaged, or a file has just changed");
        let Some(cache) = &loader.cache else { return };
        for index in &self.indexes {
            cache.remove(&index.reader.name);
        }
    }

    /// Loads a file without any of its rules.
    ///
    /// The text of an indexed file is read only when a message needs it. A loader that masks secrets is for output in
    /// which places are part of the answer, so it reads the text at once, and gets `None` if that has changed.
    pub(super) fn load_without_rules(&self, file: &CatalogFile, loader: &Loader) -> Option<LoadedFile> {
        let scope = self.scopes[file.layer].clone();
        if let Some(parsed) = file.parsed() {
            return Some(LoadedFile {
                plain_secrets: parsed.file.plain_secrets.clone(),
                is_broken: parsed.file.is_broken,
                ..LoadedFile::empty(Arc::clone(&parsed.file.source), scope)
            });
        }
        let source = if loader.masks_marked_secrets {
            read_if_unchanged(&*loader.files, &file.path, &file.digest)?
        } else {
            let backend = Arc::clone(&loader.files);
            let path = Arc::clone(&file.path);
            let digest = file.digest;
            SourceFile::lazy(&loader.files.name_of(&file.path), move || {
                let source = read_if_unchanged(&*backend, &path, &digest);
                source.map(|source| source.text.clone()).unwrap_or_default()
            })
        };
        Some(LoadedFile::empty(source, scope))
    }

    /// Loads an indexed file with all its rules. Also returns `None` if the file is not indexed.
    fn load_from_index(&self, file: &CatalogFile, loader: &Loader) -> Option<LoadedFile> {
        let FileRules::Indexed(id) = file.rules else { return None };
        loader.files.count_as_read(&file.path);
        let mut loaded = self.load_without_rules(file, loader)?;
        loaded.rules = self.indexes[id.index].reader.read_all_rules(id.row, &loaded.source)?;
        Some(loaded)
    }

    /// Loads every file with all its rules, and also returns the files' problems. It discards a damaged index.
    pub fn into_loaded_files(self, loader: &Loader) -> Option<(Vec<LoadedFile>, Vec<Diagnostic>)> {
        let from_index = parallel::map(&self.files, |file| self.load_from_index(file, loader));
        let is_damaged = self
            .files
            .iter()
            .zip(&from_index)
            .any(|(file, loaded)| file.parsed().is_none() && loaded.is_none());
        if is_damaged {
            self.discard_indexes(loader);
            return None;
        }
        let problems = self.problems().cloned().collect();
        let mut files = Vec::with_capacity(self.files.len());
        for (file, loaded) in self.files.into_iter().zip(from_index) {
            files.push(match file.rules {
                FileRules::Parsed(parsed) => parsed.file,
                FileRules::Indexed(_) => loaded?,
            });
        }
        Some((files, problems))
    }

    /// Visits the terms of the files whose numbers `is_wanted` accepts. A term may be visited more than once.
    pub(super) fn visit_terms(
        &self,
        kind: TermKind,
        is_wanted: &dyn Fn(usize) -> bool,
        mut visit: impl FnMut(IndexTerm<'_>),
    ) -> Option<()> {
        for index in &self.indexes {
            terms::visit_encoded(&index.reader.read_terms(kind)?, |term, rows| {
                if rows.filter_map(|row| index.file_of_row(row)).any(is_wanted) {
                    visit(term);
                }
            })?;
        }
        for (number, file) in self.files.iter().enumerate() {
            if let Some(parsed) = file.parsed()
                && is_wanted(number)
            {
                kind.visit_in(&parsed.file.rules, &mut visit);
            }
        }
        Some(())
    }

    /// Returns the rules that the parsed files have for `key`, each with the number of its file.
    pub(super) fn parsed_rules(&self, key: &str) -> impl Iterator<Item = (usize, &Rule)> {
        let by_key = self.parsed_by_key.get_or_init(|| self.group_parsed_rules());
        by_key.get(key).into_iter().flatten().filter_map(|id| {
            let parsed = self.files[id.file].parsed()?;
            Some((id.file, parsed.file.rules.get(id.position)?))
        })
    }

    fn group_parsed_rules(&self) -> HashMap<Text, Vec<ParsedRuleId>> {
        let mut by_key: HashMap<Text, Vec<_>> = HashMap::default();
        for (number, file) in self.files.iter().enumerate() {
            let Some(parsed) = file.parsed() else { continue };
            for rule in &parsed.file.rules {
                let id = ParsedRuleId { file: number, position: rule.position };
                by_key.entry(rule.key.clone()).or_default().push(id);
            }
        }
        by_key
    }
}

/// Reads a file, if it still has the digest that its indexed rules were made from.
fn read_if_unchanged(backend: &dyn Backend, path: &str, digest: &Digest) -> Option<Arc<SourceFile>> {
    let _guard = backend.read_guard();
    backend.read(path).ok().filter(|source| file_digest(source) == *digest)
}
