//! These methods of the printer print the value of a block entry, and choose its style.

use super::layout::NodeLayout;
use super::lines::{self, ENDS};
use super::printer::{Caution, FilePrinter};
use super::scalars::{self, SurroundingSyntax};
use crate::model::value::Value;
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, YamlStyle};

/// A new flow collection that is longer than this gets a line for each entry.
const MAX_FLOW_WIDTH: usize = 72;

/// A block value is the printed value of a block entry, in two parts so that a comment can go between them.
pub struct BlockValue {
    /// What follows the entry's indicator on the same line.
    pub inline: String,
    /// The lines of a block collection or a block scalar.
    pub lines_below: String,
    pub is_block_collection: bool,
}

impl BlockValue {
    fn inline(text: String) -> Self {
        Self { inline: text, lines_below: String::new(), is_block_collection: false }
    }

    fn block_scalar(header: &str, lines_below: String) -> Self {
        Self { inline: header.to_owned(), lines_below, is_block_collection: false }
    }
}

/// A value place describes the block entry that a value is printed into.
#[derive(Clone, Copy)]
pub struct ValuePlace<'a> {
    /// The entry's column.
    pub base: usize,
    pub is_field: bool,
    /// The value that the entry had in the old file.
    pub old_value: Option<&'a NodeLayout>,
}

impl<'a> FilePrinter<'a> {
    /// Prints the value of a block entry, with its tag and its anchor.
    pub fn print_block_value(&mut self, draft: &'a Draft, place: ValuePlace<'_>) -> BlockValue {
        if let Some(alias) = self.reusable_alias(draft) {
            return BlockValue::inline(alias.to_owned());
        }
        let mut value = if let Some(scalar) = draft.scalar() {
            match self.reusable_node(draft) {
                Some(node) => self.copy_scalar(node, place.base),
                None => self.print_new_scalar(draft, scalar, place.base),
            }
        } else if self.goes_in_brackets(draft, place.old_value) {
            BlockValue::inline(self.print_flow_collection(draft, place.base, None))
        } else {
            let lines_below = self.print_nested_collection(draft, self.nested_column(draft, place));
            BlockValue { inline: String::new(), lines_below, is_block_collection: true }
        };
        value.inline = lines::join_with_space(&self.print_properties(draft), &value.inline);
        value
    }

    fn copy_scalar(&mut self, node: &NodeLayout, base: usize) -> BlockValue {
        if !node.has_own_lines() {
            return BlockValue::inline(self.copy_content(node, base));
        }
        let content = &self.text[node.content.clone()];
        let header = content.split([' ', '\t', '\r', '\n']).next().unwrap_or_default();
        let body =
            lines::next_start(self.text, node.content.start)..lines::next_start(self.text, node.content.end);
        BlockValue::block_scalar(header, lines::shift(self.text[body].to_owned(), node.base, base))
    }

    fn print_new_scalar(&self, draft: &Draft, scalar: &Value, base: usize) -> BlockValue {
        if draft.style == YamlStyle::Omitted && draft.tag == Some(YamlTag::Remove) {
            return BlockValue::inline(String::new());
        }
        let allows_block_scalar =
            self.caution == Caution::Normal && !self.is_json && draft.style != YamlStyle::DoubleQuoted;
        let base64_lines = scalar.as_bytes().and_then(scalars::base64_lines);
        if allows_block_scalar
            && let Some(text) = base64_lines.as_deref().or(scalar.as_str())
            && let Some((header, body)) =
                scalars::block_scalar(text, base + self.map_indent, self.line_ending)
        {
            return BlockValue::block_scalar(header, body);
        }
        BlockValue::inline(scalars::scalar(scalar, draft.style, self.scalar_syntax(SurroundingSyntax::Block)))
    }

    /// Returns the column for the entries of a block collection that is the value at `place`.
    fn nested_column(&self, draft: &Draft, place: ValuePlace<'_>) -> usize {
        if !place.is_field {
            return place.base + "- ".len();
        }
        // A list may stand at the column of its name, but a mapping must be indented.
        let least_column = if draft.is_map() { place.base + 1 } else { place.base };
        if let Some(old_value) = place.old_value
            && let Some(old_column) = self.layout.entry_column(old_value)
            && old_column >= least_column
        {
            return old_column;
        }
        place.base + if draft.is_list() { self.list_indent } else { self.map_indent }
    }

    fn print_nested_collection(&mut self, draft: &'a Draft, column: usize) -> String {
        if let Some(node) = self.reusable_node(draft)
            && let Some(old_column) = self.layout.entry_column(node)
        {
            // The text between the old entries is indented for their old column, so all is printed there and then moved.
            let text = self.print_block_collection(draft, node.entries(), old_column);
            return lines::shift(text, old_column, column);
        }
        self.print_block_collection(draft, &[], column)
    }

    /// Whether a collection is printed in flow style. One that had entries in the old file keeps its style.
    fn goes_in_brackets(&self, draft: &'a Draft, old_value: Option<&NodeLayout>) -> bool {
        if draft.entries().is_empty() {
            return true;
        }
        if let Some(node) = self.reusable_node(draft)
            && !node.entries().is_empty()
        {
            return !node.is_block_collection();
        }
        if draft.style != YamlStyle::Flow || old_value.is_some_and(NodeLayout::is_block_collection) {
            return false;
        }
        let is_short = draft.entries().len() == 1 || draft.to_value().to_string().len() <= MAX_FLOW_WIDTH;
        is_short && !draft.any(&|part| self.needs_block_style(part))
    }

    /// Whether this part of a collection would have to be written differently between brackets.
    fn needs_block_style(&self, part: &Draft) -> bool {
        if self.reusable_alias(part).is_some() {
            return false;
        }
        let Some(node) = self.reusable_node(part) else {
            return !part.entries().is_empty() && part.style != YamlStyle::Flow && part.origin.is_none();
        };
        if part.scalar().is_some() && node.scalar_style() != Some(YamlStyle::Omitted) {
            return !self.can_copy_into_flow(node);
        }
        node.has_own_lines() || self.text[node.content.clone()].contains(ENDS)
    }
}
