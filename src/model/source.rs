//! Holds the text of the store's files, and the places in them that messages point to.

use std::fmt;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, UnwindSafe};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use super::secret::{EncryptedValue, Plaintext, SECRET_MASK};
use super::secret_ranges::SecretRanges;

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn contains(self, offset: usize) -> bool {
        (self.start()..self.end()).contains(&offset)
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        // The limit on a file's size keeps offsets far below `u32::MAX`.
        let start = u32::try_from(range.start).unwrap_or(u32::MAX);
        let end = u32::try_from(range.end).unwrap_or(u32::MAX);
        Self { start, end: end.max(start) }
    }
}

/// The way a file's text is stored as bytes, which an edit must keep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    pub charset: Charset,
    /// Whether the file starts with a byte order mark.
    pub has_bom: bool,
}

/// The Unicode encodings that a file may be in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Charset {
    #[default]
    Utf8,
    Utf16Little,
    Utf16Big,
}

/// What messages call standard input, in place of a path.
pub const STANDARD_INPUT: &str = "standard input";

/// A file's path and decoded text, and the parts of that text that are secret.
pub struct SourceFile {
    /// The path from the store's root, with `/` between the parts.
    pub path: String,
    /// The decoded text. If the file's rules come from the index, the file is read only when this is first
    /// used.
    pub text: LazyLock<String, Box<dyn FnOnce() -> String + Send + UnwindSafe>>,
    pub encoding: Encoding,
    line_starts: OnceLock<Vec<usize>>,
    /// The parts of the text that no excerpt may show.
    secrets: Mutex<SecretRanges>,
}

impl SourceFile {
    pub fn new(path: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::with_encoding(path.into(), text.into(), Encoding::default())
    }

    /// Returns a file with the same path and encoding, and the edited text.
    pub fn with_text(&self, text: String) -> Arc<Self> {
        Self::with_encoding(self.path.clone(), text, self.encoding)
    }

    pub fn with_encoding(path: String, text: String, encoding: Encoding) -> Arc<Self> {
        Self::from_reader(path, move || text, encoding)
    }

    /// Creates a file whose text is read on first use.
    ///
    /// `read` must return an empty text if the file has changed since, so that no wrong line is shown.
    pub fn lazy(path: &str, read: impl FnOnce() -> String + Send + 'static) -> Arc<Self> {
        Self::from_reader(path.into(), read, Encoding::default())
    }

    fn from_reader(
        path: String,
        read: impl FnOnce() -> String + Send + 'static,
        encoding: Encoding,
    ) -> Arc<Self> {
        let text = LazyLock::new(Box::new(AssertUnwindSafe(read)) as Box<_>);
        Arc::new(Self { path, text, encoding, line_starts: OnceLock::new(), secrets: Mutex::default() })
    }

    pub fn place(self: &Arc<Self>, span: impl Into<Span>) -> Place {
        Place { file: Arc::clone(self), span: span.into() }
    }

    /// Marks a part of the text as secret, so that excerpts and messages mask it.
    pub fn mark_secret(&self, secret: Span) {
        self.secrets.lock().unwrap_or_else(PoisonError::into_inner).insert(secret.start()..secret.end());
    }

    /// Returns the text of each secret that overlaps or touches a span.
    pub fn secrets_at(&self, span: Span) -> Plaintext<Vec<&str>> {
        let secrets = self.secrets.lock().unwrap_or_else(PoisonError::into_inner);
        let touching = secrets.touching(span.start()..span.end() + 1);
        Plaintext::new(touching.filter_map(|secret| self.text.get(secret)).collect())
    }

    /// Returns a part of one line, with `[secret]` in place of each secret in it.
    pub fn excerpt(&self, range: Range<usize>) -> String {
        let line = self.line_range(self.line_number(range.start));
        let marked = self.secrets.lock().unwrap_or_else(PoisonError::into_inner);
        let mut secrets: Vec<Span> = marked.touching(range.clone()).map(Span::from).collect();
        drop(marked);
        self.find_secrets_in_line(line, &mut secrets);
        secrets.retain(|secret| secret.start() < range.end && range.start < secret.end());

        let mut shown = String::new();
        let mut was_secret = false;
        for (offset, character) in self.text[range.clone()].char_indices() {
            let is_secret = secrets.iter().any(|secret| secret.contains(range.start + offset));
            if !is_secret {
                shown.push(character);
            } else if !was_secret {
                shown.push_str(SECRET_MASK);
            }
            was_secret = is_secret;
        }
        shown
    }

