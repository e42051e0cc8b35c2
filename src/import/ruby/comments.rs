//! Giving each comment to the field that it stands above or beside.

use std::collections::BTreeMap;

use crate::model::source::{SourceFile, Span};

pub struct Comments<'f> {
    file: &'f SourceFile,
    /// Those that nobody has yet, by line.
    free: BTreeMap<usize, String>,
    /// All lines before this one have been looked at.
    next: usize,
}

impl<'f> Comments<'f> {
    pub fn new(file: &'f SourceFile, comments: impl Iterator<Item = (usize, Span)>) -> Self {
        let free = comments
            .map(|(line, span)| (line, file.text[span.start()..span.end()].trim_end().to_owned()))
            .collect();
        Self { file, free, next: 1 }
    }

    /// All that are left before a line, with the blank lines among them.
    pub fn above(&mut self, line: usize) -> Vec<String> {
        let mut found = Vec::new();
        for at in self.next..line {
            match self.free.remove(&at) {
                Some(comment) => found.push(comment),
                None if self.file.text[self.file.line_range(at)].trim().is_empty() => {
                    found.push(String::new());
                }
                // Blank lines inside a value are not between two fields.
                None => while found.pop_if(|last| last.is_empty()).is_some() {},
            }
        }
        self.next = self.next.max(line);
        found
    }

    pub fn beside(&mut self, line: usize) -> Option<String> {
        self.free.remove(&line)
    }

    pub fn rest(&mut self) -> Vec<String> {
        self.above(self.free.last_key_value().map_or(0, |(line, _)| line + 1))
    }
}
