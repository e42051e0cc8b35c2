//! Reads a database dump that is text with a line for each row: CSV, or what a database's own client prints.

use super::dump::{DumpRow, TableDump, TextRecord, column_name};
use super::header::{self, TableText};
use super::{drawn, escapes, unquoted};
use crate::import::{ConversionReport, is_code_fence};
use crate::model::Text;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::source::SourceFile;
use crate::model::words::{backticked, counted};
use crate::parse::csv::{CsvReader, TextInput, trim_cell};

/// These are the ways in which a dump writes NULL in any column.
const NULL_CELLS: [&str; 3] = ["", "\\N", "NULL"];

pub fn read(file: &SourceFile, report: &mut ConversionReport) -> Result<TableDump> {
    let table = header::find_table(file)?;
    let records = split_records(&table, &file.path)?;
    let mut dump = TableDump::default();
    for record in records {
        let line = table.title_lines + record.line;
        let cells: Vec<&str> = record.cells.iter().map(|cell| trim(cell)).collect();
        if is_decoration(&cells) {
            continue;
        }
        if dump.columns.is_empty() {
            dump.columns = read_header(&cells, &file.path)?;
            continue;
        }
        // A dump that was joined from several parts has the header of each.
        if repeats_header(&cells, &dump.columns) {
            continue;
        }
        match record.problem.map(str::to_owned).or_else(|| misfit(&cells, &dump.columns)) {
            Some(message) => report.add_loss(&file.path, line, message),
            None => dump.rows.push(read_row(&cells, &dump.columns, line)),
        }
    }
    Ok(dump)
}

fn split_records(table: &TableText<'_>, path: &str) -> Result<Vec<TextRecord>> {
    if let Some(records) = drawn::split(table.text).or_else(|| unquoted::split(table.text)) {
        return Ok(records);
    }
    let mut reader =
        CsvReader::new(TextInput { name: path.into(), reader: Box::new(table.text.as_bytes()) })?;
    let mut records = Vec::new();
    while let Some(record) = reader.next_record()? {
        let cells = record.cells.iter().map(|cell| String::from_utf8_lossy(cell).replace("\r\n", "\n"));
        records.push(TextRecord::new(record.line, cells));
    }
    if reader.delimiter == b'\t' {
        escapes::undo_in_csv(&mut records);
    }
    Ok(records)
}

/// Removes the blanks around a cell. The last line end of a YAML document may belong to its value.
fn trim(cell: &str) -> &str {
    if cell.starts_with("--- ") || cell.starts_with("---\n") {
        return cell.trim_end_matches(' ');
    }
    trim_cell(cell)
}

/// Whether a line is blank, is drawn between rows, or is what a client prints after them.
fn is_decoration(cells: &[&str]) -> bool {
    match cells {
        [first, rest @ ..] if header::is_footer(first) || is_code_fence(first) => {
            rest.iter().all(|cell| cell.is_empty())
        }
        _ => cells.iter().all(|cell| cell.chars().all(|c| "-+\u{1a}".contains(c))),
    }
}

fn read_header(titles: &[&str], path: &str) -> Result<Vec<Text>> {
    let mut columns = Vec::new();
    let mut seen = foldhash::HashSet::default();
    for title in titles {
        let name = column_name(title);
        if !name.is_empty() && !seen.insert(name.clone()) {
            let message = format!("the header of {path} has {} twice", backticked(&name));
            return Err(Diagnostic::usage(message).help("keep one"));
        }
        columns.push(name);
    }
    Ok(columns)
}

fn repeats_header(cells: &[&str], columns: &[Text]) -> bool {
    cells.iter().map(|cell| column_name(cell)).eq(columns.iter().cloned())
}

/// Says why a row does not fit the header. Each named column must have a cell, and each cell that is not empty a name.
fn misfit(cells: &[&str], columns: &[Text]) -> Option<String> {
    let lacks_cell = columns.iter().skip(cells.len()).any(|name| !name.is_empty());
    let has_extra_cell = cells.iter().skip(columns.len()).any(|cell| !cell.is_empty());
    if lacks_cell || has_extra_cell {
        return Some(format!(
            "the row has {}, and the header {}",
            counted(cells.len(), "cell"),
            columns.len()
        ));
    }
    for (position, (column, cell)) in columns.iter().zip(cells).enumerate() {
        let is_row_number = position == 0 && cell.parse::<u64>().is_ok();
        if column.is_empty() && !cell.is_empty() && !is_row_number {
            return Some(format!("the row has a value in column {}, which has no name", position + 1));
        }
    }
    None
}

fn read_row(cells: &[&str], columns: &[Text], line: usize) -> DumpRow {
    let mut row = DumpRow { line, cells: Vec::new(), is_encoded: true };
    for (column, cell) in columns.iter().zip(cells) {
        if !NULL_CELLS.contains(cell) && !is_row_number_column(column) {
            row.cells.push((column.clone(), (*cell).into()));
        }
    }
    row
}

/// pandas writes the numbers of the rows in a column without a name, and names it when it reads that file again.
fn is_row_number_column(column: &str) -> bool {
    column.is_empty() || column == "unnamed:_0"
}
