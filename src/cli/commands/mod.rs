//! The subcommands, with a file for each. A command parses its arguments, calls an operation and prints the result.

mod audit;
mod complete;
mod completions;
mod decrypt;
mod diff;
mod edit;
mod encrypt;
mod exec;
mod explain;
mod export;
mod flag;
mod git_setup;
mod import;
mod init;
mod keygen;
mod list;
mod log;
mod man;
mod merge_file;
mod publish;
mod rekey;
mod resolve;
mod rollback;
mod schema_migrate;
mod set;
mod snapshot;
mod sync;
mod test;
mod timeline;
mod unset;
mod validate;
mod watch;

use super::app::App;
use super::exit::Exit;
use super::output::format::Format;
use super::write_args;
use crate::error::Result;

/// One of the subcommands, with its arguments.
#[derive(clap::Subcommand)]
pub enum Command {
    Init(init::Args),
    #[command(alias = "get")]
    Resolve(resolve::Args),
    Explain(explain::Args),
    Flag(flag::Args),
    Exec(exec::Args),
    List(list::Args),
    Watch(watch::Args),
    Validate(validate::Args),
    Test(test::Args),
    Diff(diff::Args),
    Timeline(timeline::Args),
    Set(set::Args),
    Unset(unset::Args),
    SchemaMigrate(schema_migrate::Args),
    Keygen(keygen::Args),
    Encrypt(encrypt::Args),
    Decrypt(decrypt::Args),
    Edit(edit::Args),
    Rekey(rekey::Args),
    GitSetup(git_setup::Args),
    #[command(alias = "version-snapshot")]
    Snapshot(snapshot::Args),
    Rollback(rollback::Args),
    Log(log::Args),
    Audit(audit::Args),
    Import(import::Args),
    Export(export::Args),
    Publish(publish::Args),
    Sync(sync::Args),
    Completions(completions::Args),
    Man(man::Args),
    #[command(name = "__complete", hide = true)]
    Complete(complete::Args),
    #[command(name = "__merge", hide = true)]
    MergeFile(merge_file::Args),
}

impl Command {
    pub fn run(&self, app: &App) -> Result<Exit> {
        match self {
            Self::Init(args) => init::run(args, app),
            Self::Resolve(args) => resolve::run(args, app),
            Self::Explain(args) => explain::run(args, app),
            Self::Flag(args) => flag::run(args, app),
            Self::Exec(args) => exec::run(args, app),
            Self::Watch(args) => watch::run(args, app),
            Self::Completions(args) => completions::run(args, app),
            Self::Validate(args) => validate::run(args, app),
            Self::Test(args) => test::run(args, app),
            Self::Diff(args) => diff::run(args, app),
            Self::Timeline(args) => timeline::run(args, app),
            Self::Set(args) => set::run(args, app),
            Self::Unset(args) => unset::run(args, app),
            Self::SchemaMigrate(args) => schema_migrate::run(args, app),
            Self::Keygen(args) => keygen::run(args, app),
            Self::Encrypt(args) => encrypt::run(args, app),
            Self::Decrypt(args) => decrypt::run(args, app),
            Self::Edit(args) => edit::run(args, app),
            Self::Rekey(args) => rekey::run(args, app),
            Self::GitSetup(_) => git_setup::run(app),
            Self::MergeFile(args) => merge_file::run(args, app),
            Self::Snapshot(args) => snapshot::run(args, app),
            Self::Rollback(args) => rollback::run(args, app),
            Self::Log(args) => log::run(args, app),
            Self::Audit(args) => audit::run(args, app),
            Self::Import(args) => import::run(args, app),
            Self::Export(args) => export::run(args, app),
            Self::Publish(args) => publish::run(args, app),
            Self::Sync(args) => sync::run(args, app),
            Self::Man(args) => man::run(args, app),
            Self::Complete(args) => complete::run(args, app),
            Self::List(args) => list::run(args, app),
        }
    }

    /// The definition of a command that scripts call many times over.
    pub fn called_often(name: &str) -> Option<clap::Command> {
        use clap::Args;
        Some(match name {
            "resolve" => resolve::Args::augment_args(clap::Command::new("resolve")),
            "flag" => flag::Args::augment_args(clap::Command::new("flag")),
            "exec" => exec::Args::augment_args(clap::Command::new("exec")),
            _ => return None,
        })
    }

    /// What `-o` takes for the command of this name.
    pub fn formats(name: &str) -> &'static [Format] {
        match name {
            "resolve" => resolve::FORMATS,
            "explain" => explain::FORMATS,
            "flag" => flag::FORMATS,
            "watch" => watch::FORMATS,
            "validate" => validate::FORMATS,
            "test" => test::FORMATS,
            "diff" => diff::FORMATS,
            "timeline" => timeline::FORMATS,
            "list" => list::FORMATS,
            "set" | "unset" | "schema-migrate" | "encrypt" | "rekey" | "rollback" | "import" => {
                write_args::FORMATS
            }
            "snapshot" => snapshot::FORMATS,
            "log" => log::FORMATS,
            "export" => export::FORMATS,
            "publish" => publish::FORMATS,
            "sync" => sync::FORMATS,
            "audit" => audit::FORMATS,
            _ => &[Format::Text],
        }
    }
}
