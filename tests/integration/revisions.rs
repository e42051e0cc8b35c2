//! Reading and comparing git revisions.
#![cfg(unix)]

use crate::sandbox::Sandbox;

/// `k` is 1 at the tag `one`, 2 on `main`, 3 on `side`, which left at `one`, and 4 on disk.
fn repository() -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.git("git init -q -b main; git commit -q --allow-empty -m start; git tag empty; mkdir -p ops/rules; touch ops/ctxcfg.toml
        set_k() { echo \"values: {k: $1, on: true}\" > ops/rules/a.yaml; }
        set_k 1; git add -A; git commit -qm 1; git tag -a one -m one
        git checkout -qb side; set_k 3; git commit -qam 3; git checkout -q main; set_k 2; git commit -qam 2; set_k 4");
    sandbox
}

#[test]
fn every_reading_command_takes_a_revision() {
    let sandbox = repository();
    sandbox.write("ops/rules/broken.yaml", "[");
    sandbox.run("-C ops resolve k --rev one").prints("1");
    sandbox.run("-C ops exec --rev side -k k -- printenv K").prints("3");
    for command in ["explain k", "list", "flag on", "validate", "test", "timeline", "diff --with a=b"] {
        assert_eq!(sandbox.run(&format!("-C ops {command} --rev HEAD")).code, 0, "{command}");
    }
    sandbox.run("-C ops resolve k --rev empty").refuses(&["has no ctxcfg.toml"]);
    sandbox.run("-C ops watch --rev one").refuses(&["--rev"]);
}

#[test]
fn diff_takes_revisions_ranges_and_folders() {
    let sandbox = repository();
    for (arguments, expected) in [
        ("", "2 → 4"),
        ("one", "1 → 4"),
        ("one side", "1 → 3"),
        ("main..side", "2 → 3"),
        ("main...side", "1 → 3"),
        ("ops HEAD", "4 → 2"),
        ("empty", "no value → 4"),
    ] {
        let run = sandbox.run(&format!("-C ops diff {arguments}"));
        assert!(run.code == 1 && run.stdout.contains(expected), "{arguments}: {run:?}");
    }
    assert_eq!(sandbox.run("-C ops diff HEAD main").code, 0);
}

#[test]
fn a_revision_is_never_an_option_and_a_missing_one_says_what_to_do() {
    let sandbox = repository();
    sandbox.run("-C ops resolve k --rev=--output=ran").refuses(&["no revision `--output=ran`"]);
    sandbox.git("git clone -q --depth 1 \"file://$PWD\" shallow");
    sandbox.run("-C shallow/ops diff HEAD~1").refuses(&["git fetch --unshallow"]);
    Sandbox::store("", "").run("diff").refuses(&["git init"]);
}

#[test]
fn before_the_first_commit_everything_is_new() {
    let sandbox = Sandbox::store("", "values: {k: 1}");
    sandbox.git("git init -q");
    assert!(sandbox.run("diff").stdout.contains("no value → 1"));
}

#[test]
fn a_broken_revision_is_named() {
    let sandbox = repository();
    sandbox.git("echo '[' > ops/rules/a.yaml; git commit -qam broken; git checkout -q one -- ops");
    sandbox.run("-C ops diff").refuses(&["in HEAD, ", "rules/a.yaml:1"]);
}
