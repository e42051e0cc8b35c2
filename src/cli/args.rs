//! The command line as a whole, and the options that every command takes.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgMatches, Args, ColorChoice, CommandFactory, FromArgMatches, ValueEnum, ValueHint};

use super::commands::Command;
use super::output::Format;

const AFTER_HELP: &str = "\
Exit codes:
  0  done; found; valid; the flag is on
  1  a plain no: no match; errors found; different; flag off; a test failed
  2  wrong usage, a store that cannot be read, or a change that was refused
  3  a secret that is needed cannot be opened
  4  a remote that is needed is unavailable, with no usable copy

Examples:
  ctxcfg init config
  ctxcfg -C config resolve log_level -c environment=production
  ctxcfg -C config explain log_level -c environment=production";

/// Gives the right configuration value for a context, from a folder of YAML rules
#[derive(clap::Parser)]
#[command(name = "ctxcfg", version, after_help = AFTER_HELP, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(clap::Args)]
#[command(next_help_heading = GLOBAL)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch")]
pub struct Global {
    /// A store's folder, a bundle or a URL [default: $CTXCFG_STORE, else the nearest store at or above here]
    #[arg(short = 'C', long, global = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub store: Option<PathBuf>,
    /// Read the store as it is in this snapshot or git revision
    #[arg(long, global = true, value_name = "REV")]
    pub rev: Option<String>,
    /// A file with an age identity or an SSH key, to open secrets with
    #[arg(long, global = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub identity: Vec<PathBuf>,
    /// How to print the answer
    #[arg(short, long, global = true, value_name = "FORMAT", hide_possible_values = true)]
    pub output: Option<Format>,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,
    /// Leave out warnings and notes; errors still show
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Say on standard error what is read, and why [or set $CTXCFG_LOG]
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// Read every file afresh, and keep nothing for later
    #[arg(long, global = true)]
    pub no_cache: bool,
    /// Use no network; a remote needs a copy in the cache
    #[arg(long, global = true)]
    pub offline: bool,
}

const GLOBAL: &str = "Global options";

/// The whole definition.
pub fn definition() -> clap::Command {
    Cli::command().mut_subcommands(with_formats)
}

/// A command's `-o` offers only the formats that it has.
fn with_formats(command: clap::Command) -> clap::Command {
    let formats = Command::formats(command.get_name());
    let names = PossibleValuesParser::new(formats.iter().filter_map(ValueEnum::to_possible_value));
    let output = Arg::new("output")
        .short('o')
        .long("output")
        .value_name("FORMAT")
        .help("How to print the answer")
        .hide(formats.len() < 2)
        .global(command.has_subcommands())
        .value_parser(names.try_map(|name| Format::from_str(&name, false)));
    command.arg(output)
}

/// Defining every command takes as long as a lookup, so one that scripts call often is first tried alone.
fn match_alone(words: &[OsString]) -> Option<ArgMatches> {
    let command = words.iter().skip(1).find_map(|word| Command::called_often(word.to_str()?))?;
    let mut definition = Global::augment_args(clap::Command::new("ctxcfg"))
        .subcommand(with_formats(command))
        .subcommand_required(true)
        .disable_help_subcommand(true);
    let matches = definition.try_get_matches_from_mut(words).ok();
    std::mem::forget(definition);
    matches
}

/// For an option that another command has, the usual tip to put `--` before it would lead astray.
fn with_tip(mut error: clap::Error) -> clap::Error {
    let tip = match error.get(ContextKind::InvalidArg).map(ToString::to_string).as_deref() {
        Some("-c" | "--context") => "-c says who is asking; a rule's conditions are given with -s",
        Some("-s" | "--scope") => "-s gives a rule's conditions; who is asking is said with -c",
        Some("-k" | "--key") => "here a key or a pattern stands alone, without -k",
        _ => return error,
    };
    if error.kind() == ErrorKind::UnknownArgument {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

pub fn parse() -> Result<Cli, clap::Error> {
    let words: Vec<OsString> = std::env::args_os().collect();
    let matches = match_alone(&words)
        .map_or_else(|| definition().try_get_matches_from(&words).map_err(with_tip), Ok)?;
    let cli = Cli::from_arg_matches(&matches)?;
    // An `-o` before the command's name was not held against that command's formats.
    let name = matches.subcommand_name().unwrap_or_default();
    if cli.global.rev.is_some() && ["init", "watch"].contains(&name) {
        return Err(definition().error(
            ErrorKind::ArgumentConflict,
            format!("`{name}` works on the files on disk, and does not take `--rev`"),
        ));
    }
    match cli.global.output {
        Some(format) if !Command::formats(name).contains(&format) => {
            let known = crate::model::words::series(Command::formats(name), "or");
            Err(definition()
                .error(ErrorKind::InvalidValue, format!("`{name}` has no format `{format}`; use {known}")))
        }
        _ => Ok(cli),
    }
}
