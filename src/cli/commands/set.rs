//! `ctxcfg set`, which gives a key a value in a scope.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use crate::cli::app::App;
use crate::cli::exit::Exit;
use crate::cli::input;
use crate::cli::write_args::{ScopeArgs, WriteArgs};
use crate::error::Result;
use crate::model::diagnostic::Diagnostic;
use crate::ops::set::{GivenValue, SetOptions, SetRequest, set, set_from_file};

const EXAMPLES: &str = "\
Examples:
  ctxcfg set log_level warn -s environment=production
  ctxcfg set database.pool.size 20 -s tenant=acme --dry-run
  ctxcfg set regions '[eu-west, us-east]'
  ctxcfg set zip --string 01234
  ctxcfg set database.password --secret --string - < password.txt
  ctxcfg set tls.keystore --bytes keystore.p12 --secret
  ctxcfg set --from acme.yaml -s tenant=acme";

/// Give a key, or one of its fields, a value in a scope
///
/// It changes the rule with exactly that scope, or adds one where it belongs. Comments and layout
/// stay. A change that would add an error to the store is refused.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A key, or a dotted path into its value
    #[arg(required_unless_present = "from", conflicts_with = "from")]
    key: Option<String>,
    /// The value in YAML, or - for standard input
    #[arg(required_unless_present_any = ["from", "bytes"], allow_negative_numbers = true)]
    value: Option<String>,
    /// Take the value as text, whatever it looks like
    #[arg(long, conflicts_with = "from")]
    string: bool,
    /// Take the value from any file, and keep it as Base64; `resolve -o raw` gives the bytes back
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with_all = ["value", "string", "from"])]
    bytes: Option<PathBuf>,
    /// Encrypt the value before anything is written; give it as - to keep it out of the shell's history
    #[arg(long, conflicts_with = "from")]
    secret: bool,
    /// Set all of a file: a mapping of key to value, or rules; - is standard input
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    from: Option<PathBuf>,
    #[command(flatten)]
    scope: ScopeArgs,
    /// The rule's priority; the lower number wins
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    priority: Option<i64>,
    /// The rule's type [default: the one that the key's rules share]
    #[arg(long = "type", value_name = "TYPE")]
    rule_type: Option<String>,
    #[command(flatten)]
    write: WriteArgs,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    let options = SetOptions {
        scope: args.scope.request(args.rule_type.as_deref()),
        priority: args.priority,
        write: args.write.options(app.printer.format),
    };
    if let Some(path) = &args.from {
        return app.print(&set_from_file(&app.workspace, &input::read(path)?, &options)?);
    }
    // Clap has made sure that there is a key, and either a file or a value.
    let value = match &args.bytes {
        Some(path) => GivenValue::Bytes(input::read_bytes(path)?),
        None => value_text(args.value.as_deref().unwrap_or_default(), args.secret)?,
    };
    let request = SetRequest {
        key: args.key.as_deref().unwrap_or_default(),
        value,
        is_string: args.string,
        is_secret: args.secret,
        options,
    };
    app.print(&set(&app.workspace, &request)?)
}

fn value_text(argument: &str, is_secret: bool) -> Result<GivenValue<'_>> {
    if argument != "-" {
        return Ok(GivenValue::Argument(argument));
    }
    let piped = if is_secret { input::read_secret() } else { input::read(Path::new(argument)) };
    // An error has no excerpt, since the text may be a secret.
    let piped =
        piped.map_err(|error| error.map_diagnostics(|problem| Diagnostic { place: None, ..problem }))?;
    Ok(GivenValue::StandardInput(piped))
}
