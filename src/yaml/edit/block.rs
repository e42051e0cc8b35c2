//! These methods of the printer print collections and their entries in block style, where an entry is a run of lines.

use std::ops::Range;

use super::block_value::{BlockValue, ValuePlace};
use super::layout::{EntryLayout, EntrySyntax};
use super::lines::{self, ENDS};
use super::printed_entry::{PrintedEntry, kept_positions};
use super::printer::{Caution, FilePrinter};
use super::scalars::SurroundingSyntax;
use crate::model::yaml_text::MAX_IMPLICIT_KEY;
use crate::yaml::draft::{Draft, DraftEntry, EntryId};

impl<'a> FilePrinter<'a> {
    /// Prints the lines of a collection's entries.
    /// The entries that keep their place among `old_entries` also keep the blank lines and comments between them.
    pub fn print_block_collection(
        &mut self,
        draft: &'a Draft,
        old_entries: &[EntryId],
        column: usize,
    ) -> String {
        let entries = self.printed_entries(draft);
        let positions = kept_positions(&entries, old_entries);
        let mut is_kept = vec![false; old_entries.len()];
        for position in positions.iter().flatten() {
            is_kept[*position] = true;
        }
        let has_blank_lines = self.has_blank_line_between_all(old_entries);

        let mut out = String::new();
        let mut next_old = 0;
        for (entry, position) in entries.into_iter().zip(positions) {
            let passed = match position {
                Some(position) => next_old..position + 1,
                // A new entry takes the place of one that has gone.
                None if is_kept.get(next_old) == Some(&false) => next_old..next_old + 1,
                None => next_old..next_old,
            };
            let gaps = self.print_gaps(old_entries, passed.clone(), &is_kept, column);
            let separator = if out.is_empty() {
                lines::skip_blank(&gaps)
            } else if passed.is_empty() && has_blank_lines {
                self.line_ending
            } else {
                &gaps
            };
            self.append_gap(&mut out, separator);
            out += &self.print_block_entry(entry, draft.is_map(), column);
            next_old = passed.end;
        }
        let gaps = self.print_gaps(old_entries, next_old..old_entries.len(), &is_kept, column);
        self.append_gap(&mut out, without_final_blank_lines(&gaps));
        out
    }

    /// Returns the text between the entry at `position` and the one before it.
    fn block_gap_before(&self, entries: &[EntryId], position: usize) -> Range<usize> {
        if position == 0 {
            return 0..0;
        }
        self.layout.entry(entries[position - 1]).extent.end..self.layout.entry(entries[position]).extent.start
    }

    fn has_blank_line_between_all(&self, entries: &[EntryId]) -> bool {
        entries.len() > 1
            && (1..entries.len())
                .all(|position| self.text[self.block_gap_before(entries, position)].starts_with(ENDS))
    }

    /// Prints the gaps before the old entries at `positions`, and the comments that must outlive the removed ones.
    fn print_gaps(
        &mut self,
        old_entries: &[EntryId],
        positions: Range<usize>,
        is_kept: &[bool],
        column: usize,
    ) -> String {
        let mut out = String::new();
        for position in positions {
            let gap = self.copy(self.block_gap_before(old_entries, position));
            // The blank lines on both sides of a removed entry must not add up.
            let ends_in_blank_line = lines::last(&out).is_some_and(lines::is_blank);
            out += if ends_in_blank_line { lines::skip_blank(gap) } else { gap };
            if !is_kept[position] {
                let removed = self.layout.entry(old_entries[position]);
                let comments = self.claim_comments(&removed.extent, removed.parent);
                out += &self.print_comment_lines(&comments, column);
            }
        }
        out
    }

    /// Appends blank lines and comments to `out`.
    /// With high caution, no blank line is put below a `|+` scalar, whose value it would join.
    pub fn append_gap(&self, out: &mut String, gap: &str) {
        let would_join_scalar = self.caution == Caution::High
            && lines::split(gap).next().is_some_and(lines::is_blank)
            && ends_in_keeping_scalar(out);
        *out += if would_join_scalar { lines::skip_blank(gap) } else { gap };
    }

