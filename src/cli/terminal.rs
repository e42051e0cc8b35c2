//! Writes to the terminal. Standard output is for answers, and standard error for everything else.

use std::io::{self, ErrorKind, IsTerminal, Write};

use anstream::AutoStream;
use clap::ColorChoice;

use super::output::style::Palette;
use super::output::{diagnostic, wrap};
use crate::error::{Error, Result};
use crate::model::causes::Cause;
use crate::model::diagnostic::{Diagnostic, Severity};
use crate::model::words::{escape, escape_except};
use crate::ops::Reporter;

/// Writes diagnostics and notes on standard error, as `--color` and `--quiet` say.
#[derive(Clone)]
pub struct Terminal {
    color: ColorChoice,
    pub is_quiet: bool,
}

/// Whether anyone still reads the output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutputState {
    Open,
    Closed,
}

impl Terminal {
    pub fn new(color: ColorChoice, is_quiet: bool) -> Self {
        Self { color, is_quiet }
    }

    fn palette_of(&self, stream: &impl anstream::stream::RawStream) -> Palette {
        let has_color = match self.color {
            ColorChoice::Auto => AutoStream::choice(stream) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        Palette { has_color }
    }

    pub fn palette(&self) -> Palette {
        self.palette_of(&io::stdout())
    }

    pub fn report(&self, diagnostic: &Diagnostic) {
        self.report_cause(&Cause { first: diagnostic, repeats: Vec::new() });
    }

    /// Writes the diagnostics of one cause as one.
    pub fn report_cause(&self, cause: &Cause<'_>) {
        if cause.first.severity == Severity::Error || !self.is_quiet {
            let text = diagnostic::render_cause(cause, self.palette_of(&io::stderr()));
            _ = io::stderr().write_all(text.as_bytes());
        }
    }

    /// Writes a note only if a person is there to read it.
    pub fn note_for_person(&self, text: &str) {
        if io::stderr().is_terminal() {
            self.note(text);
        }
    }

    pub fn note(&self, text: &str) {
        if !self.is_quiet {
            _ = writeln!(io::stderr(), "{}", escape_except(text, &['\n']));
        }
    }
}

impl Reporter for Terminal {
    fn warn(&self, warning: &Diagnostic) {
        self.report(warning);
    }

    fn note(&self, text: &str) {
        Self::note(self, text);
    }

    fn waiting(&self, reason: &str) {
        self.note_for_person(reason);
    }
}

/// Writes one line on standard error, even if the user asked for quiet.
pub fn report_line(label: &str, text: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", escape(text));
}

/// Whether a person reads the answers, rather than a program.
pub fn is_interactive() -> bool {
    io::stdout().is_terminal()
}

/// The columns of the terminal that the answers go to, if they go to one.
pub fn width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

/// The columns that a list of changes takes where no terminal gives a width.
pub const WIDTH_IN_A_PIPE: usize = 100;

/// The columns for a list of changes.
pub fn page_width() -> usize {
    width().unwrap_or(WIDTH_IN_A_PIPE)
}

/// Writes exactly this text. A closed pipe is no error: the reader has all that it wants.
pub fn print(text: &str) -> Result<OutputState> {
    print_bytes(text.as_bytes())
}

pub fn print_bytes(bytes: &[u8]) -> Result<OutputState> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(OutputState::Open),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(OutputState::Closed),
        Err(error) => Err(Error::io("write the output", &error)),
    }
}

/// Writes a listing for people. On a terminal, its long lines are broken to fit.
pub fn print_listing(text: &str) -> Result<OutputState> {
    match width() {
        Some(width) => print(&wrap::fit(text, width)),
        None => print(text),
    }
}

/// Writes text that holds users' values: exactly for a program, and with control characters spelled out for a person.
pub fn print_values(text: &str) -> Result<OutputState> {
    if is_interactive() { print(&escape_except(text, &['\n', '\t'])) } else { print(text) }
}
