//! A set of one variable's cells is kept small, however many cells the variable has.

use std::ops::Range;

const WORD: usize = u64::BITS as usize;

/// A set of one variable's cells, by their positions.
///
/// The first 64 cells are bits, which is all that most variables have. The rest are sorted ranges that do not touch,
/// so that "all but one of ten thousand" is as small as "one".
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cells {
    low: u64,
    high: Vec<Range<usize>>,
}

/// Gives the bits of the cells before `end`.
fn below(end: usize) -> u64 {
    if end >= WORD { u64::MAX } else { (1 << end) - 1 }
}

impl Cells {
    pub fn range(range: Range<usize>) -> Self {
        let low = below(range.end) & !below(range.start);
        let high = range.start.max(WORD)..range.end;
        Self { low, high: if high.is_empty() { Vec::new() } else { vec![high] } }
    }

    /// Gives the cells of all these ranges, which must be sorted by their starts.
    pub fn from_ranges(ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut set = Self::default();
        for range in ranges {
            set.low |= below(range.end) & !below(range.start);
            let high = range.start.max(WORD)..range.end;
            match set.high.last_mut() {
                _ if high.is_empty() => {}
                Some(last) if high.start <= last.end => last.end = last.end.max(high.end),
                _ => set.high.push(high),
            }
        }
        set
    }

    pub fn first(&self) -> Option<usize> {
        if self.low == 0 {
            self.high.first().map(|range| range.start)
        } else {
            Some(self.low.trailing_zeros() as usize)
        }
    }

    pub fn len(&self) -> usize {
        self.low.count_ones() as usize + self.high.iter().map(ExactSizeIterator::len).sum::<usize>()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        (0..WORD).filter(|cell| self.contains(*cell)).chain(self.high.iter().cloned().flatten())
    }

    pub fn contains(&self, cell: usize) -> bool {
        if cell < WORD {
            return self.low >> cell & 1 == 1;
        }
        self.high
            .get(self.high.partition_point(|range| range.end <= cell))
            .is_some_and(|range| range.start <= cell)
    }

    /// Lists the ranges that the two have in common beyond the first 64 cells.
    fn overlaps<'c>(&'c self, other: &'c Self) -> impl Iterator<Item = Range<usize>> + 'c {
        let (few, many) = if self.high.len() <= other.high.len() {
            (&self.high, &other.high)
        } else {
            (&other.high, &self.high)
        };
        few.iter().flat_map(move |ours| {
            let from = many.partition_point(|theirs| theirs.end <= ours.start);
            let touching = many[from..].iter().take_while(|theirs| theirs.start < ours.end);
            touching.map(|theirs| ours.start.max(theirs.start)..ours.end.min(theirs.end))
        })
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.low & other.low != 0 || (!self.high.is_empty() && self.overlaps(other).next().is_some())
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.low & !other.low == 0
            && (self.high.is_empty() || self.overlaps(other).eq(self.high.iter().cloned()))
    }

    pub fn and(&self, other: &Self) -> Self {
        Self { low: self.low & other.low, high: self.overlaps(other).collect() }
    }

    pub fn or(&self, other: &Self) -> Self {
        let mut ranges = [&self.high[..], &other.high].concat();
        ranges.sort_by_key(|range| range.start);
        Self { low: self.low | other.low, ..Self::from_ranges(ranges) }
    }

    /// Gives the other cells of a variable that has `size` cells.
    pub fn complement(&self, size: usize) -> Self {
        let starts = std::iter::once(WORD).chain(self.high.iter().map(|range| range.end));
        let ends = self.high.iter().map(|range| range.start).chain([size]);
        Self {
            low: below(size) & !self.low,
            high: starts.zip(ends).map(|(start, end)| start..end).filter(|range| !range.is_empty()).collect(),
        }
    }
}

impl FromIterator<usize> for Cells {
    fn from_iter<I: IntoIterator<Item = usize>>(cells: I) -> Self {
        let mut low = 0;
        let mut high = Vec::new();
        for cell in cells {
            if cell < WORD {
                low |= 1 << cell;
            } else {
                high.push(cell);
            }
        }
        high.sort_unstable();
        Self { low, ..Self::from_ranges(high.into_iter().map(|cell| cell..cell + 1)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sets_behave_as_lists_do_on_both_sides_of_the_first_word() {
        let lists: Vec<Vec<usize>> = [0..0, 0..3, 60..70, 64..65, 63..150]
            .map(Vec::from_iter)
            .into_iter()
            .chain([vec![1, 64, 66, 67, 149]])
            .collect();
        for (a, b) in lists.iter().flat_map(|a| lists.iter().map(move |b| (a, b))) {
            let [ours, theirs]: [Cells; 2] = [a, b].map(|list| list.iter().copied().collect());
            let common: Vec<usize> = a.iter().copied().filter(|cell| b.contains(cell)).collect();
            assert_eq!(ours.and(&theirs).iter().collect::<Vec<_>>(), common);
            assert_eq!((ours.meets(&theirs), ours.is_within(&theirs)), (!common.is_empty(), common == *a));
            assert_eq!(ours.or(&theirs), a.iter().chain(b).copied().collect());
            assert_eq!(ours.complement(150), (0..150).filter(|cell| !a.contains(cell)).collect());
            assert_eq!((ours.first(), ours.len()), (a.first().copied(), a.len()));
        }
        assert_eq!(Cells::range(60..70), (60..70).collect());
    }
}
