//! Opens a file that is named on the command line, where `-` stands for standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::bytes::Bytes;
use crate::model::source::{STANDARD_INPUT, SourceFile};
use crate::ops::input::{read_binary, read_text};
use crate::platform;

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns the name that messages call the input by, and its reader.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>)> {
    if is_stdin(path) {
        return Ok((STANDARD_INPUT.into(), Box::new(io::stdin())));
    }
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Error::io(format_args!("read {name}"), &error))?;
    Ok((name, Box::new(file)))
}

/// Reads all of the input as text.
pub fn read(path: &Path) -> Result<Arc<SourceFile>> {
    let (name, input) = open(path)?;
    read_text(&name, input)
}

/// Reads all of the input, whatever it holds.
pub fn read_bytes(path: &Path) -> Result<Bytes> {
    if is_stdin(path) && io::stdin().is_terminal() {
        return Err(Error::usage("`--bytes -` reads a pipe or a file, not a terminal").help("name the file"));
    }
    let (name, input) = open(path)?;
    let bytes = read_binary(&name, input)?;
    // An empty file may be meant, but an empty pipe is what a command that failed leaves.
    if is_stdin(path) && bytes.as_base64().is_empty() {
        return Err(Error::usage("standard input is empty").help("for no bytes at all, name an empty file"));
    }
    Ok(bytes)
}

/// Reads all of standard input as text. At a terminal, what is typed or pasted is not shown.
pub fn read_secret() -> Result<Arc<SourceFile>> {
    if !io::stdin().is_terminal() {
        return read_text(STANDARD_INPUT, io::stdin());
    }
    let typed = platform::without_echo(|| {
        // The input goes on to its end, so that no line of a pasted key is left for the shell to run.
        _ = writeln!(io::stderr(), "type or paste the secret, which is not shown; end with Enter and Ctrl-D");
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    });
    let bytes = typed.flatten().map_err(|error| {
        Error::io("read the secret without showing it", &error)
            .help("give it through a pipe, or with `< FILE`")
    })?;
    read_text(STANDARD_INPUT, &bytes[..])
}
