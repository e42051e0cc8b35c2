//! Imports the dump of a database table that has a row for each rule.

mod cell;
mod drawn;
mod dump;
mod escapes;
mod header;
mod json;
mod other_columns;
mod rule;
mod text;
mod unquoted;

use std::cmp::Reverse;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use self::dump::{DumpRow, OPTIONAL_COLUMNS, REQUIRED_COLUMNS, TableDump, is_rule_field};
use self::rule::RowRule;
use super::node::ImportEntry;
use super::{ConversionReport, Import, ImportedFile, print};
use crate::model::decimal::Decimal;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::suggest::is_typo;
use crate::model::unicode::to_nfc;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::model::{OrderedMap, Text};
use crate::parse::argument::json_or_text;
use crate::parse::rule_file;
use crate::yaml::EditLimit;

/// Imports a dump in CSV or JSON, as one rule file for each key.
pub fn import(file: &Arc<SourceFile>, settings: &Settings) -> Result<Import> {
    EditLimit::WHOLE_FILE.check_cells(&file.path, &file.text)?;
    let mut import = Import::default();
    let is_json = file.text.trim_start().starts_with(['[', '{']);
    let mut dump = if is_json { json::read(file)? } else { text::read(file, &mut import.report)? };
    check_columns(&dump, &file.path)?;
    dump.rows.iter_mut().for_each(remove_missing_values);
    other_columns::note_their_effect(&dump, &file.path, &mut import.report);
    note_changed_types(&dump, &file.path, &mut import.report);
    dump.rows.sort_by_cached_key(RowOrder::of);

    // The rows are not checked against the store's declarations, since what they need is declared later.
    let lenient = Settings { timezone: settings.timezone, ..Settings::default() };
    let mut rules_by_key: OrderedMap<Text, Vec<ImportEntry>> = OrderedMap::default();
    for row in &dump.rows {
        let rule = match RowRule::new(row) {
            Ok(rule) => rule,
            Err(message) => {
                import.report.add_loss(&file.path, row.line, message);
                continue;
            }
        };
        match check_rule(&rule, &lenient) {
            Ok(()) => rules_by_key.entry(to_nfc(rule.key).into()).or_default().push(rule.item),
            Err(message) => import.report.add_loss(&file.path, row.line, message),
        }
        note_empty_cell(row, &dump, &file.path, &mut import.report);
    }

    rules_by_key.sort_keys();
    report_lookalike_keys(&rules_by_key, &file.path, &mut import.report);
    for (key, rules) in rules_by_key {
        import.files.push(ImportedFile::of_key(&file.path, &key, rules, &[])?);
    }
    Ok(import)
}

/// The sort key that orders rows by `id`, since the order of rules decides a tie.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum RowOrder {
    Text(String),
    /// The id as a number, and as it is written.
    Number(i64, String),
    Missing,
}

impl RowOrder {
    fn of(row: &DumpRow) -> Self {
        let Some(id) = row.get("id").and_then(Value::scalar_text) else { return Self::Missing };
        match Decimal::parse(id).and_then(|number| number.to_i64()) {
            Some(number) => Self::Number(number, id.to_owned()),
            None => Self::Text(id.to_owned()),
        }
    }
}

/// Fails if a required column is missing, or an optional one seems to be misnamed. Ignoring such a column would
/// make each rule apply more widely than it should.
fn check_columns(dump: &TableDump, path: &str) -> Result<()> {
    for name in REQUIRED_COLUMNS.into_iter().chain(OPTIONAL_COLUMNS) {
        if dump.has_column(name) {
            continue;
        }
        let help = match dump.columns.iter().find(|column| is_misnamed(column, name)) {
            Some(column) => format!("rename the column {}", backticked(column)),
            None if REQUIRED_COLUMNS.contains(&name) => {
                "the header must name `key`, `config_data` and `scoping_rules`".into()
            }
            None => continue,
        };
        return Err(Diagnostic::new(Code::BadRule, format!("{path} has no column `{name}`")).help(help));
    }
    Ok(())
}

