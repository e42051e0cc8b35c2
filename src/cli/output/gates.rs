//! Says which gates trip, and why.

use chrono_tz::Tz;

use super::printer::Printer;
use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::model::date;
use crate::model::gates::{GateVerdict, Violation};
use crate::model::words::{counted, escape};
use crate::ops::answer_changes::AnswerChanges;

/// A gate names so many of its reasons on standard error. JSON has them all.
const MAX_REASONS: usize = 10;

/// Returns one short sentence for each gate that trips.
pub fn sentences(changes: &AnswerChanges) -> Vec<String> {
    changes.gates.iter().filter_map(sentence).collect()
}

fn sentence(verdict: &GateVerdict) -> Option<String> {
    let (first, others) = verdict.violations.split_first()?;
    let more = match others.len() {
        0 => String::new(),
        count => format!(" (and {})", counted(count, "more reason")),
    };
    Some(format!("{} trips: {}{more}", verdict.gate, first.message))
}

/// Writes each verdict on standard error, and returns the exit code. Quiet hides only the gates that pass.
pub fn report(changes: &AnswerChanges, printer: &Printer) -> Exit {
    for verdict in &changes.gates {
        if !verdict.is_tripped() {
            printer.terminal.note(&format!("{} passes", verdict.gate));
        }
        let label = escape(&format!("{} trips", verdict.gate)).into_owned();
        for violation in verdict.violations.iter().take(MAX_REASONS) {
            terminal::report_line(&label, &with_example(violation, verdict, changes.zone));
        }
        if verdict.violations.len() > MAX_REASONS {
            let more = counted(verdict.violations.len() - MAX_REASONS, "more reason");
            terminal::report_line(&label, &format!("{more}, which `-o json` lists"));
        }
    }
    Exit::yes_if(!changes.gates.iter().any(GateVerdict::is_tripped))
}

fn with_example(violation: &Violation, verdict: &GateVerdict, zone: Tz) -> String {
    let Some(example) = &violation.example else { return violation.message.clone() };
    let when = if example.at > verdict.start {
        format!(", from {}", date::format(example.at, zone))
    } else {
        String::new()
    };
    format!("{}, such as for {}{when}", violation.message, example.context.describe())
}
