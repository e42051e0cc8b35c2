//! Moves the items of a collection to another column, so that an edit fits into a version that is indented otherwise.

use std::mem::take;

use crate::yaml::edit::lines;
use crate::yaml::outline::{Body, Entry, Item, Style};

/// A shift moves text from one column to another.
#[derive(Clone, Copy)]
pub struct Shift {
    pub from: usize,
    pub to: usize,
}

impl Shift {
    /// Moves the items of a collection in block style.
    pub fn apply(self, items: &mut [Item<'_>]) {
        for item in items {
            match item {
                Item::Line(line) => self.move_lines(line),
                Item::Entry(entry) => {
                    entry.lead = lines::spaces(self.moved_column(entry.lead.len()));
                    self.move_content(entry);
                }
            }
        }
    }

    fn moved_column(self, column: usize) -> usize {
        (column + self.to).saturating_sub(self.from)
    }

    fn move_content(self, entry: &mut Entry<'_>) {
        self.move_later_lines(&mut entry.head);
        self.move_lines(&mut entry.below);
        let collection = match &mut entry.body {
            Body::Scalar(text) => return self.move_later_lines(text),
            Body::Collection(collection) => collection,
        };
        self.move_later_lines(&mut collection.properties);
        match &mut collection.style {
            Style::Block { column } => {
                *column = self.moved_column(*column);
                self.apply(&mut collection.items);
            }
            Style::Flow(brackets) => {
                self.move_later_lines(&mut brackets.closing);
                for item in &mut collection.items {
                    if let Item::Entry(inner) = item {
                        self.move_later_lines(&mut inner.lead);
                        self.move_content(inner);
                    }
                }
            }
        }
    }

    fn move_lines(self, text: &mut String) {
        *text = lines::shift(take(text), self.from, self.to);
    }

    fn move_later_lines(self, text: &mut String) {
        *text = lines::shift_later_lines(take(text), self.from, self.to);
    }
}
