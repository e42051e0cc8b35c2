//! Prints what `git-setup` installed.

use super::printer::{Print, Printer};
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::ops::git_setup::{GitSetupReport, Installation};

impl Print for GitSetupReport {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        for (part, installation) in [("merge driver", self.driver), ("commit hook", self.hook)] {
            match installation {
                Installation::Installed => printer.terminal.note(&format!("installed the {part}")),
                Installation::AlreadyThere => {
                    printer.terminal.note(&format!("the {part} is already installed"));
                }
                Installation::LeftToUser => {}
            }
        }
        Ok(Exit::Done)
    }
}