    fn print_block_entry(&mut self, printed: PrintedEntry<'a>, is_field: bool, column: usize) -> String {
        let entry = match printed {
            PrintedEntry::Draft(entry) => entry,
            PrintedEntry::OldMergeKey(id) => return self.copy_block_entry(self.layout.entry(id), column),
            PrintedEntry::NewMergeKey(alias) => {
                return lines::spaces(column) + &self.print_new_merge_key(alias) + self.line_ending;
            }
        };
        if let Some(id) = entry.origin {
            let old_entry = self.layout.entry(id);
            if old_entry.syntax != EntrySyntax::Flow && self.is_entry_unchanged(entry) {
                return self.copy_block_entry(old_entry, column);
            }
            let syntax = if is_field { EntrySyntax::BlockField } else { EntrySyntax::BlockItem };
            if old_entry.syntax == syntax && entry.name.len() < MAX_IMPLICIT_KEY {
                let text = self.print_changed_entry(entry, old_entry);
                return lines::shift(text, old_entry.column, column);
            }
        }
        self.print_new_entry(entry, is_field, column)
    }

    /// Copies a whole entry with its comments, and moves it to `column`.
    fn copy_block_entry(&mut self, entry: &EntryLayout, column: usize) -> String {
        let mut text = self.copy_comments_above(entry).to_owned();
        text += &lines::spaces(entry.column);
        text += self.copy(entry.start()..entry.extent.end);
        lines::shift(text, entry.column, column)
    }

    fn print_new_entry(&mut self, entry: &'a DraftEntry, is_field: bool, column: usize) -> String {
        let indent = lines::spaces(column);
        let prefix = if is_field {
            let name = self.print_name(entry, SurroundingSyntax::Block);
            if name.len() < MAX_IMPLICIT_KEY {
                format!("{indent}{name}:")
            } else {
                format!("{indent}? {name}{}{indent}:", self.line_ending)
            }
        } else {
            indent + "-"
        };
        let value =
            self.print_block_value(&entry.value, ValuePlace { base: column, is_field, old_value: None });
        self.assemble_entry(entry, &prefix, &value, "", column)
    }

    /// Prints an entry that has changed, at its old column and with as much of its old text as can stay.
    fn print_changed_entry(&mut self, entry: &'a DraftEntry, old_entry: &EntryLayout) -> String {
        let mut out = self.copy_comments_above(old_entry).to_owned();
        let mut prefix = lines::spaces(old_entry.column);
        if old_entry.key() == entry.key() {
            prefix += &self.text[old_entry.name_range.clone()];
        } else {
            prefix += &self.print_name(entry, SurroundingSyntax::Block);
        }
        prefix += &self.text[old_entry.name_range.end..old_entry.indicator_end];

        let draft = &entry.value;
        if self.is_value_unchanged(draft, old_entry.value) {
            out += &prefix;
            out += self.copy(old_entry.indicator_end..old_entry.extent.end);
        } else if let Some(text) = self.print_with_collection_in_place(draft, old_entry, &prefix) {
            out += &text;
        } else {
            out += &self.print_with_replaced_value(entry, old_entry, &prefix);
        }
        out
    }

    /// Prints an entry whose value is still the same block collection, but has other entries now.
    /// Returns `None` for any other change. `prefix` is the entry's text up to and including its indicator.
    fn print_with_collection_in_place(
        &mut self,
        draft: &'a Draft,
        old_entry: &EntryLayout,
        prefix: &str,
    ) -> Option<String> {
        let old_value = self.layout.node(old_entry.value);
        let old_lines = self.layout.entry_lines(old_value)?;
        let column = self.layout.entry_column(old_value)?;
        if draft.origin != Some(old_entry.value)
            || !self.keeps_properties(draft)
            || self.printed_entries(draft).is_empty()
        {
            return None;
        }
        let before = self.copy(old_entry.indicator_end..old_lines.start);
        let after = self.copy(old_lines.end..old_entry.extent.end);
        let mut body = self.print_block_collection(draft, old_value.entries(), column);
        self.append_gap(&mut body, after);
        if lines::is_first_on_line(self.text, old_value.content.start) {
            Some([prefix, before, &body].concat())
        } else {
            Some(start_on_prefix_line(prefix, &body, old_entry.column))
        }
    }

