//! Keeps the global options that a command refuses or ignores out of its help, its manual and its completion.
//!
//! They are only hidden. Every command still parses all of them, so that a script may pass the same ones to each.

use clap::Arg;

/// The heading of the global options in the help.
pub const GLOBAL_HEADING: &str = "Global options";

/// The ids of the global options that the command of this name has no use for.
fn unused_by(command: &str) -> &'static [&'static str] {
    match command {
        "explain" | "list" | "validate" | "test" | "diff" | "timeline" | "export" | "publish" | "sync" => {
            &["identity"]
        }
        "watch" => &["rev"],
        // A change reads the files on disk, without the cache. Only an identity can need the network.
        "set" | "unset" | "encrypt" | "edit" | "rekey" | "rollback" | "import" => &["rev", "no_cache"],
        "log" | "audit" => &["identity", "no_cache", "offline"],
        "init" | "snapshot" | "git-setup" => &["rev", "identity", "no_cache", "offline"],
        "keygen" => &["store", "rev", "identity", "no_cache"],
        "completions" | "man" => {
            &["store", "rev", "identity", "color", "quiet", "verbose", "no_cache", "offline"]
        }
        _ => &[],
    }
}

/// Gives each command a hidden copy of the global options that it has no use for. Clap prefers a command's own copy.
pub fn hide_unused(program: clap::Command) -> clap::Command {
    let global_options: Vec<Arg> = program.get_arguments().cloned().collect();
    program.mut_subcommands(|command| {
        let unused = unused_by(command.get_name());
        let hidden = global_options.iter().filter(|option| unused.contains(&option.get_id().as_str()));
        command.args(hidden.map(|option| option.clone().hide(true)))
    })
}
