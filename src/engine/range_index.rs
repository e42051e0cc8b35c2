//! Finds the few rules that can apply in a table of ranges, such as postcodes, networks or periods.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use foldhash::HashMap;

use crate::model::Text;
use crate::model::condition::check::{AttributeCheck, Comparison};
use crate::model::condition::pattern::{TextPattern, read_addresses};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::date::Moment;
use crate::model::decimal::Decimal;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::settings::Settings;

/// The positions of some rules, by a range outside of which each cannot apply.
#[derive(Default)]
pub struct RangeIndex {
    by_attribute: HashMap<Text, SortedRanges>,
    by_moment: SortedRanges,
}

/// An end of a range, or a value to look for. Ranges of different kinds never contain each other's points.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum RangePoint {
    Number(Decimal),
    Address(IpAddr),
    Moment(Moment),
}

/// Ranges that may overlap, sorted by their starts once all are added.
#[derive(Default)]
struct SortedRanges(Vec<RuleRange>);

struct RuleRange {
    range: RangeInclusive<RangePoint>,
    position: usize,
    /// The greatest end among the ranges of which this is the middle one in a binary search.
    reach: RangePoint,
}

impl RangeIndex {
    /// Files a rule under one of its conditions, and returns whether it has one that is a range.
    pub fn add(&mut self, rule: &Rule, position: usize, settings: &Settings) -> bool {
        let conditions = rule.scope.conditions();
        // To skip a rule that can fail would hide its error.
        if conditions.iter().any(|condition| can_fail(condition)) {
            return false;
        }
        for condition in conditions {
            match &condition.test {
                ConditionTest::Attribute { name, checks } => {
                    let Some(ranges) = networks(checks).or_else(|| Some(vec![numbers(checks)?])) else {
                        continue;
                    };
                    self.by_attribute.entry(name.clone()).or_default().add(ranges, position);
                    return true;
                }
                ConditionTest::Timing(window) if settings.timing => {
                    let (Some(start), Some(end)) = (&window.start, &window.end) else { continue };
                    let range = RangePoint::Moment(start.first)..=RangePoint::Moment(end.after);
                    self.by_moment.add(vec![range], position);
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    /// Readies the index for searches, after the last rule is added.
    pub fn finish(&mut self) {
        for SortedRanges(ranges) in self.by_attribute.values_mut().chain([&mut self.by_moment]) {
            ranges.sort_by(|a, b| a.range.start().cmp(b.range.start()));
            set_reach(ranges);
        }
    }

    /// Adds the positions of the rules whose range the context is in. They come in no order, and may come twice.
    pub fn add_positions(&self, context: &ResolvedContext, positions: &mut Vec<usize>) {
        search(&self.by_moment.0, &RangePoint::Moment(context.moment), positions);
        for (name, SortedRanges(ranges)) in &self.by_attribute {
            for value in context.items(name) {
                if let Some(number) = Decimal::parse(value.written()) {
                    search(ranges, &RangePoint::Number(number), positions);
                }
                for address in read_addresses(value.written()) {
                    search(ranges, &RangePoint::Address(address), positions);
                }
            }
        }
    }
}

impl SortedRanges {
    fn add(&mut self, ranges: Vec<RangeInclusive<RangePoint>>, position: usize) {
        self.0.extend(ranges.into_iter().map(|range| RuleRange {
            reach: range.end().clone(),
            range,
            position,
        }));
    }
}

fn can_fail(condition: &Condition) -> bool {
    match &condition.test {
        ConditionTest::Attribute { checks, .. } => {
            let mut patterns = checks.iter().flat_map(AttributeCheck::patterns);
            patterns.any(|pattern| pattern.network().is_none() && pattern.version_ranges().is_empty())
        }
        ConditionTest::Timing(_) | ConditionTest::Rollout(_) => false,
        ConditionTest::Requires(_) | ConditionTest::Expr(_) => true,
    }
}

/// Returns the range between a lower and an upper bound, with both ends, if the checks have both.
fn numbers(checks: &[AttributeCheck]) -> Option<RangeInclusive<RangePoint>> {
    let mut lowest = None;
    let mut highest = None;
    for check in checks {
        match check {
            AttributeCheck::Compare(Comparison::Greater | Comparison::AtLeast, bound) => {
                lowest = Some(&bound.number);
            }
            AttributeCheck::Compare(Comparison::Less | Comparison::AtMost, bound) => {
                highest = Some(&bound.number);
            }
            _ => {}
        }
    }
    Some(RangePoint::Number(lowest?.clone())..=RangePoint::Number(highest?.clone()))
}

/// Returns the addresses of each network, if the checks have `cidr`.
fn networks(checks: &[AttributeCheck]) -> Option<Vec<RangeInclusive<RangePoint>>> {
    let networks = checks.iter().flat_map(AttributeCheck::patterns).filter_map(TextPattern::network);
    let ranges: Vec<_> = networks
        .map(|network| RangePoint::Address(network.network())..=RangePoint::Address(network.broadcast()))
        .collect();
    if ranges.is_empty() { None } else { Some(ranges) }
}

/// Works out the reach of each range, and returns that of the middle one.
fn set_reach(ranges: &mut [RuleRange]) -> Option<RangePoint> {
    let (before, rest) = ranges.split_at_mut(ranges.len() / 2);
    let (middle, after) = rest.split_first_mut()?;
    let reach = set_reach(before).max(set_reach(after)).max(Some(middle.reach.clone()))?;
    middle.reach = reach.clone();
    Some(reach)
}

fn search(ranges: &[RuleRange], point: &RangePoint, positions: &mut Vec<usize>) {
    let (before, rest) = ranges.split_at(ranges.len() / 2);
    let Some((middle, after)) = rest.split_first() else { return };
    if middle.reach < *point {
        return;
    }
    search(before, point, positions);
    if middle.range.start() <= point {
        if point <= middle.range.end() {
            positions.push(middle.position);
        }
        search(after, point, positions);
    }
}
