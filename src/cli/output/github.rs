//! Variables for the later steps of a GitHub Actions job.

use std::fmt::Write as _;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;

use crate::cli::variables::Variable;
use crate::model::finding::{Finding, Result};

pub fn append(variables: &[Variable]) -> Result<()> {
    let path = std::env::var_os("GITHUB_ENV").filter(|path| !path.is_empty()).ok_or_else(|| {
        Finding::usage("`-o github` appends to $GITHUB_ENV, which is not set")
            .help("outside GitHub Actions, use `-o dotenv` or `-o shell`")
    })?;
    let path = Path::new(&path);
    write(path, lines(variables))
        .map_err(|error| Finding::io(format_args!("append to $GITHUB_ENV ({})", path.display()), &error))
}

fn lines(variables: &[Variable]) -> String {
    let mut text = String::new();
    for Variable { name, value, .. } in variables {
        if value.contains(['\n', '\r']) {
            // An end mark that the value lacks, so that no line of it can close the block and start another variable.
            let mut end = String::from("CTXCFG_END");
            while value.contains(&end) {
                end = end.repeat(2);
            }
            _ = writeln!(text, "{name}<<{end}\n{value}\n{end}");
        } else {
            _ = writeln!(text, "{name}={value}");
        }
    }
    text
}

/// Appends all of the text or none.
fn write(path: &Path, mut text: String) -> io::Result<()> {
    let mut file = OpenOptions::new().append(true).create(true).open(path)?;
    let length = file.metadata()?.len();
    if length > 0 && !std::fs::read(path)?.ends_with(b"\n") {
        text.insert(0, '\n');
    }
    file.write_all(text.as_bytes()).inspect_err(|_| _ = file.set_len(length))
}
