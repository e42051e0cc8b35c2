//! Rotations, rekeys and their conflicts.

use super::branches::diverge;
use crate::sandbox::{Run, Sandbox};

const RULES: &str = "values:\n  password: !secret hunter-old\n  token: !secret hunter-token\n";
const REKEY: &str = r#"printf '[[secrets]]\nrecipients = ["%s"]\n' "$(ctxcfg keygen -q .home/new.key)" >> ctxcfg.toml
    ctxcfg rekey"#;
const ROTATE: &str = "printf hunter-new | ctxcfg set password --secret --string -";
const ROTATE_OTHERWISE: &str = "printf hunter-two | ctxcfg set password --secret --string -";

fn branches(on_main: &str, on_other: &str) -> Sandbox {
    let sandbox = Sandbox::keyed("", RULES);
    sandbox.change("encrypt");
    diverge(sandbox, on_main, on_other)
}

fn merge_without_identity(sandbox: &Sandbox) -> Run {
    sandbox.bash("XDG_CONFIG_HOME=$HOME/nothing git merge other")
}

#[track_caller]
fn assert_one_conflict(sandbox: &Sandbox, run: &Run) {
    let text = sandbox.read("rules/a.yaml");
    assert_eq!((run.code, text.matches("<<<<<<<").count()), (1, 1), "{run:?}\n{text}");
    assert_eq!((text.matches("password:").count(), text.matches("token:").count()), (2, 1), "{text}");
    assert!(!format!("{text}{run:?}").contains("hunter"));
}

#[test]
fn a_rotation_merges_with_a_rekey_in_either_direction() {
    for (on_main, on_other) in [(ROTATE, REKEY), (REKEY, ROTATE)] {
        let sandbox = branches(on_main, on_other);
        let run = sandbox.bash("git merge other");
        assert_eq!(run.code, 0, "{run:?}");
        assert!(run.stderr.contains("the new value of `password` is not encrypted for the new recipients"));
        assert!(!run.stderr.contains("assumed"), "{run:?}");
        sandbox.run("resolve password").prints("hunter-new");
        assert_eq!(sandbox.findings(""), ["stale-recipients a.yaml:2:13"]);
        sandbox.change("rekey");
        sandbox.keyless("resolve password --identity .home/new.key").prints("hunter-new");
    }
}

#[test]
fn without_an_identity_the_merge_says_what_it_assumed() {
    for (on_main, on_other) in [(ROTATE, REKEY), (REKEY, ROTATE)] {
        let sandbox = branches(on_main, on_other);
        let run = merge_without_identity(&sandbox);
        assert_eq!(run.code, 0, "{run:?}");
        assert!(run.stderr.contains("assumed that the side which changed the recipients of `password` kept"));
        sandbox.run("resolve password").prints("hunter-new");
    }
}

#[test]
fn a_rotation_beside_a_rekey_is_not_dropped() {
    let sandbox = branches(ROTATE, &format!("{REKEY}; {ROTATE_OTHERWISE}"));
    assert_one_conflict(&sandbox, &sandbox.bash("git merge other"));
}

#[test]
fn without_an_identity_the_history_or_the_length_shows_a_rotation() {
    let in_two_commits = format!("{REKEY}; git commit -qam Rekey; {ROTATE_OTHERWISE}");
    let longer = format!("{REKEY}; printf hunter-%080d 0 | ctxcfg set password --secret --string -");
    for on_other in [in_two_commits, longer] {
        let sandbox = branches(ROTATE, &on_other);
        assert_one_conflict(&sandbox, &merge_without_identity(&sandbox));
    }
}

#[test]
fn two_rotations_are_a_conflict_without_plain_text() {
    let sandbox = branches(ROTATE, ROTATE_OTHERWISE);
    assert_one_conflict(&sandbox, &sandbox.bash("git merge other"));
}

#[test]
fn the_same_value_encrypted_twice_is_no_conflict_for_whoever_can_tell() {
    let sandbox = branches(ROTATE, ROTATE);
    assert_one_conflict(&sandbox, &merge_without_identity(&sandbox));
    sandbox.git("git merge --abort; git merge other");
    sandbox.run("resolve password").prints("hunter-new");
}

#[test]
fn a_removal_merges_with_a_rekey() {
    let sandbox = branches("ctxcfg unset password", REKEY);
    sandbox.git("git merge other");
    sandbox.keyless("resolve --all --identity .home/new.key").prints(r#"{"token":"hunter-token"}"#);
}

#[test]
fn a_removed_recipient_who_can_read_the_new_value_is_reported() {
    let sandbox = Sandbox::keyed("", RULES);
    sandbox.git(&format!("ctxcfg encrypt; {REKEY}"));
    let sandbox = diverge(sandbox, ROTATE, "sed -i '4,$d' ctxcfg.toml; ctxcfg rekey");
    let run = sandbox.bash("git merge other");
    assert_eq!(run.code, 0, "{run:?}");
    assert!(run.stderr.contains("a removed recipient can decrypt it"), "{run:?}");
}

#[test]
fn without_an_identity_an_edit_of_a_list_of_secrets_conflicts_with_a_rekey() {
    let rules = "values:\n  tokens:\n    - !secret one\n    - !secret two\n    - !secret six\n";
    for (on_main, before_rekey, with_identity) in [
        ("sed -i 5d rules/a.yaml", "3d", r#"["two"]"#),
        ("sed -i 3d rules/a.yaml", "3{h;d};4G", r#"["two","six"]"#),
    ] {
        let sandbox = Sandbox::keyed("", rules);
        sandbox.change("encrypt");
        let sandbox = diverge(sandbox, on_main, &format!("sed -i '{before_rekey}' rules/a.yaml; {REKEY}"));
        let run = merge_without_identity(&sandbox);
        assert!(run.code == 1 && run.stderr.contains("merge again with an identity"), "{run:?}");
        assert_eq!(sandbox.bash("git merge --abort && git merge other").code, 0);
        sandbox.run("resolve tokens").prints(with_identity);
    }
}

#[test]
fn the_hook_notices_plain_text_where_the_merged_branch_has_a_secret() {
    let sandbox = Sandbox::keyed("", "values:\n  password: hunter-old\n");
    let sandbox = diverge(sandbox, "sed -i s/old/two/ rules/a.yaml", ROTATE);
    let run =
        sandbox.bash("git merge other; git checkout --ours rules; git add rules; ctxcfg validate --staged");
    assert!(run.stdout.contains("lost-secret-tag"), "{run:?}");
}
