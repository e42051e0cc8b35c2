//! The subcommands, a file each. One parses, calls the library, and prints.

mod explain;
mod init;
mod list;
mod resolve;

use super::app::App;
use super::exit::Exit;
use super::output::Format;
use crate::model::finding::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Init(init::Args),
    Resolve(resolve::Args),
    Explain(explain::Args),
    List(list::Args),
}

impl Command {
    pub fn run(&self, app: &App) -> Result<Exit> {
        match self {
            Self::Init(args) => init::run(args, app),
            Self::Resolve(args) => resolve::run(args, app),
            Self::Explain(args) => explain::run(args, app),
            Self::List(args) => list::run(args, app),
        }
    }

    /// What `-o` takes for the command of this name.
    pub fn formats(name: &str) -> &'static [Format] {
        match name {
            "resolve" => resolve::FORMATS,
            "explain" => explain::FORMATS,
            "list" => list::FORMATS,
            _ => &[Format::Text],
        }
    }
}
