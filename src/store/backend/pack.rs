//! Lays a bundle out so that a lookup reads only the files that it needs, and can still trust each byte.
//!
//! ```text
//! magic │ the table's length, row count and checksum │ table: rows, sorted by path, then the paths │ each file's text
//! ```

use std::borrow::Cow;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_128;

use super::bundle::{Bundle, BundleScope};
use super::interface::{Backend, FileKind, FileOrigin, FolderEntry};
use super::stamp::Stamp;
use crate::model::checksum;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::SourceFile;
use crate::platform;
use crate::store::layout::file_stem;
use crate::yaml::decode;

const MAGIC: &[u8; 8] = b"ctxpack1";
const HEADER_BYTES: usize = 32;
const ROW_BYTES: usize = 32;
/// The bundle's scope is kept like a file, under this name that no file can have.
const SCOPE: &str = ".scope";

/// A [`Bundle`] in a binary form whose files can be read and checked one at a time. Cached bundles are kept so.
pub struct Pack {
    table: Vec<u8>,
    row_count: usize,
    /// The checksum of the table. The table has the checksum of each text, so this identifies the whole bundle.
    pub id: u128,
    storage: PackStorage,
    /// The path that its index is named after.
    index_root: PathBuf,
}

/// Where the bytes of a [`Pack`] are.
enum PackStorage {
    Memory(Vec<u8>),
    Disk(File, PathBuf),
}

/// A row of the table, for one file: where its path starts and ends, where its text does, and the text's checksum.
type PackRow = [u8; ROW_BYTES];

/// Returns where a row's path is, counted from the start of the table.
fn path_range(row: &PackRow) -> Range<usize> {
    number_at(row, 0)..number_at(row, 4)
}

/// Returns where a row's text is, counted from the end of the table.
fn text_range(row: &PackRow) -> Range<usize> {
    number_at(row, 8)..number_at(row, 12)
}

/// Reads a 32-bit number at a byte offset. Past the end, it gives zero.
fn number_at(bytes: &[u8], offset: usize) -> usize {
    let four = bytes.get(offset..).and_then(<[u8]>::first_chunk);
    four.map_or(0, |four| u32::from_le_bytes(*four) as usize)
}

fn encode_number(number: usize) -> Result<[u8; 4]> {
    match u32::try_from(number) {
        Ok(number) => Ok(number.to_le_bytes()),
        Err(_) => Err(Diagnostic::new(Code::Limit, "the bundle is over the limit of 4 GiB")),
    }
}

/// Reads the 128-bit checksum that the header and each row end with.
fn trailing_checksum(bytes: &[u8]) -> u128 {
    bytes.last_chunk().map_or(0, |sum| u128::from_le_bytes(*sum))
}

fn text_checksum(text: &[u8]) -> u128 {
    trailing_checksum(&checksum::of_parts([text]))
}

impl Pack {
    /// Returns the bytes of the pack for a bundle.
    pub fn encode(bundle: &Bundle) -> Result<Vec<u8>> {
        let scope = serde_json::json!(bundle.scope).to_string();
        let mut files = Vec::new();
        if !bundle.scope.is_empty() {
            files.push((SCOPE, &scope));
        }
        files.extend(bundle.files.iter().map(|(path, text)| (path.as_str(), text)));

        let paths_start = files.len() * ROW_BYTES;
        let mut table = Vec::new();
        let mut paths = Vec::new();
        let mut texts = Vec::new();
        for (path, text) in &files {
            table.extend(encode_number(paths_start + paths.len())?);
            paths.extend(path.as_bytes());
            table.extend(encode_number(paths_start + paths.len())?);
            table.extend(encode_number(texts.len())?);
            texts.extend(text.as_bytes());
            table.extend(encode_number(texts.len())?);
            table.extend(text_checksum(text.as_bytes()).to_le_bytes());
        }
        table.append(&mut paths);

        let table_length = encode_number(table.len())?;
        let row_count = encode_number(files.len())?;
        let id = xxh3_128(&table).to_le_bytes();
        Ok([&MAGIC[..], &table_length, &row_count, &id, &table, &texts].concat())
    }

    /// Opens the bytes that [`Pack::encode`] gave. `index_root` is the path that its index is named after.
    pub fn in_memory(bytes: Vec<u8>, index_root: PathBuf) -> Result<Self> {
        let length = bytes.len();
        Self::new(PackStorage::Memory(bytes), length, index_root)
            .ok_or_else(|| Diagnostic::new(Code::BadBundle, "the bundle cannot be laid out"))
    }

    /// Returns the bytes with the checksum that their table needs, so that a fuzzer's changes get past it.
    #[cfg(any(test, fuzzing))]
    pub fn with_table_checksum(bytes: &[u8]) -> Vec<u8> {
        let Some(table) = bytes.get(HEADER_BYTES..HEADER_BYTES + number_at(bytes, 8)) else {
            return bytes.to_vec();
        };
        let checksum = xxh3_128(table).to_le_bytes();
        [&bytes[..HEADER_BYTES - checksum.len()], &checksum, &bytes[HEADER_BYTES..]].concat()
    }

    /// Opens a pack in the cache. Returns `None` if it is cut off, or if its table is damaged.
    pub fn on_disk(file: File, path: PathBuf, index_root: PathBuf) -> Option<Self> {
        let length = usize::try_from(file.metadata().ok()?.len()).ok()?;
        Self::new(PackStorage::Disk(file, path), length, index_root)
    }

