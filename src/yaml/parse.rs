//! This module builds a tree from the parser's events. It adds what the parser leaves out: aliases, tags and limits.

use std::borrow::Cow;
use std::sync::Arc;

use granit_parser::{Event, ScalarStyle};

use super::dialect::Dialect;
use super::events::{byte_span, events};
use super::limits::{MAX_DEPTH, MAX_PROBLEMS};
use super::tag::{self, NodeShape, ResolvedTag, ScalarType, YamlTag};
use super::tree::{NodeContent, NodeData, NodeIndex, YamlTree};
use super::{mapping, masking, syntax_error};
use crate::model::diagnostic::{Code, Collect, Diagnostic, Result};
use crate::model::limits::{self, NODE_MEMORY, TAG_MEMORY, text_memory};
use crate::model::secret::EncryptedValue;
use crate::model::source::{SourceFile, Span};

/// The anchor id that the parser gives to a node without an anchor.
const NO_ANCHOR: usize = 0;
const LARGE_TREE_NODES: usize = 1 << 20;

/// Parses as much of a file as it can, and adds what is wrong with it to `problems`.
///
/// The tree holds the documents that were read to their end.
pub fn parse<'t>(
    file: &'t Arc<SourceFile>,
    dialect: Dialect,
    problems: &mut Vec<Diagnostic>,
) -> YamlTree<'t> {
    let mut builder = TreeBuilder {
        tree: YamlTree::empty(file),
        dialect,
        problems: Vec::new(),
        open_collections: Vec::new(),
        pending: Vec::new(),
        anchors: foldhash::HashMap::default(),
        alias_total: ExpandedSize::default(),
        written_memory: 0,
    };
    let outcome = builder.read_events();
    outcome.or_report(&mut builder.problems);
    // After anything worse than a few duplicate keys, the tree may lack some of the file's secrets.
    if builder.problems.iter().any(|problem| problem.code != Code::DuplicateKey)
        || builder.problems.len() >= MAX_PROBLEMS
    {
        masking::hide_from_first_tag(file);
    }
    problems.extend(builder.problems.into_iter().map(Diagnostic::masked));
    // The spare room of a very large tree would be missed when its values are built.
    if builder.tree.nodes.len() > LARGE_TREE_NODES {
        builder.tree.nodes.shrink_to_fit();
        builder.tree.children.shrink_to_fit();
    }
    builder.tree
}

/// The size of a node with its aliases expanded.
#[derive(Clone, Copy, Default)]
struct ExpandedSize {
    nodes: usize,
    bytes: usize,
    memory: usize,
    depth: usize,
}

impl ExpandedSize {
    fn add(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
        self.memory += other.memory;
        self.depth = self.depth.max(other.depth);
    }
}

/// A finished node, as an alias or its parent needs to know it.
#[derive(Clone, Copy)]
struct SizedNode {
    index: NodeIndex,
    size: ExpandedSize,
}

/// A list or a mapping whose end has not come yet.
struct OpenCollection {
    is_map: bool,
    start: usize,
    tag: Option<YamlTag>,
    anchor_id: usize,
    /// Where its children start in [`TreeBuilder::pending`].
    first_child: usize,
    children_size: ExpandedSize,
}

struct TreeBuilder<'t> {
    tree: YamlTree<'t>,
    dialect: Dialect,
    problems: Vec<Diagnostic>,
    /// The collections around the next node, outermost first.
    open_collections: Vec<OpenCollection>,
    /// The finished nodes whose collection or document is still open.
    pending: Vec<NodeIndex>,
    /// The finished nodes that have an anchor, by the parser's id for it.
    anchors: foldhash::HashMap<usize, SizedNode>,
    /// What all aliases so far expand to.
    alias_total: ExpandedSize,
    /// The memory that the nodes so far take as values, without their aliases.
    written_memory: usize,
}

fn to_u32(length: usize) -> u32 {
    // The limits on size and aliases keep a tree far below this.
    u32::try_from(length).unwrap_or(u32::MAX)
}

