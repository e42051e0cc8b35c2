//! A set of one variable's cells.

use std::ops::Range;

/// Sorted ranges that do not touch, so that "all but one of ten thousand" is as small as "one".
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cells(Vec<Range<usize>>);

impl Cells {
    pub fn range(range: Range<usize>) -> Self {
        Self((!range.is_empty()).then_some(range).into_iter().collect())
    }

    pub fn first(&self) -> Option<usize> {
        self.0.first().map(|range| range.start)
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(ExactSizeIterator::len).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().cloned().flatten()
    }

    pub fn contains(&self, cell: usize) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= cell)).is_some_and(|range| range.start <= cell)
    }

    fn overlaps<'c>(&'c self, other: &'c Self) -> impl Iterator<Item = Range<usize>> + 'c {
        let (few, many) =
            if self.0.len() <= other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        few.iter().flat_map(move |ours| {
            let from = many.partition_point(|theirs| theirs.end <= ours.start);
            let touching = many[from..].iter().take_while(|theirs| theirs.start < ours.end);
            touching.map(|theirs| ours.start.max(theirs.start)..ours.end.min(theirs.end))
        })
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.overlaps(other).next().is_some()
    }

    pub fn and(&self, other: &Self) -> Self {
        Self(self.overlaps(other).collect())
    }

    /// The others among `size` cells.
    pub fn complement(&self, size: usize) -> Self {
        let starts = std::iter::once(0).chain(self.0.iter().map(|range| range.end));
        let ends = self.0.iter().map(|range| range.start).chain([size]);
        Self(starts.zip(ends).map(|(start, end)| start..end).filter(|range| !range.is_empty()).collect())
    }
}

impl FromIterator<usize> for Cells {
    fn from_iter<I: IntoIterator<Item = usize>>(cells: I) -> Self {
        let mut sorted: Vec<usize> = cells.into_iter().collect();
        sorted.sort_unstable();
        let mut ranges: Vec<Range<usize>> = Vec::new();
        for cell in sorted {
            match ranges.last_mut() {
                Some(last) if cell <= last.end => last.end = cell + 1,
                _ => ranges.push(cell..cell + 1),
            }
        }
        Self(ranges)
    }
}
