//! Starts a git process, and turns its failure into an error.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::thread;

use super::Repository;
use crate::error::{Error, Result};

/// The options that keep git from starting other programs, and from taking a file's name for a pattern.
const GLOBAL_OPTIONS: [&str; 6] =
    ["-c", "core.fsmonitor=false", "-c", "core.hooksPath=/dev/null", "--no-pager", "--literal-pathspecs"];

/// The environment variables that would choose another repository, or change what a pathspec means.
const REMOVED_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_GLOB_PATHSPECS", "GIT_NOGLOB_PATHSPECS", "GIT_ICASE_PATHSPECS"];

impl Repository {
    /// Builds a git command for the store's repository, even in a hook whose variables name another one.
    pub(super) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new("git");
        command.current_dir(&self.top).args(GLOBAL_OPTIONS).args(arguments).stdin(Stdio::null());
        for name in REMOVED_VARIABLES {
            command.env_remove(name);
        }
        if self.has_foreign_index() {
            command.env_remove("GIT_INDEX_FILE");
        }
        command
    }

    /// Runs git, and returns its standard output.
    pub(super) fn run(&self, arguments: &[&str]) -> Result<Vec<u8>> {
        self.run_with_input(arguments, &[])
    }

    /// Runs git, and returns the first line of its standard output.
    pub(super) fn run_for_line(&self, arguments: &[&str]) -> Result<String> {
        Ok(first_line(&self.run(arguments)?))
    }

    /// Runs git with `input` as its standard input, and returns its standard output.
    pub(super) fn run_with_input(&self, arguments: &[&str], input: &[u8]) -> Result<Vec<u8>> {
        let output = communicate(self.command(arguments), input).map_err(|error| cannot_start_git(&error))?;
        if output.status.success() { Ok(output.stdout) } else { Err(git_failed(&output.stderr)) }
    }

    /// Whether a hook's `GIT_INDEX_FILE` belongs to another repository than the store's.
    fn has_foreign_index(&self) -> bool {
        let Some(folder) = self.index_folder() else { return false };
        folder.join("HEAD").exists() && Some(folder) != self.git_folder()
    }

    /// Returns the folder of the file that `GIT_INDEX_FILE` names.
    fn index_folder(&self) -> Option<PathBuf> {
        let index = self.top.join(std::env::var_os("GIT_INDEX_FILE")?);
        index.parent()?.canonicalize().ok()
    }

    /// Returns git's own folder. In a linked worktree or a submodule, `.git` is a file that names it.
    pub(super) fn git_folder(&self) -> Option<PathBuf> {
        let dot_git = self.top.join(".git");
        let folder = match std::fs::read_to_string(&dot_git) {
            Ok(link) => self.top.join(link.trim_start_matches("gitdir:").trim()),
            Err(_) => dot_git,
        };
        folder.canonicalize().ok()
    }
}

/// Runs a command to its end. A second thread writes the input, so that neither pipe can fill up and block.
fn communicate(mut command: Command, input: &[u8]) -> io::Result<Output> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    thread::scope(|scope| {
        if !input.is_empty()
            && let Some(mut stdin) = child.stdin.take()
        {
            // A failed write is ignored: if git stops reading, its exit says why.
            thread::Builder::new().spawn_scoped(scope, move || stdin.write_all(input))?;
        }
        child.wait_with_output()
    })
}

/// Makes git's first line the message, and its other lines the help.
pub(super) fn git_failed(stderr: &[u8]) -> Error {
    let stderr = String::from_utf8_lossy(stderr);
    let mut lines = stderr.lines().map(str::trim).filter(|line| !line.is_empty());
    let reason = lines.next().unwrap_or("it gave no reason").trim_start_matches("fatal: ");
    let error = Error::git(format!("git failed: {reason}"));
    let rest = lines.collect::<Vec<_>>().join(" ");
    if rest.is_empty() { error } else { error.help(rest) }
}

pub(super) fn cannot_start_git(error: &io::Error) -> Error {
    Error::io("run git", error).help("install git, and put it on PATH")
}

pub(super) fn first_line(output: &[u8]) -> String {
    String::from_utf8_lossy(output).lines().next().unwrap_or_default().to_owned()
}
