//! Says in words whom a change reaches.

use crate::model::condition::{Condition, ConditionTest};
use crate::model::diff::{Reach, RolloutBand};

/// A set of contexts in words.
pub struct ReachInWords {
    /// What follows "for".
    pub who: String,
    /// What follows "except", one scope each.
    pub exceptions: Vec<String>,
}

/// Conditions on time come last, after those on attributes.
pub fn describe_reach(reach: &Reach, key: &str) -> ReachInWords {
    let mut who = Vec::new();
    let mut when = Vec::new();
    let mut exceptions = Vec::new();
    for (position, condition) in reach.all.iter().enumerate() {
        match (&condition.test, &reach.band) {
            (_, Some(band)) if band.in_all == position => who.push(describe_band(band)),
            (ConditionTest::Timing(_), _) => when.push(condition.to_string()),
            _ => who.push(describe_condition(condition, key)),
        }
    }
    for (position, exception) in reach.none.iter().enumerate() {
        if reach.band.as_ref().is_some_and(|band| band.in_none == position) {
            continue;
        }
        if let [Condition { test: ConditionTest::Timing(window), .. }] = exception.as_slice()
            && let (Some(start), None) = (&window.start, &window.end)
        {
            when.push(format!("before {}", start.written));
        } else {
            let conditions: Vec<_> =
                exception.iter().map(|condition| describe_condition(condition, key)).collect();
            exceptions.push(conditions.join(", "));
        }
    }
    if who.is_empty() {
        who.push("everyone".into());
    }
    ReachInWords { who: [who, when].concat().join(", "), exceptions }
}

/// Two rollouts can differ by their salt alone, so a salt that is not the key's own name is shown.
fn describe_condition(condition: &Condition, key: &str) -> String {
    match &condition.test {
        ConditionTest::Rollout(rollout)
            if let Some(salt) = rollout.salt.as_ref().filter(|salt| *salt != key) =>
        {
            format!("{condition} (salt {salt})")
        }
        _ => condition.to_string(),
    }
}

fn describe_band(RolloutBand { by, from, to, .. }: &RolloutBand) -> String {
    let size = if to > from {
        format!("{}% more", to.saturating_sub(*from))
    } else {
        format!("{}% fewer", from.saturating_sub(*to))
    };
    let of_whom = if by == "user_id" { "users".to_owned() } else { format!("by {by}") };
    format!("{size} {of_whom} (rollout {from}% → {to}%)")
}
