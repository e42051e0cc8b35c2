//! Tests of the slips by which plain text takes a secret's place, and of the changes that only look like one.

mod editing;
mod elsewhere;
mod lists;
mod references;
mod uncommitted;

use crate::sandbox::{Run, Sandbox};

/// The plain text that no output may show.
const PASSWORD: &str = "quince-9";

/// A store in which these values are encrypted and committed. Each line is one key.
fn committed(lines: &[&str]) -> Sandbox {
    let sandbox = Sandbox::keyed("", &format!("values:\n  {}\n", lines.join("\n  ")));
    sandbox.change("encrypt");
    sandbox.committed()
}

/// Runs `edit` with an editor that applies a `sed` script.
fn edit(sandbox: &Sandbox, script: &str) -> Run {
    sandbox.write(".home/script", script);
    sandbox.write(".home/editor", "sed -f .home/script \"$1\" > .home/edited && cat .home/edited > \"$1\"\n");
    sandbox.bash("VISUAL= EDITOR='sh .home/editor' ctxcfg edit rules/a.yaml < /dev/null")
}

/// Applies a `sed` script to the rule file on disk.
fn rewrite(sandbox: &Sandbox, script: &str) {
    sandbox.write(".home/script", script);
    sandbox.git("sed -f .home/script rules/a.yaml > .home/edited; cat .home/edited > rules/a.yaml");
}

/// Gives all that a command prints.
fn output(sandbox: &Sandbox, line: &str) -> String {
    let run = sandbox.bash(&format!("ctxcfg {line}"));
    run.stdout + &run.stderr
}

/// Checks that a command succeeded with exactly one warning, which has these words and not the password.
#[track_caller]
fn assert_warns(run: &Run, words: &str) {
    assert_eq!((run.code, run.stderr.matches("warning[").count()), (0, 1), "{run:?}");
    assert!(run.stderr.contains(words) && !run.stderr.contains(PASSWORD), "{run:?}");
}

#[track_caller]
fn assert_silent(run: &Run) {
    assert!(run.code == 0 && !run.stderr.contains("warning"), "{run:?}");
}
