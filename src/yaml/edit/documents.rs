//! These methods of the printer print a whole file, one document after another.

use super::layout::EntryLayout;
use super::lines;
use super::printed_entry::{PrintedEntry, kept_positions};
use super::printer::FilePrinter;
use crate::yaml::draft::{DraftEntry, EntryId};

/// One level of indentation in a new JSON document.
const JSON_INDENT_STEP: &str = "  ";

/// The new file as far as it has been printed.
#[derive(Default)]
struct PartialFile {
    text: String,
    /// The offset up to which the old text has been copied or dropped.
    old_offset: usize,
    has_document: bool,
}

impl<'a> FilePrinter<'a> {
    /// Prints the whole new file. The result has a final line end.
    pub fn print_file(&mut self, documents: &'a [DraftEntry]) -> String {
        let old_documents = self.layout.own_documents();
        let entries: Vec<PrintedEntry<'a>> = documents.iter().map(PrintedEntry::Draft).collect();
        let positions = kept_positions(&entries, old_documents);

        let mut file = PartialFile::default();
        let mut next_old = 0;
        let mut kept = positions.iter().flatten().copied().peekable();
        for (index, document) in documents.iter().enumerate() {
            let next_kept = kept.peek().copied();
            let removed = next_old..next_kept.unwrap_or(old_documents.len());
            next_old = removed.end;
            self.skip_removed_documents(&mut file, &old_documents[removed]);
            if let Some(position) = positions[index] {
                self.append_kept_document(&mut file, document, position);
                next_old += 1;
                kept.next();
            } else {
                // A document that is added at the end goes below the comments that end the file.
                if next_kept.is_none() {
                    file.text += self.copy(file.old_offset..self.layout.own_end);
                    file.old_offset = self.layout.own_end;
                }
                if file.has_document {
                    file.text.extend(["---", self.line_ending]);
                }
                file.text += &self.print_new_document(document);
            }
            file.has_document = true;
        }
        self.skip_removed_documents(&mut file, &old_documents[next_old..]);
        let rest = self.copy(file.old_offset..self.layout.own_end);
        self.append_gap(&mut file.text, rest);
        file.text
    }

    /// Drops the text of removed documents. The comments between them and at the top of the file stay.
    fn skip_removed_documents(&mut self, file: &mut PartialFile, removed: &[EntryId]) {
        for id in removed {
            let document = self.layout.entry(*id);
            let holds_file_header = document.extent.start == 0 && document.indicator_end == 0;
            let dropped_start = if holds_file_header {
                let root = self.layout.node(document.value);
                let root_start =
                    self.layout.entry_lines(root).map_or(root.properties.start, |range| range.start);
                lines::start(self.text, root_start)
            } else {
                document.extent.start
            };
            let gap = self.copy(file.old_offset..dropped_start);
            if !lines::is_blank(gap) {
                file.text += gap;
            }
            file.old_offset = document.extent.end;
        }
    }

    /// Appends the document that was at `position` in the old file. It gains or loses its `---` as needed.
    fn append_kept_document(&mut self, file: &mut PartialFile, document: &'a DraftEntry, position: usize) {
        let old_document = self.layout.entry(self.layout.documents[position]);
        let gap = self.copy(file.old_offset..old_document.extent.start);
        self.append_gap(&mut file.text, gap);
        let text = self.print_kept_document(document, old_document);

        let has_marker = old_document.indicator_end > old_document.start();
        if file.has_document && !has_marker && !gap.contains("...") {
            file.text.extend(["---", self.line_ending]);
        }
        // Unless the file started with a marker, this one only parted the document from one that is gone.
        let is_marker_needless = !file.has_document && position > 0 && !self.text.starts_with("---");
        if is_marker_needless
            && let Some(after_marker) = text.strip_prefix("---")
            && let Some(below_marker) = after_marker.strip_prefix(self.line_ending)
        {
            file.text += below_marker;
        } else {
            file.text += &text;
        }
        file.old_offset = old_document.extent.end;
    }

    fn print_new_document(&mut self, document: &'a DraftEntry) -> String {
        let root = &document.value;
        let text = if self.is_json || root.entries().is_empty() {
            self.print_flow_value(root, 0, Some(JSON_INDENT_STEP)) + self.line_ending
        } else {
            self.print_block_collection(root, &[], 0)
        };
        self.print_remaining_comments(document, 0) + &text
    }

    fn print_kept_document(&mut self, document: &'a DraftEntry, old_document: &EntryLayout) -> String {
        let root = &document.value;
        if self.is_value_unchanged(root, old_document.value) {
            return self.copy(old_document.extent.clone()).to_owned();
        }
        let old_root = self.layout.node(old_document.value);
        let Some(old_lines) = self.layout.entry_lines(old_root) else {
            return self.print_changed_flow_document(document, old_document);
        };
        let before = self.copy(old_document.extent.start..old_lines.start);
        let after = self.copy(old_lines.end..old_document.extent.end);
        let body = match self.reusable_node(root) {
            Some(node) if !root.entries().is_empty() => {
                let column = self.layout.entry(old_root.entries()[0]).column;
                self.print_block_collection(root, node.entries(), column)
            }
            _ => self.print_new_document(document),
        };
        let comments = self.print_remaining_comments(document, 0);
        [before, &comments, &body, after].concat()
    }

    /// Prints a changed document whose root was a scalar, or a collection between brackets.
    fn print_changed_flow_document(
        &mut self,
        document: &'a DraftEntry,
        old_document: &EntryLayout,
    ) -> String {
        let old_root = self.layout.node(old_document.value);
        let before = self.copy(old_document.extent.start..old_root.properties.start);
        let after = self.copy(old_root.content.end..old_document.extent.end);
        // A YAML document that had no entries has no style worth keeping.
        if old_root.entries().is_empty() && !self.is_json && lines::is_blank(after) {
            let starts_line = lines::is_first_on_line(self.text, old_root.properties.start);
            let line_end = if starts_line { "" } else { self.line_ending };
            return [before.trim_end_matches(' '), line_end, &self.print_new_document(document)].concat();
        }
        let root = self.print_flow_value(&document.value, 0, Some(JSON_INDENT_STEP));
        let comments = self.print_remaining_comments(document, 0);
        [&comments, before, &root, after].concat()
    }
}
