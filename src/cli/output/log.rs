//! Prints the changes that `log` lists.

use super::changes::access;
use super::changes::fields::{self, Room};
use super::page::{Page, PageLine, PageSection};
use super::printer::{Print, Printer};
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::model::access::AccessChange;
use crate::model::change::FieldChange;
use crate::model::words::{counted, truncate};
use crate::ops::log::{LoggedChange, LoggedChanges};

/// The columns for one field in the cell of a table.
const CELL_WIDTH: usize = 200;

impl Print for LoggedChanges {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        if printer.wants_data() {
            printer.data(self)?;
            return Ok(Exit::Done);
        }
        let sections: Vec<_> =
            self.0.chunk_by(|a, b| a.commit.id == b.commit.id).map(commit_section).collect();
        let summary = match self.0.len() {
            0 => "no commit changed such a rule".into(),
            count => format!("{} in {}", counted(count, "change"), counted(sections.len(), "commit")),
        };
        Page { sections, summary }.print(printer)?;
        Ok(Exit::Done)
    }
}

/// `changes` are those of one commit, and there is at least one.
fn commit_section(changes: &[LoggedChange]) -> PageSection {
    let mut lines = Vec::new();
    for change in changes {
        let scope = if change.scope.conditions().is_empty() {
            String::new()
        } else {
            format!(" for {}", change.scope)
        };
        let critical = if change.critical { " (critical)" } else { "" };
        lines.push(PageLine::Who(format!("{} {}{scope}{critical}", change.kind, change.key)));
        lines.extend(details(change, fields::room_for_rule()).into_iter().map(PageLine::What));
    }
    lines.extend(
        AccessChange::joined(changes.iter().flat_map(|change| &change.access)).iter().map(access::line),
    );
    let commit = &changes[0].commit;
    PageSection {
        lead: format!("{} {}", commit.short_id, commit.date.format("%Y-%m-%d %H:%M")),
        titles: vec![truncate(&commit.subject, 100).into_owned()],
        remark: commit.author.clone(),
        lines,
    }
}

/// Says what became of the rule on one line, for the cell of a table.
pub fn details_on_one_line(change: &LoggedChange) -> String {
    let mut text = String::new();
    for line in details(change, Room { width: CELL_WIDTH, shows_all: false }) {
        let continues = line.starts_with(' ');
        if !text.is_empty() {
            text.push_str(if continues { " " } else { "; " });
        }
        text.push_str(line.trim_start());
    }
    text
}

/// Says what became of the rule, field by field.
fn details(change: &LoggedChange, room: Room) -> Vec<String> {
    if change.written.is_empty() {
        vec![fields::describe_same_fields(change.secret)]
    } else if change.before.is_some() && change.after.is_some() {
        fields::describe_modified_rule(&change.written.iter().map(as_users_know_it).collect::<Vec<_>>(), room)
    } else {
        change.written.iter().flat_map(|whole| fields::describe_whole_rule(whole, room)).collect()
    }
}

/// A field of the rule's value is named as users know it, without `config_data` before it.
fn as_users_know_it(field: &FieldChange) -> FieldChange {
    let mut field = field.clone();
    if field.path.0.first().is_some_and(|name| name == "config_data") {
        field.path.0.remove(0);
    }
    field
}
