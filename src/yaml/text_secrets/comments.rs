//! Checks which secrets are really in comments, since a `#` inside quotes or a block scalar is part of a value.

use std::ops::Range;

use super::text_secret::TextSecret;
use crate::model::settings::SETTINGS_FILE;
use crate::model::source::{SourceFile, Span};
use crate::yaml::edit::lines;
use crate::yaml::events;

/// The quotes of TOML's strings, with the longer ones first.
const TOML_QUOTES: [&str; 4] = ["\"\"\"", "'''", "\"", "'"];

/// Corrects [`TextSecret::is_commented_out`], and makes a commented-out secret start at its comment.
///
/// In a file that does not parse, the look of each line has to do.
pub fn confirm(file: &SourceFile, secrets: &mut [TextSecret]) {
    let Some(comments) = comments_of(file) else { return };
    for secret in secrets.iter_mut().filter(|secret| secret.is_commented_out) {
        let is_whole = secret.parts.iter().all(|part| comment_at(&comments, part.start).is_some());
        match comment_at(&comments, secret.start) {
            Some(comment) if is_whole => secret.start = comment.start(),
            _ => secret.is_commented_out = false,
        }
    }
}

fn comment_at(comments: &[Span], offset: usize) -> Option<Span> {
    let index = comments.partition_point(|comment| comment.end() <= offset);
    comments.get(index).copied().filter(|comment| comment.contains(offset))
}

fn comments_of(file: &SourceFile) -> Option<Vec<Span>> {
    if file.path == SETTINGS_FILE {
        return Some(toml_comments(&file.text));
    }
    if events::events(&file.text).any(|event| event.is_err()) {
        return None;
    }
    let mut comments = events::comments(file);
    comments.sort_by_key(|comment| comment.start());
    Some(comments)
}

fn toml_comments(text: &str) -> Vec<Span> {
    let mut comments = Vec::new();
    let mut position = 0;
    while let Some(distance) = text[position..].find(['#', '"', '\'']) {
        let start = position + distance;
        if let Some(string) = toml_string_at(text, start) {
            position = string.end;
        } else {
            position = lines::end(text, start);
            comments.push(Span::from(start..position));
        }
    }
    comments
}

/// Returns the string that starts at `start`, if one does. One that is never closed ends with the text.
fn toml_string_at(text: &str, start: usize) -> Option<Range<usize>> {
    let quote = TOML_QUOTES.into_iter().find(|quote| text[start..].starts_with(quote))?;
    let has_escapes = quote.starts_with('"');
    let bytes = text.as_bytes();
    let mut position = start + quote.len();
    while position < bytes.len() && !bytes[position..].starts_with(quote.as_bytes()) {
        position += if has_escapes && bytes[position] == b'\\' { 2 } else { 1 };
    }
    Some(start..bytes.len().min(position + quote.len()))
}
