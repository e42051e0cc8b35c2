//! A layout records where each part of a file is written, and which comments belong to it.

use std::ops::Range;

use foldhash::HashMap;

use crate::model::Text;
use crate::model::value::Value;
use crate::yaml::draft::{Draft, EntryId, EntryKey, NodeId, YamlStyle};
use crate::yaml::tag::YamlTag;

/// A file layout holds the text of a file as it was read, and the place of each node, entry and comment in it.
#[derive(Default)]
pub struct FileLayout {
    /// The text, which has a final line end even if the file does not.
    pub text: String,
    /// Every node, indexed by [`NodeId`].
    pub nodes: Vec<NodeLayout>,
    /// Every entry, in the order of the text, indexed by [`EntryId`].
    pub entries: Vec<EntryLayout>,
    pub documents: Vec<EntryId>,
    /// Each comment in order, from its `#` to the end of its line.
    pub comments: Vec<Range<usize>>,
    /// The data of each anchored or uneditable node when the file was read.
    pub anchored_values: HashMap<NodeId, Draft>,
    /// The nodes that no edit can reach, sorted: a field name that has an anchor, and whatever is written after `<<`.
    pub uneditable_nodes: Vec<NodeId>,
    /// Where the file's own text ends. A second file's may follow, which is only printed where a draft comes from it.
    pub own_end: usize,
    /// For an anchor of the second file, the file's own anchor of the same name, which it counts as.
    pub equivalent_anchors: HashMap<NodeId, NodeId>,
}

/// A node layout says where and how one scalar, alias or collection is written.
pub struct NodeLayout {
    /// The node's tag and anchor. If it has neither, this is the empty range at the start of the content.
    pub properties: Range<usize>,
    pub content: Range<usize>,
    /// The name of the node's anchor, without the `&`.
    pub anchor: Option<Range<usize>>,
    pub tag: Option<YamlTag>,
    /// The column that the node's later lines are indented from.
    pub base: usize,
    pub form: NodeForm,
}

/// A node form says what a [`NodeLayout`] holds.
pub enum NodeForm {
    Scalar(Value, YamlStyle),
    /// An alias holds the node that has the anchor which it names.
    Alias(NodeId),
    Collection {
        is_map: bool,
        syntax: CollectionSyntax,
        entries: Vec<EntryId>,
    },
}

/// A collection syntax says how a list or a mapping is delimited.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CollectionSyntax {
    /// Each entry has lines of its own.
    Block,
    /// The entries stand between `[]` or `{}`.
    Bracketed,
    /// A mapping of one field stands in a flow list without brackets of its own, as in `[a: b]`.
    SinglePair,
}

/// An entry syntax says how an [`EntryLayout`] is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntrySyntax {
    Document,
    /// `name: value` in block style.
    BlockField,
    /// `? name` and `: value` in block style.
    ExplicitField,
    /// `- value`.
    BlockItem,
    /// A field or an item between brackets.
    Flow,
}

/// An entry layout says where and how one field, item or document is written.
pub struct EntryLayout {
    pub syntax: EntrySyntax,
    /// The entry whose value holds this one. A document has none.
    pub parent: Option<EntryId>,
    pub name: Text,
    pub name_tag: Option<YamlTag>,
    pub name_style: YamlStyle,
    /// Whether the name is `<<`.
    pub is_merge_key: bool,
    /// The range from the entry's first character to the end of its name. It is empty if there is no name.
    pub name_range: Range<usize>,
    /// The offset after the entry's `:`, `-` or `---`.
    pub indicator_end: usize,
    pub value: NodeId,
    /// The whole entry with its comments. In block style, it ends at the start of a line.
    pub extent: Range<usize>,
    /// The column that the entry starts at. In flow style, this is the indentation of its line.
    pub column: usize,
}

impl FileLayout {
    pub fn node(&self, id: NodeId) -> &NodeLayout {
        &self.nodes[id.0]
    }

    pub fn entry(&self, id: EntryId) -> &EntryLayout {
        &self.entries[id.0]
    }

    pub fn entry_mut(&mut self, id: EntryId) -> &mut EntryLayout {
        &mut self.entries[id.0]
    }

    /// Marks the text from `offset` on as a second file's, and pairs its anchors with the file's own by name.
    pub fn start_second_file_at(&mut self, offset: usize) {
        self.own_end = offset;
        let mut own_anchors = HashMap::default();
        // The file's own nodes all come before the second file's.
        for (index, node) in self.nodes.iter().enumerate() {
            let Some(range) = &node.anchor else { continue };
            let name = &self.text[range.clone()];
            if range.start < offset {
                own_anchors.entry(name).or_insert(NodeId(index));
            } else if let Some(own) = own_anchors.get(name) {
                self.equivalent_anchors.insert(NodeId(index), *own);
            }
        }
    }

    /// Returns the documents without those of a second file.
    pub fn own_documents(&self) -> &[EntryId] {
        let count = self.documents.partition_point(|id| self.entry(*id).start() < self.own_end);
        &self.documents[..count]
    }

