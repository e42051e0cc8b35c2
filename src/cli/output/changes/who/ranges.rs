//! Says what is left of a range of numbers or versions once other ranges are excepted.

use semver::{Comparator, Op};

use super::interval::{Edge, Interval, Side};
use super::remaining::Remaining;
use crate::model::condition::check::{AttributeCheck, Comparison};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::decimal::Decimal;

type Numbers = Interval<(Decimal, Side), String>;
type Versions = Interval<[u64; 3], String>;

/// Takes the ranges of an attribute out of `remaining`, if one is excepted from another, and describes what is left.
///
/// The attribute must hold a single value, since the items of a list can be in several ranges at once.
pub fn take(remaining: &mut Remaining<'_>, attribute: &str) -> Option<String> {
    let parts: Vec<String> = if let Some(left) = take_left(remaining, attribute, numbers) {
        left.iter().map(|range| bounds(range, " ").join(" and ")).collect()
    } else {
        take_left(remaining, attribute, versions)?.iter().map(|range| bounds(range, "").join(", ")).collect()
    };
    if let [only] = &parts[..] {
        return Some(format!("{attribute} {only}"));
    }
    Some(format!("{attribute} ({})", parts.join(") or (")))
}

fn take_left<P: Ord + Clone>(
    remaining: &mut Remaining<'_>,
    attribute: &str,
    read_check: fn(&AttributeCheck) -> Option<Interval<P, String>>,
) -> Option<Vec<Interval<P, String>>> {
    let ranges = remaining.all.iter().filter_map(|condition| range_of(condition, attribute, read_check));
    let wanted = ranges.reduce(Interval::intersect)?;
    let excepted = remaining.read_exceptions(|condition| range_of(condition, attribute, read_check));
    let left = wanted.without(&excepted);
    if excepted.is_empty() || left.is_empty() {
        return None;
    }
    remaining.remove(|condition| range_of(condition, attribute, read_check).is_some());
    Some(left)
}

/// Returns the range of a condition on `attribute`, if all of its checks are bounds.
fn range_of<P: Ord + Clone>(
    condition: &Condition,
    attribute: &str,
    read_check: fn(&AttributeCheck) -> Option<Interval<P, String>>,
) -> Option<Interval<P, String>> {
    let ConditionTest::Attribute { name, checks } = &condition.test else { return None };
    if name != attribute {
        return None;
    }
    checks.iter().map(read_check).collect::<Option<Vec<_>>>()?.into_iter().reduce(Interval::intersect)
}

fn numbers(check: &AttributeCheck) -> Option<Numbers> {
    let AttributeCheck::Compare(comparison, bound) = check else { return None };
    let side = match comparison {
        Comparison::AtLeast | Comparison::Less => Side::Before,
        Comparison::Greater | Comparison::AtMost => Side::After,
    };
    let edge = Edge { position: (bound.number.clone(), side), side, written: bound.written.to_string() };
    Some(match comparison {
        Comparison::AtLeast | Comparison::Greater => Numbers::starting_at(edge),
        Comparison::Less | Comparison::AtMost => Numbers::ending_at(edge),
    })
}

/// Reads a `semver` check that is one range of plain bounds.
fn versions(check: &AttributeCheck) -> Option<Versions> {
    let AttributeCheck::Matches(_, patterns) = check else { return None };
    let [pattern] = &patterns[..] else { return None };
    let [range] = pattern.version_ranges() else { return None };
    let bounds: Option<Vec<Versions>> = range.comparators.iter().map(version_bound).collect();
    bounds?.into_iter().reduce(Versions::intersect)
}

fn version_bound(bound: &Comparator) -> Option<Versions> {
    if !bound.pre.is_empty() {
        return None;
    }
    let numbers: Vec<u64> = [Some(bound.major), bound.minor, bound.patch].into_iter().flatten().collect();
    let written = numbers.iter().map(u64::to_string).collect::<Vec<_>>().join(".");
    let first = [bound.major, bound.minor.unwrap_or(0), bound.patch.unwrap_or(0)];
    // A short version stands for all that start with it, so what follows 2.1 is 2.2.0.
    let mut next = first;
    next[numbers.len() - 1] = next[numbers.len() - 1].checked_add(1)?;
    let before = Edge { position: first, side: Side::Before, written: written.clone() };
    let after = Edge { position: next, side: Side::After, written };
    match bound.op {
        Op::GreaterEq => Some(Versions::starting_at(before)),
        Op::Greater => Some(Versions::starting_at(after)),
        Op::Less => Some(Versions::ending_at(before)),
        Op::LessEq => Some(Versions::ending_at(after)),
        Op::Exact | Op::Wildcard => Some(Versions { start: Some(before), end: Some(after) }),
        _ => None,
    }
}

/// Writes the bounds of a range, with `gap` after each operator.
fn bounds<P>(range: &Interval<P, String>, gap: &str) -> Vec<String> {
    if let (Some(start), Some(end)) = (&range.start, &range.end)
        && start.written == end.written
    {
        return vec![format!("= {}", start.written)];
    }
    let mut bounds = Vec::new();
    if let Some(Edge { side, written, .. }) = &range.start {
        bounds.push(format!("{}{gap}{written}", if *side == Side::Before { ">=" } else { ">" }));
    }
    if let Some(Edge { side, written, .. }) = &range.end {
        bounds.push(format!("{}{gap}{written}", if *side == Side::Before { "<" } else { "<=" }));
    }
    bounds
}
