//! These limits bound the memory of a command that changes a file, and so holds it in several versions at once.

use granit_parser::Event;

use super::events::events;
use crate::model::diagnostic::{Code, Diagnostic, Result};

/// The most that a file may hold for one kind of change.
#[derive(Clone, Copy)]
pub struct EditLimit {
    /// A node is a name, a scalar, an alias, a list or a mapping.
    max_nodes: usize,
    max_rules: usize,
    /// The words that follow "a file that is" in a message.
    purpose: &'static str,
}

impl EditLimit {
    /// The limit for a file of which a command changes a few entries, and only parses the others.
    pub const FEW_ENTRIES: Self = Self { max_nodes: 2_000_000, max_rules: 250_000, purpose: "changed" };
    /// The limit for a file that a command drafts or compares whole.
    pub const WHOLE_FILE: Self =
        Self { max_nodes: 1_000_000, max_rules: 100_000, purpose: "imported or rewritten whole" };

    /// Fails if a YAML or JSON text has too many nodes.
    pub fn check(self, path: &str, text: &str) -> Result<()> {
        if self.is_surely_met(text.as_bytes()) {
            return Ok(());
        }
        let mut nodes = events(text).map_while(Result::ok).filter(|(event, _)| starts_node(event));
        match nodes.nth(self.max_nodes) {
            Some(_) => Err(self.refusal(path, self.max_nodes, "nodes")),
            None => Ok(()),
        }
    }

    /// Fails if a table or a `.env` file has too many cells. Whatever may end a cell counts as doing so.
    pub fn check_cells(self, path: &str, text: &str) -> Result<()> {
        let separators =
            text.bytes().filter(|byte| matches!(byte, b'\n' | b'\r' | b',' | b';' | b'\t' | b'|' | b'='));
        if separators.count() > self.max_nodes {
            return Err(self.refusal(path, self.max_nodes, "separators"));
        }
        Ok(())
    }

    pub fn check_rule_count(self, path: &str, count: usize) -> Result<()> {
        if count > self.max_rules { Err(self.refusal(path, self.max_rules, "rules")) } else { Ok(()) }
    }

    /// Whether a file has too little punctuation to have too many nodes. A mark brings at most a name and a value.
    pub fn is_surely_met(self, bytes: &[u8]) -> bool {
        let max_marks = self.max_nodes / 2;
        let marks = bytes.iter().filter(|byte| matches!(byte, b':' | b',' | b'-' | b'[' | b'{' | b'?'));
        bytes.len() < max_marks || marks.count() < max_marks
    }

    fn refusal(self, path: &str, most: usize, unit: &str) -> Diagnostic {
        let message =
            format!("{path} is over the limit of {most} {unit} for a file that is {}", self.purpose);
        Diagnostic::new(Code::Limit, message).help("split it into several files, or make this change by hand")
    }
}

fn starts_node(event: &Event<'_>) -> bool {
    matches!(
        event,
        Event::Scalar { .. } | Event::Alias { .. } | Event::SequenceStart { .. } | Event::MappingStart { .. }
    )
}
