//! The values of an attribute that no rule names are cut into cells by the patterns that they match.
//!
//! Version ranges and networks are decided in this way, and so are globs and regular expressions that ask only for a
//! prefix and a suffix. Of any other pattern, it is known which cells it cannot match.

use std::collections::BTreeSet;
use std::net::IpAddr;

use super::pattern_bounds;
use super::value_index::ValueIndex;
use crate::model::condition::affixes::Affixes;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::pattern::{self, PatternKind, TextPattern};
use crate::model::{OrderedMap, Text};

/// So many patterns are decided however much they overlap.
const MAX_OVERLAPPING_PATTERNS: usize = 300;
/// More patterns stay undecided if they must be tested with more candidates for a cell than this each, on average.
const MAX_TESTS_A_PATTERN: usize = 100;
/// Each pair of a prefix and a suffix is a candidate. There may be so many, or else a few for each pattern.
const MAX_AFFIX_PAIRS: usize = 1000;
const MAX_AFFIX_PAIRS_A_PATTERN: usize = 4;

/// Says how an analysis treats a pattern on the values that no rule names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PatternPrecision {
    /// The values are cut into cells by the patterns, as far as that can be done.
    Exact,
    /// Each pattern may match or not, whatever the others do.
    Independent,
}

/// A pattern is known by its kind and its text.
type PatternId = (PatternKind, Text);

/// The patterns by which one attribute's values are cut into cells. The default has none.
#[derive(Default)]
pub struct PatternCells {
    /// The patterns that match either all values of a cell or none.
    decided: OrderedMap<PatternId, TextPattern>,
    /// The affixes of the globs and regular expressions. Either all values of a cell have them, or none.
    affixes: OrderedMap<PatternId, Affixes>,
    /// The globs and regular expressions that ask for more than their affixes.
    partly_decided: OrderedMap<PatternId, TextPattern>,
}

impl PatternCells {
    /// Takes the patterns of these checks. It takes none if too many overlap, or if the attribute is compared as a number.
    pub fn of(checks: &[&AttributeCheck]) -> Self {
        let all = checks.iter().flat_map(|check| check.patterns());
        let mut patterns: OrderedMap<PatternId, &TextPattern> =
            all.map(|pattern| (id_of(pattern), pattern)).collect();
        let mut cells = Self::default();
        if patterns.is_empty() || checks.iter().any(|check| matches!(check, AttributeCheck::Compare(..))) {
            return cells;
        }
        let pattern_count = patterns.len();
        // One text cannot be chosen both for its place in a range and for its affixes, so ranges go first.
        if patterns.values().any(|pattern| is_range(pattern)) {
            patterns.retain(|_, pattern| is_range(pattern));
        } else {
            cells.affixes = patterns.iter().map(|(id, pattern)| (id.clone(), pattern.affixes())).collect();
            let partly_decided = patterns.iter().filter(|(id, _)| !cells.affixes[*id].are_whole_pattern);
            cells.partly_decided =
                partly_decided.map(|(id, pattern)| (id.clone(), (*pattern).clone())).collect();
            patterns.retain(|id, _| cells.affixes[id].are_whole_pattern);
        }
        cells.decided = patterns.into_iter().map(|(id, pattern)| (id, pattern.clone())).collect();
        let max_pairs = MAX_AFFIX_PAIRS.max(MAX_AFFIX_PAIRS_A_PATTERN * pattern_count);
        if cells.prefixes().len() * cells.suffixes().len() > max_pairs
            || (pattern_count > MAX_OVERLAPPING_PATTERNS
                && cells.count_tests() > MAX_TESTS_A_PATTERN * pattern_count)
        {
            return Self::default();
        }
        cells
    }

    fn patterns(&self) -> impl Iterator<Item = &TextPattern> {
        self.decided.values().chain(self.partly_decided.values())
    }

    /// Counts the pairs of a pattern and a candidate that it may match.
    fn count_tests(&self) -> usize {
        let index = ValueIndex::new(self.candidates(&|_| false).into_iter().map(Text::from).collect());
        self.patterns().flat_map(|pattern| index.near(pattern)).map(<[usize]>::len).sum()
    }

