//! An [`Entry`] is one change of one key, with the words for whom it reaches and for what it does.

use std::collections::BTreeSet;

use super::fields::{self, Room};
use super::report::{Detail, Importance};
use super::who::{ReachInWords, describe_reach};
use crate::model::OrderedMap;
use crate::model::change::FieldChange;
use crate::model::condition::Condition;
use crate::model::context::Context;
use crate::model::diagnostic::Diagnostic;
use crate::model::diff::{AnswerChange, BlockingOverride, Delta, KeyDiff, Reach};
use crate::model::path::Pointer;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::value::Value;
use crate::model::words::counted;
use crate::ops::answer_changes::AnswerChanges;

/// The most sets of contexts that are named for one change, and the most exceptions to each.
const MAX_SCOPES: usize = 3;

/// What is needed to put any change of one comparison into words.
#[derive(Clone, Copy)]
pub struct Wording<'c> {
    pub changes: &'c AnswerChanges,
    pub detail: Detail,
    /// The columns for a line that says what changes.
    pub width: usize,
}

/// A change that one or more rules make alike to one key.
pub struct Entry<'c> {
    pub key: &'c KeyDiff,
    pub importance: Importance,
    /// There is one for each rule, and at least one.
    pub changes: Vec<&'c AnswerChange>,
    /// What they all do, if that had to be put into words to tell entries apart.
    lines: Option<Vec<String>>,
    /// The key's overrides that are not reached. Only one of its entries has them.
    pub overrides: &'c [BlockingOverride],
}

impl<'c> Entry<'c> {
    /// Says what the changes do.
    pub fn lines(&self, wording: Wording<'_>) -> Vec<String> {
        self.lines.clone().unwrap_or_else(|| wording.lines(self.changes[0], self.importance, None))
    }

    /// Returns the path of the field that changes, if there is only one.
    pub fn only_field(&self) -> Option<&'c Pointer> {
        let Delta::Fields(fields, _) = &self.changes.first()?.delta else { return None };
        if let [only] = &fields[..] { Some(&only.path) } else { None }
    }
}

