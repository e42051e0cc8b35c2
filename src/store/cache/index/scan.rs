//! Builds a catalog: compares the rule files with their index, and parses those that have changed.

use std::sync::Arc;

use foldhash::HashMap;

use super::catalog::{Catalog, CatalogFile, FileRules, FreshlyParsed, RowId};
use super::layout::{Digest, file_digest};
use super::location::{IndexLocation, secret_marks_digest};
use super::reader::IndexReader;
use super::update::update_index;
use crate::parallel;
use crate::store::backend::stamp::Stamp;
use crate::store::load::loader::Loader;
use crate::store::load::walk::LayerFiles;

/// A rule file as its folder's listing shows it, before it is read.
struct UnreadFile<'a> {
    /// The position of the file's layer among those that are scanned.
    layer: usize,
    path: &'a Arc<str>,
    stamp: Option<Stamp>,
}

/// The rows of the open indexes, by what a file can be recognised by.
#[derive(Default)]
struct KnownRows {
    by_stamp: HashMap<Stamp, RowId>,
    by_digest: HashMap<Digest, RowId>,
}

impl Catalog {
    /// Builds the catalog of the files of `layers`, and brings their index up to date.
    ///
    /// `label` tells this index from the store's others. Returns `None` if the store has no cache.
    pub fn scan(label: &str, layers: &[&LayerFiles], loader: &Loader) -> Option<Self> {
        let location = IndexLocation::new(label, loader)?;
        let listed = list_files(layers);
        let mut indexes: Vec<IndexReader> = location.open_own().into_iter().collect();
        let is_current = indexes.first().is_some_and(|own| has_same_stamps(own, &listed));
        if !is_current {
            indexes.extend(location.open_other());
        }
        // A plain lookup has no time to read the schemas, and masks nothing by them.
        if !indexes.is_empty() && (!is_current || loader.masks_marked_secrets) {
            let secret_marks = secret_marks_digest(loader);
            indexes.retain(|index| index.header.secret_marks == secret_marks);
        }
        let files = if is_current && !indexes.is_empty() {
            let rows = listed.iter().enumerate();
            rows.map(|(row, file)| file.with_row(RowId { index: 0, row }, &indexes)).collect()
        } else {
            find_or_parse(&listed, &indexes, layers, loader)
        };
        let scopes = layers.iter().map(|layer| layer.scope.clone()).collect();
        let catalog = Self::new(indexes, files, scopes);
        for file in &catalog.files {
            loader.aliases.add(&file.path, catalog.alias_memory_of(file));
        }
        update_index(&catalog, &location, loader);
        Some(catalog)
    }
}

fn list_files<'a>(layers: &[&'a LayerFiles]) -> Vec<UnreadFile<'a>> {
    let mut listed = Vec::new();
    for (number, layer) in layers.iter().enumerate() {
        listed.extend(layer.files.iter().map(|file| UnreadFile {
            layer: number,
            path: &file.path,
            stamp: file.stamp.map(|stamp| stamp.at(&file.path)),
        }));
    }
    listed
}

/// Whether the index has exactly these files, in this order, and their stamps show that none has changed.
fn has_same_stamps(index: &IndexReader, files: &[UnreadFile<'_>]) -> bool {
    index.rows.len() == files.len()
        && index.rows.iter().zip(files).all(|(row, file)| row.stamp.is_some() && row.stamp == file.stamp)
}

/// Finds each file in an index by its stamp, and reads the remaining files in parallel.
fn find_or_parse(
    listed: &[UnreadFile<'_>],
    indexes: &[IndexReader],
    layers: &[&LayerFiles],
    loader: &Loader,
) -> Vec<CatalogFile> {
    let known = KnownRows::new(indexes);
    let unknown: Vec<_> = listed.iter().filter(|file| known.find_by_stamp(file).is_none()).collect();
    let mut read =
        parallel::map_with_progress("reading files", &unknown, |file| file.read(&known, layers, loader))
            .into_iter();
    let files = listed.iter().filter_map(|file| match known.find_by_stamp(file) {
        Some(id) => Some(file.with_row(id, indexes)),
        None => read.next(),
    });
    files.collect()
}

impl KnownRows {
    fn new(indexes: &[IndexReader]) -> Self {
        let mut known = Self::default();
        // In reverse, so that a file that is in both indexes is taken from the first.
        for (index, reader) in indexes.iter().enumerate().rev() {
            for (number, row) in reader.rows.iter().enumerate() {
                let id = RowId { index, row: number };
                if let Some(stamp) = row.stamp {
                    known.by_stamp.insert(stamp, id);
                }
                known.by_digest.insert(row.digest, id);
            }
        }
        known
    }

    fn find_by_stamp(&self, file: &UnreadFile<'_>) -> Option<RowId> {
        self.by_stamp.get(&file.stamp?).copied()
    }
}

impl UnreadFile<'_> {
    /// Returns this file for the catalog, with its rules in a row of one of `indexes`.
    fn with_row(&self, id: RowId, indexes: &[IndexReader]) -> CatalogFile {
        CatalogFile {
            path: Arc::clone(self.path),
            layer: self.layer,
            stamp: self.stamp,
            digest: indexes[id.index].rows[id.row].digest,
            rules: FileRules::Indexed(id),
        }
    }

    /// Reads this file, and parses it unless an index has its text. A file with a new stamp may have the same text.
    fn read(&self, known: &KnownRows, layers: &[&LayerFiles], loader: &Loader) -> CatalogFile {
        let read = loader.files.read_stamped(self.path);
        let mut digest = Digest::default();
        let mut stamp = None;
        let mut row = None;
        if let Ok((source, settled_stamp)) = &read {
            digest = file_digest(source);
            stamp = settled_stamp.map(|stamp| stamp.at(self.path));
            row = known.by_digest.get(&digest);
        }
        let rules = if let Some(id) = row {
            FileRules::Indexed(*id)
        } else {
            let source = read.map(|(source, _)| source);
            let (file, problems) = loader.parse(self.path, source, &layers[self.layer].scope);
            let parsed = FreshlyParsed::new(file, problems);
            if loader.masks_marked_secrets {
                // This is called for its side effect, which masks the marked values in excerpts of the file.
                parsed.is_indexable(loader);
            }
            FileRules::Parsed(Box::new(parsed))
        };
        CatalogFile { path: Arc::clone(self.path), layer: self.layer, stamp, digest, rules }
    }
}
