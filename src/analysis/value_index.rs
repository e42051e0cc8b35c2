//! A [`ValueIndex`] finds the values of a long list that a range or a pattern can accept, without testing each.

use std::net::IpAddr;
use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;

use semver::{Comparator, Op};

use super::cells::Cells;
use crate::model::Text;
use crate::model::condition::check::{AttributeCheck, Comparison};
use crate::model::condition::pattern::{self, PatternKind, TextPattern};
use crate::model::decimal::Decimal;
use crate::model::unicode::to_nfc;

/// The major, minor and patch number of a version.
type Release = [u64; 3];

/// Some values of an attribute, which are known by their positions. Each way to sort them is built on first use.
#[derive(Default)]
pub struct ValueIndex {
    texts: Vec<Text>,
    numbers: OnceLock<SortedValues<Decimal>>,
    runs: OnceLock<Vec<AscendingRun>>,
    releases: OnceLock<SortedValues<Release>>,
    addresses: OnceLock<SortedValues<IpAddr>>,
    forwards: OnceLock<SortedValues<Vec<u8>>>,
    backwards: OnceLock<SortedValues<Vec<u8>>>,
}

/// What some of the values are read as, in order, and the position of each.
struct SortedValues<K> {
    keys: Vec<K>,
    positions: Vec<usize>,
}

/// Ascending numbers that have consecutive positions.
struct AscendingRun {
    start: usize,
    numbers: Vec<Decimal>,
}

impl ValueIndex {
    pub fn new(texts: Vec<Text>) -> Self {
        Self { texts, ..Self::default() }
    }

    /// Lists exactly the positions of the numbers that pass all the comparisons among these checks.
    pub fn numbers_passing(&self, checks: &[AttributeCheck]) -> &[usize] {
        let numbers = self.numbers.get_or_init(|| SortedValues::new(&self.texts, Decimal::parse));
        &numbers.positions[passing_range(&numbers.keys, checks)]
    }

    /// Gives what [`Self::numbers_passing`] does, as a set.
    pub(super) fn passing_comparisons(&self, checks: &[AttributeCheck]) -> Cells {
        let passing = self.numbers_passing(checks);
        let runs = self.runs.get_or_init(|| ascending_runs(&self.texts));
        if passing.len() <= runs.len() {
            return passing.iter().copied().collect();
        }
        // A threshold accepts half of all numbers, which are still only one range of each run.
        Cells::from_ranges(runs.iter().map(|run| {
            let passing = passing_range(&run.numbers, checks);
            run.start + passing.start..run.start + passing.end
        }))
    }

    /// Lists the positions of all the values that the pattern matches, and perhaps of more. One may come twice.
    pub fn near(&self, pattern: &TextPattern) -> Vec<&[usize]> {
        if let Some(network) = pattern.network() {
            let addresses =
                self.addresses.get_or_init(|| SortedValues::new(&self.texts, pattern::read_addresses));
            return vec![addresses.within(&(network.network()..=network.broadcast()))];
        }
        if pattern.kind() == PatternKind::Semver {
            let releases = self.releases.get_or_init(|| SortedValues::new(&self.texts, read_release));
            let ranges = pattern.version_ranges().iter();
            return ranges.map(|range| releases.within(&releases_near(&range.comparators))).collect();
        }
        let affixes = pattern.affixes();
        let forwards = self.forwards.get_or_init(|| SortedValues::new(&self.texts, |text| [bytes_of(text)]));
        let backwards =
            self.backwards.get_or_init(|| SortedValues::new(&self.texts, |text| [reversed(text)]));
        let with_prefix = forwards.starting_with(&bytes_of(&affixes.prefix));
        let with_suffix = backwards.starting_with(&reversed(&affixes.suffix));
        vec![std::cmp::min_by_key(with_prefix, with_suffix, |positions| positions.len())]
    }
}

impl<K: Ord> SortedValues<K> {
    fn new<I: IntoIterator<Item = K>>(texts: &[Text], read: impl Fn(&str) -> I) -> Self {
        let mut entries = Vec::new();
        for (position, text) in texts.iter().enumerate() {
            entries.extend(read(text).into_iter().map(|key| (key, position)));
        }
        entries.sort();
        let (keys, positions) = entries.into_iter().unzip();
        Self { keys, positions }
    }

    fn within(&self, range: &RangeInclusive<K>) -> &[usize] {
        let start = self.keys.partition_point(|key| key < range.start());
        let count = self.keys[start..].partition_point(|key| key <= range.end());
        &self.positions[start..start + count]
    }
}