    /// Returns the node that identifies an anchor, given the node that has the anchor or an alias that names it.
    pub fn anchor_of(&self, id: NodeId) -> NodeId {
        let anchor = self.node(id).alias_target().unwrap_or(id);
        self.equivalent_anchors.get(&anchor).copied().unwrap_or(anchor)
    }

    pub fn is_uneditable(&self, id: NodeId) -> bool {
        self.uneditable_nodes.binary_search(&id).is_ok()
    }

    /// Returns the data of a node that no edit can reach.
    pub fn uneditable_value(&self, id: NodeId) -> Option<&Draft> {
        self.anchored_values.get(&id).filter(|_| self.is_uneditable(id))
    }

    /// Returns the end of an entry's value, or of its indicator if nothing follows that.
    pub fn value_end(&self, id: EntryId) -> usize {
        let entry = self.entry(id);
        self.node(entry.value).content.end.max(entry.indicator_end)
    }

    /// Returns the lines of a node's entries, if it is a collection in block style.
    pub fn entry_lines(&self, node: &NodeLayout) -> Option<Range<usize>> {
        let entries = node.block_entries();
        let first = self.entry(*entries.first()?);
        let last = self.entry(*entries.last()?);
        Some(first.extent.start..last.extent.end)
    }

    /// Returns the column of a node's entries, if it is a collection in block style.
    pub fn entry_column(&self, node: &NodeLayout) -> Option<usize> {
        let first = node.block_entries().first()?;
        Some(self.entry(*first).column)
    }

    /// Returns the innermost entry whose extent holds an offset.
    pub fn entry_at(&self, offset: usize) -> Option<EntryId> {
        let mut innermost = None;
        let mut candidates = &self.documents[..];
        loop {
            let position = candidates.partition_point(|id| self.entry(*id).extent.end <= offset);
            match candidates.get(position) {
                Some(&id) if self.entry(id).extent.start <= offset => {
                    innermost = Some(id);
                    candidates = self.node(self.entry(id).value).entries();
                }
                _ => return innermost,
            }
        }
    }

    /// Returns the indices of the comments that start in a range of the text.
    pub fn comments_in(&self, range: &Range<usize>) -> Range<usize> {
        let first = self.comments.partition_point(|comment| comment.start < range.start);
        let end = self.comments.partition_point(|comment| comment.start < range.end);
        first..end
    }

    /// Returns the nodes that a `<<` entry merges in, strongest first.
    pub fn merge_sources(&self, merge_key: EntryId) -> Vec<NodeId> {
        let value = self.entry(merge_key).value;
        match &self.node(value).form {
            NodeForm::Collection { is_map: false, entries, .. } => {
                entries.iter().map(|item| self.entry(*item).value).collect()
            }
            _ => vec![value],
        }
    }

    /// Returns the position of `<<` among a node's entries.
    pub fn merge_key_position(&self, node: &NodeLayout) -> Option<usize> {
        node.entries().iter().position(|id| self.entry(*id).is_merge_key)
    }
}

impl NodeLayout {
    /// Returns a collection's entries as they are written. A scalar or an alias has none.
    pub fn entries(&self) -> &[EntryId] {
        if let NodeForm::Collection { entries, .. } = &self.form { entries } else { &[] }
    }

    fn block_entries(&self) -> &[EntryId] {
        if self.is_block_collection() { self.entries() } else { &[] }
    }

    pub fn is_alias(&self) -> bool {
        self.alias_target().is_some()
    }

    /// Returns the node that this one names, if it is an alias.
    pub fn alias_target(&self) -> Option<NodeId> {
        if let NodeForm::Alias(target) = self.form { Some(target) } else { None }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.form, NodeForm::Collection { is_map: true, .. })
    }

    pub fn is_block_collection(&self) -> bool {
        matches!(self.form, NodeForm::Collection { syntax: CollectionSyntax::Block, .. })
    }

    pub fn has_brackets(&self) -> bool {
        matches!(self.form, NodeForm::Collection { syntax: CollectionSyntax::Bracketed, .. })
    }

    pub fn scalar_style(&self) -> Option<YamlStyle> {
        if let NodeForm::Scalar(_, style) = self.form { Some(style) } else { None }
    }

    /// Whether the node is a block collection or a block scalar.
    pub fn has_own_lines(&self) -> bool {
        self.is_block_collection() || self.scalar_style() == Some(YamlStyle::BlockScalar)
    }

    /// Whether the draft is the same scalar as this node, or the same sort of collection.
    pub fn matches(&self, draft: &Draft) -> bool {
        match &self.form {
            NodeForm::Scalar(value, _) => draft.scalar() == Some(value),
            NodeForm::Collection { is_map, .. } => draft.scalar().is_none() && draft.is_map() == *is_map,
            NodeForm::Alias(_) => false,
        }
    }
}

impl EntryLayout {
    /// Returns the offset of the entry's first character, below any comments on it.
    pub fn start(&self) -> usize {
        self.name_range.start
    }

    pub fn key(&self) -> EntryKey<'_> {
        EntryKey { name: &self.name, tag: self.name_tag }
    }
}
