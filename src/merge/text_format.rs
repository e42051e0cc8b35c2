//! Takes out of a file's text what is true of the whole file, such as its line ends, so that it merges apart.

use std::sync::Arc;

use super::versions::Versions;
use crate::model::source::{Encoding, SourceFile};
use crate::yaml::edit::lines::{self, ENDS};

/// With this line, a first document is like the others, so that a merge can put another before it.
const DOCUMENT_MARKER: &str = "---\n";

/// A text format is how a file differs from its normal form, which has `\n` after each line and `---` before each
/// document.
#[derive(Clone, Copy)]
pub struct TextFormat {
    encoding: Encoding,
    /// The end of every line. It is `\n` if some version mixes line ends, which then stay as they are.
    line_end: &'static str,
    has_final_line_end: bool,
    has_first_marker: bool,
}

/// Returns the three versions in their normal form, and the format of the merged file.
pub fn normalize(files: &Versions<Arc<SourceFile>>) -> (Versions<Arc<SourceFile>>, TextFormat) {
    let is_uniform = files.all().iter().all(|file| has_uniform_line_ends(&file.text));
    let formats = files.map(|file| TextFormat::of(file, is_uniform));
    let merged = TextFormat {
        encoding: *formats.map(|format| format.encoding).changed_or_ours(),
        line_end: formats.map(|format| format.line_end).changed_or_ours(),
        has_final_line_end: *formats.map(|format| format.has_final_line_end).changed_or_ours(),
        has_first_marker: *formats.map(|format| format.has_first_marker).changed_or_ours(),
    };
    (files.map(|file| TextFormat::of(file, is_uniform).remove_from(file)), merged)
}

fn has_uniform_line_ends(text: &str) -> bool {
    !text.replace(lines::ending(text), "").contains(ENDS)
}

/// Returns the first line that is neither blank nor a comment, and its offset.
fn first_content(text: &str) -> Option<(usize, &str)> {
    let mut offset = 0;
    for line in lines::split(text) {
        if !lines::is_blank(line) && !lines::is_comment(line) {
            return Some((offset, line));
        }
        offset += line.len();
    }
    None
}

/// Returns the end of the comments that are about the whole file. Those above a list are about its first rule.
fn end_of_header(text: &str) -> usize {
    match first_content(text) {
        Some((_, line)) if line.trim_start().starts_with('-') => 0,
        Some((offset, _)) => offset,
        None => text.len(),
    }
}

impl TextFormat {
    fn of(file: &SourceFile, is_uniform: bool) -> Self {
        let text: &str = &file.text;
        Self {
            encoding: file.encoding,
            line_end: if is_uniform { lines::ending(text) } else { "\n" },
            has_final_line_end: text.is_empty() || text.ends_with(ENDS),
            has_first_marker: first_content(text)
                .is_some_and(|(_, line)| line.starts_with("---") || line.starts_with('%')),
        }
    }

    fn remove_from(self, file: &SourceFile) -> Arc<SourceFile> {
        let mut text = file.text.replace(self.line_end, "\n");
        if !self.has_final_line_end {
            text.push('\n');
        }
        if !self.has_first_marker && !text.is_empty() {
            text.insert_str(end_of_header(&text), DOCUMENT_MARKER);
        }
        file.with_text(text)
    }

    /// Turns a text in normal form into a file of this format.
    pub fn apply(self, path: &str, mut text: String) -> Arc<SourceFile> {
        if !self.has_first_marker
            && let Some((offset, DOCUMENT_MARKER)) = first_content(&text)
        {
            text.replace_range(offset..offset + DOCUMENT_MARKER.len(), "");
        }
        if !self.has_final_line_end {
            text.truncate(lines::end_before(&text, text.len()));
        }
        SourceFile::with_encoding(path.to_owned(), text.replace('\n', self.line_end), self.encoding)
    }
}
