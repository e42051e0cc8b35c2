//! Builds an [`ImportNode`] from the events of the YAML parser, and expands aliases and merge keys on the way.

use std::iter::Peekable;

use granit_parser::{Event, ScalarStyle, Span, Tag};

use super::scalar;
use crate::import::ConversionReport;
use crate::import::node::{ImportBody, ImportEntry, ImportNode};
use crate::import::unclaimed_comments::UnclaimedComments;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::source::SourceFile;
use crate::model::unicode::is_in_curly_quotes;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::yaml::draft::YamlStyle;
use crate::yaml::tag::ScalarType;
use crate::yaml::{Dialect, MAX_DEPTH};

/// This reason does not quote the tag, since a password may start with `!`.
const UNKNOWN_TAG: &str = "has a tag that is not YAML's own";
/// The copies that anchors and aliases make may take this much memory in all.
const MAX_COPIED_BYTES: usize = 64 << 20;
/// This limit leaves room for the levels that a rule file puts around a value.
pub const MAX_NESTING: usize = MAX_DEPTH - 8;

/// Builds a syntax error without an excerpt, since nothing says what is secret in another tool's file.
pub fn syntax_error(file: &SourceFile, line: usize, message: &str) -> Diagnostic {
    let blank_file = SourceFile::new(file.path.as_str(), "\n".repeat(line));
    let line_start = line.saturating_sub(1);
    Diagnostic::new(Code::Syntax, message)
        .at(blank_file.place(line_start..line_start))
        .help("mend it, and import again")
}

