//! Says in words whom a change reaches.

mod interval;
mod ranges;
mod remaining;
mod when;

use chrono_tz::Tz;

use self::remaining::Remaining;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diff::{Reach, RolloutBand};
use crate::model::scalar::Scalar;
use crate::model::settings::USER_ID;
use crate::model::words::join_within;

/// The most columns that a list of values takes before its rest is counted.
const MAX_LIST_COLUMNS: usize = 64;

/// A set of contexts in words.
pub struct ReachInWords {
    /// What follows "for".
    pub who: String,
    /// What follows "except", one scope each.
    pub exceptions: Vec<String>,
}

/// Puts the conditions of one reach into words.
struct ConditionWriter<'r> {
    reach: &'r Reach,
    key: &'r str,
    list_columns: usize,
}

/// A rollout that moved comes first, and the time last. Days are those of `zone`, which is the store's.
pub fn describe_reach(reach: &Reach, key: &str, zone: Tz, shows_all: bool) -> ReachInWords {
    let list_columns = if shows_all { usize::MAX } else { MAX_LIST_COLUMNS };
    let writer = ConditionWriter { reach, key, list_columns };
    let mut remaining = Remaining::of(reach);
    let mut when = Vec::from_iter(when::take(&mut remaining, reach.at, zone));
    let mut who = Vec::from_iter(reach.band.as_ref().map(describe_band));
    while let Some(&condition) = remaining.all.first() {
        if let Some(words) = writer.take_with_exceptions(condition, &mut remaining) {
            who.push(words);
            continue;
        }
        remaining.all.remove(0);
        if matches!(condition.test, ConditionTest::Timing(_)) {
            when.push(condition.to_string());
        } else if !is_said_by_rollout(condition, reach) {
            who.push(writer.condition(condition));
        }
    }
    if who.is_empty() {
        who.push("everyone".into());
    }
    let exceptions = remaining.none.iter().map(|exception| writer.scope(exception)).collect();
    ReachInWords { who: [who, when].concat().join(", "), exceptions }
}

impl ConditionWriter<'_> {
    /// Describes a condition together with the exceptions that narrow it, if there are such. It takes out what it says.
    fn take_with_exceptions(&self, condition: &Condition, remaining: &mut Remaining<'_>) -> Option<String> {
        if let Some(words) = self.take_reread(condition, remaining) {
            return Some(words);
        }
        if self.reach.has_list(condition.name()) { None } else { ranges::take(remaining, condition.name()) }
    }

    /// Describes a condition that is its own exception. That happens where the two versions' settings read it differently.
    fn take_reread(&self, condition: &Condition, remaining: &mut Remaining<'_>) -> Option<String> {
        let twins =
            remaining.read_exceptions(|exception| is_part_of(exception, condition).then_some(exception));
        let excepted: Vec<&Scalar> = twins.iter().flat_map(|twin| listed_values(twin)).collect();
        let values = listed_values(condition);
        if twins.is_empty() || !are_among(values.iter().copied(), &excepted) {
            return None;
        }
        remaining.all.retain(|other| !std::ptr::eq(*other, condition));
        remaining.none.retain(|exception| !matches!(exception, [only] if is_part_of(only, condition)));
        let name = condition.name();
        let is_attribute = matches!(condition.test, ConditionTest::Attribute { .. });
        Some(match self.reach.example.attributes.get(name) {
            None if is_attribute => format!("{name} is not set"),
            Some(_) if !values.is_empty() => format!("{name} = another spelling of {}", self.list(&values)),
            _ => format!("{} under the settings of one version only", self.condition(condition)),
        })
    }

    fn scope(&self, conditions: &[Condition]) -> String {
        let words: Vec<String> = conditions.iter().map(|condition| self.condition(condition)).collect();
        // With a comma, each of the conditions would pass for an exception of its own.
        if words.len() > 1 { format!("where {}", words.join(" and ")) } else { words.concat() }
    }

    fn condition(&self, condition: &Condition) -> String {
        match &condition.test {
            // Two rollouts can differ by their salt alone, so a salt that is not the key's own name is shown.
            ConditionTest::Rollout(rollout)
                if let Some(salt) = rollout.salt.as_ref().filter(|salt| *salt != self.key) =>
            {
                format!("{condition} (salt {salt})")
            }
            ConditionTest::Attribute { name, checks } => {
                let checks: Vec<String> = checks.iter().map(|check| self.check(check)).collect();
                format!("{name} {}", checks.join(" and "))
            }
            _ => condition.to_string(),
        }
    }

    fn check(&self, check: &AttributeCheck) -> String {
        let values: Vec<&Scalar> = check.choices().iter().collect();
        match check {
            AttributeCheck::OneOf(_) if !values.is_empty() => format!("= {}", self.list(&values)),
            AttributeCheck::Not(_) if !values.is_empty() => format!("is not {}", self.list(&values)),
            _ => check.to_string(),
        }
    }

    fn list(&self, values: &[&Scalar]) -> String {
        join_within(&values.iter().map(ToString::to_string).collect::<Vec<_>>(), "or", self.list_columns)
    }
}

/// Whether `part` is written as `whole` is, or is an equality with some of its values.
fn is_part_of(part: &Condition, whole: &Condition) -> bool {
    match (part.as_equality(), whole.as_equality()) {
        (Some((name, some)), Some((whole_name, all))) => {
            name == whole_name && are_among(some.iter(), &Vec::from_iter(all))
        }
        _ => part.name() == whole.name() && part.to_value() == whole.to_value(),
    }
}

/// Whether each value is among `all`. They may have been read with different types, and so differ in their canonical forms.
fn are_among<'v>(mut values: impl Iterator<Item = &'v Scalar>, all: &[&Scalar]) -> bool {
    let canonical: foldhash::HashSet<&str> = all.iter().map(|value| value.canonical()).collect();
    let written: foldhash::HashSet<&str> = all.iter().map(|value| value.written()).collect();
    values.all(|value| canonical.contains(value.canonical()) || written.contains(value.written()))
}

fn listed_values(condition: &Condition) -> Vec<&Scalar> {
    let ConditionTest::Attribute { checks, .. } = &condition.test else { return Vec::new() };
    checks.iter().flat_map(AttributeCheck::choices).collect()
}

/// Whether the condition only asks that an attribute is set, which a rollout by that attribute asks too.
fn is_said_by_rollout(condition: &Condition, reach: &Reach) -> bool {
    let Some(name) = condition.as_presence() else { return false };
    reach.all.iter().any(|other| matches!(&other.test, ConditionTest::Rollout(rollout) if rollout.by == name))
}

fn describe_band(RolloutBand { by, from, to, has_absent, .. }: &RolloutBand) -> String {
    let size = if to > from {
        format!("{}% more", to.saturating_sub(*from))
    } else {
        format!("{}% fewer", from.saturating_sub(*to))
    };
    let of_whom = if by == USER_ID { "users".to_owned() } else { format!("by {by}") };
    let absent = if *has_absent { format!(" and those with no {by}") } else { String::new() };
    format!("{size} {of_whom} (rollout {from}% → {to}%){absent}")
}
