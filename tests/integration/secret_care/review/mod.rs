//! Tests of what `diff`, `log` and `rollback` say about secrets.

mod access;
mod hiding;
mod tags;
mod values;

use crate::sandbox::{Run, Sandbox};

/// A public key whose private half nobody has.
const BACKUP: &str =
    "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAQRoPAM1Dg32KZhEQA9HQHVmJbG0qYpxFf4zSp+hRnP backup";

/// A repository whose one commit has these rules, with their secrets encrypted for the user.
fn encrypted(settings: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::keyed(settings, rules);
    sandbox.change("encrypt");
    sandbox.committed()
}

/// Replaces the rules, and encrypts their secrets.
fn rewrite(sandbox: &Sandbox, rules: &str) {
    sandbox.write("rules/a.yaml", rules).change("encrypt");
}

fn commit(sandbox: &Sandbox) {
    sandbox.git("git add -A; git commit -qm Change");
}

/// Adds a `[[secrets]]` table for the backup key, with these other lines.
fn add_backup(sandbox: &Sandbox, lines: &str) {
    let settings = sandbox.read("ctxcfg.toml");
    sandbox.write("ctxcfg.toml", format!("{settings}[[secrets]]\nrecipients = ['{BACKUP}']\n{lines}\n"));
}

/// Asserts the exit code, and that standard output has this line, however far it is indented.
#[track_caller]
fn assert_line(run: &Run, code: i32, line: &str) {
    assert!(run.stdout.lines().any(|printed| printed.trim_start() == line), "no line {line}\n{run:?}");
    assert_eq!(run.code, code, "{run:?}");
}
