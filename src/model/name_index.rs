//! Defines [`NameIndex`], which finds a field of a wide mapping, or a value of a long list, without a search through all.

use std::hash::BuildHasher;

/// Up to this many fields, a search through all of them is about as quick as an index.
pub const MAX_UNINDEXED: usize = 32;

/// The positions of some names, sorted by their hashes. It holds no copy of the names.
#[derive(Clone, Debug)]
pub struct NameIndex {
    hasher: foldhash::fast::RandomState,
    positions_by_hash: Vec<(u64, usize)>,
}

impl NameIndex {
    pub fn new<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        let hasher = foldhash::fast::RandomState::default();
        let mut positions_by_hash: Vec<_> = names.map(|name| hasher.hash_one(name)).zip(0..).collect();
        positions_by_hash.sort_unstable();
        Self { hasher, positions_by_hash }
    }

    /// Lists the positions that may have this name, lowest first. The caller must compare the names.
    pub fn candidates(&self, name: &str) -> impl Iterator<Item = usize> {
        let wanted = self.hasher.hash_one(name);
        let start = self.positions_by_hash.partition_point(|(hash, _)| *hash < wanted);
        let entries = self.positions_by_hash[start..].iter().take_while(move |(hash, _)| *hash == wanted);
        entries.map(|(_, position)| *position)
    }
}
