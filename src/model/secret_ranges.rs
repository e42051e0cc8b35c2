//! Remembers which parts of a file's text are secret.

use std::collections::BTreeSet;
use std::ops::Range;

/// Ranges of bytes, which may overlap. Those near a place are found without a pass over all of them.
#[derive(Default)]
pub struct SecretRanges {
    /// The start and the end of each range.
    bounds: BTreeSet<(usize, usize)>,
    longest: usize,
}

impl SecretRanges {
    pub fn insert(&mut self, range: Range<usize>) {
        self.longest = self.longest.max(range.len());
        self.bounds.insert((range.start, range.end));
    }

    /// Lists the ranges that overlap or touch `range`.
    pub fn touching(&self, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let earliest_start = range.start.saturating_sub(self.longest);
        let from_there = self.bounds.range((earliest_start, 0)..).map(|&(start, end)| start..end);
        from_there
            .take_while(move |other| other.start <= range.end)
            .filter(move |other| range.start <= other.end)
    }
}
