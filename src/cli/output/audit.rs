//! Prints the audit report as text, Markdown or CSV.

use std::fmt::Write;

use super::format::Format;
use super::page::escape_markdown;
use super::printer::{Print, Printer};
use super::style::STRONG;
use super::table::Table;
use super::{csv, log};
use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::error::Result;
use crate::model::words::{counted, escape};
use crate::ops::audit::{AuditReport, Totals, UnusualActivity};
use crate::ops::log::LoggedChange;

/// A spreadsheet gets one table for all sections, and these are the columns that any of them has.
const CSV_COLUMNS: [&str; 9] =
    ["kind", "author", "key", "changes", "commit", "date", "scope", "rule", "detail"];
const CHANGE_HEADER: &[&str] = &["COMMIT", "DATE", "AUTHOR", "KIND", "KEY", "SCOPE", "DETAIL"];

/// One of the report's tables.
struct AuditSection {
    /// Its name in CSV, which is also its field in JSON.
    name: &'static str,
    title: &'static str,
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

impl Print for AuditReport {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        let shallow = if self.complete { "" } else { ", in a shallow clone" };
        let summary = format!(
            "{} in {}{}{shallow}",
            counted(self.changes, "change"),
            counted(self.commits, "commit"),
            self.period
        );
        match printer.format {
            Format::Json => printer.data(self)?,
            Format::Csv => _ = terminal::print_values(&spreadsheet(&sections(self)))?,
            Format::Markdown => _ = terminal::print(&markdown(&summary, &sections(self)))?,
            _ => print_text(&summary, sections(self), printer)?,
        }
        Ok(Exit::Done)
    }
}

fn sections(report: &AuditReport) -> Vec<AuditSection> {
    vec![
        AuditSection {
            name: "by_kind",
            title: "By kind",
            header: &["KIND", "CHANGES"],
            rows: total_rows(&report.by_kind),
        },
        AuditSection {
            name: "by_author",
            title: "By author",
            header: &["AUTHOR", "CHANGES"],
            rows: total_rows(&report.by_author),
        },
        AuditSection {
            name: "by_key",
            title: "By key",
            header: &["KEY", "CHANGES"],
            rows: total_rows(&report.by_key),
        },
        AuditSection {
            name: "critical",
            title: "Changes to critical keys",
            header: CHANGE_HEADER,
            rows: report.critical.iter().map(change_row).collect(),
        },
        AuditSection {
            name: "secrets",
            title: "Changes to secrets",
            header: CHANGE_HEADER,
            rows: report.secrets.iter().map(change_row).collect(),
        },
        AuditSection {
            name: "unusual",
            title: "Unusual activity",
            header: &["COMMIT", "DATE", "AUTHOR", "RULE", "DETAIL"],
            rows: report.unusual.iter().map(unusual_row).collect(),
        },
    ]
}

fn total_rows(totals: &Totals) -> Vec<Vec<String>> {
    totals.iter().map(|(name, count)| vec![name.clone(), count.to_string()]).collect()
}

fn change_row(change: &LoggedChange) -> Vec<String> {
    vec![
        change.commit.short_id.clone(),
        change.commit.date.date_naive().to_string(),
        change.commit.author.clone(),
        change.kind.into(),
        change.key.to_string(),
        change.scope.to_string(),
        log::details_on_one_line(change),
    ]
}

fn unusual_row(activity: &UnusualActivity) -> Vec<String> {
    let date = activity.date.date_naive().to_string();
    vec![
        activity.short_id.clone(),
        date,
        activity.author.clone(),
        activity.rule.clone(),
        activity.detail.clone(),
    ]
}

fn print_text(summary: &str, sections: Vec<AuditSection>, printer: &Printer) -> Result<()> {
    terminal::print_listing(&format!("{}\n", escape(summary)))?;
    for section in sections {
        terminal::print_listing(&format!("\n{}\n", printer.palette().paint(STRONG, section.title)))?;
        if section.rows.is_empty() {
            terminal::print("none\n")?;
            continue;
        }
        let mut table = Table::new(section.header);
        for row in section.rows {
            table.row(row);
        }
        table.print(printer.palette())?;
    }
    Ok(())
}

fn spreadsheet(sections: &[AuditSection]) -> String {
    let mut out = String::new();
    csv::write_row(&mut out, ["section"].into_iter().chain(CSV_COLUMNS), ',');
    for section in sections {
        let positions =
            CSV_COLUMNS.map(|column| section.header.iter().position(|own| own.eq_ignore_ascii_case(column)));
        for row in &section.rows {
            let cells = positions.map(|position| position.map_or("", |position| &row[position]));
            csv::write_row(&mut out, [section.name].into_iter().chain(cells), ',');
        }
    }
    out
}

fn markdown(summary: &str, sections: &[AuditSection]) -> String {
    let mut out = format!("# Audit\n\n{}\n", escape_markdown(summary));
    for section in sections {
        _ = write!(out, "\n## {}\n\n", section.title);
        if section.rows.is_empty() {
            out += "None.\n";
            continue;
        }
        write_markdown_row(&mut out, section.header.iter().map(|name| name.to_lowercase()));
        write_markdown_row(&mut out, section.header.iter().map(|_| "---".to_owned()));
        for row in &section.rows {
            write_markdown_row(&mut out, row.iter().map(|cell| escape_markdown(cell).replace('|', "\\|")));
        }
    }
    out
}

fn write_markdown_row(out: &mut String, cells: impl Iterator<Item = String>) {
    _ = writeln!(out, "| {} |", cells.collect::<Vec<_>>().join(" | "));
}
