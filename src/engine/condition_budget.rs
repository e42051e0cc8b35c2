//! The conditions of one key's rules may together take only so much work in one lookup.

use crate::model::condition::check::AttributeCheck;
use crate::model::condition::pattern::TextPattern;
use crate::model::condition::regex::LazyRegex;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::limits::{self, Limit};

/// A pattern up to this size is not counted. Compiling it takes about as long as reading a few rules.
const MAX_SMALL_PATTERN: usize = 64 << 10;

/// Counts the steps of the expressions and the size of the large patterns that have been tested for one key.
#[derive(Default)]
pub struct ConditionBudget {
    pub(super) steps: usize,
    pattern_bytes: usize,
    /// The fingerprints of the counted patterns. Rules with the same pattern share its compiled form.
    patterns: Vec<u128>,
}

impl ConditionBudget {
    /// Counts the large patterns of a condition. It fails if one of them, or all so far, are over their limit.
    pub fn spend_patterns(&mut self, condition: &Condition) -> Result<(), Limit> {
        for regex in large_patterns(condition) {
            if !self.patterns.contains(&regex.fingerprint()) {
                limits::PATTERN_SIZE.check(regex.compiled_size())?;
                limits::KEY_PATTERNS.check(self.pattern_bytes + regex.compiled_size())?;
                self.pattern_bytes += regex.compiled_size();
                self.patterns.push(regex.fingerprint());
            }
        }
        Ok(())
    }
}

/// Lists the regular expressions and globs of a condition that a [`ConditionBudget`] counts.
pub fn large_patterns(condition: &Condition) -> impl Iterator<Item = &LazyRegex> {
    let checks = match &condition.test {
        ConditionTest::Attribute { checks, .. } => &checks[..],
        _ => &[],
    };
    let regexes = checks.iter().flat_map(AttributeCheck::patterns).filter_map(TextPattern::regex);
    regexes.filter(|regex| regex.compiled_size() > MAX_SMALL_PATTERN)
}

/// Starts the message for a limit that [`ConditionBudget::spend_patterns`] gives.
pub fn describe_patterns(limit: Limit) -> &'static str {
    if limit == limits::PATTERN_SIZE {
        "this pattern compiles to more than"
    } else {
        "with this one, the patterns of the key's rules compile to more than"
    }
}
