//! Gathers the changes of a comparison into blocks that a reviewer reads in seconds, the most important first.

use super::access;
use super::entry::{Entry, Wording, shorten};
use super::known::KnownNames;
use super::report::{Block, Detail, Importance, Target};
use super::side_notes::{self, Subject};
use crate::cli::output::page::PageLine;
use crate::model::OrderedMap;
use crate::model::diff::{AnswerChange, DecidingRule, KeyDiff};
use crate::model::settings::SETTINGS_FILE;
use crate::model::words::{counted, join_list};

/// The most blocks for one key.
const MAX_BLOCKS_OF_KEY: usize = 8;
/// The most rules that are named for one block.
const MAX_TARGETS: usize = 3;
/// This many keys that one file changes for the same contexts share a block.
const FEWEST_SHARING_KEYS: usize = 4;
/// The keys that come after this many lines of a shared block are only counted.
const MAX_SHARED_LINES: usize = 20;

/// What the entries of one shared block have in common: their remark, and each rule's phrases and file.
type SharedHeading = (String, Vec<(Vec<String>, String)>);

pub fn describe(wording: Wording<'_>) -> Vec<Block> {
    let diff = &wording.changes.diff;
    let known = known_names(wording);
    let mut blocks = known.map(KnownNames::failure_blocks).unwrap_or_default();
    if !diff.access.is_empty() {
        blocks.push(settings_block(access::TITLE, diff.access.iter().map(access::line).collect()));
    }
    if !diff.accepted.is_empty() {
        blocks.push(settings_block(
            SETTINGS_FILE,
            diff.accepted.iter().cloned().map(PageLine::Caution).collect(),
        ));
    }
    let mut entries = Vec::new();
    let mut afterthoughts = Vec::new();
    for key in &diff.keys {
        let mut own = wording.entries(key);
        let left_out = cut_entries(&mut own, wording);
        afterthoughts.extend(afterthought(key, own.is_empty(), left_out, wording));
        entries.append(&mut own);
    }
    for group in group_by_heading(entries, wording) {
        if group.len() >= FEWEST_SHARING_KEYS {
            blocks.push(shared_block(&group, wording));
        } else {
            blocks.extend(group.iter().map(|entry| own_block(entry, wording)));
        }
    }
    blocks.append(&mut afterthoughts);
    blocks.extend(known.into_iter().flat_map(KnownNames::closing_blocks));
    blocks.sort_by_key(|block| block.importance);
    blocks
}

