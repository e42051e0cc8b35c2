//! Decodes the input of a batch.

use std::io::{BufRead, BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::Result;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::parse::binary_file;
use crate::parse::csv::{TextInput, read_failed};
use crate::yaml::decode;

/// This much input holds enough requests to be worth some threads.
const BUFFER_BYTES: usize = 1 << 20;

/// The input of a batch, which is read as UTF-8 whatever its encoding.
pub struct BatchInput<'r> {
    pub(in crate::ops) decoded: TextInput<'r>,
    pub has_byte_order_mark: bool,
}

impl<'r> BatchInput<'r> {
    /// Reads the start of the input to find its encoding. `name` is what messages call it.
    pub fn new(name: String, input: impl Read + 'r) -> Result<Self> {
        let mut raw = BufReader::with_capacity(BUFFER_BYTES, input);
        let start = raw.fill_buf().map_err(|error| read_failed(&name, &error))?;
        binary_file::refuse(&name, start)?;
        let (encoding, mark_length) = decode::detect(start);
        raw.consume(mark_length);
        let reader: Box<dyn BufRead> = if encoding == encoding_rs::UTF_8 {
            Box::new(raw)
        } else {
            let decoder =
                DecodeReaderBytesBuilder::new().encoding(Some(encoding)).bom_sniffing(false).build(raw);
            Box::new(BufReader::new(decoder))
        };
        Ok(Self { decoded: TextInput { name, reader }, has_byte_order_mark: mark_length > 0 })
    }

    /// Whether the first character that is not blank opens a JSON object or list.
    pub(in crate::ops) fn starts_like_json(&mut self) -> Result<bool> {
        let TextInput { name, reader } = &mut self.decoded;
        let start = reader.fill_buf().map_err(|error| read_failed(name, &error))?;
        Ok(matches!(start.trim_ascii_start().first(), Some(b'{' | b'[')))
    }
}

/// Bytes that are not valid text fail only the request that has them.
pub(super) fn as_text(bytes: &[u8]) -> Result<&str> {
    std::str::from_utf8(bytes).map_err(|_| {
        Diagnostic::new(Code::Syntax, "the line's encoding is neither UTF-8 nor UTF-16")
            .help("save the file as UTF-8")
            .into()
    })
}
