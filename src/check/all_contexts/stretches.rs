//! Among many rules, long stretches are alike in what makes a conflict, and are passed over as one.

use crate::analysis::Clause;
use crate::analysis::focus::RuleEffect;
use crate::model::rule::Rule;

/// Says for each position in a list of rules, strongest first, how far the rules are like the one there.
pub struct RuleStretches {
    /// The position after the last rule in a row that does the same. A flag's rule is like no other.
    pub end_of_same_effect: Vec<usize>,
    /// The position after the last rule in a row whose scope differs only in conditions that cannot be decided.
    pub end_of_same_decided_scope: Vec<usize>,
    /// The largest priority number of the rules up to there.
    pub largest_priority: Vec<i64>,
}

impl RuleStretches {
    /// Takes each rule with its effect and its scope.
    pub fn of(rules: &[(&Rule, &RuleEffect<'_>, &Clause)]) -> Self {
        let end_of_same_effect = ends_of_stretches(rules, |(_, effect, _), (next, next_effect, _)| {
            next.extras.flag.is_none() && effect == next_effect
        });
        let end_of_same_decided_scope =
            ends_of_stretches(rules, |(_, _, scope), (_, _, next)| scope.differs_only_in_undecided(next));
        let mut largest_priority = Vec::new();
        let mut largest = i64::MIN;
        for (rule, ..) in rules {
            largest = largest.max(rule.rank.priority);
            largest_priority.push(largest);
        }
        Self { end_of_same_effect, end_of_same_decided_scope, largest_priority }
    }
}

fn ends_of_stretches<T>(items: &[T], is_like_next: impl Fn(&T, &T) -> bool) -> Vec<usize> {
    let mut ends = Vec::new();
    for stretch in items.chunk_by(is_like_next) {
        let end = ends.len() + stretch.len();
        ends.resize(end, end);
    }
    ends
}
