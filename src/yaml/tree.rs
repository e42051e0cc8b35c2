//! A tree holds a parsed file, with its aliases and merge keys resolved.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::tag::{ScalarType, YamlTag};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::secret_ranges::SecretRanges;
use crate::model::source::{Place, SourceFile, Span};
use crate::model::value::{Map, Value};
use crate::model::words::backticked;

/// A node index is a position among a tree's nodes. An alias is the same index in a second place, so it costs no copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeIndex(pub u32);

/// A YAML tree holds the documents of one parsed YAML or JSON file. It is read through [`YamlNode`]s.
pub struct YamlTree<'t> {
    pub(super) file: &'t Arc<SourceFile>,
    pub(super) nodes: Vec<NodeData<'t>>,
    /// The children of all collections. Each collection has one range of them.
    pub(super) children: Vec<NodeIndex>,
    pub(super) documents: Vec<NodeIndex>,
    /// The extent of each node that is tagged `!secret`.
    pub plain_secrets: Vec<Span>,
    pub(super) has_encrypted_values: bool,
}

/// Node data is what a [`YamlTree`] stores for one node.
pub(super) struct NodeData<'t> {
    pub span: Span,
    pub tag: Option<YamlTag>,
    pub content: NodeContent<'t>,
}

/// A node's content is a scalar's text, or a range of [`YamlTree::children`].
pub(super) enum NodeContent<'t> {
    Scalar(Cow<'t, str>, ScalarType),
    List(Range<u32>),
    /// A mapping's children are its keys and values in turn.
    Map(Range<u32>),
}

/// A YAML node is a cheap handle to a scalar, a list or a mapping in a [`YamlTree`].
#[derive(Clone, Copy)]
pub struct YamlNode<'t> {
    tree: &'t YamlTree<'t>,
    pub(super) index: NodeIndex,
}

impl<'t> YamlTree<'t> {
    pub(super) fn empty(file: &'t Arc<SourceFile>) -> Self {
        Self {
            file,
            nodes: Vec::new(),
            children: Vec::new(),
            documents: Vec::new(),
            plain_secrets: Vec::new(),
            has_encrypted_values: false,
        }
    }

    /// Returns the root node of each document.
    pub fn documents(&self) -> impl Iterator<Item = YamlNode<'_>> {
        self.documents.iter().map(|index| self.node(*index))
    }

    /// Returns the unquoted text, outside secrets, that other YAML readers would take for a boolean or a number.
    pub fn ambiguous_scalars(&self) -> Vec<Span> {
        let mut secrets = SecretRanges::default();
        for secret in &self.plain_secrets {
            secrets.insert(secret.start()..secret.end());
        }
        let mut spans = Vec::new();
        for node in &self.nodes {
            let start = node.span.start();
            if node.tag.is_none()
                && matches!(node.content, NodeContent::Scalar(_, ScalarType::Ambiguous))
                && !secrets.touching(start..start).any(|secret| secret.contains(&start))
            {
                spans.push(node.span);
            }
        }
        spans
    }

    /// Returns every node, each child before its parent.
    pub fn nodes(&self) -> impl Iterator<Item = YamlNode<'_>> {
        let count = u32::try_from(self.nodes.len()).unwrap_or(u32::MAX);
        (0..count).map(|index| self.node(NodeIndex(index)))
    }

    /// Returns the node that has this position in [`Self::nodes()`].
    pub fn node_at(&self, position: usize) -> Option<YamlNode<'_>> {
        if position >= self.nodes.len() {
            return None;
        }
        let index = u32::try_from(position).ok()?;
        Some(self.node(NodeIndex(index)))
    }

    pub(super) fn node(&self, index: NodeIndex) -> YamlNode<'_> {
        YamlNode { tree: self, index }
    }
}

impl<'t> YamlNode<'t> {
    fn data(self) -> &'t NodeData<'t> {
        &self.tree.nodes[self.index.0 as usize]
    }

