//! Prints the findings of `validate`.

use std::fmt::Write;

use super::format::Format;
use super::junit::{self, JunitCase};
use super::printer::{Print, Printer};
use super::style::Palette;
use super::{diagnostic, repeats, sarif};
use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::error::Result;
use crate::model::causes;
use crate::model::diagnostic::{Diagnostic, Severity};
use crate::model::words::{counted, escape, join_list};
use crate::ops::validate::ValidationReport;

/// A report whose text shows each finding with its own excerpt.
pub struct FullReport(pub ValidationReport);

impl Print for ValidationReport {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        print(self, printer, short_text)
    }
}

impl Print for FullReport {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        print(&self.0, printer, full_text)
    }
}

/// Prints the report in the format that was asked for. `text` writes the findings for a person.
fn print(
    report: &ValidationReport,
    printer: &Printer,
    text: fn(&[Diagnostic], Palette) -> String,
) -> Result<Exit> {
    match printer.format {
        Format::Json => printer.data(report)?,
        Format::Sarif => printer.data(&sarif::log(&report.findings, &report.repository_prefix()))?,
        Format::Github => _ = terminal::print(&annotations(report))?,
        Format::Junit => _ = terminal::print(&junit::document("ctxcfg validate", &junit_cases(report)))?,
        _ => _ = terminal::print(&text(&report.findings, printer.palette()))?,
    }
    printer.terminal.note(&summary(report));
    Ok(Exit::yes_if(report.passes()))
}

fn short_text(findings: &[Diagnostic], palette: Palette) -> String {
    let causes = causes::summarize(findings);
    let mut text: String =
        causes.iter().map(|cause| diagnostic::render_cause(cause, palette) + "\n").collect();
    if causes.iter().any(repeats::are_only_counted) {
        text += "add `--full` to see each finding\n";
    }
    text
}

fn full_text(findings: &[Diagnostic], palette: Palette) -> String {
    findings.iter().map(|finding| diagnostic::render(finding, palette) + "\n").collect()
}

fn annotations(report: &ValidationReport) -> String {
    let prefix = report.repository_prefix();
    report.findings.iter().map(|finding| annotation(finding, &prefix)).collect()
}

fn summary(report: &ValidationReport) -> String {
    let mut summary =
        format!("checked {} in {}", counted(report.rules, "rule"), counted(report.files, "file"));
    if let Some(contexts) = report.contexts {
        _ = write!(summary, " for {}", counted(contexts, "context"));
    }
    summary += ": ";
    if report.findings.is_empty() {
        summary += "no findings";
    } else {
        summary += &counts_by_severity(&report.findings);
    }
    if report.encrypted > 0 {
        _ = write!(summary, "; passed over {}", counted(report.encrypted, "sealed value"));
    }
    summary
}

/// Says how many errors and warnings there are, and how many notes if there are any.
fn counts_by_severity(findings: &[Diagnostic]) -> String {
    let mut counts = Vec::new();
    for severity in [Severity::Error, Severity::Warning, Severity::Note] {
        let count = findings.iter().filter(|finding| finding.severity == severity).count();
        if count > 0 || severity != Severity::Note {
            counts.push(counted(count, severity.name()));
        }
    }
    join_list(counts, "and")
}

/// Writes a finding as a workflow command of GitHub Actions. It is one line, whatever a file or a key is called.
fn annotation(finding: &Diagnostic, prefix: &str) -> String {
    let command = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "notice",
    };
    let mut line = format!("::{command} ");
    if let Some(place) = &finding.place {
        let file = escape_for_runner(&format!("{prefix}{}", place.file.path))
            .replace(':', "%3A")
            .replace(',', "%2C");
        _ = write!(line, "file={file},line={},col={},", place.line(), place.column());
    }
    _ = write!(line, "title={}::{}", finding.code.name(), escape_for_runner(&finding.message));
    if let Some(help) = &finding.help {
        _ = write!(line, "%0Ahelp: {}", escape_for_runner(help));
    }
    line + "\n"
}

/// The runner also obeys `##[…]` anywhere in a line, so that is broken up.
fn escape_for_runner(text: &str) -> String {
    escape(text).replace('%', "%25").replace("##[", "## [")
}

fn junit_cases(report: &ValidationReport) -> Vec<JunitCase> {
    if report.findings.is_empty() {
        // A report without a case reads as "no tests ran".
        return vec![JunitCase {
            name: "the store is valid".into(),
            place: None,
            failure: None,
            details: String::new(),
        }];
    }
    let prefix = report.repository_prefix();
    let cases = report.findings.iter().map(|finding| JunitCase {
        name: match &finding.place {
            Some(place) => format!("{} at {}:{}", finding.code.name(), place.line(), place.column()),
            None => finding.code.name().into(),
        },
        place: finding.place.as_ref().map(|place| (format!("{prefix}{}", place.file.path), place.line())),
        failure: report.fails(finding).then(|| finding.message.clone()),
        details: diagnostic::render(finding, Palette::NO_COLOR),
    });
    cases.collect()
}
