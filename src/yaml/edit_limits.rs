//! These limits bound the memory of a command that changes a file, and so holds it in several versions at once.

use granit_parser::Event;

use super::events::events;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::limits::{self, Limit};

/// The most that a file may hold for one kind of change.
#[derive(Clone, Copy)]
pub struct EditLimit {
    nodes: Limit,
    rules: Limit,
    /// The words that follow "a file that is" in a message.
    purpose: &'static str,
}

impl EditLimit {
    /// The limit for a file of which a command changes a few entries, and only parses the others.
    pub const FEW_ENTRIES: Self =
        Self { nodes: limits::CHANGED_NODES, rules: limits::CHANGED_RULES, purpose: "changed" };
    /// The limit for a file that a command drafts or compares whole.
    pub const WHOLE_FILE: Self = Self {
        nodes: limits::REWRITTEN_NODES,
        rules: limits::REWRITTEN_RULES,
        purpose: "imported or rewritten whole",
    };

    /// Fails if a YAML or JSON text has too many nodes.
    pub fn check(self, path: &str, text: &str) -> Result<()> {
        if self.is_surely_met(text.as_bytes()) {
            return Ok(());
        }
        let mut nodes = events(text).map_while(Result::ok).filter(|(event, _)| starts_node(event));
        match nodes.nth(self.nodes.most) {
            Some(_) => Err(self.refusal(path, self.nodes)),
            None => Ok(()),
        }
    }

    /// Fails if a table or a `.env` file has too many cells. Whatever may end a cell counts as doing so.
    pub fn check_cells(self, path: &str, text: &str) -> Result<()> {
        let separators =
            text.bytes().filter(|byte| matches!(byte, b'\n' | b'\r' | b',' | b';' | b'\t' | b'|' | b'='));
        limits::IMPORTED_SEPARATORS.check(separators.count()).map_err(|limit| self.refusal(path, limit))
    }

    pub fn check_rule_count(self, path: &str, count: usize) -> Result<()> {
        self.rules.check(count).map_err(|limit| self.refusal(path, limit))
    }

    /// Whether a file has too little punctuation to have too many nodes. A mark brings at most a name and a value.
    pub fn is_surely_met(self, bytes: &[u8]) -> bool {
        let max_marks = self.nodes.most / 2;
        let marks = bytes.iter().filter(|byte| matches!(byte, b':' | b',' | b'-' | b'[' | b'{' | b'?'));
        bytes.len() < max_marks || marks.count() < max_marks
    }

    fn refusal(self, path: &str, limit: Limit) -> Diagnostic {
        let mut refusal = limit.refusal(format_args!("{path} is over"));
        refusal.message = format!("{} for a file that is {}", refusal.message, self.purpose);
        refusal
    }
}

fn starts_node(event: &Event<'_>) -> bool {
    matches!(
        event,
        Event::Scalar { .. } | Event::Alias { .. } | Event::SequenceStart { .. } | Event::MappingStart { .. }
    )
}
