//! These functions turn a file's bytes into text and back. No other code knows about encodings.

use std::io::Read;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{masking, text_secrets};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits::FILE_BYTES;
use crate::model::source::{self, Charset, SourceFile};

/// The size of the largest file that is read.
pub const MAX_FILE_BYTES: u64 = FILE_BYTES.most as u64;
/// How many of a file's first bytes are looked at to detect its encoding.
const DETECTION_BYTES: usize = 1024;

/// Makes the error for a file that is larger than [`MAX_FILE_BYTES`].
pub fn too_large(path: &str) -> Diagnostic {
    Diagnostic::new(Code::Limit, format!("{path} is over the limit of {FILE_BYTES} for a file"))
        .help(FILE_BYTES.next_step)
}

/// Reads and decodes a whole file, but never reads far past the size limit. `expected_size` is 0 if it is unknown.
pub fn read(path: &str, reader: impl Read, expected_size: u64) -> Result<Arc<SourceFile>> {
    if expected_size > MAX_FILE_BYTES {
        return Err(too_large(path));
    }
    let mut bytes = Vec::with_capacity(usize::try_from(expected_size).unwrap_or(0) + 1);
    let size = reader
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Diagnostic::io(format_args!("read {path}"), &error))?;
    if size as u64 > MAX_FILE_BYTES {
        return Err(too_large(path));
    }
    decode(path, bytes)
}

/// Returns the encoding that a file's first bytes show, and the length of its byte-order mark.
pub fn detect(start: &[u8]) -> (&'static Encoding, usize) {
    if let Some(marked) = Encoding::for_bom(start) {
        return marked;
    }
    // Without a mark, UTF-16 shows in the zero half of each ASCII character, line ends included.
    let sample = &start[..start.len().min(DETECTION_BYTES)];
    let even_zeros = sample.iter().step_by(2).filter(|byte| **byte == 0).count();
    let odd_zeros = sample.iter().skip(1).step_by(2).filter(|byte| **byte == 0).count();
    let encoding = if even_zeros * 8 > sample.len() && even_zeros > 2 * odd_zeros {
        UTF_16BE
    } else if odd_zeros * 8 > sample.len() && odd_zeros > 2 * even_zeros {
        UTF_16LE
    } else {
        UTF_8
    };
    (encoding, 0)
}

/// Decodes UTF-8 or UTF-16. The file remembers its encoding, so that [`encode`] can restore it.
pub fn decode(path: &str, mut bytes: Vec<u8>) -> Result<Arc<SourceFile>> {
    let (encoding, mark_length) = detect(&bytes);
    bytes.drain(..mark_length);
    let text =
        if encoding == UTF_8 { decode_utf8(path, bytes)? } else { decode_utf16(path, &bytes, encoding)? };
    // A YAML parser may take a NUL for the end of the text, and drop the rest.
    if let Some(offset) = text.find('\0') {
        return Err(wrong_encoding(path, &text, offset, "it has a NUL byte, as UTF-32 and binary files do"));
    }
    let units = if encoding == UTF_16LE {
        Charset::Utf16Little
    } else if encoding == UTF_16BE {
        Charset::Utf16Big
    } else {
        Charset::Utf8
    };
    let file = SourceFile::with_encoding(
        path.into(),
        text,
        source::Encoding { charset: units, has_bom: mark_length > 0 },
    );
    text_secrets::hide(&file);
    Ok(file)
}

/// Decodes any bytes as well as it can, to search them. What is not text becomes U+FFFD.
pub fn decode_lossy(bytes: &[u8]) -> String {
    let (encoding, mark_length) = detect(bytes);
    encoding.decode_without_bom_handling(&bytes[mark_length..]).0.into_owned()
}

fn decode_utf8(path: &str, bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).map_err(|error| {
        let text = String::from_utf8_lossy(error.as_bytes());
        let offset = error.utf8_error().valid_up_to();
        wrong_encoding(path, &text, offset, "this byte may be from a legacy code page")
    })
}

fn decode_utf16(path: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String> {
    let (text, is_malformed) = encoding.decode_without_bom_handling(bytes);
    if is_malformed {
        let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        return Err(wrong_encoding(path, &text, offset, "it starts like UTF-16, but breaks off here"));
    }
    Ok(text.into_owned())
}

/// Makes an error that points at the character at `offset`.
fn wrong_encoding(path: &str, text: &str, offset: usize, reason: &str) -> Diagnostic {
    let end = offset + text[offset..].chars().next().map_or(0, char::len_utf8);
    let file = SourceFile::new(path, text);
    masking::hide_from_first_tag(&file);
    text_secrets::hide(&file);
    Diagnostic::new(Code::Syntax, format!("the file's encoding is neither UTF-8 nor UTF-16: {reason}"))
        .at(file.place(offset..end))
        .help("save it as UTF-8")
}

/// Returns the bytes that the file was decoded from, or that it is to be saved as.
pub fn encode(file: &SourceFile) -> Vec<u8> {
    let mark = if file.encoding.has_bom { "\u{feff}" } else { "" };
    let utf16 = mark.encode_utf16().chain(file.text.encode_utf16());
    match file.encoding.charset {
        Charset::Utf8 => [mark, &file.text].concat().into_bytes(),
        Charset::Utf16Little => utf16.flat_map(u16::to_le_bytes).collect(),
        Charset::Utf16Big => utf16.flat_map(u16::to_be_bytes).collect(),
    }
}
