//! Reads the rows of a spreadsheet as the requests of a batch.

use std::collections::BTreeSet;

use super::answering::{Batch, BatchAnswer};
use super::input::{BatchInput, as_text};
use super::thousands_points::ThousandsPoints;
use crate::error::{Error, Result};
use crate::model::context::{CURRENT_DATE, Context, Given, Omission};
use crate::model::diagnostic::Diagnostic;
use crate::model::loose_text::clean;
use crate::model::suggest::fold;
use crate::model::words::{backticked, counted, join_list};
use crate::model::{Text, typos};
use crate::ops::workspace::Workspace;
use crate::parse::csv::{CsvReader, CsvRecord, trim_cell};
use crate::parse::list_cell;
use crate::parse::request::ParsedRequest;
use crate::store::RuleSet;

/// A table in CSV whose header names the attributes, and whose other rows are requests.
pub struct Sheet<'r> {
    records: CsvReader<'r>,
    /// The titles as they came.
    pub header: Vec<String>,
    pub delimiter: char,
    columns: Vec<Column>,
    /// The columns whose numbers may have been saved with a point between the thousands.
    thousands_points: ThousandsPoints,
}

/// What the cells of a column mean.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Column {
    Key,
    Moment,
    /// An attribute that holds one value.
    One(Text),
    /// An attribute that holds a list.
    Many(Text),
    /// Spreadsheets often save a few empty columns at the end.
    Nameless,
}

/// One row of a [`Sheet`], with its answer.
pub struct AnsweredRow<T> {
    /// The line of the input on which the row starts.
    pub line: usize,
    /// The cells as they came. There are at least as many as the header has.
    pub cells: Vec<String>,
    pub answer: Result<T>,
}

/// One row of a [`Sheet`] of known contexts.
pub struct ContextRow {
    /// The line of the input on which the row starts.
    pub line: usize,
    pub context: Result<Context>,
}

impl<'r> Sheet<'r> {
    /// Reads and checks the header. It returns `None` if the input is empty.
    pub fn open(batch: &Batch<'_>, input: BatchInput<'r>) -> Result<Option<Self>> {
        let known = batch.with_shared_rules(|rule_set| Ok(known_titles(&[rule_set])))?;
        let Some((header, records)) = read_header(input, &known)? else { return Ok(None) };
        let columns = batch.with_shared_rules(|rule_set| {
            let columns = read_columns(&header, &[rule_set])?;
            check_columns(batch, &columns, rule_set)?;
            Ok(columns)
        })?;
        let delimiter = records.delimiter.into();
        let attributes = columns.iter().map(Column::attribute);
        let thousands_points = batch.with_shared_rules(|rule_set| {
            Ok(ThousandsPoints::new(attributes.clone(), delimiter, rule_set))
        })?;
        Ok(Some(Self { records, header, delimiter, columns, thousands_points }))
    }

