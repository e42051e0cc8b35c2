//! Parses the command line as a whole.

use std::ffi::OsString;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgMatches, Args, CommandFactory, FromArgMatches, ValueEnum};

use super::commands::Command;
use super::global_args::GlobalArgs;
use super::offered_options;
use super::output::format::Format;
use crate::model::words::join_list;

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
    pub global: GlobalArgs,
}

/// The definition of every command and option.
pub fn definition() -> clap::Command {
    offered_options::hide_unused(Cli::command()).mut_subcommands(with_formats)
}

/// Gives a command an `-o` that offers only the formats that it has.
fn with_formats(command: clap::Command) -> clap::Command {
    let formats = Command::formats(command.get_name());
    let names = PossibleValuesParser::new(formats.iter().filter_map(ValueEnum::to_possible_value));
    // `watch` prints JSON lines in either of its formats.
    let offers_choice = formats.len() > 1 && command.get_name() != "watch";
    let output = Arg::new("output")
        .short('o')
        .long("output")
        .value_name("FORMAT")
        .help("How to print the answer")
        .hide(!offers_choice)
        .global(command.has_subcommands())
        .value_parser(names.try_map(|name| Format::from_str(&name, false)));
    command.arg(output)
}

/// Defining every command takes as long as a lookup, so one that scripts call often is first tried alone.
fn match_alone(words: &[OsString]) -> Option<ArgMatches> {
    let command = words.iter().skip(1).find_map(|word| Command::called_often(word.to_str()?))?;
    let mut definition = GlobalArgs::augment_args(clap::Command::new("ctxcfg"))
        .subcommand(with_formats(command))
        .subcommand_required(true)
        .disable_help_subcommand(true);
    let matches = definition.try_get_matches_from_mut(words).ok();
    // Freeing the definition would only take time.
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
    let matches = match match_alone(&words) {
        Some(matches) => matches,
        None => definition().try_get_matches_from(&words).map_err(with_tip)?,
    };
    let cli = Cli::from_arg_matches(&matches)?;
    let name = matches.subcommand_name().unwrap_or_default();
    if cli.global.rev.is_some() && ["init", "watch", "git-setup"].contains(&name) {
        return Err(definition().error(
            ErrorKind::ArgumentConflict,
            format!("`{name}` works on the files on disk, and does not take `--rev`"),
        ));
    }
    // Clap checks an `-o` before the command's name only against the formats of all commands.
    match cli.global.output {
        Some(format) if !Command::formats(name).contains(&format) => {
            let known = join_list(Command::formats(name), "or");
            Err(definition()
                .error(ErrorKind::InvalidValue, format!("`{name}` has no format `{format}`; use {known}")))
        }
        _ => Ok(cli),
    }
}
