//! Feeds `resolve --batch` its input, and prints each answer as it comes.

mod pending;

use std::ops::ControlFlow;
use std::path::Path;

use self::pending::{FlushBeforeRead, PendingOutput};
use super::app::App;
use super::context_args::ContextArgs;
use super::exit::Exit;
use super::input;
use super::output::answer_line::JsonLines;
use super::output::csv;
use super::output::format::Format;
use crate::error::{Error, Result};
use crate::model::words::counted;
use crate::ops::batch::{Batch, BatchAnswer, BatchInput, BatchRequest, LineFormat, Sheet, answer_json_lines};

/// How the requests of a batch are written.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum BatchFormat {
    #[value(alias = "json")]
    Jsonl,
    #[value(alias = "tsv")]
    Csv,
}

/// Works out the format of the input from `--batch-format`, the file's extension and `-o`.
pub fn input_format(
    path: &Path,
    named: Option<BatchFormat>,
    context: &ContextArgs,
    output: Format,
) -> Result<BatchFormat> {
    if context.reads_stdin() && input::is_stdin(path) {
        return Err(Error::usage("`--batch` and `--context-file` cannot both read standard input")
            .help("put one of them in a file"));
    }
    match (output, named.or_else(|| format_by_extension(path))) {
        (Format::Csv, Some(BatchFormat::Jsonl)) => {
            Err(Error::usage("`-o csv` adds a column to CSV requests, and these are JSON Lines")
                .help("leave out `-o`"))
        }
        (Format::Csv, _) => Ok(BatchFormat::Csv),
        (Format::Text | Format::Json, format) => Ok(format.unwrap_or(BatchFormat::Jsonl)),
        _ => Err(Error::usage(format!("a batch cannot be printed as {output}"))
            .help("use `-o csv`, or leave out `-o` for JSON Lines")),
    }
}

pub fn format_by_extension(path: &Path) -> Option<BatchFormat> {
    match path.extension()?.to_string_lossy().to_lowercase().as_str() {
        "csv" | "tsv" => Some(BatchFormat::Csv),
        "jsonl" | "ndjson" | "json" => Some(BatchFormat::Jsonl),
        _ => None,
    }
}

pub fn run(path: &Path, format: BatchFormat, request: BatchRequest<'_>, app: &App) -> Result<Exit> {
    let mut batch = Batch::start(&app.workspace, request)?;
    let output = PendingOutput::default();
    let (name, reader) = input::open(path)?;
    let input = BatchInput::new(name, FlushBeforeRead::new(reader, &output))?;
    let outcome = match format {
        BatchFormat::Jsonl => answer_json_lines(&mut batch, input, &JsonLines, |text| output.add(text)),
        BatchFormat::Csv if app.printer.format == Format::Csv => add_column(&mut batch, input, &output, app),
        BatchFormat::Csv => rows_as_json_lines(&mut batch, input, &output),
    };
    output.flush()?;
    // Reading stops with an error once nobody wants the answers, and that is no failure.
    if !output.is_closed() {
        outcome?;
        batch.finish();
    }
    if batch.failures() == 0 {
        return Ok(Exit::Done);
    }
    app.printer.terminal.note(&format!("{} failed", counted(batch.failures(), "request")));
    Ok(Exit::Refused)
}

fn rows_as_json_lines(batch: &mut Batch<'_>, input: BatchInput<'_>, output: &PendingOutput) -> Result<()> {
    let Some(mut sheet) = Sheet::open(batch, input)? else { return Ok(()) };
    let mut text = String::new();
    while let Some(row) = sheet.answer_next(batch, |answer| JsonLines.write_answer(&mut text, answer))? {
        if let Err(error) = &row.answer {
            JsonLines.write_error(&mut text, row.line, error);
        }
        if output.add(&text)? == ControlFlow::Break(()) {
            break;
        }
        text.clear();
    }
    Ok(())
}

/// Prints the input again, with the answers in one more column.
fn add_column(batch: &mut Batch<'_>, input: BatchInput<'_>, output: &PendingOutput, app: &App) -> Result<()> {
    let mut text = String::new();
    if input.has_byte_order_mark {
        // A spreadsheet that wrote a mark needs one to read the result as Unicode.
        text.push('\u{feff}');
    }
    let Some(mut sheet) = Sheet::open(batch, input)? else { return Ok(()) };
    let title = sheet.free_title();
    csv::write_row(&mut text, sheet.header.iter().chain([&title]).map(String::as_str), sheet.delimiter);
    while output.add(&text)?.is_continue()
        && let Some(row) = sheet.answer_next(batch, cell_text)?
    {
        let cell = row.answer.unwrap_or_else(|error| {
            app.printer.error(&error.prefixed(&format!("line {}: ", row.line)));
            "#ERROR".into()
        });
        text.clear();
        csv::write_row(&mut text, row.cells.iter().chain([&cell]).map(String::as_str), sheet.delimiter);
    }
    Ok(())
}

fn cell_text(answer: &BatchAnswer<'_>) -> String {
    match answer.value.or(answer.default) {
        Some(value) => value.scalar_text().map_or_else(|| value.to_string(), str::to_owned),
        None => String::new(),
    }
}
