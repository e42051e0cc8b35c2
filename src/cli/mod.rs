//! The command line: its arguments, what it prints, and its exit codes.
//!
//! Nothing here decides an answer. A command builds a request, calls an operation of [`crate::ops`], and prints the
//! result. No other module prints.

mod app;
mod args;
mod background;
mod batch;
mod commands;
mod completion;
mod context_args;
mod editor;
mod exit;
mod flag_args;
mod folder_keeper;
mod gate_args;
mod global_args;
mod input;
mod known_contexts;
mod logger;
mod offered_options;
mod output;
mod period_args;
mod person;
mod progress;
mod secret_args;
mod terminal;
mod value_files;
mod variables;
mod write_args;

use std::process::ExitCode;

use self::app::App;
use self::exit::Exit;

/// Runs the program on the process's arguments.
#[must_use]
pub fn main() -> ExitCode {
    if let Some(exit) = folder_keeper::run_if_asked() {
        return exit.into();
    }
    let cli = match args::parse() {
        Ok(cli) => cli,
        Err(error) => {
            // Nothing more can be said if even this cannot be printed.
            _ = error.print();
            return if error.use_stderr() { Exit::Refused } else { Exit::Done }.into();
        }
    };
    logger::start(cli.global.verbose);
    if !cli.global.quiet && !log::log_enabled!(log::Level::Info) {
        progress::start();
    }
    let app = App::new(cli.global, args::definition);
    let exit = cli.command.run(&app).unwrap_or_else(|error| app.printer.error(&error));
    // Freeing a large store takes longer than the lookup did.
    std::mem::forget(app);
    exit.into()
}
