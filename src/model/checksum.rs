//! SHA-256, for what is told apart by its bytes.

use std::fmt::Write;

use sha2::{Digest, Sha256};

pub type Sum = [u8; 32];

/// Each part counts with its length, so that no two lists have the same bytes.
pub fn of_parts<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Sum {
    let add =
        |sum: Sha256, part: &[u8]| sum.chain_update((part.len() as u64).to_le_bytes()).chain_update(part);
    parts.into_iter().fold(Sha256::new(), add).finalize().into()
}

pub fn spell(sum: &[u8]) -> String {
    sum.iter().fold(String::new(), |mut text, byte| {
        _ = write!(text, "{byte:02x}");
        text
    })
}

pub fn hex(bytes: &[u8]) -> String {
    spell(&Sha256::digest(bytes))
}
