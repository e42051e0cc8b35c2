//! Lays out sections of indented lines, for a terminal or for a pull request.

use std::fmt::Write;

use super::format::Format;
use super::printer::Printer;
use super::style::{FAINT, GOOD, PLACE, PLAIN, Palette, SECOND, STRONG};
use crate::cli::terminal;
use crate::error::Result;
use crate::model::words::escape;

const MAX_TITLES: usize = 60;
/// A comment on a pull request holds 65,536 characters.
pub const MAX_MARKDOWN: usize = 60_000;

/// A list of changes, with a line that sums them up.
pub struct Page {
    pub sections: Vec<PageSection>,
    pub summary: String,
}

/// The changes of one key or one commit, or of several keys that change alike.
#[derive(Default)]
pub struct PageSection {
    /// What stands before each title, such as a date.
    pub lead: String,
    pub titles: Vec<String>,
    /// What stands in parentheses after the last title.
    pub remark: String,
    pub lines: Vec<PageLine>,
}

/// One line of a section. Its kind decides its indentation and its colour.
#[derive(PartialEq, Eq, Hash, Clone)]
pub enum PageLine {
    /// Whom a change reaches.
    Who(String),
    /// What changes for them.
    What(String),
    Caution(String),
    /// How many lines were left out.
    More(String),
}

impl Page {
    /// Prints the page. With nothing to list, text leaves standard output empty and gives the summary as a note.
    pub fn print(&self, printer: &Printer) -> Result<()> {
        if printer.format == Format::Markdown {
            terminal::print(&self.markdown())?;
        } else if self.sections.is_empty() {
            printer.terminal.note(&self.summary);
        } else {
            let palette = printer.palette();
            let sections: String = self.sections.iter().map(|section| section.text(palette)).collect();
            terminal::print_listing(&format!("{sections}{}\n", palette.paint(PLAIN, &self.summary)))?;
        }
        Ok(())
    }

    fn markdown(&self) -> String {
        let mut out = format!("**{}**\n", escape_markdown(&self.summary));
        for (position, section) in self.sections.iter().enumerate() {
            let text = section.markdown();
            if out.len() + text.len() > MAX_MARKDOWN {
                _ = writeln!(
                    out,
                    "\n… and {} more; run `ctxcfg diff` to see them",
                    self.sections.len() - position
                );
                break;
            }
            out += &text;
        }
        out
    }
}

impl PageSection {
    fn text(&self, palette: Palette) -> String {
        let lead = if self.lead.is_empty() { String::new() } else { palette.paint(PLACE, &self.lead) + "  " };
        let titles: Vec<_> =
            self.shown_titles().map(|title| format!("{lead}{}", palette.paint(STRONG, title))).collect();
        let mut out = titles.join("\n") + &self.more_titles();
        if !self.remark.is_empty() {
            _ = write!(out, "  {}", palette.paint(SECOND, &format!("({})", self.remark)));
        }
        out.push('\n');
        for line in &self.lines {
            let (indent, style, text) = match line {
                PageLine::Who(text) => (2, PLAIN, text),
                PageLine::What(text) => (4, GOOD, text),
                PageLine::Caution(text) => (2, SECOND, text),
                PageLine::More(text) => (2, FAINT, text),
            };
            _ = writeln!(out, "{:indent$}{}", "", palette.paint(style, text));
        }
        out + "\n"
    }

    /// All of the users' text is in code spans, so that none of it is a link, a mention or markup.
    fn markdown(&self) -> String {
        let mut out = String::from("\n");
        if !self.lead.is_empty() {
            _ = write!(out, "**{}** ", self.lead);
        }
        out += &self.shown_titles().map(code_span).collect::<Vec<_>>().join(", ");
        out += &self.more_titles();
        if !self.remark.is_empty() {
            _ = write!(out, " ({})", code_span(&self.remark));
        }
        out += "\n\n";
        let mut indent = "";
        for line in &self.lines {
            _ = match line {
                PageLine::What(text) => {
                    writeln!(out, "{indent}- {}", code_span(text))
                }
                PageLine::Caution(text) => writeln!(out, "- ⚠️ {}", code_span(text)),
                PageLine::Who(text) | PageLine::More(text) => writeln!(out, "- {}", code_span(text)),
            };
            if matches!(line, PageLine::Who(_)) {
                indent = "  ";
            }
        }
        out
    }

    fn shown_titles(&self) -> impl Iterator<Item = &str> {
        self.titles.iter().take(MAX_TITLES).map(String::as_str)
    }

    fn more_titles(&self) -> String {
        match self.titles.len().saturating_sub(MAX_TITLES) {
            0 => String::new(),
            more => format!(" and {more} more keys"),
        }
    }
}

/// Puts text between more backticks than it has in a row itself.
pub fn code_span(text: &str) -> String {
    let text = escape(text);
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let ticks = "`".repeat(longest_run + 1);
    let pad = if longest_run > 0 { " " } else { "" };
    format!("{ticks}{pad}{text}{pad}{ticks}")
}

/// Escapes all that Markdown would act on, for users' text outside a code span.
pub fn escape_markdown(text: &str) -> String {
    let mut escaped = String::new();
    for character in escape(text).chars() {
        if "\\`*_[]<>@#&!".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
