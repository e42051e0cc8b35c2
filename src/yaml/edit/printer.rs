//! The printer turns drafts back into text. This file holds its state, and decides which old text can be kept.
//!
//! Its other methods are in `documents`, `block`, `block_value`, `flow`, `flow_in_place` and `comments`.

use std::ops::Range;

use super::layout::{EntrySyntax, FileLayout, NodeLayout};
use super::lines;
use super::printed_entry::{self, PrintedEntry};
use super::scalars::{self, SurroundingSyntax};
use super::usage::LayoutUsage;
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, DraftEntry, NodeId, YamlStyle};
use crate::yaml::tag::written_tag;

/// How far a mapping is indented under its name, in a file that has no example of it.
const DEFAULT_INDENT: usize = 2;

/// A file printer prints changed drafts, and copies from their [`FileLayout`] whatever has not changed.
///
/// It tracks which comments have been printed, so the order in which its methods are called matters.
pub struct FilePrinter<'a> {
    pub layout: &'a FileLayout,
    /// The text of the old file.
    pub text: &'a str,
    pub line_ending: &'static str,
    pub is_json: bool,
    pub caution: Caution,
    /// How far the file indents a mapping under its name.
    pub map_indent: usize,
    /// How far the file indents a list under its name.
    pub list_indent: usize,
    pub usage: LayoutUsage<'a>,
    /// For each comment of the layout, whether it has been printed or claimed for printing.
    pub is_comment_claimed: Vec<bool>,
    /// The comments that found no room between brackets. They go above the next entry in block style.
    pub displaced_comments: Vec<usize>,
}

/// Caution says whether a [`FilePrinter`] gives up some good looks, so that no block scalar takes in what follows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    Normal,
    /// New text is never a block scalar, which would take in a deeper comment below it.
    /// No blank line is put below a `|+` scalar either.
    High,
}

impl<'a> FilePrinter<'a> {
    pub fn new(layout: &'a FileLayout, documents: &'a [DraftEntry], is_json: bool, caution: Caution) -> Self {
        let map_indent = first_indent(layout, NodeLayout::is_map).unwrap_or(DEFAULT_INDENT);
        let list_indent = first_indent(layout, |node| !node.is_map()).unwrap_or(map_indent);
        Self {
            layout,
            text: &layout.text,
            line_ending: lines::ending(&layout.text),
            is_json,
            caution,
            map_indent,
            list_indent,
            usage: LayoutUsage::new(layout, documents),
            is_comment_claimed: vec![false; layout.comments.len()],
            displaced_comments: Vec::new(),
        }
    }

    /// Returns the syntax that new scalars must keep to: JSON in a JSON file, and otherwise `in_yaml`.
    pub fn scalar_syntax(&self, in_yaml: SurroundingSyntax) -> SurroundingSyntax {
        if self.is_json { SurroundingSyntax::Json } else { in_yaml }
    }

