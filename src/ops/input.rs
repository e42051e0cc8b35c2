//! Reads the text that a front end was given into the parts of a request.

use std::io::{BufRead, BufReader, Read};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::bytes::Bytes;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::limits;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::parse::{self, binary_file};
use crate::yaml::decode;

/// Reads text in any encoding that a rule file may have. `name` is what messages call it.
pub fn read_text(name: &str, input: impl Read) -> Result<Arc<SourceFile>> {
    let mut input = BufReader::new(input);
    binary_file::refuse(
        name,
        input.fill_buf().map_err(|error| Error::io(format_args!("read {name}"), &error))?,
    )?;
    Ok(decode::read(name, input, 0)?)
}

/// Reads the whole content of a file that is to be a value. `name` is what messages call it.
pub fn read_binary(name: &str, input: impl Read) -> Result<Bytes> {
    let limit = limits::BINARY_BYTES;
    let mut bytes = Vec::new();
    let size = input
        .take(limit.most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| Error::io(format_args!("read {name}"), &error))?;
    if size > limit.most {
        let message = format!("{name} is over the limit of {limit} for binary data");
        return Err(Diagnostic::new(Code::Limit, message).help(limit.next_step).into());
    }
    Ok(Bytes::new(&bytes))
}

/// Reads the attributes of a context from JSON or YAML.
pub fn parse_context(file: &Arc<SourceFile>) -> Result<Context> {
    Ok(parse::context::from_file(file)?)
}

/// Reads text as JSON if it is valid JSON, and otherwise takes it as it is.
pub fn json_or_text(text: &str) -> Value {
    parse::argument::json_or_text(text)
}