    fn children(self, range: &Range<u32>) -> &'t [NodeIndex] {
        &self.tree.children[range.start as usize..range.end as usize]
    }

    /// Returns the node's span. In block style, it runs on over the blanks and comments after the node.
    pub fn span(self) -> Span {
        self.data().span
    }

    /// Returns the node's span up to its last character, without the blanks and comments after it.
    pub fn extent(self) -> Span {
        let start = self.span().start();
        let end = match &self.data().content {
            NodeContent::Scalar(..) => {
                self.tree.file.text.get(..self.span().end()).map_or(0, |text| text.trim_end().len())
            }
            NodeContent::List(range) | NodeContent::Map(range) => match self.last_written_child(range) {
                Some(child) => child.extent().end(),
                None => start,
            },
        };
        (start..end).into()
    }

    /// Returns whichever of the last two children is written later inside this node.
    /// The very last may be an alias, whose span is its anchor's.
    fn last_written_child(self, range: &Range<u32>) -> Option<Self> {
        let last_two = self.children(range).iter().rev().take(2).map(|index| self.tree.node(*index));
        last_two
            .filter(|child| child.span().start() >= self.span().start())
            .max_by_key(|child| child.span().start())
    }

    /// Hides the node from every excerpt of its file, and returns its extent.
    pub fn hide(self) -> Span {
        let extent = self.extent();
        self.tree.file.mark_secret(extent);
        extent
    }

    /// Whether the node's file has a secret anywhere, plain or encrypted.
    pub fn file_has_secrets(self) -> bool {
        self.tree.has_encrypted_values || !self.tree.plain_secrets.is_empty()
    }

    /// Returns the key and the value that one step of a path leads to.
    ///
    /// A list's item has no key, so it is returned twice. Items that are tagged `!remove` are not counted.
    pub fn child(self, step: &str) -> Option<(Self, Self)> {
        if let Some(mut entries) = self.entries() {
            return entries.find(|(key, _)| key.written() == step);
        }
        let position = step.parse().ok()?;
        let item = self.items()?.filter(|item| item.tag() != Some(YamlTag::Remove)).nth(position)?;
        Some((item, item))
    }

    pub fn place(self) -> Place {
        self.tree.file.place(self.span())
    }

    pub fn tag(self) -> Option<YamlTag> {
        self.data().tag
    }

    /// Makes a diagnostic that points at this node.
    pub fn problem(self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(code, message).at(self.place())
    }

    pub(super) fn scalar_type(self) -> Option<ScalarType> {
        match self.data().content {
            NodeContent::Scalar(_, scalar_type) => Some(scalar_type),
            NodeContent::List(_) | NodeContent::Map(_) => None,
        }
    }

    /// Whether the node is a null without a tag.
    pub fn is_null(self) -> bool {
        self.scalar_type() == Some(ScalarType::Null) && self.tag().is_none()
    }

    /// Whether the node is null because nothing is written for it.
    pub fn is_blank(self) -> bool {
        self.is_null() && self.written().is_empty()
    }

    /// Returns a scalar's text as written, whatever its type and tag. A collection gives empty text.
    pub fn written(self) -> &'t str {
        if let NodeContent::Scalar(text, _) = &self.data().content { text } else { "" }
    }

    pub fn is_quoted(self) -> bool {
        self.place().is_quoted()
    }

    /// Returns the first byte of the node's text, which shows its style.
    pub(super) fn first_byte(self) -> Option<u8> {
        self.tree.file.text.as_bytes().get(self.span().start()).copied()
    }

    pub fn is_scalar(self) -> bool {
        self.scalar_type().is_some()
    }

    /// Returns the text of a scalar that is neither null nor tagged.
    pub fn text(self) -> Option<&'t str> {
        let is_text = !matches!(self.scalar_type(), None | Some(ScalarType::Null | ScalarType::Bytes));
        if is_text && self.tag().is_none() { Some(self.written()) } else { None }
    }

    /// Returns the items, if the node is a list.
    pub fn items(self) -> Option<impl ExactSizeIterator<Item = YamlNode<'t>> + Clone> {
        let NodeContent::List(range) = &self.data().content else { return None };
        Some(self.children(range).iter().map(|index| self.tree.node(*index)))
    }

    /// Returns the items of a list without a tag. Any other node is returned as the only item.
    pub fn one_or_many(self) -> impl Iterator<Item = YamlNode<'t>> {
        let many = if self.tag().is_none() { self.items() } else { None };
        let one = if many.is_none() { Some(self) } else { None };
        one.into_iter().chain(many.into_iter().flatten())
    }

    /// Returns each key with its value, if the node is a mapping.
    pub fn entries(self) -> Option<impl ExactSizeIterator<Item = (YamlNode<'t>, YamlNode<'t>)> + Clone> {
        let NodeContent::Map(range) = &self.data().content else { return None };
        let pairs = self.children(range).chunks_exact(2);
        Some(pairs.map(|pair| (self.tree.node(pair[0]), self.tree.node(pair[1]))))
    }

    /// Says what the node is, in words that can follow "not" in a message.
    pub fn describe(self) -> String {
        if let Some(tag) = self.tag() {
            return format!("a `{}`", tag.name());
        }
        match &self.data().content {
            NodeContent::List(_) => "a list".into(),
            NodeContent::Map(_) => "a mapping".into(),
            NodeContent::Scalar(_, ScalarType::Bytes) => "binary data".into(),
            NodeContent::Scalar(text, _) if text.is_empty() => "empty".into(),
            NodeContent::Scalar(text, _) => backticked(text),
        }
    }

    /// Converts the node to a value. A tag on it or inside it is an error with the code `error_code`.
    pub fn to_value(self, error_code: Code) -> Result<Value> {
        self.refuse_tag(error_code)?;
        self.to_value_ignoring_own_tag(error_code)
    }

    /// Fails if the node itself has a tag.
    pub fn refuse_tag(self, error_code: Code) -> Result<()> {
        let Some(tag) = self.tag() else { return Ok(()) };
        Err(self
            .problem(error_code, format!("`{}` cannot stand here", tag.name()))
            .help("tags work only in a rule's value"))
    }

    /// Converts the node to a value and ignores its own tag. A tag inside it is an error with the code `error_code`.
    pub fn to_value_ignoring_own_tag(self, error_code: Code) -> Result<Value> {
        if let Some(items) = self.items() {
            // `collect` cannot know the length beforehand, and would leave up to half of the list unused.
            let mut values = Vec::with_capacity(items.len());
            for item in items {
                values.push(item.to_value(error_code)?);
            }
            return Ok(Value::List(values));
        }
        if let Some(entries) = self.entries() {
            let mut fields = Vec::with_capacity(entries.len());
            for (name, value) in entries {
                name.refuse_tag(error_code)?;
                fields.push((name.written().into(), value.to_value(error_code)?));
            }
            return Ok(Value::Map(Map::from_fields(fields)));
        }
        let text = self.written();
        match self.scalar_type().unwrap_or(ScalarType::Text) {
            ScalarType::NotFinite => Err(self
                .problem(error_code, format!("{} is a number that JSON cannot hold", backticked(text)))
                .help("put it in quotes to keep it as text, or use `null` for \"no limit\"")),
            scalar_type => Ok(scalar_type.value(text, None)),
        }
    }
}