    /// Returns a range of the old text for printing, and counts the comments in it as printed.
    pub fn copy(&mut self, range: Range<usize>) -> &'a str {
        let range = range.start..range.end.max(range.start);
        let comments = self.layout.comments_in(&range);
        self.displaced_comments.retain(|comment| !comments.contains(comment));
        self.is_comment_claimed[comments].fill(true);
        &self.text[range]
    }

    /// Copies a node's content to a place whose later lines are indented from `base`.
    pub fn copy_content(&mut self, node: &NodeLayout, base: usize) -> String {
        let content = self.copy(node.content.clone());
        lines::shift_later_lines(content.to_owned(), node.base, base)
    }

    /// Returns the node that a draft was read from, if it is still the same scalar or the same sort of collection.
    pub fn reusable_node(&self, draft: &Draft) -> Option<&'a NodeLayout> {
        let node = self.layout.node(draft.origin?);
        if node.matches(draft) { Some(node) } else { None }
    }

    /// Returns the text of the alias that a draft was read from, if that alias still stands for the draft's data.
    pub fn reusable_alias(&self, draft: &Draft) -> Option<&'a str> {
        let id = draft.origin?;
        let node = self.layout.node(id);
        if node.is_alias() && self.usage.alias_value(id) == Some(draft) {
            Some(&self.text[node.content.clone()])
        } else {
            None
        }
    }

    /// Whether the draft was read from this node, and the node's whole text is still right for it.
    pub fn is_value_unchanged(&self, draft: &'a Draft, id: NodeId) -> bool {
        if draft.origin != Some(id) {
            return false;
        }
        if self.reusable_alias(draft).is_some() {
            return true;
        }
        if !self.keeps_properties(draft) {
            return false;
        }
        let entries = self.printed_entries(draft);
        let old_entries = self.layout.node(id).entries();
        if entries.len() != old_entries.len() {
            return false;
        }
        entries.into_iter().zip(old_entries).all(|(printed, old_entry)| match printed {
            PrintedEntry::Draft(entry) => entry.origin == Some(*old_entry) && self.is_entry_unchanged(entry),
            PrintedEntry::OldMergeKey(id) => id == *old_entry,
            PrintedEntry::NewMergeKey(_) => false,
        })
    }

    /// Whether the entry was read from the file, and has the same name and value as there.
    pub fn is_entry_unchanged(&self, entry: &'a DraftEntry) -> bool {
        let Some(id) = entry.origin else { return false };
        let old_entry = self.layout.entry(id);
        old_entry.key() == entry.key() && self.is_value_unchanged(&entry.value, old_entry.value)
    }

    /// Whether the draft has a reusable node, and has neither gained nor lost a tag or an anchor.
    pub fn keeps_properties(&self, draft: &Draft) -> bool {
        let Some(node) = self.reusable_node(draft) else { return false };
        node.tag == draft.tag && node.anchor.is_some() == self.usage.anchor_on(draft).is_some()
    }

    /// Prints a draft's tag and anchor, on one line.
    pub fn print_properties(&self, draft: &Draft) -> String {
        if let Some(node) = self.reusable_node(draft)
            && self.keeps_properties(draft)
        {
            let old_text = &self.text[node.properties.clone()];
            if !old_text.contains(lines::ENDS) {
                return old_text.to_owned();
            }
        }
        let anchor = match self.usage.anchor_on(draft).and_then(|id| self.layout.node(id).anchor.clone()) {
            Some(name) => format!("&{}", &self.text[name]),
            None => String::new(),
        };
        lines::join_with_space(&anchor, written_tag(draft.tag, draft.scalar()))
    }

    /// Prints a field's name with its tag. A renamed field keeps the quotes that it had.
    pub fn print_name(&self, field: &DraftEntry, syntax: SurroundingSyntax) -> String {
        let style = field.origin.map_or(YamlStyle::Block, |id| self.layout.entry(id).name_style);
        let name = scalars::name(&field.name, style, self.scalar_syntax(syntax));
        lines::join_with_space(field.name_tag.map_or("", YamlTag::name), &name)
    }

    pub fn printed_entries(&self, draft: &'a Draft) -> Vec<PrintedEntry<'a>> {
        printed_entry::entries_of(draft, self.layout, &self.usage)
    }

    pub fn print_new_merge_key(&self, alias: NodeId) -> String {
        format!("<<: {}", &self.text[self.layout.node(alias).content.clone()])
    }
}

/// Returns how far the file's first block collection of a wanted sort is indented under its name.
fn first_indent(layout: &FileLayout, is_wanted: impl Fn(&NodeLayout) -> bool) -> Option<usize> {
    for field in &layout.entries {
        let value = layout.node(field.value);
        if field.syntax == EntrySyntax::BlockField
            && is_wanted(value)
            && let Some(column) = layout.entry_column(value)
            && column >= field.column
        {
            return Some(column - field.column);
        }
    }
    None
}
