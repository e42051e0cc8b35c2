//! Lays a [`Report`] out for a pull request.
//!
//! All of the users' text is in code spans, so that none of it is a link, a mention or markup.

use std::fmt::Write;

use super::report::{Block, Detail, Importance, Report};
use crate::cli::output::page::{MAX_MARKDOWN, PageLine, code_span, escape_markdown};
use crate::model::words::counted;

pub fn write(report: &Report, detail: Detail) -> String {
    let mut out = format!("**{}**\n", escape_markdown(&report.summary));
    for alert in &report.alerts {
        _ = writeln!(out, "\n⛔ {}", code_span(alert));
    }
    if !report.blocks.is_empty() {
        out.push('\n');
    }
    let limit = if detail == Detail::Full { usize::MAX } else { MAX_MARKDOWN };
    // Room is kept for the name of each failure and critical key, so that no other block can push one out.
    let mut reserved: usize = report.blocks.iter().filter_map(name_only).map(|name| name.len()).sum();
    let mut left_out = 0;
    for block in &report.blocks {
        let name = name_only(block).unwrap_or_default();
        reserved -= name.len();
        let whole = whole(block);
        if out.len() + whole.len() + reserved <= limit {
            out += &whole;
        } else if !name.is_empty() && out.len() + name.len() <= limit {
            out += &name;
        } else {
            left_out += 1;
        }
    }
    if left_out > 0 {
        _ = writeln!(out, "\n… and {}; run `ctxcfg diff` to see them", counted(left_out, "more change"));
    }
    out
}

/// Writes the shortest form of a block that must not be left out, or returns `None` for any other.
fn name_only(block: &Block) -> Option<String> {
    (block.importance <= Importance::Critical).then(|| title(block) + ": …\n")
}

fn title(block: &Block) -> String {
    let mut out = String::from("- ");
    if !block.lead.is_empty() {
        _ = write!(out, "**{}** ", block.lead);
    }
    if block.importance == Importance::Failure {
        out += "❌ **FAILS** ";
    }
    _ = write!(out, "**{}**", code_span(&block.title));
    if !block.remark.is_empty() {
        _ = write!(out, " ({})", code_span(&block.remark));
    }
    out
}

fn whole(block: &Block) -> String {
    let mut out = title(block);
    for target in &block.targets {
        if !target.phrases.is_empty() {
            _ = write!(out, ", {}", code_span(&target.phrases.join(", ")));
        }
        if !target.place.is_empty() {
            _ = write!(out, " ({})", code_span(&target.place));
        }
    }
    out.push('\n');
    for line in &block.lines {
        _ = match line {
            PageLine::Caution(text) => writeln!(out, "  - ⚠️ {}", code_span(text)),
            PageLine::What(text) | PageLine::Who(text) | PageLine::More(text) => {
                writeln!(out, "  - {}", code_span(text))
            }
        };
    }
    out
}
