//! Prints changes of answers, for `diff`, `timeline` and the preview of a change.

pub mod access;
pub mod fields;
mod prose;
mod who;

use chrono::Timelike;

use super::format::Format;
use super::page::{Page, PageSection};
use super::printer::{Print, Printer};
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::model::words::counted;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::timeline::Timeline;

impl Print for AnswerChanges {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        if printer.format == Format::Json {
            printer.data(self)?;
        } else {
            Page { sections: prose::sections(self), summary: prose::summary(self) }.print(printer)?;
        }
        Ok(Exit::yes_if(self.is_empty()))
    }
}

impl Print for Timeline {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        if printer.wants_data() {
            printer.data(self)?;
        } else {
            timeline_page(self).print(printer)?;
        }
        Ok(Exit::yes_if(self.complete))
    }
}

fn timeline_page(timeline: &Timeline) -> Page {
    let mut sections = Vec::new();
    for entry in &timeline.dates {
        let local = entry.at.with_timezone(&timeline.zone);
        let when = if local.num_seconds_from_midnight() == 0 {
            local.date_naive().to_string()
        } else {
            local.format("%Y-%m-%d %H:%M:%S").to_string()
        };
        for section in prose::sections(&entry.changes) {
            sections.push(PageSection { lead: when.clone(), ..section });
        }
    }
    let summary = match timeline.dates.len() {
        0 => "no answer changes by itself in that time".into(),
        count => format!("answers change on {} ({})", counted(count, "date"), timeline.zone),
    };
    Page { sections, summary }
}
