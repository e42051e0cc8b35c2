//! Describes one side's version of a collection as the base's items that stayed, and the items inserted between them.

use std::ops::Range;

use similar::{Algorithm, DiffOp, capture_diff_slices};

/// A token stands for an item of a collection. An entry has the same number in all three versions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token<'i> {
    Entry(usize),
    Line(&'i str),
}

impl Token<'_> {
    pub fn entry(self) -> Option<usize> {
        if let Self::Entry(number) = self { Some(number) } else { None }
    }

    pub fn is_comment(self) -> bool {
        matches!(self, Self::Line(line) if line.trim_start().starts_with('#'))
    }
}

/// An alignment says what one side did to the order of the base's items. A move is a removal and an insertion.
#[derive(Default)]
pub struct Alignment<'i> {
    /// For each item of the base, whether it is still in its place.
    pub has_stayed: Vec<bool>,
    /// What is inserted before each item of the base, and after the last.
    pub inserted: Vec<Vec<Token<'i>>>,
}

impl<'i> Alignment<'i> {
    pub fn new(base: &[Token<'i>], side: &[Token<'i>]) -> Self {
        let mut alignment =
            Self { has_stayed: vec![false; base.len()], inserted: vec![Vec::new(); base.len() + 1] };
        let mut next = 0;
        for (old, new) in matching_items(base, side) {
            alignment.has_stayed[old] = true;
            alignment.inserted[old] = side[next..new].to_vec();
            next = new + 1;
        }
        alignment.inserted[base.len()] = side[next..].to_vec();
        alignment
    }
}

/// Matches the entries first, so that no run of blank lines and comments makes an entry seem to have moved.
fn matching_items(base: &[Token<'_>], side: &[Token<'_>]) -> Vec<(usize, usize)> {
    let (old_positions, old_entries) = shared_entries(base, side);
    let (new_positions, new_entries) = shared_entries(side, base);
    let mut matches = Vec::new();
    let mut old_start = 0;
    let mut new_start = 0;
    for (old, new) in equal_positions(&old_entries, &new_entries) {
        let old_end = old_positions[old];
        let new_end = new_positions[new];
        matches.extend(matching_lines(base, old_start..old_end, side, new_start..new_end));
        matches.push((old_end, new_end));
        old_start = old_end + 1;
        new_start = new_end + 1;
    }
    matches.extend(matching_lines(base, old_start..base.len(), side, new_start..side.len()));
    matches
}

/// Lists the entries that the other version has too, after their positions. The rest would only slow the comparison down.
fn shared_entries<'i>(tokens: &[Token<'i>], other: &[Token<'_>]) -> (Vec<usize>, Vec<Token<'i>>) {
    let in_other: foldhash::HashSet<usize> = other.iter().filter_map(|token| token.entry()).collect();
    let positioned = tokens.iter().copied().enumerate();
    positioned.filter(|(_, token)| token.entry().is_some_and(|entry| in_other.contains(&entry))).unzip()
}

/// Matches the lines between two entries. It starts at the end, since a comment belongs to the entry below it.
fn matching_lines(
    base: &[Token<'_>],
    old: Range<usize>,
    side: &[Token<'_>],
    new: Range<usize>,
) -> Vec<(usize, usize)> {
    let from_the_end = old.clone().rev().zip(new.clone().rev());
    let common = from_the_end.take_while(|(old, new)| base[*old] == side[*new]).count();
    let old_end = old.end - common;
    let new_end = new.end - common;
    let earlier = equal_positions(&base[old.start..old_end], &side[new.start..new_end]);
    let earlier = earlier.into_iter().map(|(left, right)| (old.start + left, new.start + right));
    earlier.chain((old_end..old.end).zip(new_end..new.end)).collect()
}

fn equal_positions(old: &[Token<'_>], new: &[Token<'_>]) -> Vec<(usize, usize)> {
    let mut positions = Vec::new();
    if old.is_empty() || new.is_empty() {
        return positions;
    }
    for operation in capture_diff_slices(Algorithm::Myers, old, new) {
        if let DiffOp::Equal { old_index, new_index, len } = operation {
            positions.extend((0..len).map(|step| (old_index + step, new_index + step)));
        }
    }
    positions
}
