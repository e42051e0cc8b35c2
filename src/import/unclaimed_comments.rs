//! Assigns each comment of a file to the entry that it stands above or beside.

use std::collections::BTreeMap;

use crate::model::source::{SourceFile, Span};

/// Unclaimed comments are the comments of a file that no entry has taken yet. Entries take them in line order.
pub struct UnclaimedComments<'f> {
    file: &'f SourceFile,
    by_line: BTreeMap<usize, String>,
    /// The first line that [`Self::take_above`] has not looked at.
    next_line: usize,
}

impl<'f> UnclaimedComments<'f> {
    pub fn new(file: &'f SourceFile) -> Self {
        Self { file, by_line: BTreeMap::new(), next_line: 1 }
    }

    pub fn add(&mut self, line: usize, span: Span) {
        let text = self.file.text[span.start()..span.end()].trim_end();
        self.by_line.insert(line, text.to_owned());
    }

    /// Takes all comments that are left before `line`, with an empty string for each blank line among them.
    pub fn take_above(&mut self, line: usize) -> Vec<String> {
        let mut taken = Vec::new();
        for current in self.next_line..line {
            if let Some(comment) = self.by_line.remove(&current) {
                taken.push(comment);
            } else if self.file.text[self.file.line_range(current)].trim().is_empty() {
                taken.push(String::new());
            } else {
                // The blank lines before this one were inside a value, not between two entries.
                while taken.last().is_some_and(String::is_empty) {
                    taken.pop();
                }
            }
        }
        self.next_line = self.next_line.max(line);
        taken
    }

    /// Takes the comment at the end of `line`.
    pub fn take_inline(&mut self, line: usize) -> Option<String> {
        self.by_line.remove(&line)
    }

    /// Takes the comments after the last entry.
    pub fn take_rest(&mut self) -> Vec<String> {
        let end = self.by_line.last_key_value().map_or(0, |(last_line, _)| last_line + 1);
        self.take_above(end)
    }
}
