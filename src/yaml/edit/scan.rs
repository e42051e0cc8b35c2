//! Reads a file as drafts and their layout. The parser's events lack dashes, colons and anchors, so a cursor finds those.

use std::ops::Range;

use granit_parser::{Chomping, Event, Parser, ScalarStyle, Span, StructureStyle};

use super::extents;
use super::layout::{Brackets, Form, Kind, Layout, Node, Slot};
use super::lines::{self, ENDS};
use crate::model::{OrderedMap, Text};
use crate::yaml::draft::{Body, Draft, Entry, NodeId, SlotId, Style};
use crate::yaml::parse::MAX_KEY_LENGTH;
use crate::yaml::tag::{self, ScalarType, Shape};

type Step<'t> = (Event<'t>, Span);

struct Scanner<'t, E> {
    text: &'t str,
    events: E,
    at: usize,
    layout: Layout,
    /// Each anchor's node, and its text in case it is used as a name.
    anchors: foldhash::HashMap<usize, (NodeId, Text)>,
    /// The text and the type of the last scalar or alias.
    last: (Text, ScalarType),
}

/// Where a node stands.
#[derive(Clone, Copy)]
struct Within {
    slot: Option<SlotId>,
    base: usize,
    is_fixed: bool,
}

/// The file must have been parsed without a problem, since the limits are not checked again.
pub fn scan(source: &str) -> Option<(Layout, Vec<Entry>)> {
    let is_ended = source.is_empty() || source.ends_with(ENDS);
    let text = if is_ended { source.to_owned() } else { source.to_owned() + lines::ending(source) };
    let options = granit_parser::options! { emit_comments: false, simple_key_max_lookahead: MAX_KEY_LENGTH };
    let mut scanner = Scanner {
        text: &text,
        events: Parser::new_from_str_with_options(source, options).map_while(Result::ok),
        at: 0,
        layout: Layout::default(),
        anchors: foldhash::HashMap::default(),
        last: (Text::default(), ScalarType::Null),
    };
    let documents = scanner.documents()?;
    let layout = scanner.layout;
    Some((Layout { own_end: text.len(), text, ..layout }, documents))
}