fn is_misnamed(column: &str, expected: &str) -> bool {
    is_typo(column, expected) || (expected == "is_active" && matches!(column, "active" | "enabled"))
}

/// Removes the cells that say in words that they are empty. In a key, a value or free text, such a word may be meant.
fn remove_missing_values(row: &mut DumpRow) {
    row.cells.retain(|(column, value)| {
        let may_be_meant =
            !is_rule_field(column) || matches!(column.as_str(), "key" | "config_data" | "description");
        may_be_meant || !value.as_str().is_some_and(cell::is_missing)
    });
}

/// Notes a dump whose values all seem to have changed their type on the way.
fn note_changed_types(dump: &TableDump, path: &str, report: &mut ConversionReport) {
    let mut values = Vec::new();
    for row in &dump.rows {
        if let Some(text) = row.get("config_data").map(|value| value.scalar_text().unwrap_or_default()) {
            values.push((row, text));
        }
    }
    let are_all_decimals =
        values.iter().all(|(_, text)| text.contains('.') && Decimal::parse(text).is_some());
    if are_all_decimals && let Some((row, _)) = values.iter().find(|(_, text)| text.ends_with(".0")) {
        let message =
            "`config_data` ends in `.0`, which is kept; pandas adds that to the whole numbers of a column";
        report.add_note(path, row.line, message);
    }
    let mut unparsed = values.iter().filter(|(row, text)| !row.is_encoded && text.starts_with(['{', '[']));
    if let Some((row, _)) = unparsed.find(|(_, text)| json_or_text(text).as_str().is_none()) {
        let message =
            "`config_data` is text with JSON in it, and stays text; to have it parsed, dump the table as CSV";
        report.add_note(path, row.line, message);
    }
}

/// Prints a rule and parses it again, so that one bad row can be left out instead of failing its whole file.
fn check_rule(rule: &RowRule<'_>, settings: &Settings) -> Result<(), String> {
    let text = print::key_document(rule.key, vec![rule.item.clone()], &[], "the row")
        .map_err(|problem| problem.message)?;
    let problems = rule_file::read(&SourceFile::new("", text), &Scope::default(), settings).problems;
    match problems.into_iter().next() {
        Some(problem) => Err(Diagnostic { place: None, ..problem }.to_string()),
        None => Ok(()),
    }
}

/// Notes the first empty cell of a row for which the import assumes a value.
fn note_empty_cell(row: &DumpRow, dump: &TableDump, path: &str, report: &mut ConversionReport) {
    for (column, assumed) in [("is_active", "true"), ("config_data", "null")] {
        if dump.has_column(column) && row.get(column).is_none() {
            report.add_note(path, row.line, format!("`{column}` is empty, and is taken as {assumed}"));
            return;
        }
    }
}

/// Reports keys that differ only by the kind of typo that editing a spreadsheet leaves: letter case, Unicode
/// form, or spaces and dots at the ends. The rules of the rarer spelling are missing from the commoner key.
fn report_lookalike_keys(
    rules_by_key: &OrderedMap<Text, Vec<ImportEntry>>,
    path: &str,
    report: &mut ConversionReport,
) {
    let mut groups: OrderedMap<String, Vec<_>> = OrderedMap::default();
    for (key, rules) in rules_by_key {
        let folded = key.nfkc().collect::<String>().to_lowercase();
        let normalized = folded.trim_matches(|c: char| c.is_whitespace() || c == '.');
        groups.entry(normalized.into()).or_default().push((key, rules));
    }
    for mut lookalikes in groups.into_values() {
        lookalikes.sort_by_key(|(_, rules)| Reverse(rules.len()));
        let (commonest, _) = lookalikes[0];
        for (key, rules) in &lookalikes[1..] {
            let message = format!(
                "{} is imported as a key of its own, beside {}",
                backticked(key),
                backticked(commonest)
            );
            report.add_loss(path, rules[0].line, message);
        }
    }
}
