//! Finds where the value after a tag ends, by the look of the lines alone.

use std::ops::Range;

use super::line::Line;

/// A tag in a line, with the text on both sides of it.
pub struct TagInLine<'t> {
    pub line: Line<'t>,
    /// The text before the tag, from the start of the line or of its comment, without comment marks and an anchor.
    pub before: &'t str,
    /// The rest of the line after the tag and an anchor.
    pub value: &'t str,
    pub value_start: usize,
    pub is_in_comment: bool,
}

impl<'t> TagInLine<'t> {
    /// Returns the range of each line of the value.
    pub fn parts(&self) -> Vec<Range<usize>> {
        let first = self.value_start..self.value_start + self.value.len();
        let mut parts = vec![first];
        parts.extend(self.further_lines().into_iter().map(Line::content_range));
        parts.retain(|part| !part.is_empty());
        parts
    }

    fn further_lines(&self) -> Vec<Line<'t>> {
        if self.value.starts_with(['"', '\'', '[', '{']) {
            return self.lines_until_closed();
        }
        if self.value.is_empty() || self.value.starts_with("# ") {
            return self.lines_of_collection();
        }
        if is_block_header(self.value) {
            return self.lines_of_block_scalar();
        }
        self.lines_of_plain_scalar()
    }

    /// Returns the lines that the value could go on in, without the empty ones.
    fn candidates(&self) -> impl Iterator<Item = Line<'t>> {
        let filled = self.line.following().filter(|line| !line.content().is_empty());
        filled.take_while(|line| line.is_comment() || !self.is_in_comment)
    }

    /// Returns the column of the key or the dash that the value belongs to.
    fn owner_column(&self) -> usize {
        let line = if self.before.is_empty() { self.line.previous().unwrap_or(self.line) } else { self.line };
        let key = self.before.trim_start_matches(['-', ' ']);
        let dashes = if key.is_empty() { 0 } else { self.before.len() - key.len() };
        line.column() + dashes
    }

    fn lines_until_closed(&self) -> Vec<Line<'t>> {
        let mut nesting = Nesting::default();
        let mut lines = Vec::new();
        if nesting.closes_in(self.value) {
            return lines;
        }
        for line in self.candidates() {
            lines.push(line);
            if nesting.closes_in(line.content()) {
                break;
            }
        }
        lines
    }

    fn lines_of_plain_scalar(&self) -> Vec<Line<'t>> {
        // One column more may only be the blank after a `#` that the tag's own line lacks.
        let column = self.owner_column() + 2;
        // Below lines that are commented out at the margin, an indented comment is an ordinary one.
        let is_at_margin = self.line.indentation() == 0;
        let lines = self.candidates().take_while(|line| {
            line.column() >= column && !is_entry(line.content()) && (!is_at_margin || line.indentation() == 0)
        });
        lines.collect()
    }

    fn lines_of_collection(&self) -> Vec<Line<'t>> {
        let column = self.owner_column();
        // A list may have the indentation of its key.
        let has_key = self.before.ends_with(':');
        self.nested_lines(|line| {
            line.column() > column || (has_key && line.column() == column && line.content().starts_with("- "))
        })
    }

    /// Returns the lines that `is_nested` accepts, up to an ordinary comment that happens to be indented.
    fn nested_lines(&self, is_nested: impl Fn(&Line<'t>) -> bool) -> Vec<Line<'t>> {
        let Some(first) = self.candidates().next() else { return Vec::new() };
        let nested = self.candidates().take_while(is_nested);
        let lines = nested
            .take_while(|line| line.column() >= first.column() || line.indentation() == first.indentation());
        lines.collect()
    }

    fn lines_of_block_scalar(&self) -> Vec<Line<'t>> {
        let column = self.owner_column();
        let indented = self.nested_lines(|line| line.column() > column);
        if !indented.is_empty() {
            return indented;
        }
        // Whoever comments lines out by hand may drop their indentation.
        self.candidates().take_while(|line| !is_entry(line.content())).collect()
    }
}

/// The quote and the brackets that are open in a quoted scalar or a flow collection.
#[derive(Default)]
struct Nesting {
    quote: Option<char>,
    brackets: usize,
}

impl Nesting {
    /// Reads one more line of the value, and returns whether the value ends in it.
    fn closes_in(&mut self, line: &str) -> bool {
        let mut characters = line.chars().peekable();
        let mut previous = ' ';
        while let Some(character) = characters.next() {
            match (self.quote, character) {
                (Some('"'), '\\') => _ = characters.next(),
                (Some('\''), '\'') if characters.peek() == Some(&'\'') => _ = characters.next(),
                (Some(quote), _) if quote == character => self.quote = None,
                (None, '"' | '\'') if !previous.is_alphanumeric() => self.quote = Some(character),
                (None, '[' | '{') => self.brackets += 1,
                (None, ']' | '}') => self.brackets = self.brackets.saturating_sub(1),
                _ => {}
            }
            if self.quote.is_none() && self.brackets == 0 {
                return true;
            }
            previous = character;
        }
        false
    }
}

/// Whether a value is `|` or `>`, with any indicators and any comment.
pub fn is_block_header(value: &str) -> bool {
    let Some(rest) = value.strip_prefix(['|', '>']) else { return false };
    let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '+' || c == '-');
    rest.is_empty() || rest.trim_start().starts_with('#')
}

/// Whether a line looks like `name: value` or `name:`.
fn is_entry(content: &str) -> bool {
    content.split_whitespace().next().is_some_and(|word| word.ends_with(':'))
}
