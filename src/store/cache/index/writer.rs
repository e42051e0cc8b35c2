//! Writes a new index from the files that were just parsed, and from what the old indexes have for the other files.

use std::io;

use super::catalog::{Catalog, CatalogIndex, FileRules};
use super::codec::{Codec, encode_slice};
use super::layout::{
    BlockRef, ENTRIES_PER_PAGE, ENTRY_BYTES, FileRow, HEADER_BYTES, IndexHeader, PageRef, TableEntry,
    checksum,
};
use super::segment::FileSegment;
use super::terms::{self, TermKind, TermList};
use crate::store::cache::folder::CacheFileWriter;

/// The reason why a new index did not replace the old one.
pub enum NotSaved {
    /// The new index would have been the same as the old.
    NothingToAdd,
    /// A part that had to be copied from an old index is damaged.
    Damaged,
    Io(io::Error),
}

impl From<io::Error> for NotSaved {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// The rule files whose segments have been written to the new index.
struct WrittenFiles {
    rows: Vec<FileRow>,
    /// For each file of the catalog, its row in the new index, or `None` if it is left out.
    row_of_file: Vec<Option<u32>>,
}

impl WrittenFiles {
    /// Translates a row of an old index to the row of the same file in the new index.
    fn new_row(&self, old_index: &CatalogIndex, old_row: usize) -> Option<u32> {
        self.row_of_file[old_index.file_of_row(old_row)?]
    }
}

/// Writes the index of a catalog's files.
///
/// `segments` has an item for each of those files, which is set if the file was parsed and can be indexed. `header`
/// needs only its digests.
pub fn write_index(
    out: &mut CacheFileWriter<'_>,
    catalog: &Catalog,
    segments: Vec<Option<FileSegment>>,
    mut header: IndexHeader,
) -> Result<(), NotSaved> {
    out.append(&[0; HEADER_BYTES])?;
    let mut entries = Vec::new();
    let written = write_segments(out, catalog, segments, &mut entries)?;
    copy_old_entries(catalog, &written, &mut entries).ok_or(NotSaved::Damaged)?;
    header.page_directory = write_table(out, entries)?;
    header.rows = write_list(out, &written.rows)?;
    for kind in TermKind::ALL {
        let terms = encode_terms(kind, catalog, &written).ok_or(NotSaved::Damaged)?;
        kind.set_block(&mut header, write_block(out, &terms)?);
    }
    out.overwrite_start(&header.to_bytes().ok_or(NotSaved::Damaged)?)?;
    Ok(())
}

fn write_block(out: &mut CacheFileWriter<'_>, bytes: &[u8]) -> io::Result<BlockRef> {
    let block = BlockRef {
        offset: out.length(),
        length: bytes.len().try_into().map_err(io::Error::other)?,
        checksum: checksum(bytes),
    };
    out.append(bytes)?;
    Ok(block)
}

fn write_list<T: Codec>(out: &mut CacheFileWriter<'_>, items: &[T]) -> Result<BlockRef, NotSaved> {
    let mut bytes = Vec::new();
    encode_slice(items, &mut bytes).ok_or(NotSaved::Damaged)?;
    Ok(write_block(out, &bytes)?)
}

/// Writes the segment of each file that has one, and adds the table entries of the parsed files to `entries`.
fn write_segments(
    out: &mut CacheFileWriter<'_>,
    catalog: &Catalog,
    segments: Vec<Option<FileSegment>>,
    entries: &mut Vec<TableEntry>,
) -> Result<WrittenFiles, NotSaved> {
    let mut rows = Vec::new();
    let mut row_of_file = vec![None; catalog.files.len()];
    for (number, (file, segment)) in catalog.files.iter().zip(segments).enumerate() {
        let row = u32::try_from(rows.len()).map_err(io::Error::other)?;
        let bytes = match (&file.rules, segment) {
            (FileRules::Indexed(id), _) => {
                let old_index = &catalog.indexes[id.index].reader;
                old_index.read(old_index.rows[id.row].segment).ok_or(NotSaved::Damaged)?
            }
            (FileRules::Parsed(_), Some(segment)) => {
                entries.extend(segment.entries.into_iter().map(|entry| TableEntry { row, ..entry }));
                segment.bytes
            }
            (FileRules::Parsed(_), None) => continue,
        };
        row_of_file[number] = Some(row);
        let alias_memory = catalog.alias_memory_of(file);
        rows.push(FileRow {
            stamp: file.stamp,
            digest: file.digest,
            segment: write_block(out, &bytes)?,
            alias_memory,
        });
    }
    Ok(WrittenFiles { rows, row_of_file })
}

/// Adds the table entries that the old indexes have for unchanged files to `entries`, with their new rows.
fn copy_old_entries(catalog: &Catalog, written: &WrittenFiles, entries: &mut Vec<TableEntry>) -> Option<()> {
    for index in &catalog.indexes {
        index.reader.visit_all(|entry| {
            if let Some(row) = written.new_row(index, entry.row as usize) {
                entries.push(TableEntry { row, ..entry });
            }
        })?;
    }
    Some(())
}

/// Writes the pages of the table and then the page directory, and returns where the directory is.
fn write_table(out: &mut CacheFileWriter<'_>, mut entries: Vec<TableEntry>) -> Result<BlockRef, NotSaved> {
    // The stable sort is the quicker one here, since it finds the runs that are in order already.
    entries.sort_by_key(|entry| entry.key);
    let mut directory = Vec::new();
    for page in entries.chunks(ENTRIES_PER_PAGE) {
        let mut bytes = Vec::with_capacity(page.len() * ENTRY_BYTES);
        for entry in page {
            entry.encode(&mut bytes).ok_or(NotSaved::Damaged)?;
        }
        directory.push(PageRef { first_key: page[0].key, block: write_block(out, &bytes)? });
    }
    write_list(out, &directory)
}

/// Encodes the terms of one kind of all files in the new index. Returns `None` if an old index is damaged.
fn encode_terms(kind: TermKind, catalog: &Catalog, written: &WrittenFiles) -> Option<Vec<u8>> {
    let old_blocks: Vec<_> =
        catalog.indexes.iter().map(|index| index.reader.read_terms(kind)).collect::<Option<_>>()?;
    let mut list = TermList::default();
    for (index, bytes) in catalog.indexes.iter().zip(&old_blocks) {
        terms::visit_encoded(bytes, |term, old_rows| {
            for row in old_rows.filter_map(|old_row| written.new_row(index, old_row)) {
                list.add(term, row as usize);
            }
        })?;
    }
    for (file, row) in catalog.files.iter().zip(&written.row_of_file) {
        if let Some(parsed) = file.parsed()
            && let Some(row) = row
        {
            kind.visit_in(&parsed.file.rules, |term| list.add(term, *row as usize));
        }
    }
    Some(list.to_bytes())
}