    /// Returns the whole text, with `[secret]` in place of each secret on each line.
    pub fn masked_text(&self) -> String {
        let mut shown = String::new();
        let mut end_of_last = 0;
        for line in 1..=self.line_starts().len() {
            let range = self.line_range(line);
            shown.push_str(&self.text[end_of_last..range.start]);
            end_of_last = range.end;
            shown.push_str(&self.excerpt(range));
        }
        shown
    }

    /// Adds the secrets that can be recognized without parsing the line: what follows `!secret`, and each
    /// encrypted value with its quotes.
    fn find_secrets_in_line(&self, line: Range<usize>, secrets: &mut Vec<Span>) {
        // If the line does not parse, there is no telling where a secret ends, so the rest of it is masked.
        for tag in ["!secret ", "!secret-bytes "] {
            if let Some(offset) = self.text[line.clone()].find(tag) {
                secrets.push(Span::from(line.start + offset + tag.len()..line.end));
            }
        }
        let mut position = line.start;
        while let Some(offset) = EncryptedValue::find(&self.text[position..line.end]) {
            let start = position + offset;
            let end = self.text[start..line.end].find(']').map_or(line.end, |bracket| start + bracket + 1);
            let quote_before = usize::from(self.has_double_quote_at(start.saturating_sub(1)));
            let quote_after = usize::from(self.has_double_quote_at(end));
            secrets.push(Span::from(start - quote_before..end + quote_after));
            position = end;
        }
    }

    fn has_double_quote_at(&self, offset: usize) -> bool {
        self.text.as_bytes().get(offset) == Some(&b'"')
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| find_line_starts(self.text.as_bytes()))
    }

    /// Returns the line that a byte is in, counted from 1.
    fn line_number(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset)
    }

    /// Returns the byte range of a line, without its line end. Lines are counted from 1.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let starts = self.line_starts();
        let start = starts.get(line.saturating_sub(1)).copied().unwrap_or(self.text.len());
        let next_start = starts.get(line).copied().unwrap_or(self.text.len());
        start..start + self.text[start..next_start].trim_end_matches(['\r', '\n']).len()
    }
}

/// Returns the offset of each line's first byte. A line ends in `\n`, `\r\n` or a lone `\r`.
fn find_line_starts(bytes: &[u8]) -> Vec<usize> {
    let mut starts = vec![0];
    for (offset, &byte) in bytes.iter().enumerate() {
        if byte == b'\n' || (byte == b'\r' && bytes.get(offset + 1) != Some(&b'\n')) {
            starts.push(offset + 1);
        }
    }
    starts
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)
    }
}

/// A [`Span`] in a [`SourceFile`], which says where something is written. It displays as `path:line`.
#[derive(Clone, Debug)]
pub struct Place {
    pub file: Arc<SourceFile>,
    pub span: Span,
}

impl Place {
    /// Returns the line on which the place starts, counted from 1.
    pub fn line(&self) -> usize {
        self.file.line_number(self.span.start())
    }

    /// Whether the text at this place starts with a quotation mark.
    pub fn is_quoted(&self) -> bool {
        self.file.text.get(self.span.start()..).is_some_and(|rest| rest.starts_with(['"', '\'']))
    }

    /// Returns the column in which the place starts, counted in characters from 1.
    pub fn column(&self) -> usize {
        let start = self.file.line_range(self.line()).start;
        self.file.text.get(start..self.span.start()).map_or(0, |before| before.chars().count()) + 1
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.file.text.len() < self.span.start() {
            return f.write_str(&self.file.path);
        }
        write!(f, "{}:{}", self.file.path, self.line())
    }
}
