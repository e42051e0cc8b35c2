//! Puts changes of answers into words that a reviewer reads in seconds. Long lists are cut, and JSON has them whole.

use super::access;
use super::fields::{self, WIDTH};
use super::who::{ReachInWords, describe_reach};
use crate::cli::output::page::{PageLine, PageSection};
use crate::cli::output::style::inline;
use crate::model::OrderedMap;
use crate::model::diff::{BlockingOverride, Delta, KeyDiff, Reach};
use crate::model::words::{counted, join_list, truncate};
use crate::ops::answer_changes::AnswerChanges;

/// The most changes, fields or overrides that are listed for one key.
const MAX_LISTED: usize = 10;
/// The most sets of contexts, or exceptions, that are listed for one change.
const MAX_SCOPES: usize = 5;

/// Returns a section for each key. Keys that change alike share one.
pub fn sections(changes: &AnswerChanges) -> Vec<PageSection> {
    let mut sections = Vec::from_iter(access::section(&changes.diff.access));
    if !changes.diff.accepted.is_empty() {
        let lines = changes.diff.accepted.iter().cloned().map(PageLine::Caution).collect();
        sections.push(PageSection { titles: vec!["ctxcfg.toml".into()], lines, ..PageSection::default() });
    }
    let mut alike: OrderedMap<(String, Vec<PageLine>), Vec<String>> = OrderedMap::default();
    for key in &changes.diff.keys {
        alike.entry((remark(key), key_lines(key, changes))).or_default().push(key.key.to_string());
    }
    for ((remark, lines), titles) in alike {
        sections.push(PageSection { lead: String::new(), titles, remark, lines });
    }
    sections
}

fn remark(key: &KeyDiff) -> String {
    let mut parts = Vec::new();
    if let Some(name) = &key.rule_type {
        parts.push(format!("with --type {name}"));
    }
    if key.is_critical {
        parts.push("critical".into());
    }
    if !key.through.is_empty() {
        parts.push(format!("through {}", join_list(&key.through, "and")));
    }
    parts.join("; ")
}

pub fn summary(changes: &AnswerChanges) -> String {
    let diff = &changes.diff;
    let mut changed: Vec<&KeyDiff> = diff.keys.iter().filter(|key| !key.changes.is_empty()).collect();
    changed.dedup_by_key(|key| &key.key);
    let verb = if changes.is_between_contexts { "differ" } else { "change" };
    let mut headline = match changed.len() {
        0 if diff.accepted.is_empty() => format!("no answer {verb}s"),
        0 => "the accepted contexts change".into(),
        1 => format!("1 key {verb}s"),
        count => format!("{count} keys {verb}"),
    };
    if !changes.fixed.attributes.is_empty() {
        headline = format!("{headline} in contexts that have {}", changes.fixed.describe());
    }
    let mut parts = vec![headline];
    let critical = changed.iter().filter(|key| key.is_critical).count();
    if critical > 0 {
        parts.push(format!("{critical} critical"));
    }
    let overrides: usize = diff.keys.iter().map(|key| key.masked.len()).sum();
    if overrides > 0 {
        parts.push(format!("{} not reached", counted(overrides, "override")));
    }
    if !diff.access.is_empty() {
        parts.push(access::SUMMARY.into());
    }
    if diff.keys.iter().any(|key| key.is_cut) {
        parts.push("incomplete: a limit was hit, so changes may be missing".into());
    }
    if !diff.unseen.is_empty() {
        let sources = join_list(diff.unseen.iter().map(|name| format!("`{name}`")), "and");
        parts.push(format!(
            "incomplete: the rules of the source {sources} were not read; `ctxcfg diff` reads the copy that `ctxcfg sync` makes"
        ));
    }
    parts.join("; ")
}

/// Returns the items to show, and the number that are left out, if any. A line that counts one item could as well show it.
fn shorten<T>(items: &[T], most: usize) -> (&[T], Option<usize>) {
    if items.len() > most + 1 { (&items[..most], Some(items.len() - most)) } else { (items, None) }
}

fn key_lines(key: &KeyDiff, changes: &AnswerChanges) -> Vec<PageLine> {
    let mut lines = Vec::new();
    let (shown, more) = shorten(&key.changes, MAX_LISTED);
    for change in shown {
        if !changes.is_between_contexts {
            write_reaches(&mut lines, &change.reaches, &key.key);
        }
        write_delta(&mut lines, &change.delta);
    }
    lines.extend(more.map(|count| PageLine::More(format!("… and {count} more changes"))));
    let (shown, more) = shorten(&key.masked, MAX_LISTED);
    lines.extend(shown.iter().map(not_reached));
    lines.extend(more.map(|count| PageLine::More(format!("… and {count} more not reached"))));
    if key.is_cut {
        lines.push(PageLine::Caution("incomplete: too many cases to go through; narrow them with -c".into()));
    }
    lines
}

fn write_reaches(lines: &mut Vec<PageLine>, reaches: &[Reach], key: &str) {
    let (shown, more) = shorten(reaches, MAX_SCOPES);
    for (position, reach) in shown.iter().enumerate() {
        let ReachInWords { who, exceptions } = describe_reach(reach, key);
        let and = if position > 0 { "and " } else { "" };
        let perhaps = if reach.is_certain { "" } else { "perhaps " };
        let who = format!("{and}{perhaps}for {who}");
        if let [only] = exceptions.as_slice()
            && who.len() + only.len() < WIDTH
        {
            lines.push(PageLine::Who(format!("{who}, except {only}")));
            continue;
        }
        lines.push(PageLine::Who(who));
        let (shown, more) = shorten(&exceptions, MAX_SCOPES);
        lines.extend(shown.iter().map(|exception| PageLine::Except(format!("except {exception}"))));
        lines.extend(more.map(|count| PageLine::Except(format!("and {count} more exceptions"))));
    }
    lines.extend(more.map(|count| PageLine::Who(format!("and for {count} more sets of contexts"))));
}

fn write_delta(lines: &mut Vec<PageLine>, delta: &Delta) {
    let text = match delta {
        Delta::Fields(changed, _) => {
            let (shown, more) = shorten(changed, MAX_LISTED);
            lines.extend(shown.iter().map(fields::describe).map(PageLine::What));
            lines.extend(more.map(|count| PageLine::What(format!("… and {count} more fields"))));
            return;
        }
        Delta::Reordered(path) if path.0.is_empty() => "the same items, in another order".into(),
        Delta::Reordered(path) => format!("{}: the same items, in another order", path.dotted()),
        Delta::StartsFailing => "the lookup fails from now on".into(),
        Delta::StopsFailing => "the lookup no longer fails".into(),
    };
    lines.push(PageLine::What(text));
}

fn not_reached(BlockingOverride { rule, keeps }: &BlockingOverride) -> PageLine {
    let who = if rule.scope.conditions().is_empty() { "everyone".into() } else { rule.scope.to_string() };
    let keeps =
        keeps.as_ref().map_or_else(|| "no value".into(), |value| truncate(&inline(value), 60).into_owned());
    PageLine::Caution(format!("not reached: {who} keeps {keeps} ({})", rule.place))
}
