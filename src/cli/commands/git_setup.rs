//! `ctxcfg git-setup`, which installs the merge driver and the commit hook.

use crate::cli::app::App;
use crate::cli::exit::Exit;
use crate::error::Result;
use crate::ops::git_setup::git_setup;

const EXAMPLES: &str = "\
Examples:
  ctxcfg git-setup
  ctxcfg -C config git-setup";

/// Install a merge driver for rule files and a commit hook, in this clone
///
/// With the driver, edits of different keys, scopes or fields merge even on adjacent lines. The hook runs
/// `validate --staged`. No tracked file is changed. A hook that is there stays, and a warning says what to add to it.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

pub fn run(app: &App) -> Result<Exit> {
    app.print(&git_setup(&app.workspace)?)
}
