//! Prints changes of answers, for `diff`, `timeline` and the preview of a change.

pub mod access;
mod blocks;
mod entry;
pub mod fields;
mod known;
mod markdown;
mod report;
mod side_notes;
mod summary;
mod text;
mod who;

use chrono::Timelike;

use self::entry::Wording;
pub use self::report::Detail;
use self::report::{Block, Report};
use super::format::Format;
use super::gates;
use super::printer::{Print, Printer};
use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::error::Result;
use crate::model::words::counted;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::timeline::Timeline;

/// Changes of answers, with how much of them the user wants to see.
pub struct ShownChanges<'c> {
    pub changes: &'c AnswerChanges,
    pub detail: Detail,
}

impl Print for AnswerChanges {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        ShownChanges { changes: self, detail: Detail::Brief }.print(printer)
    }
}

impl Print for ShownChanges<'_> {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        let Self { changes, detail } = *self;
        if printer.format == Format::Json {
            printer.data(changes)?;
        } else {
            let blocks = blocks_of(changes, detail, printer);
            let report =
                Report { summary: summary::describe(changes), alerts: gates::sentences(changes), blocks };
            print_report(&report, detail, printer)?;
        }
        let warning =
            changes.contexts.as_ref().and_then(|known| known::idle_edits_warning(&changes.diff, known));
        if let Some(warning) = warning {
            printer.terminal.report(&warning);
        }
        Ok(Exit::yes_if(changes.is_empty()))
    }
}

impl Print for Timeline {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        if printer.wants_data() {
            printer.data(self)?;
        } else {
            print_report(&timeline_report(self, printer), Detail::Brief, printer)?;
        }
        Ok(Exit::yes_if(self.complete))
    }
}

fn page_width(printer: &Printer) -> usize {
    if printer.format == Format::Markdown { terminal::WIDTH_IN_A_PIPE } else { terminal::page_width() }
}

fn blocks_of(changes: &AnswerChanges, detail: Detail, printer: &Printer) -> Vec<Block> {
    blocks::describe(Wording { changes, detail, width: page_width(printer).saturating_sub(text::INDENT) })
}

/// With nothing to list, text leaves standard output empty and gives the summary as a note.
fn print_report(report: &Report, detail: Detail, printer: &Printer) -> Result<()> {
    if printer.format == Format::Markdown {
        terminal::print(&markdown::write(report, detail))?;
    } else if report.blocks.is_empty() {
        printer.terminal.note(&report.summary);
    } else {
        terminal::print(&text::write(report, printer.palette(), page_width(printer)))?;
    }
    Ok(())
}

fn timeline_report(timeline: &Timeline, printer: &Printer) -> Report {
    let mut blocks = Vec::new();
    for entry in &timeline.dates {
        let local = entry.at.with_timezone(&timeline.zone);
        let when = if local.num_seconds_from_midnight() == 0 {
            local.date_naive().to_string()
        } else {
            local.format("%Y-%m-%d %H:%M:%S").to_string()
        };
        for block in blocks_of(&entry.changes, Detail::Brief, printer) {
            blocks.push(Block { lead: when.clone(), ..block });
        }
    }
    let summary = match timeline.dates.len() {
        0 => "no answer changes by itself in that time".into(),
        count => format!("answers change on {} ({})", counted(count, "date"), timeline.zone),
    };
    Report { summary, alerts: Vec::new(), blocks }
}
