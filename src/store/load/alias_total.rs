//! Counts what the aliases of many files expand to. Each file has its own limit, but many could still fill all memory.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::model::diagnostic::Result;
use crate::model::limits;

/// The memory that the aliases of the files read so far expand to.
///
/// A file is measured before it is expanded, and is counted whether it is parsed or comes from the index. So the
/// verdict on a set of files depends neither on their order nor on the cache.
#[derive(Default)]
pub struct AliasTotal {
    counted: Mutex<CountedFiles>,
    is_over_limit: AtomicBool,
}

#[derive(Default)]
struct CountedFiles {
    /// A command may read a file more than once, and it counts once.
    paths: foldhash::HashSet<Box<str>>,
    memory: usize,
    /// The memory and the path of the file that adds most. Of several, it is the first by path.
    largest: (usize, Reverse<Box<str>>),
}

impl AliasTotal {
    /// Counts a file, and returns whether there is room to expand its aliases.
    pub fn add(&self, path: &str, memory: usize) -> bool {
        if memory == 0 {
            return true;
        }
        let mut counted = self.counted.lock().unwrap_or_else(PoisonError::into_inner);
        if counted.paths.insert(path.into()) {
            counted.memory = counted.memory.saturating_add(memory);
            let file = (memory, Reverse(path.into()));
            if file > counted.largest {
                counted.largest = file;
            }
        }
        let has_room = counted.memory <= limits::ALL_ALIASES.most;
        self.is_over_limit.store(!has_room, Ordering::Relaxed);
        has_room
    }

    /// Fails if the files are over the limit. Some of them have then not been expanded.
    pub fn check(&self) -> Result<()> {
        if !self.is_over_limit.load(Ordering::Relaxed) {
            return Ok(());
        }
        let counted = self.counted.lock().unwrap_or_else(PoisonError::into_inner);
        let (_, Reverse(path)) = &counted.largest;
        let start = "this file's aliases add the most, and those of all files together expand to more than";
        Err(limits::ALL_ALIASES.refusal(start).in_file(path))
    }
}
