//! Reads the file that `--contexts` names.

use std::path::Path;

use super::batch::{BatchFormat, format_by_extension};
use super::context_args::ContextArgs;
use super::input;
use crate::error::{Error, Result};
use crate::ops::known_contexts::{ContextFile, ContextFormat};

pub fn read(path: &Path) -> Result<ContextFile> {
    let format = format_by_extension(path).map(|format| match format {
        BatchFormat::Jsonl => ContextFormat::JsonLines,
        BatchFormat::Csv => ContextFormat::Csv,
    });
    let (name, reader) = input::open(path)?;
    ContextFile::read(name, reader, format)
}

/// Reads the file for a command that also takes a context, which may be in a file too.
pub fn read_beside(path: &Path, context: &ContextArgs) -> Result<ContextFile> {
    if context.reads_stdin() && input::is_stdin(path) {
        return Err(Error::usage("`--contexts` and `--context-file` cannot both read standard input")
            .help("put one of them in a file"));
    }
    read(path)
}
