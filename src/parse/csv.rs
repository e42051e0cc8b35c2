//! This module splits CSV into records, and detects their delimiter.

use std::io::{self, BufRead, Cursor, Read};

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::csv_header::{self, Header};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;

/// The delimiters that can be detected.
///
/// On a tie the last wins, since a header's own text has a comma far more often than a tab.
const DELIMITERS: [u8; 4] = [b'|', b',', b';', b'\t'];

/// The header of a sheet is looked for in this many of its first bytes.
const MAX_HEADER_SEARCH_BYTES: usize = 64 << 10;

/// The size limit of one CSV record, or of one line of JSON Lines.
pub const MAX_RECORD_BYTES: usize = limits::LINE_BYTES.most;

/// A text input is a named stream of UTF-8 without a byte-order mark.
///
/// Bytes that are not valid UTF-8 pass through, so that only the record that has them fails.
pub struct TextInput<'o> {
    /// The name that messages call the input by.
    pub name: String,
    pub reader: Box<dyn BufRead + 'o>,
}

impl TextInput<'_> {
    /// Returns the next bytes without consuming them. They are empty only at the end of the input.
    fn peek(&mut self) -> Result<&[u8]> {
        self.reader.fill_buf().map_err(|error| read_failed(&self.name, &error))
    }

    /// Consumes bytes while they pass the test, and hands them to `on_chunk`. It waits for no more input than it must.
    fn consume_while(
        &mut self,
        test: impl Fn(u8) -> bool,
        mut on_chunk: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        loop {
            let buffer = self.peek()?;
            let length = buffer.iter().take_while(|byte| test(**byte)).count();
            let is_done = length < buffer.len() || buffer.is_empty();
            on_chunk(&buffer[..length])?;
            self.reader.consume(length);
            if is_done {
                return Ok(());
            }
        }
    }
}

/// Builds the diagnostic for a failure to read the input called `name`.
pub fn read_failed(name: &str, error: &io::Error) -> Diagnostic {
    match error.get_ref() {
        // The error is from a reader that wraps the stream, and has a full message of its own.
        Some(from_reader) => Diagnostic::new(Code::Io, from_reader.to_string()),
        None => Diagnostic::io(format_args!("read {name}"), error),
    }
}

/// Builds the diagnostic for a line that is longer than [`MAX_RECORD_BYTES`].
pub fn line_too_long() -> Diagnostic {
    limits::LINE_BYTES.refusal("the line is over")
}

/// Removes the blanks and invisible marks that pasting leaves at both ends of a cell.
pub fn trim_cell(cell: &str) -> &str {
    cell.trim_matches(|c: char| {
        c.is_whitespace() || ['\u{feff}', '\u{200b}', '\u{200e}', '\u{200f}'].contains(&c)
    })
}

/// A CSV reader reads one [`CsvRecord`] at a time from a [`TextInput`].
pub struct CsvReader<'o> {
    input: TextInput<'o>,
    parser: csv_core::Reader,
    pub delimiter: u8,
    /// Whether a `sep=` line has named the delimiter.
    is_delimiter_named: bool,
    spaced_quotes: SpacedQuotes,
    lines: LineCounter,
}

/// What the quotes mean in a cell that starts with spaces and then a quote, as in `Anna, "DE"`.
#[derive(Clone, Copy, PartialEq)]
enum SpacedQuotes {
    /// They are a part of its text. A database that pads its cells writes JSON text in this way.
    Kept,
    /// They enclose the cell, as they would without the spaces.
    Removed,
}

/// A CSV record is one row of cells, with their quotes removed. The cells may not be valid UTF-8.
pub struct CsvRecord {
    /// The line that the record starts on, counted from 1.
    pub line: usize,
    pub cells: Vec<Vec<u8>>,
}

