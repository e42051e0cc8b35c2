//! Finds the stretches in which two sequences differ.

use std::hash::Hash;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

/// Past this time the stretches are still right, but may be longer than they need to be.
const PATIENCE: Duration = Duration::from_secs(2);

/// A stretch of the old sequence, and the stretch of the new one that takes its place. One of them may be empty.
#[derive(Clone)]
pub struct Hunk {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

/// Lists the hunks in order. Equal items stand between any two of them.
pub fn hunks<T: Eq + Hash>(old: &[T], new: &[T]) -> Vec<Hunk> {
    let deadline = Instant::now() + PATIENCE;
    let mut hunks = Vec::new();
    let mut old_end = 0;
    let mut new_end = 0;
    for operation in capture_diff_slices_deadline(Algorithm::Myers, old, new, Some(deadline)) {
        let (tag, old_range, new_range) = operation.as_tag_tuple();
        if tag == DiffTag::Equal {
            hunks.push(Hunk { old: old_end..old_range.start, new: new_end..new_range.start });
            old_end = old_range.end;
            new_end = new_range.end;
        }
    }
    hunks.push(Hunk { old: old_end..old.len(), new: new_end..new.len() });
    hunks.retain(|hunk| !hunk.old.is_empty() || !hunk.new.is_empty());
    hunks
}