fn known_names(wording: Wording<'_>) -> Option<KnownNames<'_>> {
    wording.changes.contexts.as_ref().map(|known| KnownNames { known, wording })
}

fn settings_block(title: &str, lines: Vec<PageLine>) -> Block {
    Block { importance: Importance::Settings, title: title.into(), lines, ..Block::default() }
}

/// Drops the last of a key's entries if it has many, and returns how many that are.
fn cut_entries(entries: &mut Vec<Entry<'_>>, wording: Wording<'_>) -> usize {
    let count = entries.len();
    if count > MAX_BLOCKS_OF_KEY + 1 {
        let mut position = 0;
        entries.retain(|entry| {
            position += 1;
            position <= MAX_BLOCKS_OF_KEY || wording.shows_all(entry.importance)
        });
    }
    count - entries.len()
}

/// Makes a block for what no entry of a key tells.
fn afterthought(key: &KeyDiff, has_no_entry: bool, left_out: usize, wording: Wording<'_>) -> Option<Block> {
    let mut lines = Vec::new();
    if has_no_entry && (wording.changes.contexts.is_none() || wording.detail == Detail::Full) {
        lines.extend(side_notes::overrides(
            &key.masked.iter().collect::<Vec<_>>(),
            Subject::OneKey(None),
            wording.detail,
        ));
    }
    if left_out > 0 {
        lines.push(PageLine::More(format!("… and {}", counted(left_out, "more change"))));
    }
    if key.is_cut {
        lines.push(PageLine::Caution("incomplete: too many cases to go through; narrow them with -c".into()));
    }
    let importance = if key.is_critical && key.is_cut { Importance::Critical } else { Importance::Ordinary };
    (!lines.is_empty()).then(|| Block {
        importance,
        title: key.key.to_string(),
        remark: remark(key),
        lines,
        ..Block::default()
    })
}

/// Groups the entries that could share a block. Any other is a group of its own.
fn group_by_heading<'c>(entries: Vec<Entry<'c>>, wording: Wording<'c>) -> Vec<Vec<Entry<'c>>> {
    let mut groups: Vec<Vec<Entry<'c>>> = Vec::new();
    let mut positions = OrderedMap::<SharedHeading, usize>::default();
    for entry in entries {
        let position = match shared_heading(&entry, wording) {
            Some(heading) => *positions.entry(heading).or_insert(groups.len()),
            None => groups.len(),
        };
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(entry);
    }
    groups
}

fn shared_heading(entry: &Entry<'_>, wording: Wording<'_>) -> Option<SharedHeading> {
    if wording.shows_all(entry.importance) {
        return None;
    }
    let mut targets = Vec::new();
    for change in &entry.changes {
        let rule = change.rules.first()?;
        let phrases = wording.phrases(change, &entry.key.key, entry.importance);
        targets.push((phrases, rule.place.file.path.clone()));
    }
    Some((remark(entry.key), targets))
}

fn own_block(entry: &Entry<'_>, wording: Wording<'_>) -> Block {
    let line = if entry.importance == Importance::Failure { PageLine::Caution } else { PageLine::What };
    let mut lines: Vec<PageLine> = entry.lines(wording).into_iter().map(line).collect();
    lines.extend(notes(std::slice::from_ref(entry), wording));
    Block {
        importance: entry.importance,
        lead: String::new(),
        title: entry.key.key.to_string(),
        remark: remark(entry.key),
        targets: targets(entry, wording),
        lines,
    }
}

/// Makes one block of several keys, with the place of the rule that comes first in their file.
fn shared_block(entries: &[Entry<'_>], wording: Wording<'_>) -> Block {
    let mut entries_in_file: Vec<&Entry<'_>> = entries.iter().collect();
    entries_in_file.sort_by_key(|entry| entry.changes[0].rules.first().map(|rule| rule.place.span.start()));
    let mut lines = Vec::new();
    for (position, entry) in entries_in_file.iter().enumerate() {
        let rest = &entries_in_file[position..];
        if lines.len() >= MAX_SHARED_LINES && rest.len() > 1 {
            let names: Vec<&str> = rest.iter().map(|entry| entry.key.key.as_str()).collect();
            lines.push(PageLine::More(format!(
                "… and {} more keys: {}",
                rest.len(),
                side_notes::few(&names, ", ")
            )));
            break;
        }
        let own_lines = wording.lines(entry.changes[0], entry.importance, Some(&entry.key.key));
        lines.extend(own_lines.into_iter().map(PageLine::What));
    }
    lines.extend(notes(entries, wording));
    let still_there =
        entries_in_file.iter().find(|entry| entry.changes[0].rules.iter().all(|rule| !rule.is_removed));
    let first = still_there.unwrap_or(&entries_in_file[0]);
    Block {
        title: counted(entries.len(), "key"),
        remark: remark(first.key),
        targets: targets(first, wording),
        lines,
        ..Block::default()
    }
}

/// Says what other rules do to the entries.
fn notes(entries: &[Entry<'_>], wording: Wording<'_>) -> Vec<PageLine> {
    let subject =
        if let [entry] = entries { Subject::OneKey(entry.only_field()) } else { Subject::SeveralKeys };
    let mut variants = Vec::new();
    for change in entries.iter().flat_map(|entry| &entry.changes) {
        variants.extend(change.variants.iter().map(|variant| (&change.delta, variant)));
    }
    let mut lines = side_notes::variants(&variants, subject);
    let known_lines = known_names(wording).map(|known| known.lines(entries)).unwrap_or_default();
    let names_overrides = known_lines.is_empty() || wording.detail == Detail::Full;
    lines.extend(known_lines);
    if names_overrides {
        let overrides: Vec<_> = entries.iter().flat_map(|entry| entry.overrides).collect();
        lines.extend(side_notes::overrides(&overrides, subject, wording.detail));
    }
    lines
}

fn targets(entry: &Entry<'_>, wording: Wording<'_>) -> Vec<Target> {
    let most = if wording.shows_all(entry.importance) { usize::MAX } else { MAX_TARGETS };
    let (shown, more) = shorten(&entry.changes, most);
    let mut targets = Vec::new();
    for (position, change) in shown.iter().enumerate() {
        let mut phrases = wording.phrases(change, &entry.key.key, entry.importance);
        if let Some(first) = phrases.first_mut().filter(|_| position > 0) {
            first.insert_str(0, "and ");
        }
        // The reason for a failure has its own place.
        let is_place_shown = entry.importance != Importance::Failure || wording.detail == Detail::Full;
        targets.push(Target { phrases, place: if is_place_shown { places(change) } else { String::new() } });
    }
    if let Some(count) = more {
        targets
            .push(Target { phrases: vec![format!("and alike in {count} more rules")], ..Target::default() });
    }
    targets
}

fn places(change: &AnswerChange) -> String {
    change.rules.iter().map(place).collect::<Vec<_>>().join(", ")
}

fn place(rule: &DecidingRule) -> String {
    if rule.is_removed { format!("was {}", rule.place) } else { rule.place.to_string() }
}

fn remark(key: &KeyDiff) -> String {
    let mut parts = Vec::new();
    if let Some(name) = &key.rule_type {
        parts.push(format!("with --type {name}"));
    }
    if key.is_critical {
        parts.push("critical".into());
    }
    if key.is_changed_by_settings {
        parts.push(format!("through {SETTINGS_FILE}"));
    }
    if !key.through.is_empty() {
        parts.push(format!("through {}", join_list(&key.through, "and")));
    }
    parts.join("; ")
}