impl<'t> TreeBuilder<'t> {
    fn read_events(&mut self) -> Result<()> {
        let file = self.tree.file;
        for event in events(&file.text) {
            let (event, span) = event.map_err(|error| syntax_error::describe(file, &error))?;
            match event {
                Event::Scalar { value, style, anchor_id, tag, .. } => {
                    self.add_scalar(value, style, anchor_id, tag.as_deref(), &span)?;
                }
                Event::SequenceStart { anchor_id, tag, .. } => {
                    self.start_collection(NodeShape::List, anchor_id, tag.as_deref(), &span)?;
                }
                Event::MappingStart { anchor_id, tag, .. } => {
                    self.start_collection(NodeShape::Map, anchor_id, tag.as_deref(), &span)?;
                }
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                    self.end_collection(byte_span(&span))?;
                }
                Event::Alias { anchor_id, .. } => self.add_alias(anchor_id, byte_span(&span))?,
                Event::DocumentEnd { .. } => self.tree.documents.append(&mut self.pending),
                _ => {}
            }
            if self.problems.len() >= MAX_PROBLEMS {
                break;
            }
        }
        Ok(())
    }

    /// Resolves a node's tag. A wrong tag is reported, and the node is then read as if it had none.
    fn resolve_tag(
        &mut self,
        tag: Option<&granit_parser::Tag>,
        shape: NodeShape<'_>,
        event_span: &granit_parser::Span,
    ) -> ResolvedTag {
        if let Some(tag) = tag {
            match tag::resolve(tag, shape) {
                Ok(resolved) => return resolved,
                Err(problem) => {
                    let tag_span = event_span.tag_span().unwrap_or(*event_span);
                    self.problems.push(problem.at(self.tree.file.place(byte_span(&tag_span))));
                }
            }
        }
        ResolvedTag::untagged(shape)
    }

    fn add_scalar(
        &mut self,
        text: Cow<'t, str>,
        style: ScalarStyle,
        anchor_id: usize,
        tag: Option<&granit_parser::Tag>,
        event_span: &granit_parser::Span,
    ) -> Result<()> {
        let text = if style.is_omitted() { Cow::Borrowed("") } else { text };
        let span = self.scalar_span(style, event_span);
        if style.is_plain() && syntax_error::has_stray_no_break_space(&text) {
            return Err(syntax_error::stray_no_break_space().at(self.tree.file.place(span)));
        }
        if self.dialect == Dialect::Json && !self.is_valid_json(&text, style) {
            return Err(syntax_error::not_json(&text).at(self.tree.file.place(span)));
        }
        let shape = NodeShape::Scalar { text: &text, is_plain: style.is_plain() };
        let ResolvedTag { tag, scalar_type } = self.resolve_tag(tag, shape, event_span);
        // A number or a key that is as short as most are is kept in its node.
        let is_text = matches!(scalar_type, ScalarType::Text | ScalarType::Ambiguous) && !self.expects_key();
        let memory = if is_text { NODE_MEMORY + text_memory(&text) } else { NODE_MEMORY.max(text.len()) };
        let memory = if tag.is_some() { memory + TAG_MEMORY } else { memory };
        self.count_written(memory, span)?;
        let size = ExpandedSize { nodes: 1, bytes: text.len(), memory, depth: 0 };
        self.add_node(
            NodeData { span, tag, content: NodeContent::Scalar(text, scalar_type) },
            anchor_id,
            size,
        );
        Ok(())
    }

    fn count_written(&mut self, memory: usize, span: Span) -> Result<()> {
        self.written_memory += memory;
        limits::FILE_MEMORY.check(self.written_memory).map_err(|limit| {
            limit
                .refusal("up to here, this file's data takes more memory than")
                .at(self.tree.file.place(span))
        })
    }

    /// Returns the span that a message about the next scalar should underline.
    fn scalar_span(&self, style: ScalarStyle, event_span: &granit_parser::Span) -> Span {
        let span = byte_span(event_span);
        if style.is_omitted() {
            // There is nothing to underline, so point at the tag or the key.
            if let Some(tag_span) = event_span.tag_span() {
                return byte_span(&tag_span);
            }
            if self.is_in_mapping()
                && !self.expects_key()
                && let Some(key) = self.pending.last()
            {
                return self.tree.node(*key).span();
            }
        } else if let Some(syntax) = style.block_syntax()
            && let Some(header) = syntax.header_byte_range(event_span)
        {
            return (header.start..span.end()).into();
        }
        span
    }

    fn is_in_mapping(&self) -> bool {
        self.open_collections.last().is_some_and(|collection| collection.is_map)
    }

    /// Whether the next node is a mapping's key.
    fn expects_key(&self) -> bool {
        let Some(collection) = self.open_collections.last() else { return false };
        collection.is_map && (self.pending.len() - collection.first_child).is_multiple_of(2)
    }

    /// Whether JSON allows this scalar as the next node.
    fn is_valid_json(&self, text: &str, style: ScalarStyle) -> bool {
        let is_empty_file = self.open_collections.is_empty() && style.is_omitted();
        if style.is_double_quoted() || is_empty_file {
            return true;
        }
        style.is_plain() && !self.expects_key() && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
    }

    fn start_collection(
        &mut self,
        shape: NodeShape<'_>,
        anchor_id: usize,
        tag: Option<&granit_parser::Tag>,
        event_span: &granit_parser::Span,
    ) -> Result<()> {
        let span = byte_span(event_span);
        if self.open_collections.len() >= MAX_DEPTH {
            return Err(syntax_error::too_deep().at(self.tree.file.place(span)));
        }
        self.count_written(NODE_MEMORY, span)?;
        let tag = self.resolve_tag(tag, shape, event_span).tag;
        self.open_collections.push(OpenCollection {
            is_map: matches!(shape, NodeShape::Map),
            start: span.start(),
            tag,
            anchor_id,
            first_child: self.pending.len(),
            children_size: ExpandedSize::default(),
        });
        Ok(())
    }

    fn end_collection(&mut self, end: Span) -> Result<()> {
        let Some(collection) = self.open_collections.pop() else { return Ok(()) };
        if collection.is_map {
            let children = &self.pending[collection.first_child..];
            if let Some(resolved) = mapping::resolve_keys(&self.tree, children, &mut self.problems)? {
                self.pending.truncate(collection.first_child);
                self.pending.extend(resolved);
            }
        }
        let first_child = to_u32(self.tree.children.len());
        self.tree.children.extend(self.pending.drain(collection.first_child..));
        let children = first_child..to_u32(self.tree.children.len());
        let content =
            if collection.is_map { NodeContent::Map(children) } else { NodeContent::List(children) };
        let span = Span::from(collection.start..end.end());
        let mut size = collection.children_size;
        size.nodes += 1;
        size.memory += NODE_MEMORY;
        size.depth += 1;
        self.add_node(NodeData { span, tag: collection.tag, content }, collection.anchor_id, size);
        Ok(())
    }

    fn add_alias(&mut self, anchor_id: usize, span: Span) -> Result<()> {
        let file = self.tree.file;
        // The parser refuses an unknown anchor, so one that is missing here is on a collection that is still open.
        let Some(&target) = self.anchors.get(&anchor_id) else {
            return Err(syntax_error::recursive_alias().at(file.place(span)));
        };
        self.alias_total.add(target.size);
        limits::ALIAS_NODES
            .check(self.alias_total.nodes)
            .and(limits::ALIAS_TEXT.check(self.alias_total.bytes))
            .map_err(|limit| syntax_error::aliases_too_large(limit).at(file.place(span)))?;
        if self.open_collections.len() + target.size.depth > MAX_DEPTH {
            return Err(syntax_error::too_deep().at(file.place(span)));
        }
        self.tree.alias_memory = self.alias_total.memory;
        self.attach_to_parent(target);
        Ok(())
    }

    fn add_node(&mut self, data: NodeData<'t>, anchor_id: usize, size: ExpandedSize) {
        let index = NodeIndex(to_u32(self.tree.nodes.len()));
        let is_plain_secret = data.tag == Some(YamlTag::Secret);
        if matches!(&data.content, NodeContent::Scalar(text, _) if EncryptedValue::has_prefix(text)) {
            self.tree.has_encrypted_values = true;
        }
        self.tree.nodes.push(data);
        if is_plain_secret {
            let extent = self.tree.node(index).hide();
            self.tree.plain_secrets.push(extent);
        }
        let node = SizedNode { index, size };
        if anchor_id != NO_ANCHOR {
            self.anchors.insert(anchor_id, node);
        }
        self.attach_to_parent(node);
    }

    fn attach_to_parent(&mut self, node: SizedNode) {
        self.pending.push(node.index);
        if let Some(parent) = self.open_collections.last_mut() {
            parent.children_size.add(node.size);
        }
    }
}