impl SortedValues<Vec<u8>> {
    fn starting_with(&self, prefix: &[u8]) -> &[usize] {
        let start = self.keys.partition_point(|key| key.as_slice() < prefix);
        let count = self.keys[start..].partition_point(|key| key.starts_with(prefix));
        &self.positions[start..start + count]
    }
}

/// Finds the sorted numbers that pass all the comparisons among these checks.
fn passing_range(numbers: &[Decimal], checks: &[AttributeCheck]) -> Range<usize> {
    let mut start = 0;
    let mut end = numbers.len();
    for check in checks {
        let AttributeCheck::Compare(comparison, bound) = check else { continue };
        let below = numbers.partition_point(|number| *number < bound.number);
        let up_to =
            below + numbers[below..].iter().take_while(|number| number.cmp(&&bound.number).is_eq()).count();
        match comparison {
            Comparison::Greater => start = start.max(up_to),
            Comparison::AtLeast => start = start.max(below),
            Comparison::Less => end = end.min(below),
            Comparison::AtMost => end = end.min(up_to),
        }
    }
    start..end.max(start)
}

fn ascending_runs(texts: &[Text]) -> Vec<AscendingRun> {
    let mut runs: Vec<AscendingRun> = Vec::new();
    for (position, text) in texts.iter().enumerate() {
        let Some(number) = Decimal::parse(text) else { continue };
        match runs.last_mut() {
            Some(run) if run.start + run.numbers.len() == position && run.numbers.last() <= Some(&number) => {
                run.numbers.push(number);
            }
            _ => runs.push(AscendingRun { start: position, numbers: vec![number] }),
        }
    }
    runs
}

fn read_release(text: &str) -> Option<Release> {
    pattern::parse_version(text).map(|version| [version.major, version.minor, version.patch])
}

/// Gives releases outside of which no version passes all the comparators.
fn releases_near(comparators: &[Comparator]) -> RangeInclusive<Release> {
    let mut lowest = [0; 3];
    let mut highest = [u64::MAX; 3];
    for Comparator { op, major, minor, patch, .. } in comparators {
        let first = [*major, minor.unwrap_or(0), patch.unwrap_or(0)];
        if matches!(op, Op::Exact | Op::Wildcard | Op::Greater | Op::GreaterEq | Op::Tilde | Op::Caret) {
            lowest = lowest.max(first);
        }
        highest = highest.min(match op {
            Op::Less => first,
            Op::Exact | Op::Wildcard | Op::LessEq => {
                [*major, minor.unwrap_or(u64::MAX), patch.unwrap_or(u64::MAX)]
            }
            Op::Tilde => [*major, minor.unwrap_or(u64::MAX), u64::MAX],
            Op::Caret => [*major, u64::MAX, u64::MAX],
            _ => highest,
        });
    }
    lowest..=highest
}

/// Patterns are matched against normalized text.
fn bytes_of(text: &str) -> Vec<u8> {
    to_nfc(text).bytes().collect()
}

fn reversed(text: &str) -> Vec<u8> {
    to_nfc(text).bytes().rev().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_that_a_pattern_matches_is_near_it() {
        let texts = "0.0.3 0.2.9 1 1.2.0-rc 1.2.0 v1.2.7+5 1.3.0 2.0.0-0 2.1 10.0.0.0 10.0.255.255 10.1.0.0 \
                     ::ffff:10.0.0.7 fd00::1 web web-1.org WEB.org db.org e\u{301}x ex";
        let index = ValueIndex::new(texts.split(' ').map(Text::from).collect());
        let patterns = [
            (
                PatternKind::Semver,
                "* 1 1.2 1.2.* >1.2 >=1.2.0-a <1.2.0-z <2 <=1.2 <=1 ~1.2.1 ~1 ^0.2 ^0 ^1.2 <1||>2",
            ),
            (PatternKind::Cidr, "10.0.0.0/16 10.0.3.4/8 0.0.0.0/0 ::/0 ::ffff:0:0/96 fd00::1"),
            (PatternKind::Glob, "web* *.org web-*.org * ?x e*"),
            (PatternKind::Regex, "^web org$ (?i)^web eb ^web$|^db ^éx$"),
        ];
        for (kind, all_written) in patterns {
            for written in all_written.split(' ') {
                let pattern = TextPattern::new(kind, written).unwrap();
                let near = index.near(&pattern).concat();
                for (position, text) in index.texts.iter().enumerate() {
                    assert!(near.contains(&position) || !pattern.matches(text).unwrap(), "{written} {text}");
                }
            }
        }
    }
}
