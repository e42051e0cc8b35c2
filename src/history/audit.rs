//! Totals over a log, and the activity in it that is worth a second look.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{Datelike, TimeDelta, Timelike, Weekday};

use super::log::{Event, Log};
use crate::git::Commit;
use crate::model::words::{code, counted};

const MANY_RULES: usize = 20;
const OFTEN: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    PlaintextSecret,
    Unreadable,
    CriticalRemoved,
    Bulk,
    Churn,
    OffHours,
}

impl Sign {
    pub const ALL: [Self; 6] = [
        Self::PlaintextSecret,
        Self::Unreadable,
        Self::CriticalRemoved,
        Self::Bulk,
        Self::Churn,
        Self::OffHours,
    ];

    /// Its name, and the rule that it stands for.
    pub fn words(self) -> (&'static str, String) {
        match self {
            Self::PlaintextSecret => ("plaintext-secret", "a secret was committed in plain text".into()),
            Self::Unreadable => ("unreadable", "a commit left a file that does not parse".into()),
            Self::CriticalRemoved => ("critical-removed", "a rule of a critical key was removed".into()),
            Self::Bulk => ("bulk", format!("a commit changed {MANY_RULES} rules or more")),
            Self::Churn => ("churn", format!("one rule was changed {OFTEN} times or more within 24 hours")),
            Self::OffHours => (
                "off-hours",
                "a commit was made at a weekend or from 22:00 to 06:00, by its author's clock".into(),
            ),
        }
    }
}

pub struct Unusual<'l> {
    pub sign: Sign,
    pub commit: &'l Commit,
    pub detail: String,
}

/// Each name with its number of changes, the largest first.
pub fn totals<'l>(log: &'l Log, name: impl Fn(&'l Event) -> &'l str) -> Vec<(&'l str, usize)> {
    let mut counts = BTreeMap::new();
    for event in &log.events {
        *counts.entry(name(event)).or_default() += 1;
    }
    let mut totals: Vec<_> = counts.into_iter().collect();
    totals.sort_by_key(|(_, count)| Reverse(*count));
    totals
}

/// The changes of each commit.
pub fn commits(log: &Log) -> impl Iterator<Item = &[Event]> {
    log.events.chunk_by(|a, b| Arc::ptr_eq(&a.commit, &b.commit))
}

/// The gravest signs first.
pub fn unusual(log: &Log) -> Vec<Unusual<'_>> {
    let mut found = Vec::new();
    let mut note = |sign, commit, detail| found.push(Unusual { sign, commit, detail });
    let rule = |event: &Event| format!("{} ({})", code(&event.key), event.scope);
    for (commit, path) in &log.unreadable {
        note(Sign::Unreadable, &**commit, path.clone());
    }
    let mut by_rule: BTreeMap<String, Vec<&Event>> = BTreeMap::new();
    for event in &log.events {
        if event.has_plain_secret {
            note(Sign::PlaintextSecret, &event.commit, rule(event));
        }
        if event.is_critical && event.after.is_none() {
            note(Sign::CriticalRemoved, &event.commit, rule(event));
        }
        by_rule.entry(rule(event)).or_default().push(event);
    }
    for events in commits(log) {
        let (commit, date) = (&*events[0].commit, events[0].commit.date);
        if events.len() >= MANY_RULES {
            note(Sign::Bulk, commit, counted(events.len(), "rule"));
        }
        if matches!(date.weekday(), Weekday::Sat | Weekday::Sun) || !(6..22).contains(&date.hour()) {
            note(Sign::OffHours, commit, date.format("%A %H:%M").to_string());
        }
    }
    for (rule, mut events) in by_rule {
        events.dedup_by(|a, b| Arc::ptr_eq(&a.commit, &b.commit));
        events.sort_by_key(|event| Reverse(event.commit.date));
        let mut rest = &events[..];
        while let Some(last) = rest.first() {
            let count =
                rest.partition_point(|event| last.commit.date - event.commit.date <= TimeDelta::hours(24));
            if count >= OFTEN {
                note(Sign::Churn, &last.commit, format!("{rule}, {count} times"));
            }
            rest = &rest[if count >= OFTEN { count } else { 1 }..];
        }
    }
    found.sort_by_key(|unusual| unusual.sign as u8);
    found
}
