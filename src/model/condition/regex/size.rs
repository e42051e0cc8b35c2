//! Estimates what a regular expression compiles to, from its syntax alone.

use regex_syntax::hir::{Class, Hir, HirKind};

// These are the sizes in bytes that the regex crate counts for the parts of its automaton.
const STATE: usize = 32;
const BRANCH: usize = 48;
const ASCII_RANGE: usize = 8;
/// A range beyond ASCII needs a state for each byte of its UTF-8.
const WIDE_RANGE: usize = 4 * STATE;

/// Returns the size in bytes, if each class keeps at most `wide_ranges` of its ranges beyond ASCII.
pub fn estimate(syntax: &Hir, wide_ranges: usize) -> usize {
    match syntax.kind() {
        HirKind::Empty | HirKind::Look(_) => STATE,
        HirKind::Literal(literal) => literal.0.len() * STATE,
        HirKind::Class(Class::Bytes(class)) => STATE + class.ranges().len() * ASCII_RANGE,
        HirKind::Class(Class::Unicode(class)) => {
            let ranges = class.ranges();
            let ascii = ranges.partition_point(|range| range.start().is_ascii());
            let wide = ranges.len() - ranges.partition_point(|range| range.end().is_ascii());
            STATE + ascii * ASCII_RANGE + wide.min(wide_ranges) * WIDE_RANGE
        }
        HirKind::Capture(group) => estimate(&group.sub, wide_ranges),
        HirKind::Repetition(repetition) => {
            let copies = repetition.max.unwrap_or(repetition.min).max(1);
            let branches = (copies - repetition.min).max(1);
            let all_copies = estimate(&repetition.sub, wide_ranges).saturating_mul(copies as usize);
            all_copies.saturating_add(BRANCH.saturating_mul(branches as usize))
        }
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(|part| estimate(part, wide_ranges)).fold(BRANCH, usize::saturating_add)
        }
    }
}