    fn new(storage: PackStorage, length: usize, index_root: PathBuf) -> Option<Self> {
        let header = storage.read(0, HEADER_BYTES).filter(|header| header.starts_with(MAGIC))?;
        let table_length = number_at(&header, 8);
        let row_count = number_at(&header, 12);
        let id = trailing_checksum(&header);
        // No checksum covers the row count, but the first path must start where the rows end.
        let first_path_start = number_at(&storage.read(HEADER_BYTES, 4)?, 0);
        if table_length > length
            || first_path_start > table_length
            || row_count * ROW_BYTES != first_path_start
        {
            return None;
        }
        let table =
            storage.read(HEADER_BYTES, table_length).filter(|table| xxh3_128(table) == id)?.into_owned();
        let pack = Self { table, row_count, id, storage, index_root };
        let texts_length = text_range(pack.rows().last()?).end;
        (HEADER_BYTES + table_length + texts_length == length).then_some(pack)
    }

    /// Whether every text is as it was written.
    pub fn is_intact(&self) -> bool {
        self.rows().iter().all(|row| self.text(row).is_some())
    }

    /// Whether it holds a whole store. It does not for a source that is a single rule file.
    pub fn is_store(&self) -> bool {
        self.row(SETTINGS_FILE).is_some()
    }

    fn rows(&self) -> &[PackRow] {
        self.table[..self.row_count * ROW_BYTES].as_chunks().0
    }

    fn path(&self, row: &PackRow) -> &[u8] {
        self.table.get(path_range(row)).unwrap_or_default()
    }

    fn rows_starting_with(&self, start: &str) -> &[PackRow] {
        let first = self.rows().partition_point(|row| self.path(row) < start.as_bytes());
        let rows = &self.rows()[first..];
        &rows[..rows.partition_point(|row| self.path(row).starts_with(start.as_bytes()))]
    }

    fn row(&self, path: &str) -> Option<&PackRow> {
        self.rows_starting_with(path).first().filter(|row| self.path(row) == path.as_bytes())
    }

    /// Reads a row's text. Returns `None` if it does not fit its checksum.
    fn text(&self, row: &PackRow) -> Option<Cow<'_, [u8]>> {
        let Range { start, end } = text_range(row);
        let text = self.storage.read(HEADER_BYTES + self.table.len() + start, end.checked_sub(start)?)?;
        (text_checksum(&text) == trailing_checksum(row)).then_some(text)
    }

    /// Lists the entries of a folder whose paths within it begin with `start`.
    fn entries(&self, folder: &str, start: &str) -> Vec<FolderEntry> {
        let mut entries: Vec<FolderEntry> = Vec::new();
        for row in self.rows_starting_with(&format!("{folder}/{start}")) {
            // If the rows are not sorted, the search may give one of another folder.
            let Some(below) = self.path(row).get(folder.len() + 1..) else { continue };
            let below = String::from_utf8_lossy(below);
            let (name, kind) = match below.split_once('/') {
                Some((subfolder, _)) => (subfolder, FileKind::Folder),
                None => (&*below, FileKind::File),
            };
            let is_listed = match kind {
                FileKind::File => file_stem(name).is_some(),
                // A subfolder has a row for each of its files, and is listed at the first.
                FileKind::Folder => entries.last().is_none_or(|last| last.name != name),
            };
            if is_listed {
                let stamp = Some(Stamp(trailing_checksum(row)));
                entries.push(FolderEntry { name: name.into(), kind: Ok(kind), stamp });
            }
        }
        entries
    }
}

impl PackStorage {
    fn read(&self, start: usize, length: usize) -> Option<Cow<'_, [u8]>> {
        match self {
            Self::Memory(bytes) => bytes.get(start..start + length).map(Cow::Borrowed),
            Self::Disk(file, _) => {
                let mut bytes = vec![0; length];
                platform::read_at(file, &mut bytes, start as u64).ok()?;
                Some(bytes.into())
            }
        }
    }
}

impl Backend for Pack {
    fn list(&self, folder: &str) -> Result<Vec<FolderEntry>> {
        Ok(self.entries(folder, ""))
    }

    fn find(&self, folder: &str, stem: &str) -> Option<Vec<FolderEntry>> {
        if !stem.is_ascii() || stem.contains('/') {
            return None;
        }
        let folders = self.entries(folder, &format!("{stem}/"));
        let files = self.entries(folder, &format!("{stem}."));
        Some(folders.into_iter().chain(files).filter(|entry| entry.stem() == stem).collect())
    }

    fn read(&self, path: &str) -> Result<Arc<SourceFile>> {
        self.read_stamped(path).map(|(file, _)| file)
    }

    fn read_stamped(&self, path: &str) -> Result<(Arc<SourceFile>, Option<Stamp>)> {
        let row =
            self.row(path).ok_or_else(|| Diagnostic::new(Code::Io, format!("the bundle has no {path}")))?;
        let Some(text) = self.text(row) else {
            if let PackStorage::Disk(_, cached) = &self.storage {
                _ = std::fs::remove_file(cached);
            }
            let message = "the copy in the cache was damaged, and has been dropped";
            return Err(Diagnostic::new(Code::Unavailable, message).help("try again"));
        };
        let file = decode::read(path, &text[..], text.len() as u64)?;
        Ok((file, Some(Stamp(trailing_checksum(row)))))
    }

    fn index_root(&self) -> Option<(&Path, FileOrigin)> {
        Some((&self.index_root, FileOrigin::Disk))
    }

    fn scope(&self) -> Result<BundleScope> {
        if self.row(SCOPE).is_none() {
            return Ok(BundleScope::new());
        }
        serde_json::from_str(&self.read(SCOPE)?.text)
            .map_err(|_| Diagnostic::new(Code::BadBundle, "the bundle's scope cannot be read"))
    }
}
