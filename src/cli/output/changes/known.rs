//! Tells what a change does to the contexts that exist, by their names.

use std::collections::BTreeSet;

use super::entry::{Entry, Wording, reason};
use super::report::{Block, Detail, Importance, Target};
use super::side_notes::few;
use crate::cli::output::page::PageLine;
use crate::model::OrderedMap;
use crate::model::diagnostic::Diagnostic;
use crate::model::diff::{AnswerChange, Diff};
use crate::model::known_contexts::{ContextChanges, ContextFailure, some_names};
use crate::model::words::counted;

/// How many names stand for a longer list of contexts.
const NAMES: usize = 2;

/// The known contexts, and how many of their names are wanted.
#[derive(Clone, Copy)]
pub struct KnownNames<'c> {
    pub known: &'c ContextChanges,
    pub wording: Wording<'c>,
}

impl KnownNames<'_> {
    fn names(self, positions: &[usize]) -> String {
        if self.wording.detail == Detail::Full {
            let names: Vec<&str> =
                positions.iter().map(|position| &*self.known.contexts[*position].name).collect();
            return names.join(", ");
        }
        some_names(&self.known.contexts, positions, NAMES)
    }

    fn counted_names(self, positions: &[usize]) -> String {
        format!("{}: {}", counted(positions.len(), "context"), self.names(positions))
    }

    /// Names the contexts that some entries change, and those that keep their own value.
    pub fn lines(self, entries: &[Entry<'_>]) -> Vec<PageLine> {
        let mut reached = BTreeSet::<usize>::new();
        for change in entries.iter().flat_map(|entry| &entry.changes) {
            // It is not known whom this change reaches, as when only a lookup of one rule type sees it.
            let Some(known) = &change.known else { return Vec::new() };
            reached.extend(known);
        }
        let mut lines = vec![PageLine::Who(if reached.is_empty() {
            "none of the known contexts".into()
        } else {
            self.counted_names(&Vec::from_iter(reached))
        })];
        let overrides: Vec<_> = entries.iter().flat_map(|entry| entry.overrides).collect();
        let whole = overrides.iter().flat_map(|blocking| &blocking.known).copied().collect();
        lines.extend(self.keeping_line(whole, if entries.len() > 1 { "value of some key" } else { "value" }));
        let in_part = overrides.iter().filter(|blocking| !blocking.known_in_part.is_empty());
        let fields: BTreeSet<String> =
            in_part.clone().flat_map(|blocking| &blocking.keeps).map(|kept| kept.path.dotted()).collect();
        let positions = in_part.flat_map(|blocking| &blocking.known_in_part).copied().collect();
        lines.extend(self.keeping_line(positions, &few(&Vec::from_iter(fields), " or ")));
        lines
    }

    fn keeping_line(self, positions: BTreeSet<usize>, what: &str) -> Option<PageLine> {
        let subject = match positions.len() {
            0 => return None,
            1 => "1 keeps its".into(),
            count => format!("{count} keep their"),
        };
        Some(PageLine::Caution(format!("{subject} own {what}: {}", self.names(&Vec::from_iter(positions)))))
    }

    /// Makes a block for each reason for which a known context starts to fail.
    pub fn failure_blocks(self) -> Vec<Block> {
        let mut blocks = Vec::new();
        for refusal in &self.known.refused {
            blocks.push(self.failure_block("every key", false, refusal));
        }
        for key in &self.known.keys {
            let is_critical =
                self.wording.changes.diff.keys.iter().any(|other| other.key == key.key && other.is_critical);
            blocks.extend(
                key.failures.iter().map(|failure| self.failure_block(&key.key, is_critical, failure)),
            );
        }
        blocks
    }

    fn failure_block(self, title: &str, is_critical: bool, failure: &ContextFailure) -> Block {
        let phrases = vec![format!("for {}", self.counted_names(&failure.positions))];
        Block {
            importance: Importance::Failure,
            title: title.into(),
            remark: if is_critical { "critical".into() } else { String::new() },
            targets: vec![Target { phrases, ..Target::default() }],
            lines: vec![PageLine::Caution(reason(&failure.problem))],
            ..Block::default()
        }
    }

    /// Makes the blocks that end the list: for the contexts that no listed change explains, and for the changes that
    /// reach no context.
    pub fn closing_blocks(self) -> Vec<Block> {
        let mut blocks = Vec::from_iter(self.unexplained_block());
        let diff = &self.wording.changes.diff;
        let mut keys = Vec::new();
        for key in &diff.keys {
            let folded =
                self.wording.shown_form(key).iter().filter(|change| self.wording.is_folded(key, change));
            keys.extend(folded.map(|_| key.key.as_str()));
        }
        let subject = match keys.len() {
            0 => return blocks,
            1 => "1 change reaches".into(),
            count => format!("{count} changes reach"),
        };
        keys.dedup();
        let title = format!("{subject} no known context: {}", few(&keys, ", "));
        blocks.push(Block { title, ..Block::default() });
        blocks
    }

    /// A context may change for a reason that the analysis leaves out, such as a past date of its own.
    fn unexplained_block(self) -> Option<Block> {
        let mut explained = foldhash::HashMap::<&str, BTreeSet<usize>>::default();
        for key in &self.wording.changes.diff.keys {
            let known = key.changes.iter().filter_map(|change| change.known.as_ref());
            explained.entry(&key.key).or_default().extend(known.flatten());
        }
        let mut keys = Vec::new();
        let mut positions = BTreeSet::<usize>::new();
        for key in &self.known.keys {
            let mut told = explained.remove(key.key.as_str()).unwrap_or_default();
            told.extend(self.known.failing_positions(key));
            let untold: Vec<usize> =
                key.changed.iter().copied().filter(|position| !told.contains(position)).collect();
            if !untold.is_empty() {
                keys.push(key.key.as_str());
                positions.extend(untold);
            }
        }
        (!keys.is_empty()).then(|| Block {
            title: few(&keys, ", "),
            lines: vec![PageLine::Who(format!(
                "changes for {}",
                self.counted_names(&Vec::from_iter(positions))
            ))],
            ..Block::default()
        })
    }
}

/// Warns of the edited rules whose changes reach no known context. A typo in a scope has that effect.
pub fn idle_edits_warning(diff: &Diff, known: &ContextChanges) -> Option<Diagnostic> {
    let mut reaches_someone = OrderedMap::<String, bool>::default();
    for key in diff.keys.iter().filter(|key| key.through.is_empty()) {
        let changes: &[AnswerChange] = if key.by_rule.is_empty() { &key.changes } else { &key.by_rule };
        for change in changes {
            let Some(reached) = &change.known else { continue };
            for rule in &change.rules {
                *reaches_someone.entry(format!("{} ({})", key.key, rule.place)).or_default() |=
                    !reached.is_empty();
            }
        }
    }
    reaches_someone.retain(|_, reaches_someone| !*reaches_someone);
    let subject = match reaches_someone.len() {
        0 => return None,
        1 => "an edit reaches".into(),
        count => format!("{count} edits reach"),
    };
    let edits: Vec<String> = reaches_someone.into_keys().collect();
    let message = format!(
        "{subject} none of the {}: {}",
        counted(known.contexts.len(), "known context"),
        few(&edits, ", ")
    );
    Some(
        Diagnostic::usage(message)
            .help("check its scope; if it takes effect later, compare with `--at`")
            .warning(),
    )
}