    /// Gives one text of each cell, starting with `other`. None of them is named, as `other` must not be.
    pub fn texts_of_cells(&self, other: Text, is_named: &dyn Fn(&str) -> bool) -> Vec<Text> {
        let mut texts = vec![other];
        if self.patterns().next().is_none() {
            return texts;
        }
        texts.extend(self.candidates(is_named).into_iter().map(Text::from));
        texts.retain(|text| !is_named(text));
        let index = ValueIndex::new(texts.clone());
        // The outcome of a text is the positions of the patterns that may match it.
        let mut outcomes = vec![Vec::new(); texts.len()];
        for (number, pattern) in self.patterns().enumerate() {
            for position in index.near(pattern).concat() {
                if outcomes[position].last() != Some(&number) && self.may_match(pattern, &texts[position]) {
                    outcomes[position].push(number);
                }
            }
        }
        let mut seen = foldhash::HashSet::default();
        texts
            .into_iter()
            .zip(outcomes)
            .filter_map(|(text, outcome)| seen.insert(outcome).then_some(text))
            .collect()
    }

    /// Lists at least one text of each cell that some pattern matches.
    fn candidates(&self, is_named: &dyn Fn(&str) -> bool) -> Vec<String> {
        if !self.affixes.is_empty() {
            return pattern_bounds::texts(&self.prefixes(), &self.suffixes(), is_named);
        }
        if self.decided.is_empty() {
            return Vec::new();
        }
        let comparators: Vec<_> = self.decided.values().flat_map(TextPattern::comparators).collect();
        let networks: Vec<_> = self.decided.values().filter_map(TextPattern::network).collect();
        let mut candidates = pattern_bounds::versions(&comparators, is_named);
        candidates.extend(pattern_bounds::addresses(&networks, is_named));
        candidates
    }

    fn prefixes(&self) -> BTreeSet<&str> {
        self.affixes.values().map(|affixes| affixes.prefix.as_str()).chain([""]).collect()
    }

    fn suffixes(&self) -> BTreeSet<&str> {
        self.affixes.values().map(|affixes| affixes.suffix.as_str()).chain([""]).collect()
    }

    fn may_match(&self, pattern: &TextPattern, text: &str) -> bool {
        self.verdict(pattern, text) != Some(false)
    }

    /// Whether it is known of some cells that the pattern matches none of their values.
    pub fn bounds(&self, pattern: &TextPattern) -> bool {
        self.decides(pattern) || self.affixes.contains_key(&id_of(pattern))
    }

    /// Whether the pattern matches either all values of a cell or none.
    pub fn decides(&self, pattern: &TextPattern) -> bool {
        self.decided.contains_key(&id_of(pattern))
    }

    /// Says whether the pattern matches the values of the cell that `text` is in, if that is known.
    pub fn verdict(&self, pattern: &TextPattern, text: &str) -> Option<bool> {
        if self.decides(pattern) {
            return pattern.matches(text).ok();
        }
        if self.affixes.get(&id_of(pattern))?.fit(text) { None } else { Some(false) }
    }

    pub fn are_in_one_cell(&self, first: &str, second: &str) -> bool {
        first == second
            || self
                .patterns()
                .all(|pattern| self.may_match(pattern, first) == self.may_match(pattern, second))
    }

    /// Gives another text for each step, which is likely to be in the same cell as `text`.
    pub fn variation(&self, text: &str, step: u32) -> Option<Text> {
        if !self.affixes.is_empty() {
            let prefixes = self.affixes.values().filter(|affixes| text.starts_with(&affixes.prefix));
            let (start, end) = text.split_at(prefixes.map(|affixes| affixes.prefix.len()).max().unwrap_or(0));
            return Some(format!("{start}{step}{end}").into());
        }
        if let Ok(address) = text.parse::<IpAddr>() {
            return Some(pattern_bounds::address_after(address, step)?.to_string().into());
        }
        if pattern::is_version(text) {
            let separator = if text.contains('+') { '.' } else { '+' };
            return Some(format!("{text}{separator}{step}").into());
        }
        Some(format!("other-{step}").into())
    }
}

fn id_of(pattern: &TextPattern) -> PatternId {
    (pattern.kind(), pattern.written().into())
}

fn is_range(pattern: &TextPattern) -> bool {
    matches!(pattern.kind(), PatternKind::Semver | PatternKind::Cidr)
}
