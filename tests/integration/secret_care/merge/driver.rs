//! Git calls the driver, and takes over where the driver cannot go on.

use super::branches::diverge;
use crate::sandbox::Sandbox;

const RULES: &str = "values:\n  a: 1 # first\n  b: 1\n";
const MERGED: &str = "values:\n  a: 2 # first\n  b: 3\n";

fn adjacent_edits() -> Sandbox {
    diverge(Sandbox::store("", RULES), "ctxcfg set a 2", "ctxcfg set b 3")
}

#[test]
fn each_way_of_merging_uses_the_driver() {
    for script in [
        "git merge other",
        "git rebase other",
        "git cherry-pick other",
        "git checkout -q main~; ctxcfg set b 3; git stash; git checkout -q main; git stash pop",
    ] {
        let sandbox = adjacent_edits();
        sandbox.git(script);
        assert_eq!(sandbox.read("rules/a.yaml"), MERGED, "{script}");
        assert_eq!(sandbox.bash("git ls-files --others --exclude-standard").stdout, "");
    }
}

#[test]
fn rules_that_set_adds_for_different_scopes_merge() {
    let sandbox =
        diverge(Sandbox::store("", RULES), "ctxcfg set a 2 -s env=prod", "ctxcfg set a 3 -s env=test");
    sandbox.git("git merge other");
    sandbox.run("resolve a -c env=prod").prints("2");
    sandbox.run("resolve a -c env=test").prints("3");
}

#[test]
fn two_values_for_one_key_are_a_conflict() {
    let sandbox = diverge(Sandbox::store("", RULES), "ctxcfg set b 2", "ctxcfg set a 2; ctxcfg set b 3");
    assert_eq!(sandbox.bash("git merge other").code, 1);
    let text = sandbox.read("rules/a.yaml").replace("HEAD", "ours").replace("other", "theirs");
    assert_eq!(text, "values:\n  a: 2 # first\n<<<<<<< ours\n  b: 2\n=======\n  b: 3\n>>>>>>> theirs\n");
}

#[test]
fn a_clean_merge_of_lines_that_does_not_parse_is_a_conflict() {
    let rules = "values:\n  a: &one 1\n  b: 1\n  c: 1\n  d: 1\n";
    let sandbox = diverge(
        Sandbox::store("", rules),
        "sed -i 's/&one //' rules/a.yaml",
        "echo '  e: *one' >> rules/a.yaml",
    );
    let run = sandbox.bash("git merge other");
    assert_eq!(run.code, 1);
    assert!(
        run.stderr.contains("rules/a.yaml: the edits of the two sides together are not valid"),
        "{run:?}"
    );
    assert!(sandbox.read("rules/a.yaml").contains("=======\n  e: *one\n>>>>>>>"));
}

#[test]
fn a_file_with_a_syntax_error_gets_the_merge_of_git() {
    let rules = "values:\n  a: 1\n  b: [\n  c: 1\n  d: 1\n";
    let sandbox =
        diverge(Sandbox::store("", rules), "sed -i 's/a: 1/a: 2/' rules/*", "sed -i 's/d: 1/d: 3/' rules/*");
    sandbox.git("git merge other");
    assert_eq!(sandbox.read("rules/a.yaml"), "values:\n  a: 2\n  b: [\n  c: 1\n  d: 3\n");
}

#[test]
fn git_may_run_without_the_program_on_its_path() {
    let sandbox = adjacent_edits();
    sandbox.git("PATH=${PATH#*:} git merge other");
    assert_eq!(sandbox.read("rules/a.yaml"), MERGED);
}

#[test]
fn a_program_that_cannot_run_loses_no_edit() {
    for code in [1, 2, 127] {
        let sandbox = adjacent_edits();
        sandbox.write(".home/bin/ctxcfg", format!("#!/bin/sh\nexit {code}\n"));
        let run = sandbox.bash("chmod +x .home/bin/ctxcfg; PATH=$HOME/bin:$PATH git merge other");
        assert_eq!(run.code, 1);
        assert!(
            run.stderr.contains("ctxcfg could not merge rules/a.yaml; git merges it line by line"),
            "{run:?}"
        );
        let text = sandbox.read("rules/a.yaml");
        assert!(["<<<<<<<", "a: 2", "b: 3"].iter().all(|part| text.contains(part)), "{text}");
    }
}
