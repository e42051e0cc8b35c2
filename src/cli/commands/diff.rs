//! `ctxcfg diff`, which says whose answers a change alters.

use std::path::PathBuf;

use clap::ValueHint;

use crate::cli::app::App;
use crate::cli::context_args::{ContextArgs, assignment, context_from_assignments};
use crate::cli::exit::Exit;
use crate::cli::gate_args::GateArgs;
use crate::cli::output::changes::{Detail, ShownChanges};
use crate::cli::output::format::Format;
use crate::cli::output::gates;
use crate::cli::{known_contexts, terminal};
use crate::error::Result;
use crate::model::Text;
use crate::model::key_pattern::KeyPattern;
use crate::ops::diff::{
    ContextDiffRequest, DiffRequest, KeyFilter, VersionNames, diff, diff_contexts, diff_rules, diff_text,
};

/// The formats that `-o` takes.
pub const FORMATS: &[Format] = &[Format::Text, Format::Json, Format::Markdown];

const EXAMPLES: &str = "\
Examples:
  ctxcfg diff
  ctxcfg diff origin/main...HEAD -o markdown
  ctxcfg diff origin/main...HEAD --fail-on failure,access --only-within environment=staging
  ctxcfg diff v1.2 v1.3 -k 'payroll.*' -c country=DE
  ctxcfg diff -c environment=staging --with environment=production";

/// Say whose answers a change alters
///
/// Each change comes with its rule and the contexts that it reaches, and with the overrides that it
/// does not reach. Time counts from --at onwards. The exit code is 1 if there is a difference
/// or, with a gate, only if a gate trips.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag of the command line")]
pub struct Args {
    /// A snapshot, a git revision, a range such as main...HEAD, a store's folder, a bundle or a URL [default: HEAD]
    old: Option<String>,
    /// A snapshot, a git revision, a store's folder, a bundle or a URL [default: --rev, else the files on disk]
    new: Option<String>,
    /// Only the keys that match, where * is any text, or the field at a dotted path
    #[arg(short, long = "key", value_name = "PATTERN")]
    keys: Vec<KeyPattern>,
    /// Only the keys that are marked critical
    #[arg(long)]
    critical: bool,
    /// Show each exact change and every override, and cut nothing
    #[arg(long, conflicts_with_all = ["rules", "text"])]
    full: bool,
    /// Say which of the contexts in this CSV or JSON Lines file change, or - for standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with_all = ["rules", "text", "with"])]
    contexts: Option<PathBuf>,
    /// List the rules that were added, removed or modified
    #[arg(long, conflicts_with_all = ["text", "with", "assignments", "context_file", "at", "rule_type"])]
    rules: bool,
    /// Print a unified diff of the store's files
    #[arg(long, conflicts_with_all = ["with", "keys", "critical", "assignments", "context_file", "at", "rule_type", "output"])]
    text: bool,
    /// Compare the context with one that has this instead, in one store
    #[arg(long, value_name = "ATTR=VALUE", value_parser = assignment, conflicts_with = "new")]
    with: Vec<(Text, Text)>,
    #[command(flatten)]
    gates: GateArgs,
    #[command(flatten)]
    context: ContextArgs,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    let versions = VersionNames { old: args.old.as_deref(), new: args.new.as_deref() };
    let keys = KeyFilter { patterns: &args.keys, only_critical: args.critical };
    if args.text {
        let text = diff_text(&app.workspace, versions)?;
        terminal::print_values(&text)?;
        return Ok(Exit::yes_if(text.is_empty()));
    }
    if args.rules {
        return app.print(&diff_rules(&app.workspace, versions, keys)?);
    }
    let file =
        args.contexts.as_deref().map(|path| known_contexts::read_beside(path, &args.context)).transpose()?;
    let context = &args.context.context()?;
    let detail = if args.full { Detail::Full } else { Detail::Brief };
    if args.with.is_empty() {
        let gates = &args.gates.gates();
        let request = DiffRequest { versions, keys, context, gates, known_contexts: file.as_ref() };
        let changes = diff(&app.workspace, &request)?;
        let exit = app.print(&ShownChanges { changes: &changes, detail })?;
        return Ok(if gates.is_empty() { exit } else { gates::report(&changes, &app.printer) });
    }
    let request = ContextDiffRequest {
        version: versions.old,
        keys,
        context,
        with: &context_from_assignments(&args.with),
    };
    app.print(&ShownChanges { changes: &diff_contexts(&app.workspace, &request)?, detail })
}
