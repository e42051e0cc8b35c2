//! Reads the YAML that SOPS writes, with its comments. A `<<` key stays an ordinary field here, as it does in SOPS.

use std::iter::Peekable;

use granit_parser::{Event, Parser, ScalarStyle, Span, Tag};

use crate::import::node::{ImportBody, ImportEntry, ImportNode};
use crate::import::ruby::MAX_NESTING;
use crate::import::unclaimed_comments::UnclaimedComments;
use crate::model::source::SourceFile;
use crate::yaml::tag::ScalarType;

/// Why a value that is not UTF-8 is lost.
pub const NOT_TEXT: &str = "holds bytes that are not text; set it with `ctxcfg set --bytes`";
/// SOPS writes these as line ends, with indentation after them. YAML 1.2 takes that indentation for text.
const UNICODE_LINE_ENDS: [char; 2] = ['\u{2028}', '\u{2029}'];

/// The documents of a YAML file.
pub struct YamlStream {
    pub documents: Vec<ImportNode>,
    /// The comments after the last entry.
    pub footer: Vec<String>,
}

/// A syntax error has only a line, since any more could quote a secret.
pub struct SyntaxError {
    pub line: usize,
}

pub fn read(file: &SourceFile) -> Result<YamlStream, SyntaxError> {
    let mut events = Vec::new();
    let mut comments = UnclaimedComments::new(file);
    for event in Parser::new_from_str(&file.text) {
        let (event, span) = event.map_err(|error| SyntaxError { line: error.marker().line() })?;
        match event {
            Event::Comment { .. } => {
                if let Some(range) = span.byte_range() {
                    comments.add(span.start.line(), range.into());
                }
            }
            Event::StreamStart { .. }
            | Event::StreamEnd { .. }
            | Event::DocumentStart { .. }
            | Event::DocumentEnd { .. } => {}
            event => events.push((event, span)),
        }
    }
    let mut reader = YamlReader { events: events.into_iter().peekable(), comments, line: 1 };
    let mut documents = Vec::new();
    while reader.next_entry_line().is_some() {
        documents.push(reader.read_node(0).ok_or(SyntaxError { line: reader.line })?);
    }
    Ok(YamlStream { documents, footer: reader.comments.take_rest() })
}

struct YamlReader<'f> {
    events: Peekable<std::vec::IntoIter<(Event<'f>, Span)>>,
    comments: UnclaimedComments<'f>,
    /// The line of the entry that is being read.
    line: usize,
}

impl YamlReader<'_> {
    /// Returns the line of the next entry. If there is none, it consumes the end of the current collection.
    fn next_entry_line(&mut self) -> Option<usize> {
        let (event, span) = self.events.peek()?;
        if matches!(event, Event::SequenceEnd { .. } | Event::MappingEnd { .. }) {
            self.events.next();
            return None;
        }
        self.line = span.start.line();
        Some(self.line)
    }

    /// Returns `None` for what SOPS never writes, such as an alias.
    fn read_node(&mut self, depth: usize) -> Option<ImportNode> {
        if depth > MAX_NESTING {
            return None;
        }
        let (event, _) = self.events.next()?;
        match event {
            Event::Scalar { value, style, tag, .. } => Some(read_scalar(&value, style, tag.as_deref())),
            Event::SequenceStart { .. } => self.read_list(depth),
            Event::MappingStart { .. } => self.read_mapping(depth),
            _ => None,
        }
    }

    fn read_list(&mut self, depth: usize) -> Option<ImportNode> {
        let mut items = Vec::new();
        while let Some(line) = self.next_entry_line() {
            let comments_above = self.comments.take_above(line);
            let value = self.read_node(depth + 1)?;
            let inline_comment = self.comments.take_inline(line);
            items.push(ImportEntry { line, comments_above, inline_comment, ..ImportEntry::item(value) });
        }
        Some(ImportNode::list(items))
    }

    fn read_mapping(&mut self, depth: usize) -> Option<ImportNode> {
        let mut fields = Vec::new();
        while let Some(line) = self.next_entry_line() {
            let comments_above = self.comments.take_above(line);
            let inline_comment = self.comments.take_inline(line);
            let (Event::Scalar { value: name, .. }, _) = self.events.next()? else { return None };
            let value = self.read_node(depth + 1)?;
            fields.push(ImportEntry {
                line,
                comments_above,
                inline_comment,
                ..ImportEntry::field(&name, value)
            });
        }
        Some(ImportNode::map(fields))
    }
}

fn read_scalar(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> ImportNode {
    if tag.is_some_and(|tag| tag.suffix() == "binary") {
        return ImportNode::lost(NOT_TEXT);
    }
    if text.contains(UNICODE_LINE_ENDS) && !style.is_double_quoted() {
        return ImportNode::lost("has a Unicode line separator, which readers of YAML differ on");
    }
    let scalar_type = if style.is_omitted() {
        ScalarType::Null
    } else if style.is_plain() {
        ScalarType::of_plain(text)
    } else {
        ScalarType::Text
    };
    if scalar_type == ScalarType::NotFinite {
        return ImportNode::lost("is a number that JSON cannot hold");
    }
    ImportNode::new(ImportBody::Scalar(scalar_type.value(text, None)))
}
