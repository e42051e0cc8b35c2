//! Installs the commit hook, or says what to add to a hook that belongs to someone else.

use std::path::Path;

use super::installation::{Installation, find_program, read_or_empty, write};
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::reporter::Reporter;
use crate::model::shell;
use crate::platform;

/// The start of a hook that was written here.
const HEADER: &str = "#!/bin/sh\n# Written by `ctxcfg git-setup`. It validates what a commit would hold.\n";

/// The hook's function. A line for each store follows it.
const VALIDATE_FUNCTION: &str = r#"validate_store() {
    # Another branch or worktree may not have the store.
    test -f "$1/ctxcfg.toml" || return 0
    test -n "$(git --literal-pathspecs ls-files -- "$1/ctxcfg.toml" "$1/rules")" || return 0
    if ! test -x "$ctxcfg"; then
        echo 'error: ctxcfg is not on PATH, so the commit cannot be checked' >&2
        exit 1
    fi
    "$ctxcfg" -C "$1" validate --staged || exit
}
"#;

pub fn install(repository: &Repository, path: &Path, reporter: &dyn Reporter) -> Result<Installation> {
    let folder = store_argument(&repository.prefix);
    let own_line = format!("validate_store {folder}\n");
    let command = if repository.prefix.is_empty() {
        "ctxcfg validate --staged".to_owned()
    } else {
        format!("ctxcfg -C {folder} validate --staged")
    };
    // A hook that cannot be read is still someone's hook.
    let old = String::from_utf8(read_or_empty(path).unwrap_or_default()).unwrap_or_default();
    let is_own = old.starts_with(HEADER) && old.contains(VALIDATE_FUNCTION);
    let runs_command = old.lines().any(|line| !line.trim_start().starts_with('#') && line.contains(&command));
    if runs_command || (is_own && old.contains(&format!("\n{own_line}"))) {
        return Ok(Installation::AlreadyThere);
    }

    let obstacle = if !is_inside(path, &repository.common_folder()?) {
        Some("is not this clone's alone")
    } else if path.symlink_metadata().is_ok() && !is_own {
        Some("is already there")
    } else {
        None
    };
    if let Some(obstacle) = obstacle {
        let message = format!("the commit hook was not installed, since {} {obstacle}", path.display());
        let help = format!("add this line near the top of that hook: {command} || exit");
        reporter.warn(&Diagnostic::new(Code::Git, message).help(help).warning());
        return Ok(Installation::LeftToUser);
    }

    let script = if is_own { old } else { format!("{HEADER}{}\n{VALIDATE_FUNCTION}", find_program()) };
    let script = script.replacen(VALIDATE_FUNCTION, &[VALIDATE_FUNCTION, &own_line].concat(), 1);
    write(path, script.as_bytes())
        .and_then(|()| platform::make_executable(path))
        .map_err(|error| Error::io(format_args!("write {}", path.display()), &error))?;
    Ok(Installation::Installed)
}

/// Returns the store's folder as a word for the shell. Git runs a hook in the top folder of the working tree.
fn store_argument(prefix: &str) -> String {
    match prefix.trim_end_matches('/') {
        "" => ".".to_owned(),
        folder if folder.starts_with('-') => shell::word(&format!("./{folder}")),
        folder => shell::word(folder),
    }
}

/// Whether a file, which may not exist yet, is inside a folder once all symlinks are followed.
fn is_inside(path: &Path, folder: &Path) -> bool {
    let existing = path.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    existing.is_some_and(|existing| existing.starts_with(folder))
}
