//! Keeps the compiled regular expressions of the whole program, within a fixed amount of memory.
//!
//! Rules with the same pattern share it. One that has had to make room is compiled again when it is next tested, so
//! the cache changes no result.

use std::sync::{Arc, LazyLock, Mutex, PoisonError, RwLock};

use super::compiled::{self, CompiledRegex, RegexSource, TextKind};
use crate::model::OrderedMap;

const MAX_MEMORY: usize = 768 << 20;
/// Only one thread at a time compiles an expression that is larger than this.
const LARGE_SIZE: usize = 1 << 20;
/// The tables that speed up matching grow with the texts that they have seen. This many expressions get large ones.
const EXPRESSIONS_WITH_LARGE_TABLES: usize = 64;
const LARGE_TABLE_BYTES: usize = 2 << 20;
const SMALL_TABLE_BYTES: usize = 12 << 10;

static CACHE: LazyLock<RwLock<RegexCache>> = LazyLock::new(RwLock::default);
static COMPILING_LARGE: Mutex<()> = Mutex::new(());

/// The compiled expressions, by the fingerprint of their source and the texts that they are for.
#[derive(Default)]
struct RegexCache {
    entries: OrderedMap<(u128, TextKind), Arc<CompiledRegex>>,
    memory: usize,
}

/// Returns the compiled form of an expression, or `None` if it is too large to compile.
pub fn compiled(source: &RegexSource, kind: TextKind) -> Option<Arc<CompiledRegex>> {
    let key = (source.fingerprint, kind);
    if let Some(known) = CACHE.read().unwrap_or_else(PoisonError::into_inner).entries.get(&key) {
        return Some(Arc::clone(known));
    }
    let _turn = (source.size > LARGE_SIZE).then(|| COMPILING_LARGE.lock());
    let mut cache = CACHE.write().unwrap_or_else(PoisonError::into_inner);
    if let Some(compiled_meanwhile) = cache.entries.get(&key) {
        return Some(Arc::clone(compiled_meanwhile));
    }
    let table_bytes = cache.table_bytes_for(source);
    cache.make_room(compiled::memory_for(source.size, table_bytes));
    drop(cache);

    let compiled = Arc::new(CompiledRegex::new(source, kind, table_bytes)?);
    let mut cache = CACHE.write().unwrap_or_else(PoisonError::into_inner);
    cache.memory += compiled.memory;
    if let Some(replaced) = cache.entries.insert(key, Arc::clone(&compiled)) {
        cache.memory -= replaced.memory;
    }
    Some(compiled)
}

impl RegexCache {
    fn table_bytes_for(&self, source: &RegexSource) -> usize {
        if self.entries.len() < EXPRESSIONS_WITH_LARGE_TABLES {
            return LARGE_TABLE_BYTES;
        }
        LARGE_TABLE_BYTES.min(SMALL_TABLE_BYTES + source.ascii_size)
    }

    /// Drops entries at random. Lookups test patterns in the same order each time, so the oldest is the next needed.
    fn make_room(&mut self, needed: usize) {
        while self.memory + needed > MAX_MEMORY && !self.entries.is_empty() {
            let position = fastrand::usize(..self.entries.len());
            if let Some((_, dropped)) = self.entries.swap_remove_index(position) {
                self.memory -= dropped.memory;
            }
        }
    }
}
