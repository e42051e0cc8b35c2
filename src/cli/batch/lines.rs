//! The lines of a batch in JSON Lines.

use std::io::{BufRead, Read};

use super::input::{Input, MAX_REQUEST_BYTES, read_failed, text, too_long};
use crate::model::finding::Result;

pub struct Lines<'o> {
    input: Input<'o>,
    line: Vec<u8>,
    number: usize,
}

impl<'o> Lines<'o> {
    pub fn new(input: Input<'o>) -> Self {
        Self { input, line: Vec::new(), number: 0 }
    }

    /// The next line that is not blank, with its number.
    pub fn next(&mut self) -> Result<Option<(usize, Result<&str>)>> {
        let Input { name, reader, .. } = &mut self.input;
        let failed = |error| read_failed(name, &error);
        loop {
            self.line.clear();
            self.number += 1;
            let length = reader
                .take(MAX_REQUEST_BYTES as u64 + 1)
                .read_until(b'\n', &mut self.line)
                .map_err(failed)?;
            if length == 0 {
                return Ok(None);
            }
            if length > MAX_REQUEST_BYTES && !self.line.ends_with(b"\n") {
                reader.skip_until(b'\n').map_err(failed)?;
                return Ok(Some((self.number, Err(too_long()))));
            }
            if !self.line.trim_ascii().is_empty() {
                // Files that are joined with `cat` keep their marks.
                let line = text(self.line.trim_ascii_end()).map(|line| line.trim_start_matches('\u{feff}'));
                return Ok(Some((self.number, line)));
            }
        }
    }
}
