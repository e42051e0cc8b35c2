//! Measures and cuts text so that it fits the room that a line has.

use unicode_width::UnicodeWidthChar;

use crate::cli::output::wrap::{display_width, fit_line};

/// A narrower line could show nothing of a value.
const MIN_WIDTH: usize = 20;
/// How far the rest of a broken line is indented.
pub const INDENT: &str = "  ";

/// The room for the lines that describe one change.
#[derive(Clone, Copy)]
pub struct Room {
    /// The columns of one line, without its indentation.
    pub width: usize,
    /// Whether nothing that differs may be left out. A line can then be wider than `width`.
    pub shows_all: bool,
}

impl Room {
    pub(super) fn at_least_minimal(self) -> Self {
        Self { width: self.width.max(MIN_WIDTH), ..self }
    }

    pub(super) fn fits(self, line: &str) -> bool {
        display_width(line) <= self.width
    }

    /// Breaks a line that is too wide, and leaves nothing out.
    pub(super) fn wrap(self, line: &str) -> Vec<String> {
        if self.shows_all {
            return vec![line.to_owned()];
        }
        fit_line(line, self.width, INDENT.len()).split('\n').map(str::to_owned).collect()
    }

    /// Writes a value between `lead` and `tail`, and cuts it so that the whole takes at most `max_lines`.
    ///
    /// Half a line of the value is always kept, so a long `lead` can make it more lines.
    pub(super) fn cut_between(self, lead: &str, value: &str, tail: &str, max_lines: usize) -> Vec<String> {
        if self.shows_all {
            return vec![format!("{lead}{value}{tail}")];
        }
        let least = self.width / 2;
        let value = &cut_end(value, self.width.saturating_mul(max_lines));
        let mut columns = display_width(value).max(least);
        loop {
            let lines = self.wrap(&format!("{lead}{}{tail}", cut_end(value, columns)));
            if lines.len() <= max_lines || columns == least {
                return lines;
            }
            columns -= 1;
        }
    }
}

/// Shortens the text to at most `columns`, the last of which is `…` if any were cut.
pub fn cut_end(text: &str, columns: usize) -> String {
    if display_width(text) <= columns {
        return text.to_owned();
    }
    let head: String = take_columns(text.chars(), columns.saturating_sub(1)).into_iter().collect();
    format!("{head}…")
}

/// Shortens the text to at most `columns`, and keeps its start and its end.
pub fn cut_middle(text: &str, columns: usize) -> String {
    if display_width(text) <= columns {
        return text.to_owned();
    }
    let tail: String = take_columns(text.chars().rev(), columns / 3).into_iter().rev().collect();
    cut_end(text, columns - columns / 3) + &tail
}

fn take_columns(characters: impl Iterator<Item = char>, columns: usize) -> Vec<char> {
    let mut taken = Vec::new();
    let mut used = 0;
    for character in characters {
        used += character.width().unwrap_or(0);
        if used > columns {
            break;
        }
        taken.push(character);
    }
    taken
}