impl<'t, 's, E: Iterator<Item = Step<'s>>> Scanner<'t, E> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    /// Passes blanks, line ends and comments.
    fn skip(&mut self) -> usize {
        loop {
            self.at += self.rest().bytes().take_while(|byte| b" \t\r\n".contains(byte)).count();
            if !self.rest().starts_with('#') {
                return self.at;
            }
            let end = lines::end(self.text, self.at);
            if self.layout.comments.last().is_none_or(|last| last.start < self.at) {
                self.layout.comments.push(self.at..end);
            }
            self.at = end;
        }
    }

    /// Passes a sign, if it comes next.
    fn take(&mut self, sign: &str, needs_blank: bool) -> bool {
        let before = self.at;
        self.skip();
        let after = self.rest().strip_prefix(sign);
        let is_there = after.is_some_and(|after| !needs_blank || after.starts_with([' ', '\t', '\r', '\n']));
        self.at = if is_there { self.at + sign.len() } else { before };
        is_there
    }

    fn open_slot(&mut self, kind: Kind, outer: Option<SlotId>, column: usize) -> SlotId {
        self.layout.slots.push(Slot {
            kind,
            outer,
            name: Text::default(),
            name_tag: None,
            name_style: Style::Block,
            is_merge: false,
            key: self.at..self.at,
            mark: self.at,
            value: NodeId(0),
            extent: self.at..self.at,
            column,
        });
        SlotId(self.layout.slots.len() - 1)
    }

    fn documents(&mut self) -> Option<Vec<Entry>> {
        let mut documents = Vec::new();
        loop {
            match self.events.next()? {
                (Event::StreamEnd { .. }, _) => break,
                (Event::DocumentStart { explicit, .. }, _) => {
                    while self.take("%", false) || self.take("...", true) {
                        self.at = lines::end(self.text, self.at);
                    }
                    if explicit {
                        self.skip();
                    }
                    let id = self.open_slot(Kind::Document, None, 0);
                    if explicit {
                        self.take("---", true).then_some(())?;
                    }
                    self.layout.slots[id.0].mark = self.at;
                    let step = self.events.next()?;
                    let value = self.node(step, Within { slot: Some(id), base: 0, is_fixed: false })?;
                    self.layout.slots[id.0].value = value.origin?;
                    self.layout.slots[id.0].extent.end = extents::tail(self.text, self.layout.end(id), 0);
                    self.layout.documents.push(id);
                    documents.push(Entry { origin: Some(id), ..Entry::item(value) });
                }
                _ => {}
            }
        }
        self.skip();
        Some(documents)
    }

    /// The tag and the anchor, in either order, and the anchor's name.
    fn properties(&mut self, count: usize) -> (Option<Range<usize>>, Option<Range<usize>>) {
        let (mut start, mut anchor) = (None, None);
        for _ in 0..count {
            let first = self.skip();
            start.get_or_insert(first);
            let length = match self.rest().strip_prefix("!<") {
                Some(verbatim) => verbatim.find('>').map(|end| end + 3),
                None => self.rest().find([' ', '\t', '\r', '\n', ',', ']', '}']),
            };
            self.at += length.unwrap_or(0);
            if self.text[first..].starts_with('&') {
                anchor = Some(first + 1..self.at);
            }
        }
        (start.map(|start| start..self.at), anchor)
    }

    fn node(&mut self, (event, span): Step<'s>, within: Within) -> Option<Draft> {
        let anchor_id = event.anchor_id().filter(|id| *id != 0);
        let (properties, anchor) =
            self.properties(usize::from(anchor_id.is_some()) + usize::from(event.tag().is_some()));
        let shape = match &event {
            Event::Scalar { value, style, .. } => Shape::Scalar {
                text: if style.is_omitted() { "" } else { value },
                is_plain: style.is_plain(),
            },
            Event::MappingStart { .. } => Shape::Map,
            _ => Shape::List,
        };
        let (tag, kind) =
            event.tag().map_or(Ok((None, shape.untagged_type())), |tag| tag::resolve(tag, shape)).ok()?;
        let is_omitted = event.scalar().is_some_and(|(_, style)| style.is_omitted());
        let start = if is_omitted { self.at } else { self.skip() };
        let (form, draft) = match (&event, shape) {
            (Event::Scalar { style, .. }, Shape::Scalar { text, .. }) => {
                let (value, style) = (kind.value(text, tag), self.scalar(*style, &span)?);
                self.last = (text.into(), kind);
                (Form::Scalar(value.clone(), style), Draft { tag, ..Draft::new(Body::Scalar(value), style) })
            }
            (Event::Alias { anchor_id, .. }, _) => {
                let (target, text) = self.anchors.get(anchor_id)?.clone();
                (self.at, self.last) = (span.byte_range()?.end, (text, ScalarType::Text));
                (Form::Alias(target), self.layout.anchored.get(&target)?.clone())
            }
            (Event::MappingStart { style, .. } | Event::SequenceStart { style, .. }, _) => {
                let is_map = matches!(shape, Shape::Map);
                let (form, draft) = self.collection(is_map, *style == StructureStyle::Flow, within)?;
                (form, Draft { tag, ..draft })
            }
            _ => return None,
        };
        let id = NodeId(self.layout.nodes.len());
        let properties = properties.unwrap_or(start..start);
        self.layout.nodes.push(Node {
            properties,
            content: start..self.at,
            anchor,
            tag,
            base: within.base,
            form,
        });
        if let Some(anchor_id) = anchor_id {
            self.anchors.insert(anchor_id, (id, self.last.0.clone()));
        }
        if anchor_id.is_some() || within.is_fixed {
            self.layout.anchored.insert(id, draft.detached());
            self.layout.fixed.extend(within.is_fixed.then_some(id));
        }
        Some(Draft { origin: Some(id), ..draft })
    }

    fn scalar(&mut self, style: ScalarStyle, span: &Span) -> Option<Style> {
        if style.is_omitted() {
            return Some(Style::Omitted);
        }
        let end = span.byte_range()?.end;
        let Some(syntax) = style.block_syntax() else {
            self.at = end;
            return Some(match (style.is_single_quoted(), style.is_double_quoted()) {
                (true, _) => Style::SingleQuoted,
                (_, true) => Style::DoubleQuoted,
                _ => Style::Block,
            });
        };
        let header = self.at..lines::end(self.text, self.at);
        if let Some(hash) = self.text[header.clone()].find('#') {
            self.layout.comments.push(header.start + hash..header.end);
        }
        // The span runs on over blank lines, and into the indentation of what follows.
        self.at += syntax.header_len();
        let mut line = lines::next(self.text, header.end);
        while line < end {
            let text = &self.text[line..lines::end(self.text, line)];
            let is_whole = line + text.len() <= end;
            let is_content = !lines::is_blank(text) || text.len() > syntax.content_indent as usize;
            if is_whole && (is_content || syntax.chomping == Chomping::Keep) {
                self.at = line + text.len();
            }
            line = lines::next(self.text, line);
        }
        Some(Style::Lines)
    }

    fn collection(&mut self, is_map: bool, is_flow: bool, within: Within) -> Option<(Form, Draft)> {
        let brackets = match is_flow {
            false => Brackets::None,
            true if self.take(if is_map { "{" } else { "[" }, false) => Brackets::Own,
            true => Brackets::Borrowed,
        };
        let (mut slots, mut entries) = (Vec::<SlotId>::new(), Vec::new());
        loop {
            let step = self.events.next()?;
            if matches!(step.0, Event::MappingEnd { .. } | Event::SequenceEnd { .. }) {
                break;
            }
            let previous = slots.last().map(|id| self.layout.slot(*id));
            let (floor, column) =
                (previous.map_or(self.at, |slot| slot.extent.end), previous.map(|slot| slot.column));
            let start = self.skip();
            let (kind, column) = match (is_flow, lines::begins(self.text, start)) {
                (true, false) => (Kind::Flow, column.unwrap_or(within.base)),
                (true, true) => (Kind::Flow, start - lines::start(self.text, start)),
                _ => (if is_map { Kind::Field } else { Kind::Item }, start - lines::start(self.text, start)),
            };
            let id = self.open_slot(kind, within.slot, column);
            entries.push(self.entry(id, step, is_map, within.is_fixed)?);
            let end = self.at;
            if brackets == Brackets::Own {
                self.take(",", false);
            }
            let tail = if is_flow {
                extents::flow_tail(self.text, end)
            } else {
                extents::tail(self.text, end, column)
            };
            self.layout.slots[id.0].extent =
                extents::lead(self.text, &self.layout, id, end, floor, slots.is_empty())..tail;
            slots.push(id);
        }
        if brackets == Brackets::Own {
            self.take(if is_map { "}" } else { "]" }, false).then_some(())?;
        }
        let body = if is_map { Body::Map(self.settle(entries)?) } else { Body::List(entries) };
        let draft = Draft::new(body, if is_flow { Style::Flow } else { Style::Block });
        Some((Form::Collection { is_map, brackets, slots }, draft))
    }

    fn entry(&mut self, id: SlotId, mut step: Step<'s>, is_map: bool, is_fixed: bool) -> Option<Entry> {
        let Slot { kind, column, .. } = *self.layout.slot(id);
        let within = Within { slot: Some(id), base: column, is_fixed };
        if is_map {
            let is_explicit = self.take("?", true);
            let is_fixed = step.0.anchor_id().is_some_and(|anchor| anchor != 0);
            let key = self.node(step, Within { is_fixed, ..within })?;
            let slot = &mut self.layout.slots[id.0];
            (slot.name, slot.name_tag, slot.name_style) = (self.last.0.clone(), key.tag, key.style);
            (slot.is_merge, slot.key.end) = (self.last.1 == ScalarType::Merge && key.tag.is_none(), self.at);
            if is_explicit && kind == Kind::Field {
                slot.kind = Kind::ExplicitField;
            }
            self.take(":", false);
            step = self.events.next()?;
        } else if kind == Kind::Item {
            self.take("-", true).then_some(())?;
        }
        self.layout.slots[id.0].mark = self.at;
        let value =
            self.node(step, Within { is_fixed: is_fixed || self.layout.slot(id).is_merge, ..within })?;
        let slot = &mut self.layout.slots[id.0];
        slot.value = value.origin?;
        Some(Entry { name: slot.name.clone(), name_tag: slot.name_tag, value, origin: Some(id) })
    }

    /// Splices in what `<<` names, in the order in which the reader does.
    fn settle(&self, entries: Vec<Entry>) -> Option<Vec<Entry>> {
        let is_merge = |entry: &Entry| entry.origin.is_some_and(|id| self.layout.slot(id).is_merge);
        if !entries.iter().any(is_merge) {
            return Some(entries);
        }
        let mut settled = OrderedMap::default();
        for entry in entries {
            if !is_merge(&entry) {
                settled.insert((entry.name.clone(), entry.name_tag), entry);
                continue;
            }
            for source in self.layout.merged(entry.origin?) {
                for field in self.layout.anchored.get(&source)?.entries() {
                    settled.entry((field.name.clone(), field.name_tag)).or_insert_with(|| field.clone());
                }
            }
        }
        Some(settled.into_values().collect())
    }
}