/// A Ruby reader turns the parser's events for one document into an [`ImportNode`].
pub struct RubyReader<'f, 'r> {
    file: &'f SourceFile,
    is_json: bool,
    events: Peekable<std::vec::IntoIter<(Event<'f>, Span)>>,
    comments: &'r mut UnclaimedComments<'f>,
    /// The node that each anchor stands for, by the parser's id of the anchor.
    anchors: foldhash::HashMap<usize, AnchoredNode>,
    copied_bytes: usize,
    report: &'r mut ConversionReport,
}

/// The node that an alias expands to.
struct AnchoredNode {
    node: ImportNode,
    size: NodeSize,
}

/// Roughly how much memory a node takes, and how many levels lie below it.
struct NodeSize {
    bytes: usize,
    depth: usize,
}

impl NodeSize {
    fn of(node: &ImportNode) -> Self {
        let mut size =
            Self { bytes: size_of::<ImportEntry>() + node.as_text().map_or(0, str::len), depth: 0 };
        for entry in node.entries() {
            let inner = Self::of(&entry.value);
            size.bytes += entry.name.len() + inner.bytes;
            size.depth = size.depth.max(inner.depth + 1);
        }
        size
    }
}

/// Returns a tag's name, such as `str` for `!!str`.
fn tag_name(tag: &Tag) -> String {
    tag.core_suffix().map_or_else(|| tag.original(), str::to_owned)
}

impl<'f, 'r> RubyReader<'f, 'r> {
    pub fn new(
        file: &'f SourceFile,
        events: Vec<(Event<'f>, Span)>,
        comments: &'r mut UnclaimedComments<'f>,
        report: &'r mut ConversionReport,
    ) -> Self {
        Self {
            file,
            is_json: Dialect::of(&file.path) == Dialect::Json,
            events: events.into_iter().peekable(),
            comments,
            anchors: foldhash::HashMap::default(),
            copied_bytes: 0,
            report,
        }
    }

    pub fn read_root(mut self) -> Result<ImportNode> {
        self.read_node(0)
    }

    /// Returns the line on which the next event starts.
    fn next_line(&mut self) -> usize {
        self.events.peek().map_or(0, |(_, span)| span.start.line())
    }

    /// Consumes the end of the current collection if it comes next, and returns whether the collection is over.
    fn consume_end(&mut self) -> bool {
        let end = self
            .events
            .next_if(|(event, _)| matches!(event, Event::SequenceEnd { .. } | Event::MappingEnd { .. }));
        end.is_some() || self.events.peek().is_none()
    }

    fn read_node(&mut self, depth: usize) -> Result<ImportNode> {
        let Some((event, span)) = self.events.next() else { return Ok(ImportNode::from(&Value::Null)) };
        let line = span.start.line();
        let anchor = self.events.next_if(|(event, _)| matches!(event, Event::Anchor { .. }));
        if depth > MAX_NESTING {
            return Err(syntax_error(self.file, line, "it is nested too deeply"));
        }
        let mut node = match event {
            Event::Alias { anchor_id, .. } => return self.expand_alias(anchor_id, line, depth),
            Event::Scalar { value, style, tag, .. } => self.read_scalar(&value, style, tag.as_deref(), line),
            Event::SequenceStart { tag, .. } => {
                let list = self.read_list(depth)?;
                self.finish_collection(list, tag.as_deref(), &span)
            }
            Event::MappingStart { tag, .. } => {
                let mapping = self.read_mapping(depth)?;
                self.finish_collection(mapping, tag.as_deref(), &span)
            }
            _ => return Err(syntax_error(self.file, line, "it is not valid YAML")),
        };
        if let Some((Event::Anchor { anchor_id, name, .. }, _)) = anchor {
            node.anchor = Some(Text::from(&*name));
            self.define_anchor(anchor_id, &node);
        }
        Ok(node)
    }

    /// Applies the tag and the style of a collection that starts at `start`.
    fn finish_collection(&self, mut node: ImportNode, tag: Option<&Tag>, start: &Span) -> ImportNode {
        let has_unknown_tag = tag.is_some_and(|tag| !matches!(tag_name(tag).as_str(), "map" | "seq" | "!"));
        let has_brackets =
            start.byte_range().is_some_and(|range| self.file.text[range.start..].starts_with(['[', '{']));
        if has_unknown_tag {
            node.body = ImportBody::Lost(UNKNOWN_TAG.into());
        } else if has_brackets && !self.is_json {
            node.style = YamlStyle::Flow;
        }
        node
    }

    fn define_anchor(&mut self, id: usize, original: &ImportNode) {
        let mut node = ImportNode { is_alias: true, ..original.clone() };
        node.clear_comments();
        node.for_each_entry(&mut |entry| entry.value.is_alias = true);
        let size = NodeSize::of(&node);
        self.copied_bytes += size.bytes;
        self.anchors.insert(id, AnchoredNode { node, size });
    }

    fn expand_alias(&mut self, id: usize, line: usize, depth: usize) -> Result<ImportNode> {
        let Some(AnchoredNode { node, size }) = self.anchors.get(&id) else {
            return Ok(ImportNode::lost("is an alias inside the value that it names"));
        };
        self.copied_bytes += size.bytes;
        if self.copied_bytes > MAX_COPIED_BYTES || depth + size.depth > MAX_NESTING {
            return Err(syntax_error(self.file, line, "its aliases expand to too much"));
        }
        Ok(node.clone())
    }

    fn read_scalar(&mut self, text: &str, style: ScalarStyle, tag: Option<&Tag>, line: usize) -> ImportNode {
        let text = if style.is_omitted() { "" } else { text };
        let body = match tag.map(tag_name).as_deref() {
            None if self.is_json && style.is_plain() => {
                ImportBody::Scalar(ScalarType::of_plain(text).value(text, None))
            }
            None if style.is_plain() || style.is_omitted() => self.read_unquoted(text, line),
            None | Some("str") => ImportBody::Scalar(text.into()),
            Some("int" | "bool" | "null" | "merge" | "!") => scalar::parse_plain(text),
            Some("float") => scalar::parse_tagged_float(text),
            Some(_) => ImportBody::Lost(UNKNOWN_TAG.into()),
        };
        let style = if text.is_empty() && matches!(body, ImportBody::Scalar(Value::Null)) {
            YamlStyle::Omitted
        } else if style.is_single_quoted() {
            YamlStyle::SingleQuoted
        } else if style.is_double_quoted() && !self.is_json {
            YamlStyle::DoubleQuoted
        } else {
            YamlStyle::Block
        };
        ImportNode::new(body).styled(style)
    }

    /// Reads a scalar that has no quotes and no tag. A symbol becomes text, which is a loss unless it is a key.
    fn read_unquoted(&mut self, text: &str, line: usize) -> ImportBody {
        if is_in_curly_quotes(text) {
            let message = "the curly quotes here are part of the text; to quote it, use straight ones";
            self.report.add_note(&self.file.path, line, message);
        }
        let Some(name) = scalar::symbol_name(text) else { return scalar::parse_plain(text) };
        let is_key = self.file.text[self.file.line_range(line)].contains(&format!("{text}:"));
        if !is_key {
            self.report.add_loss(&self.file.path, line, "the symbol here becomes text, without its colon");
        }
        ImportBody::Scalar(name.into())
    }

    fn read_list(&mut self, depth: usize) -> Result<ImportNode> {
        let mut items = Vec::new();
        while !self.consume_end() {
            let line = self.next_line();
            let comments_above = self.comments.take_above(line);
            let value = self.read_node(depth + 1)?;
            // If a mapping starts on the line of the dash, its first field has already taken the comment.
            let inline_comment = self.comments.take_inline(line);
            items.push(ImportEntry { line, comments_above, inline_comment, ..ImportEntry::item(value) });
        }
        Ok(ImportNode::list(items))
    }

    fn read_mapping(&mut self, depth: usize) -> Result<ImportNode> {
        let mut mapping = PartialMapping::default();
        while !self.consume_end() {
            let line = self.next_line();
            mapping.pending_comments.extend(self.comments.take_above(line));
            let inline_comment = self.comments.take_inline(line);
            let name: Text = match self.read_node(depth + 1)?.body {
                ImportBody::Scalar(Value::Null) => Text::default(),
                ImportBody::Scalar(value) => value.scalar_text().unwrap_or_default().into(),
                _ => return Err(syntax_error(self.file, line, "a mapping's key is not text")),
            };
            let value = self.read_node(depth + 1)?;
            if name == "<<"
                && !self.is_json
                && let Some(sources) = value.merge_sources()
            {
                mapping.pending_comments.extend(inline_comment);
                mapping.merge(&sources);
                continue;
            }
            if let Some(earlier) = mapping.field_mut(&name)
                && !earlier.is_merged
            {
                let message =
                    format!("{} is set again on line {line}, and the last one wins", backticked(&name));
                self.report.add_note(&self.file.path, earlier.line, message);
            }
            mapping.set(ImportEntry { line, inline_comment, ..ImportEntry::field(&name, value) });
        }
        Ok(mapping.finish())
    }
}

/// The part of a mapping that has been read so far.
#[derive(Default)]
struct PartialMapping {
    /// The fields in order. One that a later field has replaced is `None`.
    fields: Vec<Option<ImportEntry>>,
    positions: foldhash::HashMap<Text, usize>,
    merged_anchors: Vec<Text>,
    /// The comments that go above the next field that is not a `<<` key.
    pending_comments: Vec<String>,
}

impl PartialMapping {
    fn field_mut(&mut self, name: &str) -> Option<&mut ImportEntry> {
        self.fields[*self.positions.get(name)?].as_mut()
    }