impl<'o> CsvReader<'o> {
    /// Starts to read, and takes the delimiter from the first line that is not blank.
    pub fn new(input: TextInput<'o>) -> Result<Self> {
        let mut reader = Self {
            input,
            parser: csv_core::Reader::new(),
            delimiter: b',',
            is_delimiter_named: false,
            spaced_quotes: SpacedQuotes::Kept,
            lines: LineCounter::default(),
        };
        let first_line = reader.read_first_line()?;
        // A line such as `sep=;` is Excel's way to name the delimiter.
        if let [b's', b'e', b'p', b'=', named] = first_line[..] {
            reader.delimiter = named;
            reader.is_delimiter_named = true;
        } else {
            reader.delimiter = detect_delimiter(&first_line);
            // The line is also the first record, so it is put back.
            reader.input.reader = Box::new(Cursor::new(first_line).chain(reader.input.reader));
        }
        reader.parser = ReaderBuilder::new().delimiter(reader.delimiter).build();
        Ok(reader)
    }

    /// Starts to read a sheet that a person has saved, so that the first record is its header.
    ///
    /// The header is the row near the top that has the most known columns, and it decides the delimiter. If no row has
    /// one, reading starts at the first.
    pub fn at_header(input: TextInput<'o>, is_known_column: &dyn Fn(&str) -> bool) -> Result<Self> {
        let mut reader = Self::new(input)?;
        let mut start = Vec::new();
        if let Some(header) = reader.read_to_header(&mut start, is_known_column)? {
            reader.lines.count(&start[..header.offset]);
            start.drain(..header.offset);
            reader.delimiter = header.delimiter;
            reader.parser = ReaderBuilder::new().delimiter(header.delimiter).build();
        }
        reader.input.reader = Box::new(Cursor::new(start).chain(reader.input.reader));
        if reader.delimiter != b' ' {
            reader.spaced_quotes = SpacedQuotes::Removed;
        }
        Ok(reader)
    }

    /// Moves the input into `start` as it arrives, until that has a header or none is to be expected.
    fn read_to_header(
        &mut self,
        start: &mut Vec<u8>,
        is_known_column: &dyn Fn(&str) -> bool,
    ) -> Result<Option<Header>> {
        let mut delimiters = vec![self.delimiter];
        if !self.is_delimiter_named {
            delimiters.extend(DELIMITERS.into_iter().filter(|other| *other != self.delimiter));
        }
        while start.len() < MAX_HEADER_SEARCH_BYTES {
            let arrived = self.input.peek()?;
            if arrived.is_empty() {
                return Ok(csv_header::find(start, &delimiters, is_known_column));
            }
            let length = arrived.len().min(MAX_HEADER_SEARCH_BYTES);
            start.extend_from_slice(&arrived[..length]);
            self.input.reader.consume(length);
            let whole_lines = &start[..start.iter().rposition(|byte| is_line_end(*byte)).unwrap_or(0)];
            let header = csv_header::find(whole_lines, &delimiters, is_known_column);
            if header.is_some() || !csv_header::is_only_title(whole_lines, self.delimiter) {
                return Ok(header);
            }
        }
        Ok(None)
    }

    /// Consumes and returns the first line that is not blank, without its line end.
    fn read_first_line(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        while is_blank(&line) {
            self.skip_line_ends()?;
            if self.is_at_end()? {
                break;
            }
            line.clear();
            self.input
                .consume_while(|byte| !is_line_end(byte), |bytes| append_within_limit(&mut line, bytes))?;
            // The counter has not seen this line, and must not join a `\r` before it with a `\n` after it.
            self.lines.previous_byte = 0;
        }
        Ok(line)
    }

    fn skip_line_ends(&mut self) -> Result<()> {
        self.input.consume_while(is_line_end, |bytes| {
            self.lines.count(bytes);
            Ok(())
        })
    }

    fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.input.peek()?.is_empty())
    }

    /// Reads the next record, or returns `None` at the end of the input.
    ///
    /// After a quote that is never closed there is no telling where the next record starts, so that ends the reading.
    pub fn next_record(&mut self) -> Result<Option<CsvRecord>> {
        self.skip_line_ends()?;
        if self.is_at_end()? {
            return Ok(None);
        }
        let mut record = CsvRecord { line: self.lines.finished_lines + 1, cells: Vec::new() };
        let mut record_bytes = 0;
        loop {
            let mut cell = self.read_leading_spaces()?;
            record_bytes += cell.len();
            // The parser has not seen the spaces, and would take their line for an empty one.
            let is_only_spaces = record.cells.is_empty()
                && !cell.is_empty()
                && self.input.peek()?.first().is_none_or(|next| is_line_end(*next));
            let ends_record = is_only_spaces || self.read_cell(&mut cell, &mut record_bytes, record.line)?;
            record.cells.push(cell);
            if let Err(limit) = limits::COLUMNS.check(record.cells.len()) {
                return Err(
                    limit.refusal(format_args!("line {} of {} has more than", record.line, self.input.name))
                );
            }
            if ends_record {
                return Ok(Some(record));
            }
        }
    }

    /// Consumes the spaces that would hide a cell's opening quote from the parser. It returns them if no quote follows.
    fn read_leading_spaces(&mut self) -> Result<Vec<u8>> {
        let mut spaces = Vec::new();
        if self.spaced_quotes == SpacedQuotes::Removed && self.input.peek()?.starts_with(b" ") {
            self.input.consume_while(|byte| byte == b' ', |bytes| append_within_limit(&mut spaces, bytes))?;
            self.lines.count(&spaces);
            if self.input.peek()?.starts_with(b"\"") {
                spaces.clear();
            }
        }
        Ok(spaces)
    }

    /// Reads the rest of a cell of the record that starts on `line`. It returns whether the cell ends the record.
    fn read_cell(&mut self, cell: &mut Vec<u8>, record_bytes: &mut usize, line: usize) -> Result<bool> {
        let mut chunk = [0; 256];
        while *record_bytes <= MAX_RECORD_BYTES {
            let buffer = self.input.peek()?;
            if buffer.is_empty() {
                // A line end would end the last record, unless it is inside quotes.
                if let (ReadFieldResult::Field { .. }, ..) = self.parser.read_field(b"\n", &mut chunk) {
                    return Ok(true);
                }
                return Err(
                    self.unterminated_record(line, &Diagnostic::new(Code::Syntax, "a quote is never closed"))
                );
            }
            let (outcome, bytes_read, bytes_written) = self.parser.read_field(buffer, &mut chunk);
            self.lines.count(&buffer[..bytes_read]);
            self.input.reader.consume(bytes_read);
            *record_bytes += bytes_read;
            cell.extend_from_slice(&chunk[..bytes_written]);
            if let ReadFieldResult::Field { record_end } = outcome {
                return Ok(record_end);
            }
        }
        Err(self.unterminated_record(line, &line_too_long()))
    }

    /// Builds the diagnostic for a record whose end was not found, most likely because of a stray quote.
    fn unterminated_record(&self, line: usize, cause: &Diagnostic) -> Diagnostic {
        let message = format!("line {line} of {}: {}", self.input.name, cause.message);
        Diagnostic::new(cause.code, message).help("write a quote inside a quoted cell as two")
    }
}

/// Counts the lines of a stream, which may end with `\n`, `\r` or `\r\n`.
#[derive(Default)]
struct LineCounter {
    finished_lines: usize,
    previous_byte: u8,
}

impl LineCounter {
    fn count(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let ends_line = byte == b'\r' || (byte == b'\n' && self.previous_byte != b'\r');
            self.finished_lines += usize::from(ends_line);
            self.previous_byte = byte;
        }
    }
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// Tells whether a line has only white space. A tab is not taken for white space, since it may be the delimiter.
fn is_blank(line: &[u8]) -> bool {
    line.trim_ascii().is_empty() && !line.contains(&b'\t')
}

fn append_within_limit(line: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
    line.extend_from_slice(bytes);
    if line.len() > MAX_RECORD_BYTES { Err(line_too_long()) } else { Ok(()) }
}

/// Picks the delimiter that occurs most often outside quotes, or a comma if there is none.
fn detect_delimiter(line: &[u8]) -> u8 {
    let mut best = b',';
    let mut best_count = 0;
    for delimiter in DELIMITERS {
        let count = count_outside_quotes(line, delimiter);
        if count > 0 && count >= best_count {
            best = delimiter;
            best_count = count;
        }
    }
    best
}

fn count_outside_quotes(line: &[u8], wanted: u8) -> usize {
    let mut count = 0;
    let mut is_quoted = false;
    for &byte in line {
        if byte == b'"' {
            is_quoted = !is_quoted;
        } else if byte == wanted && !is_quoted {
            count += 1;
        }
    }
    count
}
