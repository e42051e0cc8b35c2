//! Lays a [`Report`] out for a terminal or a log.

use anstyle::Style;

use super::report::{Block, Importance, Report};
use crate::cli::output::page::PageLine;
use crate::cli::output::style::{BAD, FAINT, GOOD, PLACE, PLAIN, Palette, SECOND, STRONG};
use crate::cli::output::wrap::{self, display_width};

/// The columns before each line below a block's heading.
pub const INDENT: usize = 4;
/// The columns before the second and later lines of a heading.
const HEADING_INDENT: usize = 2;

pub fn write(report: &Report, palette: Palette, width: usize) -> String {
    let mut out = fitted(0, STRONG, &report.summary, palette, width);
    for alert in &report.alerts {
        out += &fitted(0, BAD, alert, palette, width);
    }
    out.push('\n');
    for block in &report.blocks {
        out += &heading(block, palette, width);
        for line in &block.lines {
            let (style, text) = match line {
                PageLine::What(text) => (GOOD, text),
                PageLine::Caution(text) => (SECOND, text),
                PageLine::More(text) => (FAINT, text),
                PageLine::Who(text) => (PLAIN, text),
            };
            out += &fitted(INDENT, style, text, palette, width);
        }
    }
    out
}

fn fitted(indent: usize, style: Style, text: &str, palette: Palette, width: usize) -> String {
    let line = format!("{:indent$}{}", "", palette.paint(style, text));
    wrap::fit_line(&line, width, indent + INDENT) + "\n"
}

fn heading(block: &Block, palette: Palette, width: usize) -> String {
    let mut heading = Heading { finished: String::new(), line: String::new(), width };
    if !block.lead.is_empty() {
        heading.line += &(palette.paint(PLACE, &block.lead) + "  ");
    }
    if block.importance == Importance::Failure {
        heading.line += &(palette.paint(BAD.bold(), "FAILS") + "  ");
    }
    heading.line += &palette.paint(STRONG, &block.title);
    if !block.remark.is_empty() {
        heading.add(" ", &palette.paint(SECOND, &format!("({})", block.remark)));
    }
    for (position, target) in block.targets.iter().enumerate() {
        if position > 0 {
            heading.break_line();
        }
        for phrase in &target.phrases {
            heading.add(", ", &palette.paint(PLAIN, phrase));
        }
        if !target.place.is_empty() {
            heading.add(" ", &palette.paint(PLACE, &format!("({})", target.place)));
        }
    }
    heading.break_line();
    heading.finished
}

/// A heading that is being written. It breaks between its parts, and inside one only if that is too wide alone.
struct Heading {
    finished: String,
    line: String,
    width: usize,
}

impl Heading {
    fn add(&mut self, separator: &str, part: &str) {
        if display_width(&self.line) + separator.len() + display_width(part) > self.width {
            self.break_line();
        }
        if self.line.is_empty() {
            self.line = " ".repeat(HEADING_INDENT);
        } else {
            self.line += separator;
        }
        self.line += part;
    }

    fn break_line(&mut self) {
        if !self.line.is_empty() {
            self.finished += &wrap::fit_line(&std::mem::take(&mut self.line), self.width, HEADING_INDENT);
            self.finished.push('\n');
        }
    }
}
