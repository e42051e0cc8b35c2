//! The scanner reads a file as drafts and their layout.
//!
//! Its functions return `None` if the text is not what the parser's events say. Such a file cannot be edited.

use granit_parser::{Event, StructureStyle};

use super::cursor::TextCursor;
use super::extents::{self, EntrySurroundings};
use super::layout::{CollectionSyntax, EntryLayout, EntrySyntax, FileLayout, NodeForm, NodeLayout};
use super::lines::{self, ENDS};
use crate::model::{OrderedMap, Text};
use crate::yaml::draft::{Draft, DraftBody, DraftEntry, EntryId, NodeId, YamlStyle};
use crate::yaml::events::{SpannedEvent, events};
use crate::yaml::tag::{self, NodeShape, ResolvedTag, ScalarType};

/// A scanned file is a file's documents as drafts, with the layout that their origins refer to.
pub struct ScannedFile {
    pub layout: FileLayout,
    pub documents: Vec<DraftEntry>,
}

struct LayoutScanner<'t, E> {
    cursor: TextCursor<'t>,
    events: E,
    layout: FileLayout,
    /// The anchors so far, by the parser's id for them.
    anchors: foldhash::HashMap<usize, ScannedAnchor>,
    /// The text of the last scalar or alias. After a field's key, this is the field's name.
    last_text: Text,
    /// The type of the last scalar or alias.
    last_type: ScalarType,
}

struct ScannedAnchor {
    node: NodeId,
    /// The anchored text, in case an alias uses it as a field's name.
    text: Text,
}

/// What a node takes from the entry that it is in.
#[derive(Clone, Copy)]
struct EnclosingEntry {
    id: EntryId,
    column: usize,
    /// Whether no edit can reach the node. See [`FileLayout::uneditable_nodes`].
    is_uneditable: bool,
}

/// A node's content, once for the layout and once as a draft.
struct ScannedContent {
    form: NodeForm,
    draft: Draft,
}

/// Scans a file. It must have been parsed without a problem, since the limits are not checked again.
pub fn scan(source: &str) -> Option<ScannedFile> {
    let mut text = source.to_owned();
    if !source.is_empty() && !source.ends_with(ENDS) {
        text += lines::ending(source);
    }
    let mut scanner = LayoutScanner {
        cursor: TextCursor::new(&text),
        events: events(source).map_while(Result::ok),
        layout: FileLayout::default(),
        anchors: foldhash::HashMap::default(),
        last_text: Text::default(),
        last_type: ScalarType::Null,
    };
    let documents = scanner.scan_documents()?;
    let mut layout = scanner.layout;
    layout.comments = scanner.cursor.comments;
    layout.own_end = text.len();
    layout.text = text;
    Some(ScannedFile { layout, documents })
}

/// Returns the id of the anchor that an event defines.
fn anchor_id_of(event: &Event<'_>) -> Option<usize> {
    event.anchor_id().filter(|id| *id != 0)
}

fn shape_of<'e>(event: &'e Event<'_>) -> NodeShape<'e> {
    match event {
        Event::Scalar { value, style, .. } => NodeShape::Scalar {
            text: if style.is_omitted() { "" } else { value },
            is_plain: style.is_plain(),
        },
        Event::MappingStart { .. } => NodeShape::Map,
        _ => NodeShape::List,
    }
}