    /// Prints an entry whose value is printed anew. `prefix` is the entry's text up to and including its indicator.
    fn print_with_replaced_value(
        &mut self,
        entry: &'a DraftEntry,
        old_entry: &EntryLayout,
        prefix: &str,
    ) -> String {
        let old_value = self.layout.node(old_entry.value);
        let EntryLayout { column, indicator_end, .. } = *old_entry;
        let is_field = old_entry.syntax == EntrySyntax::BlockField;
        let place = ValuePlace { base: column, is_field, old_value: Some(old_value) };
        let mut value = self.print_block_value(&entry.value, place);

        // Where one inline value replaces another, all the text around it can stay.
        if !old_value.has_own_lines() && value.lines_below.is_empty() && !value.inline.is_empty() {
            let before = if old_value.properties.start == indicator_end {
                " "
            } else {
                self.copy(indicator_end..old_value.properties.start)
            };
            let after = self.copy(old_value.content.end..old_entry.extent.end);
            let comments = self.print_remaining_comments(entry, column);
            return [&comments, prefix, before, &value.inline, after].concat();
        }

        let old_lines = self.layout.entry_lines(old_value);
        // In the compact form `- a: 1`, the indicator's line belongs to the first inner entry.
        let was_compact = old_lines.is_some() && !lines::is_first_on_line(self.text, old_value.content.start);
        let mut trailing_comment = String::new();
        if !was_compact {
            trailing_comment = self.print_trailing_comment(indicator_end, entry.origin);
            if value.is_block_collection
                && let Some(old_lines) = &old_lines
            {
                let above_first_entry =
                    self.copy(lines::next_start(self.text, indicator_end)..old_lines.start);
                value.lines_below.insert_str(0, above_first_entry);
            }
        }
        let old_end = match old_lines {
            Some(old_lines) => old_lines.end,
            None => lines::next_start(self.text, old_value.content.end),
        };
        // Below a block scalar, an indented comment would become part of the text.
        let is_block_scalar = !value.is_block_collection && !value.lines_below.is_empty();
        let after = if is_block_scalar { "" } else { self.copy(old_end..old_entry.extent.end) };
        self.assemble_entry(entry, prefix, &value, &trailing_comment, column) + after
    }

    /// Joins an entry's prefix and value, and finds a place for each comment that the entry has yet to print.
    fn assemble_entry(
        &mut self,
        entry: &DraftEntry,
        prefix: &str,
        value: &BlockValue,
        trailing_comment: &str,
        column: usize,
    ) -> String {
        let mut comments = self.claim_remaining_comments(entry);
        let is_item = prefix.ends_with('-');
        if is_item && value.is_block_collection && value.inline.is_empty() && trailing_comment.is_empty() {
            let compact = start_on_prefix_line(prefix, &value.lines_below, column);
            return self.print_comment_lines(&comments, column) + &compact;
        }

        let mut first_line = lines::join_with_space(prefix, &value.inline) + trailing_comment;
        if trailing_comment.is_empty()
            && !value.is_block_collection
            && let Some(position) = comments.iter().position(|comment| self.is_trailing_comment(*comment))
        {
            first_line += self.comment_with_blanks(comments.remove(position));
        }
        first_line += self.line_ending;

        // The other comments go above a collection's first entry, or else above the entry itself.
        if value.is_block_collection
            && let Some(inner_line) = lines::split(lines::skip_blank(&value.lines_below)).next()
        {
            first_line
                + &self.print_comment_lines(&comments, lines::indentation(inner_line))
                + &value.lines_below
        } else {
            self.print_comment_lines(&comments, column) + &first_line + &value.lines_below
        }
    }
}

/// Gives a collection the compact form `- a: 1`, by putting `prefix` in place of its first entry's indentation.
/// Comments on that entry go above it, at `column`.
fn start_on_prefix_line(prefix: &str, collection: &str, column: usize) -> String {
    let comments_length = lines::split(collection)
        .take_while(|line| lines::is_blank(line) || lines::is_comment(line))
        .map(str::len)
        .sum();
    let (comments, entries) = collection.split_at(comments_length);
    let indent = lines::indentation(entries);
    let comments = lines::shift(comments.to_owned(), indent, column);
    format!("{comments}{prefix:indent$}{}", &entries[indent..])
}

fn without_final_blank_lines(text: &str) -> &str {
    let content_end = text.trim_end().len();
    if content_end == 0 { "" } else { &text[..lines::next_start(text, content_end)] }
}

/// Whether the text ends in a `|+` scalar, which keeps the blank lines below it.
fn ends_in_keeping_scalar(text: &str) -> bool {
    let filled_lines: Vec<&str> = lines::split(text).filter(|line| !lines::is_blank(line)).collect();
    let Some(last_line) = filled_lines.last() else { return false };
    let depth = lines::indentation(last_line);
    let Some(header) = filled_lines.iter().rfind(|line| lines::indentation(line) < depth) else {
        return false;
    };
    let without_comment = header.split_once(" #").map_or(*header, |(before, _)| before);
    without_comment.trim_end().ends_with("|+")
}