    /// Adds a field at the end. It replaces any earlier field of its name, and takes that field's comments.
    fn set(&mut self, mut field: ImportEntry) {
        let earlier_position = self.positions.insert(field.name.clone(), self.fields.len());
        if let Some(earlier) = earlier_position.and_then(|position| self.fields[position].take()) {
            field.comments_above.extend(earlier.comments_above);
            field.comments_above.extend(earlier.inline_comment);
        }
        field.comments_above.append(&mut self.pending_comments);
        self.fields.push(Some(field));
    }

    /// Applies a `<<` key. Its fields replace those that are set already, and the first of the sources wins.
    fn merge(&mut self, sources: &[&ImportNode]) {
        self.merged_anchors.splice(..0, sources.iter().filter_map(|source| source.anchor.clone()));
        for field in sources.iter().rev().flat_map(|source| source.entries()) {
            let merged = ImportEntry { is_merged: true, comments_above: Vec::new(), ..field.clone() };
            if let Some(earlier) = self.field_mut(&field.name) {
                *earlier =
                    ImportEntry { comments_above: std::mem::take(&mut earlier.comments_above), ..merged };
            } else {
                self.positions.insert(field.name.clone(), self.fields.len());
                self.fields.push(Some(merged));
            }
        }
    }

    fn finish(mut self) -> ImportNode {
        if let Some(first) = self.fields.iter_mut().flatten().next() {
            first.comments_above.append(&mut self.pending_comments);
        }
        ImportNode {
            merged_anchors: self.merged_anchors,
            ..ImportNode::map(self.fields.into_iter().flatten())
        }
    }
}