impl<'s, E: Iterator<Item = SpannedEvent<'s>>> LayoutScanner<'_, E> {
    /// Adds an entry that starts at the cursor. The rest of its layout is filled in as it is scanned.
    fn start_entry(&mut self, syntax: EntrySyntax, parent: Option<EntryId>, column: usize) -> EntryId {
        let offset = self.cursor.offset;
        self.layout.entries.push(EntryLayout {
            syntax,
            parent,
            name: Text::default(),
            name_tag: None,
            name_style: YamlStyle::Block,
            is_merge_key: false,
            name_range: offset..offset,
            indicator_end: offset,
            value: NodeId(0),
            extent: offset..offset,
            column,
        });
        EntryId(self.layout.entries.len() - 1)
    }

    fn scan_documents(&mut self) -> Option<Vec<DraftEntry>> {
        let mut documents = Vec::new();
        loop {
            let (event, _) = self.events.next()?;
            match event {
                Event::StreamEnd { .. } => break,
                Event::DocumentStart { explicit, .. } => documents.push(self.scan_document(explicit)?),
                _ => {}
            }
        }
        // This collects the comments at the end of the file.
        self.cursor.skip_to_token();
        Some(documents)
    }

    /// Scans one document. `has_marker` says whether it starts with `---`.
    fn scan_document(&mut self, has_marker: bool) -> Option<DraftEntry> {
        self.cursor.skip_directives();
        if has_marker {
            self.cursor.skip_to_token();
        }
        let id = self.start_entry(EntrySyntax::Document, None, 0);
        if has_marker && !self.cursor.take_before_whitespace("---") {
            return None;
        }
        let event = self.events.next()?;
        let value = self.scan_value(event, EnclosingEntry { id, column: 0, is_uneditable: false })?;
        let end = extents::block_end(self.cursor.text, self.layout.value_end(id), 0);
        self.layout.entry_mut(id).extent.end = end;
        self.layout.documents.push(id);
        Some(DraftEntry { origin: Some(id), ..DraftEntry::item(value) })
    }

    /// Scans the value of an entry. The cursor stands right after the entry's indicator.
    fn scan_value(&mut self, event: SpannedEvent<'s>, enclosing: EnclosingEntry) -> Option<Draft> {
        self.layout.entry_mut(enclosing.id).indicator_end = self.cursor.offset;
        let value = self.scan_node(event, enclosing)?;
        self.layout.entry_mut(enclosing.id).value = value.origin?;
        Some(value)
    }

    fn scan_node(&mut self, (event, span): SpannedEvent<'s>, enclosing: EnclosingEntry) -> Option<Draft> {
        let anchor_id = anchor_id_of(&event);
        let property_count = usize::from(anchor_id.is_some()) + usize::from(event.tag().is_some());
        let properties = self.cursor.take_properties(property_count);
        let resolved = match event.tag() {
            Some(tag) => tag::resolve(tag, shape_of(&event)).ok()?,
            None => ResolvedTag::untagged(shape_of(&event)),
        };
        let is_omitted = event.scalar().is_some_and(|(_, style)| style.is_omitted());
        if !is_omitted {
            self.cursor.skip_to_token();
        }
        let start = self.cursor.offset;
        let ScannedContent { form, draft } = self.scan_content(&event, &span, resolved, enclosing)?;

        let id = NodeId(self.layout.nodes.len());
        self.layout.nodes.push(NodeLayout {
            properties: properties.whole.unwrap_or(start..start),
            content: start..self.cursor.offset,
            anchor: properties.anchor,
            tag: resolved.tag,
            base: enclosing.column,
            form,
        });
        if let Some(anchor_id) = anchor_id {
            self.anchors.insert(anchor_id, ScannedAnchor { node: id, text: self.last_text.clone() });
        }
        if anchor_id.is_some() || enclosing.is_uneditable {
            self.layout.anchored_values.insert(id, draft.detached());
        }
        if enclosing.is_uneditable {
            self.layout.uneditable_nodes.push(id);
        }
        Some(Draft { origin: Some(id), ..draft })
    }

    /// Scans what follows a node's tag and anchor.
    fn scan_content(
        &mut self,
        event: &Event<'s>,
        span: &granit_parser::Span,
        resolved: ResolvedTag,
        enclosing: EnclosingEntry,
    ) -> Option<ScannedContent> {
        match (event, shape_of(event)) {
            (Event::Scalar { style, .. }, NodeShape::Scalar { text, .. }) => {
                let value = resolved.scalar_type.value(text, resolved.tag);
                let style = self.cursor.take_scalar(*style, span)?;
                self.last_text = text.into();
                self.last_type = resolved.scalar_type;
                let form = NodeForm::Scalar(value.clone(), style);
                let draft = Draft { tag: resolved.tag, ..Draft::new(DraftBody::Scalar(value), style) };
                Some(ScannedContent { form, draft })
            }
            (Event::Alias { anchor_id, .. }, _) => {
                let anchor = self.anchors.get(anchor_id)?;
                self.cursor.offset = span.byte_range()?.end;
                self.last_text = anchor.text.clone();
                self.last_type = ScalarType::Text;
                let draft = self.layout.anchored_values.get(&anchor.node)?.clone();
                Some(ScannedContent { form: NodeForm::Alias(anchor.node), draft })
            }
            (Event::MappingStart { style, .. } | Event::SequenceStart { style, .. }, shape) => {
                let mut content = self.scan_collection(matches!(shape, NodeShape::Map), *style, enclosing)?;
                content.draft.tag = resolved.tag;
                Some(content)
            }
            _ => None,
        }
    }

    fn scan_collection(
        &mut self,
        is_map: bool,
        style: StructureStyle,
        enclosing: EnclosingEntry,
    ) -> Option<ScannedContent> {
        let is_flow = style == StructureStyle::Flow;
        let syntax = if !is_flow {
            CollectionSyntax::Block
        } else if self.cursor.take(if is_map { "{" } else { "[" }) {
            CollectionSyntax::Bracketed
        } else {
            CollectionSyntax::SinglePair
        };
        let entry_syntax = if is_flow {
            EntrySyntax::Flow
        } else if is_map {
            EntrySyntax::BlockField
        } else {
            EntrySyntax::BlockItem
        };

        let mut ids = Vec::new();
        let mut entries = Vec::new();
        let mut previous_end = self.cursor.offset;
        let mut column = enclosing.column;
        loop {
            let event = self.events.next()?;
            if matches!(event, (Event::MappingEnd { .. } | Event::SequenceEnd { .. }, _)) {
                break;
            }
            self.cursor.skip_to_token();
            let TextCursor { text, offset, .. } = self.cursor;
            // A flow entry in the middle of a line keeps the column of the entry before it.
            if !is_flow || lines::is_first_on_line(text, offset) {
                column = offset - lines::start(text, offset);
            }
            let id = self.start_entry(entry_syntax, Some(enclosing.id), column);
            let inner = EnclosingEntry { id, column, ..enclosing };
            entries.push(if is_map { self.scan_field(event, inner)? } else { self.scan_item(event, inner)? });
            let value_end = self.cursor.offset;
            if syntax == CollectionSyntax::Bracketed {
                self.cursor.take(",");
            }
            self.set_extent(id, EntrySurroundings { previous_end, is_first: ids.is_empty(), value_end });
            previous_end = self.layout.entry(id).extent.end;
            ids.push(id);
        }
        if syntax == CollectionSyntax::Bracketed && !self.cursor.take(if is_map { "}" } else { "]" }) {
            return None;
        }

        let body = if is_map {
            DraftBody::Map(expand_merge_key(&self.layout, entries)?)
        } else {
            DraftBody::List(entries)
        };
        let draft = Draft::new(body, if is_flow { YamlStyle::Flow } else { YamlStyle::Block });
        Some(ScannedContent { form: NodeForm::Collection { is_map, syntax, entries: ids }, draft })
    }

    fn set_extent(&mut self, id: EntryId, surroundings: EntrySurroundings) {
        let text = self.cursor.text;
        let entry = self.layout.entry(id);
        let start = extents::start(text, &self.layout, entry, surroundings);
        let end = if entry.syntax == EntrySyntax::Flow {
            extents::flow_end(text, surroundings.value_end)
        } else {
            extents::block_end(text, surroundings.value_end, entry.column)
        };
        self.layout.entry_mut(id).extent = start..end;
    }

    fn scan_item(&mut self, event: SpannedEvent<'s>, item: EnclosingEntry) -> Option<DraftEntry> {
        let needs_dash = self.layout.entry(item.id).syntax == EntrySyntax::BlockItem;
        if needs_dash && !self.cursor.take_before_whitespace("-") {
            return None;
        }
        let value = self.scan_value(event, item)?;
        Some(DraftEntry { origin: Some(item.id), ..DraftEntry::item(value) })
    }

    fn scan_field(&mut self, key_event: SpannedEvent<'s>, field: EnclosingEntry) -> Option<DraftEntry> {
        let is_explicit = self.cursor.take_before_whitespace("?");
        let key_has_anchor = anchor_id_of(&key_event.0).is_some();
        let key = self.scan_node(key_event, EnclosingEntry { is_uneditable: key_has_anchor, ..field })?;
        let name = self.last_text.clone();
        let is_merge_key = self.last_type == ScalarType::Merge && key.tag.is_none();

        let layout = self.layout.entry_mut(field.id);
        layout.name.clone_from(&name);
        layout.name_tag = key.tag;
        layout.name_style = key.style;
        layout.name_range.end = self.cursor.offset;
        layout.is_merge_key = is_merge_key;
        if is_explicit && layout.syntax == EntrySyntax::BlockField {
            layout.syntax = EntrySyntax::ExplicitField;
        }

        if layout.syntax == EntrySyntax::ExplicitField {
            // The field may have no value, and the next one's name may start with a colon.
            self.cursor.take_before_whitespace(":");
        } else {
            self.cursor.take(":");
        }
        let value_event = self.events.next()?;
        let is_uneditable = field.is_uneditable || is_merge_key;
        let value = self.scan_value(value_event, EnclosingEntry { is_uneditable, ..field })?;
        Some(DraftEntry { name, name_tag: key.tag, value, origin: Some(field.id) })
    }
}

/// Replaces `<<` by the fields that it merges in, in the same order as the ordinary parser.
fn expand_merge_key(layout: &FileLayout, fields: Vec<DraftEntry>) -> Option<Vec<DraftEntry>> {
    if !fields.iter().any(|field| is_merge_key(layout, field)) {
        return Some(fields);
    }
    let mut expanded = OrderedMap::default();
    for field in fields {
        if !is_merge_key(layout, &field) {
            expanded.insert((field.name.clone(), field.name_tag), field);
            continue;
        }
        for source in layout.merge_sources(field.origin?) {
            for merged in layout.anchored_values.get(&source)?.entries() {
                expanded.entry((merged.name.clone(), merged.name_tag)).or_insert_with(|| merged.clone());
            }
        }
    }
    Some(expanded.into_values().collect())
}

fn is_merge_key(layout: &FileLayout, field: &DraftEntry) -> bool {
    field.origin.is_some_and(|id| layout.entry(id).is_merge_key)
}
