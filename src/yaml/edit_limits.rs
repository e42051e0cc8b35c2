//! These limits bound the memory of a command that changes a file, and so holds it in several versions at once.

use granit_parser::Event;

use super::events::events;
use crate::model::diagnostic::{Code, Diagnostic, Result};

/// The most that a file may hold for one kind of change.
#[derive(Clone, Copy)]
pub struct EditLimit {
    max_nodes: usize,
    /// The limit in words.
    description: &'static str,
}

impl EditLimit {
    /// The limit for a file of which a command changes a few entries, and only parses the others.
    pub const FEW_ENTRIES: Self =
        Self { max_nodes: 2_000_000, description: "two million nodes for a file that is changed" };
    /// The limit for a file that a command drafts or compares whole.
    pub const WHOLE_FILE: Self =
        Self { max_nodes: 1_000_000, description: "a million nodes for a file that is rewritten whole" };

    /// Fails if a YAML or JSON text has more names, values, lists and mappings than the limit.
    pub fn check(self, path: &str, text: &str) -> Result<()> {
        if self.is_surely_met(text.as_bytes()) {
            return Ok(());
        }
        let mut nodes = events(text).map_while(Result::ok).filter(|(event, _)| starts_node(event));
        if nodes.nth(self.max_nodes).is_none() {
            return Ok(());
        }
        Err(Diagnostic::new(Code::Limit, format!("{path} is over the limit of {}", self.description))
            .help("split it into several files, or make this change by hand"))
    }

    /// Whether a file has too little punctuation to be over the limit. No mark brings more than three nodes.
    pub fn is_surely_met(self, bytes: &[u8]) -> bool {
        bytes.len() < self.max_nodes / 3
            || bytes.iter().filter(|byte| matches!(byte, b':' | b',' | b'-' | b'[' | b'{' | b'?')).count()
                < self.max_nodes / 3
    }
}

fn starts_node(event: &Event<'_>) -> bool {
    matches!(
        event,
        Event::Scalar { .. } | Event::Alias { .. } | Event::SequenceStart { .. } | Event::MappingStart { .. }
    )
}
