//! These limits bound the time and the memory that parsing one file can take.

use crate::model::limits;

/// The deepest nesting of lists and mappings, counted with aliases expanded.
pub const MAX_DEPTH: usize = limits::NESTING.most;

/// The longest key. The parser looks this far ahead in a line to see whether a `:` follows.
pub const MAX_KEY_LENGTH: usize = limits::KEY_LENGTH.most;

/// The most problems that are reported for one file. More would help nobody and only fill memory.
pub const MAX_PROBLEMS: usize = 1000;
