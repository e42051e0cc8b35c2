//! The outline reader cuts a file's text into an [outline](crate::yaml::outline), at the places that its layout records.
//!
//! Its functions return `None` for a text that they cannot cut, such as one with a comment before a comma.

use std::collections::BTreeMap;
use std::ops::Range;

use super::layout::{CollectionSyntax, EntrySyntax, FileLayout, NodeForm, NodeLayout};
use super::lines::{self, BLANKS, ENDS};
use crate::yaml::draft::{Draft, DraftEntry, EntryId};
use crate::yaml::outline::{self, Body, Brackets, Collection, Entry, Item, Style};

struct OutlineReader<'d> {
    layout: &'d FileLayout,
    data: BTreeMap<EntryId, &'d Draft>,
}

/// Returns the documents of a file, and the lines between them.
pub fn read<'d>(layout: &'d FileLayout, documents: &'d [DraftEntry]) -> Option<Vec<Item<'d>>> {
    let mut reader = OutlineReader { layout, data: BTreeMap::new() };
    reader.collect_data(documents);
    let items = reader.block_items(&layout.documents, 0..layout.text.len())?;
    (outline::text_of(&items) == layout.text).then_some(items)
}

impl<'d> OutlineReader<'d> {
    fn collect_data(&mut self, entries: &'d [DraftEntry]) {
        for entry in entries {
            if let Some(id) = entry.origin {
                self.data.insert(id, &entry.value);
                self.collect_data(entry.value.entries());
            }
        }
    }

    fn piece(&self, range: Range<usize>) -> Option<String> {
        self.layout.text.get(range).map(str::to_owned)
    }

    fn lines(&self, range: Range<usize>) -> Option<impl Iterator<Item = Item<'d>>> {
        Some(lines::split(self.layout.text.get(range)?).map(|line| Item::Line(line.to_owned())))
    }

    /// Cuts a range of whole lines into these entries and the lines between them.
    fn block_items(&self, ids: &[EntryId], range: Range<usize>) -> Option<Vec<Item<'d>>> {
        let text = &self.layout.text;
        let mut items = Vec::new();
        let mut offset = range.start;
        for id in ids {
            let layout = self.layout.entry(*id);
            let lead = if lines::is_first_on_line(text, layout.start()) {
                let line_start = lines::start(text, layout.start());
                items.extend(self.lines(offset..line_start)?);
                self.piece(line_start..layout.start())?
            } else {
                lines::spaces(layout.column)
            };
            items.push(Item::Entry(Box::new(Entry { lead, ..self.entry(*id)? })));
            offset = layout.extent.end;
        }
        items.extend(self.lines(offset..range.end)?);
        Some(items)
    }

    /// Reads an entry without its lead. Between brackets, it also leaves out what stands beside it.
    fn entry(&self, id: EntryId) -> Option<Entry<'d>> {
        let layout = self.layout.entry(id);
        let node = self.layout.node(layout.value);
        let value_end = self.layout.value_end(id);
        let tag = layout.name_tag.map_or("", |tag| tag.name());
        let mut entry = Entry {
            name: lines::join_with_space(tag, &layout.name),
            data: self.data.get(&id).copied(),
            lead: String::new(),
            head: self.piece(layout.start()..layout.indicator_end)?,
            body: Body::Scalar(String::new()),
            beside: String::new(),
            below: String::new(),
        };
        match &node.form {
            NodeForm::Collection { syntax: CollectionSyntax::Block, .. } => {
                return self.with_block(id, entry);
            }
            NodeForm::Collection { syntax: CollectionSyntax::Bracketed, .. } => {
                entry.body = Body::Collection(self.flow_collection(node, layout.indicator_end)?);
            }
            _ => entry.body = Body::Scalar(self.piece(layout.indicator_end..value_end)?),
        }
        if layout.syntax != EntrySyntax::Flow {
            let next_line = lines::next_start(&self.layout.text, value_end);
            entry.beside = self.piece(value_end..next_line)?;
            entry.below = self.piece(next_line..layout.extent.end)?;
        }
        Some(entry)
    }

    /// Completes an entry whose value is a collection in block style.
    fn with_block(&self, id: EntryId, entry: Entry<'d>) -> Option<Entry<'d>> {
        let layout = self.layout.entry(id);
        let node = self.layout.node(layout.value);
        let first = self.layout.entry(*node.entries().first()?);
        let properties_end =
            if node.properties.is_empty() { layout.indicator_end } else { node.properties.end };
        let items_start = lines::next_start(&self.layout.text, properties_end).min(first.start());
        let collection = Collection {
            is_map: node.is_map(),
            properties: self.piece(layout.indicator_end..properties_end)?,
            style: Style::Block { column: first.column },
            items: self.block_items(node.entries(), items_start..layout.extent.end)?,
        };
        let beside = self.piece(properties_end..items_start)?;
        Some(Entry { body: Body::Collection(collection), beside, ..entry })
    }

    fn flow_collection(&self, node: &NodeLayout, indicator_end: usize) -> Option<Collection<'d>> {
        let text = &self.layout.text;
        let mut offset = self.end_of_comment(node.content.start + 1);
        if let Some(first) = node.entries().first().map(|id| self.layout.entry(*id).start())
            && !text.get(offset..first)?.contains(ENDS)
        {
            offset = first;
        }
        let opening = self.piece(node.content.start..offset)?;

        let mut items = Vec::new();
        let mut has_final_comma = false;
        for id in node.entries() {
            let mut lead = self.piece(offset..self.layout.entry(*id).start())?;
            if items.is_empty() && lead.is_empty() {
                // This separates the entry from one that a merge puts before it.
                lead.push(' ');
            }
            let value_end = self.layout.value_end(*id);
            let after_value = text.get(value_end..)?;
            has_final_comma = after_value.trim_start_matches(BLANKS).starts_with(',');
            let comma_end = if has_final_comma { value_end + after_value.find(',')? + 1 } else { value_end };
            offset = self.end_of_comment(comma_end);
            let mut entry = Entry { lead, beside: self.piece(comma_end..offset)?, ..self.entry(*id)? };
            if has_final_comma && let Body::Scalar(scalar) = &mut entry.body {
                *scalar += &text[value_end..comma_end - 1];
            }
            items.push(Item::Entry(Box::new(entry)));
        }
        let closing = self.piece(offset..node.content.end)?;
        Some(Collection {
            is_map: node.is_map(),
            properties: self.piece(indicator_end..node.content.start)?,
            style: Style::Flow(Brackets { opening, has_final_comma, closing }),
            items,
        })
    }

    /// Returns the end of the comment that comes next on the line, or `offset` if none does.
    fn end_of_comment(&self, offset: usize) -> usize {
        let text = &self.layout.text;
        if lines::is_comment(&text[offset..]) { lines::end(text, offset) } else { offset }
    }
}
