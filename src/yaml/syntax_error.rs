//! These functions word the errors of parsing for a user, each with a hint on how to fix it.

use std::sync::Arc;

use granit_parser::{ErrorKind, ScanError};

use super::limits::MAX_KEY_LENGTH;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::limits::{self, Limit};
use crate::model::source::SourceFile;
use crate::model::unicode::is_curly_quote;
use crate::model::words::{backticked, is_unsafe_to_show};

pub fn too_deep() -> Diagnostic {
    limits::NESTING.refusal("this is nested deeper than")
}

pub fn recursive_alias() -> Diagnostic {
    Diagnostic::new(Code::Syntax, "this alias is inside the value that it names")
        .help("a value cannot contain itself")
}

pub fn aliases_too_large(limit: Limit) -> Diagnostic {
    limit.refusal("this file's aliases expand to more than")
}

pub fn not_json(text: &str) -> Diagnostic {
    let what = if text.is_empty() { "a missing value".into() } else { backticked(text) };
    let help = if text.starts_with(is_curly_quote) {
        "these quotes are curly; JSON needs straight ones, `\"`"
    } else {
        "JSON has no comments, and needs double quotes and commas; for YAML, name the file .yaml"
    };
    Diagnostic::new(Code::Syntax, format!("{what} is not valid JSON")).help(help)
}

const NO_BREAK_SPACE: char = '\u{a0}';

/// Whether a no-break space, as pasted from a web page, stands where it was surely meant as an ordinary one.
pub fn has_stray_no_break_space(text: &str) -> bool {
    !text.is_ascii()
        && (text.starts_with(NO_BREAK_SPACE)
            || text.ends_with(NO_BREAK_SPACE)
            || text.contains(":\u{a0}")
            || text.starts_with("-\u{a0}"))
}

pub fn stray_no_break_space() -> Diagnostic {
    Diagnostic::new(Code::Syntax, "this line has a no-break space (U+00A0), which YAML takes for text")
        .help("type an ordinary space instead, or put the text in quotes")
}

/// Turns an error of the parser into a diagnostic.
pub fn describe(file: &Arc<SourceFile>, error: &ScanError) -> Diagnostic {
    let text = &file.text;
    let start = error_offset(text, error);
    let place = file.place(start..text.ceil_char_boundary(start + 1));
    if matches!(error.kind(), ErrorKind::RecursionLimitExceeded) {
        return too_deep().at(place);
    }
    let line = &text[file.line_range(place.line())];
    if has_stray_no_break_space(line.trim_matches(' ')) {
        return stray_no_break_space().at(place);
    }
    // The text often shows the cause better than the parser's error does.
    let help = if line.starts_with("```") {
        "remove the Markdown fence around the text"
    } else if text[start..].starts_with(':') && place.column() > MAX_KEY_LENGTH {
        &format!("look for a missing comma, or a key of more than {MAX_KEY_LENGTH} characters")
    } else if text.lines().any(|line| line.starts_with("<<<<<<< ")) {
        "the file has git conflict markers; finish the merge"
    } else {
        help_for(error)
    };
    Diagnostic::new(Code::Syntax, error.info()).at(place).help(help)
}

/// Returns the offset of the character to underline.
fn error_offset(text: &str, error: &ScanError) -> usize {
    let offset = text.floor_char_boundary(error.marker().byte_offset().unwrap_or(0));
    // An error at the very end would point at a line that no editor shows.
    if text[offset..].trim().is_empty() {
        return text.floor_char_boundary(text.trim_end().len().saturating_sub(1));
    }
    offset
}

fn help_for(error: &ScanError) -> &'static str {
    match error.kind() {
        ErrorKind::TabNotAllowed
        | ErrorKind::TabInBlockIndentation
        | ErrorKind::TabInIndentation
        | ErrorKind::TabAtBlockScalarStart => "indent with spaces, not tabs",
        ErrorKind::UnknownAnchor => {
            "define the `&anchor` earlier in this document, or put text that starts with `*` in quotes"
        }
        ErrorKind::UnknownQuotedScalarEscape | ErrorKind::InvalidQuotedScalarHexEscape => {
            "write a backslash as `\\\\` in double quotes"
        }
        ErrorKind::MappingValueNotAllowed => {
            "check this line's indentation, and put text that holds `: ` in quotes"
        }
        ErrorKind::UnclosedQuotedScalar
        | ErrorKind::InvalidQuotedScalarIndent
        | ErrorKind::DocumentIndicatorInQuotedScalar => "look for a missing closing quote here or above",
        ErrorKind::UnclosedFlowCollection { .. }
        | ErrorKind::MismatchedFlowCollectionEnd { .. }
        | ErrorKind::ExpectedFlowMappingSeparator
        | ErrorKind::ExpectedFlowSequenceSeparator => "look for a missing comma or closing bracket",
        ErrorKind::UnexpectedCharacter { character } if is_unsafe_to_show(*character) => {
            "remove the control character, or write it as an escape in double quotes, such as \"\\u007f\""
        }
        ErrorKind::UnexpectedCharacter { .. } => "remove the character, or put the text in double quotes",
        _ => "check the indentation and the punctuation on this line and the one before",
    }
}
