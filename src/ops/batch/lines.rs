//! Splits a batch in JSON Lines into its lines.

use std::io::{self, BufRead, Read};

use super::input::as_text;
use crate::error::Result;
use crate::model::context::Context;
use crate::parse::csv::{MAX_RECORD_BYTES, TextInput, line_too_long, read_failed};
use crate::parse::request::{self, ParsedRequest};

/// Reads lines in blocks, each of which has all the whole lines that have arrived.
pub struct RequestLines<'r> {
    input: TextInput<'r>,
    block: Vec<u8>,
    lines_read: usize,
}

/// One line that is not blank.
pub struct RequestLine<'l> {
    /// Its number in the input, counted from 1.
    pub number: usize,
    /// This is `None` if the line is over the limit.
    bytes: Option<&'l [u8]>,
}

/// What reading the next block found.
enum NextBlock {
    Lines,
    OneLineOverLimit,
    EndOfInput,
}

impl<'l> RequestLine<'l> {
    /// The line's key and the rest of its text, if they can be told apart without parsing it.
    pub fn split_key(&self) -> Option<(&'l str, &'l [u8])> {
        request::split_key(self.bytes?)
    }

    pub fn request(&self) -> Result<ParsedRequest> {
        Ok(request::from_json(self.text()?)?)
    }

    /// Reads the line as a known context.
    pub fn context(&self) -> Result<Context> {
        Ok(request::context_from_json(self.text()?)?)
    }

    fn text(&self) -> Result<&'l str> {
        let line = as_text(self.bytes.ok_or_else(line_too_long)?.trim_ascii_end())?;
        // Files that are joined with `cat` keep their byte-order marks.
        Ok(line.trim_start_matches('\u{feff}'))
    }
}

impl<'r> RequestLines<'r> {
    pub fn new(input: TextInput<'r>) -> Self {
        Self { input, block: Vec::new(), lines_read: 0 }
    }

    /// Returns the lines that have arrived. It waits only for the first of them.
    pub fn next(&mut self) -> Result<Option<Vec<RequestLine<'_>>>> {
        match self.read_block().map_err(|error| read_failed(&self.input.name, &error))? {
            NextBlock::EndOfInput => return Ok(None),
            NextBlock::OneLineOverLimit => {
                self.lines_read += 1;
                return Ok(Some(vec![RequestLine { number: self.lines_read, bytes: None }]));
            }
            NextBlock::Lines => {}
        }
        let mut lines = Vec::new();
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', &self.block) {
            let bytes = &self.block[start..end];
            self.lines_read += 1;
            start = end + 1;
            if !bytes.trim_ascii().is_empty() {
                lines.push(RequestLine { number: self.lines_read, bytes: Some(bytes) });
            }
        }
        Ok(Some(lines))
    }

    /// Fills the block with whole lines, each with its line end.
    fn read_block(&mut self) -> io::Result<NextBlock> {
        let reader = &mut self.input.reader;
        self.block.clear();
        let arrived = reader.fill_buf()?;
        if let Some(end) = memchr::memrchr(b'\n', arrived) {
            self.block.extend(&arrived[..=end]);
            reader.consume(end + 1);
            return Ok(NextBlock::Lines);
        }
        if reader.take(MAX_RECORD_BYTES as u64 + 1).read_until(b'\n', &mut self.block)? == 0 {
            return Ok(NextBlock::EndOfInput);
        }
        if !self.block.ends_with(b"\n") {
            if self.block.len() > MAX_RECORD_BYTES {
                reader.skip_until(b'\n')?;
                return Ok(NextBlock::OneLineOverLimit);
            }
            self.block.push(b'\n');
        }
        Ok(NextBlock::Lines)
    }
}
