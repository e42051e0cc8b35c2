//! Defines the format of an index file.
//!
//! ```text
//! header │ a segment for each rule file │ the table's pages │ page directory │ rows │ terms
//! ```
//!
//! - A *segment* holds the encoded rules of one rule file, and a *row* says which version of which file that is.
//! - The *table* finds a rule in a segment by its key and its guard. A *guard* is an equality in the rule's
//!   conditions, such as `country: DE`, without which the rule cannot apply.
//! - The table also has an entry for each value that a file's conditions name, which points to one such rule.
//! - The *terms* list the keys, attributes, rule types and references that each file uses.
//!
//! Each part is reached, from the header down, through a [`BlockRef`] that has its checksum.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::codec::{Codec, Decoder, codec_for_struct, codec_via};
use crate::model::checksum::of_parts;
use crate::model::loose_text::loose;
use crate::model::source::SourceFile;
use crate::store::backend::stamp::Stamp;

/// A SHA-256 hash. With a weaker one, somebody could craft an edit that `diff` takes for no change.
pub type Digest = [u8; 32];

/// The position and the checksum of a run of bytes in an index file.
#[derive(Clone, Copy, Default)]
pub struct BlockRef {
    pub offset: u64,
    pub length: u32,
    pub checksum: u64,
}

/// The start of an index file, which says what the index is valid for and where its parts are.
#[derive(Clone, Default)]
pub struct IndexHeader {
    /// The digest of what the rules depend on besides their files: the program, the store's path and its settings.
    pub identity: Digest,
    /// The digest of the schemas that mark values as secret.
    pub secret_marks: Digest,
    pub page_directory: BlockRef,
    pub rows: BlockRef,
    pub attributes: BlockRef,
    pub rule_types: BlockRef,
    pub keys: BlockRef,
    pub references: BlockRef,
}

/// What an index records about one rule file.
#[derive(Clone)]
pub struct FileRow {
    /// `None` if the file had no stamp that could be trusted, so that it must be read and its digest compared.
    pub stamp: Option<Stamp>,
    /// The result of [`file_digest`].
    pub digest: Digest,
    pub segment: BlockRef,
    /// The memory that the file's aliases expand to.
    pub alias_memory: usize,
}

/// The two hashes that the table is sorted by. A collision is harmless: a lookup only gets a rule too many.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableKey {
    pub key_hash: u64,
    pub guard_hash: u32,
}

/// An entry of the table, which points to one encoded rule. A rule has an entry for each value of its guard.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableEntry {
    pub key: TableKey,
    /// The number of the [`FileRow`] of the rule's file.
    pub row: u32,
    /// The rule's offset in that row's segment.
    pub start: u32,
    pub length: u32,
    pub checksum: u64,
}

/// An item of the page directory, which says where a page of the table is and which key it starts with.
pub struct PageRef {
    pub first_key: TableKey,
    pub block: BlockRef,
}

/// The length of an encoded [`IndexHeader`]: two digests, six block references and a checksum.
pub const HEADER_BYTES: usize = 2 * 32 + 6 * 20 + 8;
/// The length of an encoded [`TableEntry`]: two hashes, three numbers and a checksum.
pub const ENTRY_BYTES: usize = 8 + 4 + 3 * 4 + 8;
pub const ENTRIES_PER_PAGE: usize = 256;

codec_for_struct! {
    BlockRef { offset, length, checksum }
    IndexHeader { identity, secret_marks, page_directory, rows, attributes, rule_types, keys, references }
    FileRow { stamp, digest, segment, alias_memory }
    TableKey { key_hash, guard_hash }
    TableEntry { key, row, start, length, checksum }
    PageRef { first_key, block }
}

codec_via! {
    Stamp: |this| this.0, |number: u128| Some(Self(number));
}

/// Returns the checksum by which damage to a part of an index is detected.
pub fn checksum(bytes: &[u8]) -> u64 {
    xxh3_64(bytes)
}

/// Returns the digest of a file's path and text.
pub fn file_digest(file: &SourceFile) -> Digest {
    of_parts([file.path.as_bytes(), file.text.as_bytes()])
}

impl IndexHeader {
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.encode(&mut bytes)?;
        checksum(&bytes).encode(&mut bytes)?;
        Some(bytes)
    }

    pub fn from_bytes(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let (fields, stored_checksum) = bytes.split_last_chunk()?;
        if checksum(fields) != u64::from_le_bytes(*stored_checksum) {
            return None;
        }
        Self::decode(&mut Decoder::new(fields))
    }
}

impl TableKey {
    /// Returns the table key of those rules of `key` that have no guard. It sorts before all others of that key.
    pub fn unguarded(key: &str) -> Self {
        Self { key_hash: xxh3_64(key.as_bytes()), guard_hash: 0 }
    }

    /// Returns the table key of the same key's rules that are guarded by `attribute: value`.
    pub fn guarded(self, attribute: &str, value: &str) -> Self {
        let hash = xxh3_64_with_seed(value.as_bytes(), xxh3_64(attribute.as_bytes()));
        Self { guard_hash: u32::try_from(hash >> 32).unwrap_or_default(), ..self }
    }

    /// Returns the table key under which a file notes that it names this value of an attribute.
    ///
    /// Values with the same loose form share a `key_hash`. That is a small number, so that all such entries are on the
    /// first pages, and a context with many attributes reads few of them.
    pub fn named_value(attribute: &str, value: &str) -> Self {
        let hash = xxh3_64_with_seed(loose(value).as_bytes(), xxh3_64(attribute.as_bytes()));
        Self { key_hash: hash >> 16, guard_hash: 0 }.guarded(attribute, value)
    }

    /// Returns the least table key that a rule of the same key can have.
    pub fn first_of_key(self) -> Self {
        Self { guard_hash: 0, ..self }
    }

    /// Returns the greatest table key that a rule of the same key can have.
    pub fn last_of_key(self) -> Self {
        Self { guard_hash: u32::MAX, ..self }
    }
}