impl<'c> Wording<'c> {
    pub fn entries(self, key: &'c KeyDiff) -> Vec<Entry<'c>> {
        let mut entries = OrderedMap::<(bool, Option<Vec<String>>), Entry<'c>>::default();
        let shown = self.shown_form(key);
        for change in shown {
            if self.is_folded(key, change) || self.is_told_by_names(key, change) {
                continue;
            }
            let importance = importance_of(key, change);
            // Of ten thousand keys that change alike, most are only counted, and need no words.
            let lines = (shown.len() > 1).then(|| self.lines(change, importance, None));
            // Changes that were cut may differ in what is not shown, and may still be told as one.
            let entry = entries.entry((importance == Importance::Failure, lines.clone()));
            let entry =
                entry.or_insert(Entry { key, importance, changes: Vec::new(), lines, overrides: &[] });
            entry.changes.push(change);
        }
        let mut entries: Vec<Entry<'c>> = entries.into_values().collect();
        // The first is the broadest, and so the likeliest to be blocked. A failure names them as exceptions already.
        let mut candidates =
            entries.iter_mut().filter(|_| !key.is_changed_by_settings || self.detail == Detail::Full);
        if let Some(entry) =
            candidates.find(|entry| entry.importance != Importance::Failure || self.detail == Detail::Full)
        {
            entry.overrides = &key.masked;
        }
        entries
    }

    /// Returns the exact changes or their short form, whichever is shown.
    pub fn shown_form(self, key: &'c KeyDiff) -> &'c [AnswerChange] {
        if self.detail == Detail::Full || key.by_rule.is_empty() { &key.changes } else { &key.by_rule }
    }

    /// Whether a change reaches no known context, and is only counted.
    pub fn is_folded(self, key: &KeyDiff, change: &AnswerChange) -> bool {
        change.known.as_ref().is_some_and(BTreeSet::is_empty) && !self.shows_all(importance_of(key, change))
    }

    /// Whether a failure is told with the names of the known contexts that have it, in place of its conditions.
    fn is_told_by_names(self, key: &KeyDiff, change: &AnswerChange) -> bool {
        let known = self.changes.contexts.as_ref().and_then(|known| known.of_key(&key.key));
        self.detail == Detail::Brief
            && change.delta == Delta::StartsFailing
            && change.known.as_ref().is_some_and(|reached| !reached.is_empty())
            && known.is_some_and(|known| !known.failures.is_empty())
    }

    /// Whether nothing of a block of this importance may be cut.
    pub fn shows_all(self, importance: Importance) -> bool {
        self.detail == Detail::Full || importance <= Importance::Critical
    }

    /// Says what a change does. With a `key`, each line starts with that, as if the key were a field.
    pub fn lines(self, change: &AnswerChange, importance: Importance, key: Option<&str>) -> Vec<String> {
        let prefix = key.map(|key| format!("{key}: ")).unwrap_or_default();
        match &change.delta {
            Delta::Fields(changed, _) => {
                let room = Room { width: self.width, shows_all: self.shows_all(importance) };
                let mut changed = changed.clone();
                let mut reach = common_reach(change, &self.changes.fixed);
                if let Some(key) = key {
                    put_under(key, &mut changed, reach.as_mut());
                }
                fields::describe_all(&changed, reach.as_ref(), room)
            }
            Delta::Reordered(path) if path.0.is_empty() => {
                vec![format!("{prefix}the order of the items changes")]
            }
            Delta::Reordered(path) => {
                vec![format!("{prefix}{}: the order of the items changes", path.dotted())]
            }
            Delta::StopsFailing => vec![format!("{prefix}the lookup no longer fails")],
            Delta::StartsFailing => reasons(change),
        }
    }

    /// Says whom a change reaches, in phrases such as `for role = web` and `except tenant = acme`.
    pub fn phrases(self, change: &AnswerChange, key: &str, importance: Importance) -> Vec<String> {
        if self.changes.is_between_contexts {
            return Vec::new();
        }
        let most = if self.shows_all(importance) { usize::MAX } else { MAX_SCOPES };
        let mut phrases = Vec::new();
        let (reaches, more_reaches) = shorten(&change.reaches, most);
        for (position, reach) in reaches.iter().enumerate() {
            let ReachInWords { who, exceptions } =
                describe_reach(reach, key, self.changes.zone, self.shows_all(importance));
            let and = if position > 0 { "and " } else { "" };
            let perhaps = if reach.is_certain { "" } else { "perhaps " };
            phrases.push(format!("{and}{perhaps}for {who}"));
            let (exceptions, more_exceptions) = shorten(&exceptions, most);
            phrases.extend(exceptions.iter().map(|exception| format!("except {exception}")));
            phrases.extend(more_exceptions.map(|count| format!("with {}", counted(count, "more exception"))));
        }
        phrases.extend(more_reaches.map(|count| format!("and for {count} more sets of contexts")));
        phrases
    }
}

fn importance_of(key: &KeyDiff, change: &AnswerChange) -> Importance {
    match (&change.delta, key.is_critical) {
        (Delta::StartsFailing, _) => Importance::Failure,
        (_, true) => Importance::Critical,
        (_, false) => Importance::Ordinary,
    }
}

/// Returns the items to show, and the number that are left out, if any. A line that counts one item could as well show it.
pub fn shorten<T>(items: &[T], most: usize) -> (&[T], Option<usize>) {
    if items.len() > most.saturating_add(1) {
        (&items[..most], Some(items.len() - most))
    } else {
        (items, None)
    }
}

/// Returns the first reach with only the conditions that hold for all of the change's contexts, those of `-c` included.
fn common_reach(change: &AnswerChange, fixed: &Context) -> Option<Reach> {
    let (first, others) = change.reaches.split_first()?;
    let mut common = first.clone();
    if !others.is_empty() {
        common.all.retain(|condition| {
            others.iter().all(|other| other.all.iter().any(|theirs| theirs.test == condition.test))
        });
        common.none.clear();
        common.band = None;
    }
    for (name, given) in &fixed.attributes {
        if let [value] = given.items() {
            common.all.push(Condition::equals(name, Scalar::new(value, AttributeType::String)));
        }
    }
    Some(common)
}

/// Makes the changes of a key's value those of a mapping that has the key as its only field.
fn put_under(key: &str, changed: &mut [FieldChange], reach: Option<&mut Reach>) {
    for field in changed {
        field.path.0.insert(0, key.to_owned());
    }
    if let Some(reach) = reach {
        for answer in [&mut reach.before, &mut reach.after] {
            *answer = Some(Value::map(answer.take().map(|value| (key, value))));
        }
    }
}

/// Lists each reason for which the change's examples fail.
fn reasons(change: &AnswerChange) -> Vec<String> {
    let failures = change.reaches.iter().filter_map(|reach| reach.failure.as_deref());
    let reasons: BTreeSet<String> = failures.map(reason).collect();
    if reasons.is_empty() { vec!["the lookup fails from now on".into()] } else { Vec::from_iter(reasons) }
}

/// Says on one line why a lookup fails, and where.
pub fn reason(failure: &Diagnostic) -> String {
    match &failure.place {
        Some(place) => format!("{} ({place})", failure.message),
        None => failure.message.clone(),
    }
}
