//! A new value is told from the same value encrypted again.

use serde_json::json;

use super::{add_backup, assert_line, commit, encrypted, rewrite};
use crate::sandbox::{Run, Sandbox};

const TOKEN: &str = "values:\n  token: !secret walnut\n";

#[track_caller]
fn assert_says(run: &Run, code: i32, words: &str) {
    assert_line(run, code, &format!("[secret] → [secret] ({words})"));
    assert!(!run.stdout.contains("walnut"), "{run:?}");
}

#[test]
fn an_identity_tells_a_new_value_from_the_same_one_encrypted_again() {
    let sandbox = encrypted("", TOKEN);
    sandbox.change("rekey --all");
    assert_says(&sandbox.run("diff"), 1, "the same value, encrypted again");
    assert_says(&sandbox.run("set token --secret almond --dry-run"), 0, "a new value");
    add_backup(&sandbox, "");
    assert_says(&sandbox.run("rekey --dry-run"), 0, "the same value, encrypted for other recipients");
    sandbox.change("set token --secret almond");
    assert_says(&sandbox.run("diff"), 1, "a new value, encrypted for other recipients");
}

#[test]
fn without_an_identity_only_what_the_outside_shows_is_said() {
    let sandbox = encrypted("", TOKEN);
    sandbox.change("rekey --all");
    let words = "encrypted for the same recipients, no key at hand to compare the values";
    assert_says(&sandbox.keyless("diff"), 1, words);
    add_backup(&sandbox, "");
    sandbox.change("rekey");
    assert_says(
        &sandbox.keyless("diff"),
        1,
        "encrypted for other recipients, no key at hand to compare the values",
    );
    commit(&sandbox);
    sandbox.change(&format!("set token --secret {}", "long".repeat(20)));
    assert_says(&sandbox.keyless("diff"), 1, "probably a new value");
    rewrite(&sandbox, "values:\n  token: !secret [walnut]\n");
    assert_says(&sandbox.keyless("diff"), 1, "a new value");
}

#[test]
fn a_secret_that_is_decrypted_or_encrypted_is_compared_with_its_plain_text() {
    let sandbox = encrypted("", TOKEN);
    sandbox.change("decrypt --in-place");
    assert_says(&sandbox.run("diff"), 1, "the same value, now in plain text");
    sandbox.write("rules/a.yaml", "values:\n  token: almond\n");
    assert_says(&sandbox.run("diff"), 1, "a new value, now in plain text");
    commit(&sandbox);
    rewrite(&sandbox, "values:\n  token: !secret almond\n");
    assert_says(&sandbox.run("diff"), 1, "the same value, now encrypted");
    assert_says(&sandbox.keyless("diff"), 1, "now encrypted, no key at hand to compare the values");
}

#[test]
fn a_secret_is_not_said_to_equal_a_value_that_is_shown() {
    let sandbox = encrypted("", "values:\n  token: walnut\n");
    sandbox.change("set token --secret walnut -s environment=production");
    assert_line(&sandbox.run("diff"), 1, r#""walnut" → [secret]"#);
}

#[test]
fn what_is_built_from_a_secret_follows_it() {
    let sandbox = encrypted("", &format!("{TOKEN}  url: !template 'x/${{key:token}}'\n"));
    sandbox.change("rekey --all");
    assert_says(&sandbox.run("diff -k url"), 1, "the same value, encrypted again");
    sandbox.change("set token --secret almond");
    assert_says(&sandbox.run("diff -k url"), 1, "probably a new value");
}

#[test]
fn a_key_command_is_not_run_but_a_given_identity_is_read_from_a_pipe() {
    let sandbox = encrypted("", TOKEN);
    sandbox.change("rekey --all");
    let run = sandbox.bash("HOME=$PWD/.nobody CTXCFG_AGE_KEY_CMD='touch .home/ran' ctxcfg diff");
    assert_says(&run, 1, "encrypted for the same recipients, no key at hand to compare the values");
    assert_eq!(run.stderr, "");
    assert!(!sandbox.path(".home/ran").exists());
    let run = sandbox.keyless("diff --identity <(cat .home/.config/ctxcfg/identity.txt)");
    assert_says(&run, 1, "the same value, encrypted again");
}

#[test]
fn a_plugin_is_not_started_and_does_not_hide_the_key_beside_it() {
    let sandbox = encrypted("", TOKEN);
    sandbox.change("rekey --all");
    sandbox.write(".home/bin/age-plugin-test", "#!/bin/sh\ntouch .home/ran\n");
    let run = sandbox.bash(
        "chmod +x .home/bin/*; keys=$(echo AGE-PLUGIN-TEST-10Q32NLXM; cat .home/.config/ctxcfg/identity.txt)
        PATH=$PWD/.home/bin:$PATH HOME=$PWD/.nobody CTXCFG_AGE_KEY=$keys ctxcfg diff",
    );
    assert_says(&run, 1, "the same value, encrypted again");
    assert!(!sandbox.path(".home/ran").exists());
}

#[test]
fn the_log_and_json_say_it_too() {
    let sandbox = encrypted("", "values:\n  db: {pw: !secret walnut}\n");
    sandbox.change("rekey --all");
    let same = json!({"value": "same", "encryption": "same-recipients"});
    assert_eq!(sandbox.run("diff -o json").json()["changes"][0]["fields"][0]["secret"], same);
    let listed = json!([{"path": "/pw", "value": "same", "encryption": "same-recipients"}]);
    assert_eq!(sandbox.run("diff --rules -o json").json()["changes"][0]["secret_changes"], listed);
    commit(&sandbox);
    assert_eq!(sandbox.run("log -o json").json()[0]["secret_changes"], listed);
    sandbox.change("set db.pw --secret almond");
    commit(&sandbox);
    assert_line(&sandbox.run("log -n 1"), 0, "pw: [secret] → [secret] (a new value)");
}

#[test]
fn a_tag_alone_is_a_change_of_the_rule() {
    let sandbox = encrypted("", "values:\n  token: walnut\n");
    sandbox.write("rules/a.yaml", TOKEN);
    let line = "the same value, with a `!secret` tag added or removed";
    assert_line(&sandbox.run("diff --rules"), 1, line);
    commit(&sandbox);
    assert_line(&sandbox.run("log"), 0, line);
}

fn before_migration() -> Sandbox {
    let sandbox = encrypted("[keys.db]\nversion = '1'", "values:\n  db: {host: a, pw: !secret walnut}\n");
    sandbox
        .write("migrations/db.yaml", "{key: db, from: '1', to: '2', steps: [rename: {from: pw, to: key}]}");
    sandbox
}

#[test]
fn a_migration_and_a_rollback_across_it_keep_the_value() {
    let sandbox = before_migration();
    let moved = "+ key: [secret] (the same value, moved from db.pw, encrypted again)";
    assert_line(&sandbox.run("schema-migrate --dry-run"), 0, moved);
    sandbox.change("schema-migrate");
    sandbox.change("set db.host b");
    commit(&sandbox);
    assert_line(&sandbox.run("log -n 1"), 0, moved);
    let again = "key: [secret] → [secret] (the same value, encrypted again)";
    assert_line(&sandbox.run("rollback HEAD~1 -k db"), 0, again);
}
