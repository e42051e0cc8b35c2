//! Where each part of a file is written, and which comments belong to it.

use std::ops::Range;

use crate::model::Text;
use crate::model::value::Value;
use crate::yaml::draft::{Draft, NodeId, SlotId, Style};
use crate::yaml::tag::Tag;

#[derive(Default)]
pub struct Layout {
    /// It always ends in a line end, even if the file does not.
    pub text: String,
    pub nodes: Vec<Node>,
    pub slots: Vec<Slot>,
    pub documents: Vec<SlotId>,
    /// From the `#` to the end of the line, in order.
    pub comments: Vec<Range<usize>>,
    /// What each anchor stood for when the file was read.
    pub anchored: foldhash::HashMap<NodeId, Draft>,
    /// The anchors that no edit can reach: those on a name, or on a mapping written after `<<`.
    pub fixed: Vec<NodeId>,
    /// Where the file's own text ends. After it may come a donor's, which is only written where a draft brings it in.
    pub own_end: usize,
    /// For a donor's anchor, the file's own of the same name, which it counts as.
    pub twins: foldhash::HashMap<NodeId, NodeId>,
}

pub struct Node {
    /// Its tag and its anchor. Empty, at the content, if it has neither.
    pub properties: Range<usize>,
    pub content: Range<usize>,
    /// Without the `&`.
    pub anchor: Option<Range<usize>>,
    pub tag: Option<Tag>,
    /// The column that its later lines are indented from.
    pub base: usize,
    pub form: Form,
}

pub enum Form {
    Scalar(Value, Style),
    Alias(NodeId),
    Collection { is_map: bool, brackets: Brackets, slots: Vec<SlotId> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Brackets {
    /// Block style.
    None,
    Own,
    /// `a: b` as an item of a flow list.
    Borrowed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Document,
    Field,
    /// Written with `?`.
    ExplicitField,
    Item,
    Flow,
}

/// A field, an item or a document.
pub struct Slot {
    pub kind: Kind,
    pub outer: Option<SlotId>,
    pub name: Text,
    pub name_tag: Option<Tag>,
    pub name_style: Style,
    pub is_merge: bool,
    /// From its first character to the end of its name.
    pub key: Range<usize>,
    /// After its `:`, `-` or `---`.
    pub mark: usize,
    pub value: NodeId,
    /// With its comments. In block style, it ends at the start of a line.
    pub extent: Range<usize>,
    /// In flow style, the indentation of its line.
    pub column: usize,
}

impl Layout {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    pub fn slot(&self, id: SlotId) -> &Slot {
        &self.slots[id.0]
    }

    pub fn own_documents(&self) -> &[SlotId] {
        &self.documents[..self.documents.partition_point(|id| self.slot(*id).key.start < self.own_end)]
    }

    /// The anchor that a node has, or that it names if it is an alias.
    pub fn anchor_of(&self, id: NodeId) -> NodeId {
        let anchor = if let Form::Alias(anchor) = self.node(id).form { anchor } else { id };
        self.twins.get(&anchor).copied().unwrap_or(anchor)
    }

    /// The end of its value, or of its mark if nothing follows that.
    pub fn end(&self, id: SlotId) -> usize {
        self.node(self.slot(id).value).content.end.max(self.slot(id).mark)
    }

    /// The lines of a block collection's entries.
    pub fn lines_of(&self, node: &Node) -> Option<Range<usize>> {
        let Form::Collection { brackets: Brackets::None, slots, .. } = &node.form else { return None };
        Some(self.slot(*slots.first()?).extent.start..self.slot(*slots.last()?).extent.end)
    }

    /// The innermost slot that holds an offset.
    pub fn slot_at(&self, offset: usize) -> Option<SlotId> {
        let (mut found, mut slots) = (None, &self.documents[..]);
        loop {
            let next = slots.get(slots.partition_point(|id| self.slot(*id).extent.end <= offset));
            let Some(id) = next.filter(|id| self.slot(**id).extent.start <= offset) else { return found };
            found = Some(*id);
            slots = self.node(self.slot(*id).value).slots();
        }
    }

    /// The positions of the comments that start in a range.
    pub fn comments_in(&self, range: &Range<usize>) -> Range<usize> {
        let position = |offset| self.comments.partition_point(|comment| comment.start < offset);
        position(range.start)..position(range.end)
    }

    /// What a `<<` names, strongest first.
    pub fn merged(&self, slot: SlotId) -> Vec<NodeId> {
        let value = self.slot(slot).value;
        match &self.node(value).form {
            Form::Collection { is_map: false, slots, .. } => {
                slots.iter().map(|item| self.slot(*item).value).collect()
            }
            _ => vec![value],
        }
    }
}

impl Node {
    pub fn slots(&self) -> &[SlotId] {
        if let Form::Collection { slots, .. } = &self.form { slots } else { &[] }
    }

    pub fn brackets(&self) -> Option<Brackets> {
        if let Form::Collection { brackets, .. } = self.form { Some(brackets) } else { None }
    }

    pub fn style(&self) -> Option<Style> {
        if let Form::Scalar(_, style) = self.form { Some(style) } else { None }
    }

    /// Whether it is written in block style, on lines of its own.
    pub fn has_lines(&self) -> bool {
        self.brackets() == Some(Brackets::None) || self.style() == Some(Style::Lines)
    }

    /// Whether the draft is the same scalar, or the same sort of collection.
    pub fn is_like(&self, draft: &Draft) -> bool {
        match &self.form {
            Form::Scalar(value, _) => draft.scalar() == Some(value),
            Form::Collection { is_map, .. } => draft.scalar().is_none() && draft.is_map() == *is_map,
            Form::Alias(_) => false,
        }
    }
}
