//! `ctxcfg import`, which turns another tool's configuration into rules.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use crate::cli::app::App;
use crate::cli::context_args::assignment;
use crate::cli::exit::Exit;
use crate::cli::input;
use crate::cli::write_args::WriteArgs;
use crate::error::Result;
use crate::model::Text;
use crate::model::diagnostic::Diagnostic;
use crate::ops::import::{ImportFormat, ImportRequest, ImportedValues, import};

const EXAMPLES: &str = "\
Examples:
  ctxcfg -C config import hiera puppet/hiera.yaml
  ctxcfg import rails config/database.yml --dry-run
  ctxcfg import table configurations.csv
  ctxcfg import dotenv .env.production -s environment=production --secret '*_KEY'
  ctxcfg import sops secrets/production.yaml -s environment=production
  ctxcfg import bundle acme.json --overwrite";

/// Turn another tool's configuration into rule files and settings
///
/// It starts a store if there is none. What it cannot carry over exactly is listed with its file
/// and line; the rest is written, and the exit code is 1.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    kind: ImportCommand,
    /// Replace a rule of the same key and scope, which otherwise stays and is listed
    #[arg(long, global = true)]
    overwrite: bool,
    /// Show the edit and whose answers it changes, and write nothing
    #[arg(long, global = true)]
    dry_run: bool,
}

#[derive(clap::Subcommand)]
enum ImportCommand {
    /// A Hiera tree, of version 3 or 5
    Hiera {
        /// Its hiera.yaml
        #[arg(value_name = "HIERA_YAML", value_hint = ValueHint::FilePath)]
        config: PathBuf,
        /// The data's folder, in place of each one that the file names
        #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        datadir: Option<PathBuf>,
    },
    /// A file with a section for each environment, as config_for reads it
    Rails {
        #[command(flatten)]
        values: ValuesArgs,
        /// The key [default: the file's name]
        #[arg(long, value_name = "NAME", conflicts_with_all = ["scope", "plain"])]
        key: Option<String>,
        /// It has no sections: each top-level field is a key, as with --scope
        #[arg(long)]
        plain: bool,
    },
    /// A CSV or JSON dump of a database table with a row for each rule
    Table {
        /// The dump, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
    /// A .env file
    Dotenv(ValuesArgs),
    /// A YAML, JSON or dotenv file that SOPS has encrypted
    ///
    /// Your sops program decrypts it. Each top-level field becomes a key, and each value that was
    /// encrypted is encrypted for the store's recipients before anything is written.
    Sops(ValuesArgs),
    /// What export wrote; of an export of one scope, that scope's rules
    Bundle {
        /// The bundle, or - for standard input
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
    },
}

#[derive(clap::Args)]
struct ValuesArgs {
    /// The file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// A condition of all its values
    #[arg(short, long, value_name = "ATTR=VALUE", value_parser = assignment)]
    scope: Vec<(Text, Text)>,
    /// Seal the values whose names match, in any letter case, before anything is written; * is any text
    #[arg(long, value_name = "PATTERN")]
    secret: Vec<String>,
}

pub fn run(args: &Args, app: &App) -> Result<Exit> {
    let (path, format) = args.kind.path_and_format();
    let request = ImportRequest {
        file: &input::read(path).map_err(|error| error.map_diagnostics(without_excerpt))?,
        format,
        overwrites: args.overwrite,
        write: WriteArgs { dry_run: args.dry_run }.options(app.printer.format),
    };
    app.print(&import(&app.workspace, &request)?)
}

/// Moves the place into the message. A file from another tool may hold secrets that nothing marks.
fn without_excerpt(mut problem: Diagnostic) -> Diagnostic {
    if let Some(place) = problem.place.take() {
        problem.message = format!("{place}: {}", problem.message);
    }
    problem
}

impl ImportCommand {
    fn path_and_format(&self) -> (&Path, ImportFormat<'_>) {
        match self {
            Self::Hiera { config, datadir } => {
                (config, ImportFormat::Hiera { config, datadir: datadir.as_deref() })
            }
            Self::Rails { values, plain, .. } if *plain || !values.scope.is_empty() => {
                (&values.file, ImportFormat::RailsPlain(values.request()))
            }
            Self::Rails { values, key, .. } => {
                (&values.file, ImportFormat::RailsSections { key: key.as_deref(), secrets: &values.secret })
            }
            Self::Table { file } => (file, ImportFormat::Table),
            Self::Dotenv(values) => (&values.file, ImportFormat::Dotenv(values.request())),
            Self::Sops(values) => (&values.file, ImportFormat::Sops(values.request())),
            Self::Bundle { file } => (file, ImportFormat::Bundle),
        }
    }
}

impl ValuesArgs {
    fn request(&self) -> ImportedValues<'_> {
        ImportedValues { scope: &self.scope, secrets: &self.secret }
    }
}
