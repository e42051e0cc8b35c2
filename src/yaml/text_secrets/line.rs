//! Reads a line that may be commented out, without knowing the format of its file.

use std::ops::Range;

use crate::yaml::edit::lines;

/// One line of a text, without its line end.
#[derive(Clone, Copy)]
pub struct Line<'t> {
    whole_text: &'t str,
    pub start: usize,
    pub end: usize,
}

impl<'t> Line<'t> {
    /// Returns the line that has the byte at `offset`.
    pub fn around(text: &'t str, offset: usize) -> Self {
        Self { whole_text: text, start: lines::start(text, offset), end: lines::end(text, offset) }
    }

    pub fn previous(self) -> Option<Self> {
        (self.start > 0)
            .then(|| Self::around(self.whole_text, lines::end_before(self.whole_text, self.start)))
    }

    fn next(self) -> Option<Self> {
        let start = lines::next_start(self.whole_text, self.end);
        (start < self.whole_text.len()).then(|| Self::around(self.whole_text, start))
    }

    /// Returns the lines after this one.
    pub fn following(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.next(), |line| line.next())
    }

    fn text(self) -> &'t str {
        &self.whole_text[self.start..self.end]
    }

    /// Counts the blanks before the line's first character, which may be a `#`.
    pub fn indentation(self) -> usize {
        lines::indentation(self.text())
    }

    /// Whether the whole line is a comment.
    pub fn is_comment(self) -> bool {
        self.text().trim_start().starts_with('#')
    }

    /// Returns the offset of the first `#` that seems to start a comment. It may be inside quotes.
    pub fn comment_start(self) -> Option<usize> {
        let text = self.text();
        let mut hashes = text.match_indices('#').map(|(column, _)| column);
        let column = hashes.find(|column| *column == 0 || text[..*column].ends_with([' ', '\t']))?;
        Some(self.start + column)
    }

    /// Returns the line without its comment marks, and without the blanks around it.
    pub fn content(self) -> &'t str {
        strip_comment_marks(self.text()).trim_end()
    }

    /// Returns where [`Self::content`] starts in the line. It serves as the indentation of a commented-out line.
    pub fn column(self) -> usize {
        self.text().len() - strip_comment_marks(self.text()).len()
    }

    /// Returns where [`Self::content`] is in the whole text.
    pub fn content_range(self) -> Range<usize> {
        let start = self.start + self.column();
        start..start + self.content().len()
    }
}

/// Removes the blanks and `#` marks at the start of a text.
pub fn strip_comment_marks(text: &str) -> &str {
    text.trim_start_matches([' ', '\t', '#'])
}
