//! A value that is plain on disk and encrypted in the last commit does not travel without a warning.

use super::{assert_silent, assert_warns, committed, rewrite};

const LOST: &str = "`pw` is encrypted in the last commit";

#[test]
fn each_command_that_copies_the_store_warns() {
    for line in ["snapshot create", "export", "publish .home/bundle.json", "rollback HEAD"] {
        let sandbox = committed(&["pw: !secret old"]);
        rewrite(&sandbox, "s/pw: .*/pw: quince-9/");
        let run = sandbox.change(line);
        assert_eq!(run.stderr.matches(LOST).count(), 1, "{run:?}");
        assert!(!run.stderr.contains("quince-9"), "{run:?}");
    }
}

#[test]
fn a_copy_that_lacks_the_value_or_may_have_it_gets_no_warning() {
    let sandbox = committed(&["pw: !secret old"]);
    rewrite(&sandbox, "s/pw: .*/pw: public/");
    assert_silent(&sandbox.change("export --rev HEAD"));
    assert_silent(&sandbox.change("rollback HEAD --discard"));
    rewrite(&sandbox, "s/pw: .*/pw: public # ctxcfg: allow(lost-secret-tag)/");
    assert_silent(&sandbox.change("snapshot create"));
}

#[test]
fn set_warns_after_unset_and_not_again_for_another_key() {
    let sandbox = committed(&["pw: !secret old", "size: 1"]);
    sandbox.change("unset pw");
    assert_warns(&sandbox.change("set pw quince-9"), LOST);
    assert_silent(&sandbox.change("set size 2"));
}

#[test]
fn the_snapshot_before_a_rollback_warns_of_a_commented_out_secret() {
    let sandbox = committed(&["pw: !secret old"]);
    sandbox.git("echo '# pw: !secret quince-9' >> rules/a.yaml");
    assert_warns(&sandbox.change("rollback HEAD"), "the snapshot `before-rollback-");
}