    /// Opens a table of known contexts for some versions of a store, the latest first. It needs no key.
    pub(in crate::ops) fn of_contexts(
        workspace: &Workspace,
        input: BatchInput<'r>,
        versions: &[&RuleSet<'_>],
    ) -> Result<Option<Self>> {
        let Some(latest) = versions.first() else { return Ok(None) };
        let Some((header, records)) = read_header(input, &known_titles(versions))? else { return Ok(None) };
        let columns = read_columns(&header, versions)?;
        check_attribute_columns(workspace, &columns, versions)?;
        let delimiter = records.delimiter.into();
        let thousands_points = ThousandsPoints::new(columns.iter().map(Column::attribute), delimiter, latest);
        Ok(Some(Self { records, header, delimiter, columns, thousands_points }))
    }

    /// The attribute of the first column that has one.
    pub(in crate::ops) fn first_attribute(&self) -> Option<&str> {
        self.columns.iter().find_map(Column::attribute)
    }

    /// Reads the context of the next row. It returns `None` at the end of the input.
    pub(in crate::ops) fn next_context(&mut self, workspace: &Workspace) -> Result<Option<ContextRow>> {
        let Some(CsvRecord { line, cells }) = self.next_row(workspace)? else { return Ok(None) };
        Ok(Some(ContextRow { line, context: self.request(&cells).map(|request| request.context) }))
    }

    fn next_row(&mut self, workspace: &Workspace) -> Result<Option<CsvRecord>> {
        let Some(record) = next_filled(&mut self.records)? else { return Ok(None) };
        for warning in self.thousands_points.find(&record.cells) {
            workspace.warn_once(&warning);
        }
        Ok(Some(record))
    }

    /// A title for the answers that no column has yet.
    pub fn free_title(&self) -> String {
        let mut title = "value".to_owned();
        let mut number = 1;
        let taken: foldhash::HashSet<&str> = self.header.iter().map(|title| trim_cell(title)).collect();
        while taken.contains(title.as_str()) {
            number += 1;
            title = format!("value_{number}");
        }
        title
    }

    /// Reads the next row, and hands its answer to `finish`. It returns `None` at the end of the input.
    pub fn answer_next<T>(
        &mut self,
        batch: &mut Batch<'_>,
        finish: impl FnMut(&BatchAnswer<'_>) -> T,
    ) -> Result<Option<AnsweredRow<T>>> {
        let Some(CsvRecord { line, cells }) = self.next_row(batch.workspace)? else { return Ok(None) };
        let answer = batch.answer(self.request(&cells), finish);
        let mut cells: Vec<String> =
            cells.iter().map(|cell| String::from_utf8_lossy(cell).into_owned()).collect();
        while cells.len() > self.header.len() && cells.last().is_some_and(|cell| trim_cell(cell).is_empty()) {
            cells.pop();
        }
        cells.resize(cells.len().max(self.header.len()), String::new());
        Ok(Some(AnsweredRow { line, cells, answer }))
    }

    fn request(&self, cells: &[Vec<u8>]) -> Result<ParsedRequest> {
        if self.columns.iter().skip(cells.len()).any(|column| *column != Column::Nameless) {
            return Err(self.wrong_cell_count(cells.len()));
        }
        let mut request = ParsedRequest { key: None, context: Context::new() };
        for (position, cell) in cells.iter().enumerate() {
            let cell = trim_cell(as_text(cell)?);
            let column = self.columns.get(position);
            if cell.is_empty() {
                if let Some(name) = column.and_then(Column::attribute) {
                    request.context.omit(name, Omission::NoValue);
                }
                continue;
            }
            match column {
                None | Some(Column::Nameless) => return Err(self.wrong_cell_count(cells.len())),
                Some(Column::Key) => request.key = Some(cell.into()),
                Some(Column::Moment) => request.context.set(CURRENT_DATE, Given::One(cell.into())),
                Some(Column::One(name)) => request.context.set(name, Given::One(cell.into())),
                Some(Column::Many(name)) => request.context.set(name, Given::List(list_cell::items(cell))),
            }
        }
        Ok(request)
    }

    fn wrong_cell_count(&self, cells: usize) -> Error {
        let named = self.columns.iter().filter(|column| **column != Column::Nameless).count();
        Error::usage(format!("the row has {}, and the header names {named}", counted(cells, "cell")))
            .help("give each row a cell for each column, and put a cell that holds the delimiter in quotes")
    }
}

/// Returns the titles, and the reader of the rows after them. It returns `None` if the input is empty.
fn read_header<'r>(
    input: BatchInput<'r>,
    known_titles: &BTreeSet<String>,
) -> Result<Option<(Vec<String>, CsvReader<'r>)>> {
    let mut records =
        CsvReader::at_header(input.decoded, &|title| known_titles.contains(&fold(&clean(title))))?;
    let Some(first) = next_filled(&mut records)? else { return Ok(None) };
    let titles = first.cells.iter().map(|cell| as_text(cell).map(str::to_owned)).collect::<Result<_>>()?;
    Ok(Some((titles, records)))
}

/// Returns the next record that has something in it.
fn next_filled(records: &mut CsvReader<'_>) -> Result<Option<CsvRecord>> {
    while let Some(record) = records.next_record()? {
        if !record.cells.iter().all(|cell| is_blank(cell)) {
            return Ok(Some(record));
        }
    }
    Ok(None)
}

/// DOS programs end a file with Ctrl-Z, so that counts as blank too.
fn is_blank(cell: &[u8]) -> bool {
    as_text(cell).is_ok_and(|cell| ["", "\u{1a}"].contains(&trim_cell(cell)))
}

/// Returns the folded titles by which the header is recognized. `at` is left out, since it is also a country's code.
fn known_titles(versions: &[&RuleSet<'_>]) -> BTreeSet<String> {
    known_attributes(versions).into_iter().chain(["key", CURRENT_DATE]).map(fold).collect()
}

fn known_attributes<'r>(versions: &[&'r RuleSet<'_>]) -> BTreeSet<&'r str> {
    versions.iter().flat_map(|rule_set| rule_set.attributes()).collect()
}

fn read_columns(header: &[String], versions: &[&RuleSet<'_>]) -> Result<Vec<Column>> {
    let known = known_attributes(versions);
    // Of several attributes that fold alike, the first is taken.
    let by_folded_name: foldhash::HashMap<String, &str> =
        known.iter().rev().map(|name| (fold(name), *name)).collect();
    let mut seen = foldhash::HashSet::default();
    let mut columns = Vec::new();
    for title in header.iter().map(|title| trim_cell(title)) {
        // People write titles for people, such as `Employee ID` for `employee_id`.
        let attribute = known.get(title).or_else(|| by_folded_name.get(&fold(title)));
        let name = attribute.copied().unwrap_or(title);
        let column = match fold(name).as_str() {
            "" => Column::Nameless,
            "key" => Column::Key,
            "at" | CURRENT_DATE => Column::Moment,
            _ if versions.iter().any(|rule_set| rule_set.settings.may_hold_list(name)) => {
                Column::Many(name.into())
            }
            _ => Column::One(name.into()),
        };
        if column != Column::Nameless && !seen.insert(column.clone()) {
            return Err(Error::usage(format!("the header has {} twice", backticked(name)))
                .help("the first row names each attribute once"));
        }
        columns.push(column);
    }
    Ok(columns)
}

fn check_columns(batch: &Batch<'_>, columns: &[Column], rule_set: &RuleSet<'_>) -> Result<()> {
    if batch.request.key.is_none() && !columns.contains(&Column::Key) {
        return Err(Error::usage("the requests have no key")
            .help("name one on the command line, or add a column `key`"));
    }
    check_attribute_columns(batch.workspace, columns, &[rule_set])
}

/// A header that is mistyped or missing would give every row the broadest answer.
fn check_attribute_columns(
    workspace: &Workspace,
    columns: &[Column],
    versions: &[&RuleSet<'_>],
) -> Result<()> {
    let Some(&latest) = versions.first() else { return Ok(()) };
    let known = known_attributes(versions);
    let attributes: Vec<&str> = columns.iter().filter_map(Column::attribute).collect();
    let unknown = attributes.iter().copied().filter(|name| !known.contains(name));
    let mut warnings = typos::check_attributes(unknown, |_| true, latest.settings, latest)?;
    let is_any_known = attributes.iter().any(|name| known.contains(name));
    let has_key_column = columns.contains(&Column::Key);
    if !attributes.is_empty() && !is_any_known && !has_key_column && warnings.is_empty() {
        let names = join_list(attributes.iter().map(|name| backticked(name)), "or");
        let warning = Diagnostic::usage(format!("no shared rule tests a column named {names}"));
        warnings.push(warning.help("the first row must name the attributes").warning());
    }
    for warning in &warnings {
        workspace.warn_once(warning);
    }
    Ok(())
}

impl Column {
    fn attribute(&self) -> Option<&str> {
        match self {
            Self::One(name) | Self::Many(name) => Some(name),
            Self::Key | Self::Moment | Self::Nameless => None,
        }
    }
}
