//! Runs the user's `sops` program, through pipes only.
//!
//! Nothing that it prints is ever shown, since its errors can quote a decrypted value or a private key.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Output, Stdio};

use super::encrypted_file::{SopsFormat, decrypt_command};
use super::{json, yaml};
use crate::error::{Error, Result};
use crate::import::node::ImportNode;
use crate::model::source::SourceFile;

/// The path of standard input, on the systems that have one.
const NAMED_INPUT: &str = "/dev/stdin";

// The exit codes of `sops`.
const CANNOT_PRINT: i32 = 4;
const CANNOT_DECRYPT_MAC: i32 = 24;
const CANNOT_DECRYPT_VALUE: i32 = 25;
const MAC_MISMATCH: i32 = 51;
const NO_MAC: i32 = 52;
const NO_KEY: i32 = 128;

/// Returns the decrypted documents of a file.
///
/// It asks for JSON where it can, because the YAML and the dotenv that `sops` prints do not hold every text
/// exactly. But its JSON has only the first document, and no `.inf` or `.nan`.
pub fn decrypt(file: &SourceFile, format: SopsFormat, document_count: usize) -> Result<Vec<ImportNode>> {
    if document_count == 1 {
        let output = run(file, format, SopsFormat::Json)?;
        if output.status.code() != Some(CANNOT_PRINT) {
            let text = printed_text(output, file, format)?;
            return Ok(vec![json::read(&text).ok_or_else(|| unreadable_output(file, format))?]);
        }
    }
    let text = printed_text(run(file, format, SopsFormat::Yaml)?, file, format)?;
    let stream = yaml::read(&SourceFile::new("", text)).map_err(|_| unreadable_output(file, format))?;
    Ok(stream.documents)
}

/// Gives `sops` the text that was read, so that both see the same file, even if it came through a pipe.
fn run(file: &SourceFile, format: SopsFormat, output_format: SopsFormat) -> Result<Output> {
    log::info!("decrypting {} with sops", file.path);
    let mut command = Command::new("sops");
    // Only SOPS 3.10 and later read standard input without being given a name for it.
    let has_named_input = Path::new(NAMED_INPUT).exists();
    command.arg(if has_named_input { "--decrypt" } else { "decrypt" });
    command.args(["--input-type", format.name(), "--output-type", output_format.name()]);
    command.args(has_named_input.then_some(NAMED_INPUT));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().map_err(|error| cannot_start(&error))?;
    let input = child.stdin.take();
    std::thread::scope(|scope| {
        // If `sops` stops before it has read everything, its exit code says why.
        scope.spawn(|| input.map(|mut input| input.write_all(file.text.as_bytes())));
        child.wait_with_output().map_err(|error| Error::io("read what `sops` prints", &error))
    })
}

fn printed_text(output: Output, file: &SourceFile, format: SopsFormat) -> Result<String> {
    if !output.status.success() {
        return Err(failure(output.status, file, format));
    }
    String::from_utf8(output.stdout).map_err(|_| unreadable_output(file, format))
}

fn cannot_start(error: &io::Error) -> Error {
    Error::io("run `sops`, which decrypts the file", error).help("install SOPS, and put `sops` on your PATH")
}

fn failure(status: ExitStatus, file: &SourceFile, format: SopsFormat) -> Error {
    let path = &file.path;
    let command = format!("`{} > /dev/null`", decrypt_command(file, format.name(), format.name()));
    match status.code() {
        Some(NO_KEY) => {
            Error::cannot_decrypt(format!("`sops` has no key that decrypts {path}")).help(format!(
                "give it one, as with SOPS_AGE_KEY_FILE, since it does not use ctxcfg's identities; \
             {command} says where it looked"
            ))
        }
        Some(MAC_MISMATCH | NO_MAC | CANNOT_DECRYPT_MAC | CANNOT_DECRYPT_VALUE) => Error::cannot_decrypt(
            format!("{path} was changed after SOPS encrypted it, so its MAC does not match"),
        )
        .help("restore it from git, and make any change with `sops edit`"),
        _ => Error::cannot_decrypt(format!("`sops` cannot decrypt {path}: it failed with {status}"))
            .help(format!("to see why, run {command}")),
    }
}

fn unreadable_output(file: &SourceFile, format: SopsFormat) -> Error {
    let help = match format {
        SopsFormat::Yaml => "with `sops edit`, leave the file one document, and no `.inf` or `.nan`",
        SopsFormat::Json | SopsFormat::Dotenv => "check that the `sops` on your PATH is SOPS, and up to date",
    };
    Error::usage(format!("what `sops` prints for {} is not valid YAML or JSON", file.path)).help(help)
}
