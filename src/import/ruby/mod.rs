//! Reads a YAML file as Ruby does.
//!
//! The last of two equal keys wins, a `<<` key takes effect where it stands, and only the first document counts.

mod reader;
mod scalar;

use std::sync::Arc;

use granit_parser::{Event, Parser};

pub use self::reader::MAX_NESTING;
use self::reader::{RubyReader, syntax_error};
use super::ConversionReport;
use super::node::ImportNode;
use super::unclaimed_comments::UnclaimedComments;
use crate::model::diagnostic::Result;
use crate::model::source::SourceFile;
use crate::yaml::EditLimit;

/// A Ruby document is the first document of a YAML file, with the values that Ruby would read from it.
pub struct RubyDocument {
    pub root: ImportNode,
    /// The comments after the last entry.
    pub footer: Vec<String>,
}

/// Reads the first document of a YAML or JSON file.
pub fn read(file: &Arc<SourceFile>, report: &mut ConversionReport) -> Result<RubyDocument> {
    EditLimit::WHOLE_FILE.check(&file.path, &file.text)?;
    let options =
        granit_parser::options! { emit_anchor_events: true, block_scalar_eof_without_line_feed: true };
    let mut parser = Parser::new_from_str_with_options(&file.text, options);
    let mut events = Vec::new();
    let mut comments = UnclaimedComments::new(file);
    for event in &mut parser {
        let (event, span) = event.map_err(|error| {
            syntax_error(file, error.marker().line(), &format!("it is not valid YAML: {}", error.info()))
        })?;
        match event {
            Event::Comment { .. } => {
                if let Some(range) = span.byte_range() {
                    comments.add(span.start.line(), range.into());
                }
            }
            Event::DocumentEnd { .. } => break,
            Event::StreamStart { .. } | Event::StreamEnd { .. } | Event::DocumentStart { .. } => {}
            event => events.push((event, span)),
        }
    }
    if let Some((_, span)) = parser.map_while(Result::ok).find(|(event, _)| is_written_scalar(event)) {
        report.add_note(
            &file.path,
            span.start.line(),
            "this second document is left out, as Ruby leaves it out",
        );
    }
    let root = RubyReader::new(file, events, &mut comments, report).read_root()?;
    Ok(RubyDocument { root, footer: comments.take_rest() })
}

fn is_written_scalar(event: &Event<'_>) -> bool {
    matches!(event, Event::Scalar { style, .. } if !style.is_omitted())
}
