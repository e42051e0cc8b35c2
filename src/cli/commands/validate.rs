//! `ctxcfg validate`, which reports everything that is wrong with the store.

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::app::App;
use crate::cli::context_args::{assignment, context_from_assignments};
use crate::cli::exit::Exit;
use crate::cli::known_contexts;
use crate::cli::output::findings::FullReport;
use crate::cli::output::format::Format;
use crate::error::Result;
use crate::model::Text;
use crate::model::context::GivenMoment;
use crate::ops::validate::{ValidateRequest, validate};

/// The formats that `-o` takes.
pub const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Github, Format::Sarif, Format::Junit];

const EXAMPLES: &str = "\
Examples:
  ctxcfg validate
  ctxcfg validate --strict -o github
  ctxcfg validate --staged
  ctxcfg validate --contexts hosts.csv
  ctxcfg validate rules/payroll -o sarif > ctxcfg.sarif";

/// Report everything that is wrong with the store
///
/// The exit code is 1 if there is an error. It needs no network. A comment `# ctxcfg: allow(CODE)` on
/// or above a rule silences a warning or a note.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Report only on these files and folders [default: the whole store]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Fail on warnings too, and on notes if the settings have `strict_notes = true`
    #[arg(long)]
    strict: bool,
    /// Show each finding, and do not fold those that are alike
    #[arg(long)]
    full: bool,
    /// Check what git would commit, and not the files on disk
    #[arg(long)]
    staged: bool,
    /// Look up each key for the contexts in this CSV or JSON Lines file, or - for standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    contexts: Option<PathBuf>,
    /// With --contexts, an attribute for the contexts that lack it; those with another value are left out
    #[arg(short = 'c', long = "context", value_name = "ATTR=VALUE", value_parser = assignment, requires = "contexts")]
    assignments: Vec<(Text, Text)>,
    /// The moment from which rules are judged: a date or an instant [default: now]
    #[arg(long, value_name = "WHEN")]
    at: Option<Text>,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    let file = args.contexts.as_deref().map(known_contexts::read).transpose()?;
    let request = ValidateRequest {
        paths: &args.paths,
        is_strict: args.strict,
        is_staged: args.staged,
        at: args.at.clone().map(GivenMoment::Written),
        known_contexts: file.as_ref(),
        fixed: context_from_assignments(&args.assignments),
    };
    let report = validate(&app.workspace, &request)?;
    if args.full { app.print(&FullReport(report)) } else { app.print(&report) }
}
