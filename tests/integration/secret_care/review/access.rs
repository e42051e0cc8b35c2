//! Whoever gains or loses access to a secret is named, once.

use serde_json::json;

use super::{BACKUP, add_backup, assert_line, commit, encrypted, rewrite};
use crate::sandbox::Run;

const TWO: &str = "values:\n  db: {pw: !secret walnut}\n  token: !secret almond\n";

/// Asserts the exit code, and all the lines of the section on access.
#[track_caller]
fn assert_access(run: &Run, code: i32, expected: &[&str]) {
    let from_title = run.stdout.lines().skip_while(|line| *line != "access to secrets");
    let lines: Vec<&str> =
        from_title.skip(1).take_while(|line| line.starts_with(' ')).map(str::trim).collect();
    assert_eq!(lines, expected, "{run:?}");
    assert_eq!(run.code, code, "{run:?}");
}

#[test]
fn a_new_recipient_is_named_before_and_after_the_rekey() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "");
    let pending = ["backup (ssh-ed25519) gains access, at the next rekey, to db.pw and token"];
    assert_access(&sandbox.keyless("diff"), 0, &pending);
    assert_access(&sandbox.keyless("diff --rules"), 0, &pending);
    commit(&sandbox);
    assert_access(&sandbox.keyless("diff"), 0, &[]);
    sandbox.change("rekey");
    let gain = "backup (ssh-ed25519) gains access to db.pw and token";
    assert_access(&sandbox.keyless("diff"), 1, &[gain]);
    assert_access(&sandbox.keyless("diff -k db.pw"), 1, &["backup (ssh-ed25519) gains access to db.pw"]);
    assert_line(&sandbox.keyless("diff -o markdown"), 1, &format!("- ⚠️ `{gain}`"));
    commit(&sandbox);
    assert_line(&sandbox.keyless("log -n 2"), 0, gain);
}

#[test]
fn json_has_the_recipient_and_each_secret() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "keys = ['db']");
    sandbox.change("rekey");
    let access = sandbox.keyless("diff -o json").json()["access"].clone();
    let fingerprint = access[0]["fingerprint"].as_str().unwrap();
    assert!(sandbox.read("rules/a.yaml").contains(fingerprint));
    let expected = json!([{
        "kind": "gains",
        "who": "backup (ssh-ed25519)",
        "recipient": BACKUP.strip_suffix(" backup"),
        "fingerprint": fingerprint,
        "secrets": [{"key": "db", "path": "/pw", "scope": {}}],
    }]);
    assert_eq!(access, expected);
    commit(&sandbox);
    assert_eq!(sandbox.keyless("log -o json").json()[0]["access"], expected);
}

#[test]
fn a_table_that_is_widened_or_narrowed_changes_access_at_the_next_rekey() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "keys = ['db']");
    sandbox.change("rekey");
    commit(&sandbox);
    sandbox.write("ctxcfg.toml", sandbox.read("ctxcfg.toml").replace("['db']", "['t*']"));
    let lines = [
        "backup (ssh-ed25519) gains access, at the next rekey, to token",
        "backup (ssh-ed25519) loses access, at the next rekey, to db.pw",
    ];
    assert_access(&sandbox.keyless("diff"), 0, &lines);
}

#[test]
fn a_recipient_for_no_present_secret_is_named() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "scope = { tenant = 'acme' }");
    let line = "backup (ssh-ed25519) is a new recipient, for secrets that are encrypted from now on";
    assert_access(&sandbox.keyless("diff"), 0, &[line]);
}

#[test]
fn a_recipient_that_the_settings_lack_is_known_by_its_fingerprint() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "keys = ['token']");
    sandbox.change("rekey");
    let fingerprint = sandbox.run("diff -o json").json()["access"][0]["fingerprint"].clone();
    sandbox.git("git checkout -q ctxcfg.toml");
    let who = format!("the unknown recipient {}", fingerprint.as_str().unwrap());
    let line = format!("{who} gains access, though ctxcfg.toml does not grant it, to token");
    assert_access(&sandbox.keyless("diff"), 1, &[&line]);
}

#[test]
fn a_new_secret_or_a_new_value_is_a_gain_only_for_a_new_recipient() {
    let sandbox = encrypted("", TWO);
    sandbox.change("set other --secret pecan");
    sandbox.change("set token --secret cashew");
    assert_access(&sandbox.run("diff"), 1, &[]);
    assert!(sandbox.run("diff -o json").json().get("access").is_none());
    add_backup(&sandbox, "keys = ['third']");
    sandbox.change("set third --secret hazel");
    assert_access(&sandbox.keyless("diff"), 1, &["backup (ssh-ed25519) gains access to third"]);
}

#[test]
fn a_secret_that_moves_to_another_scope_gets_that_scopes_readers() {
    let sandbox = encrypted("", TWO);
    add_backup(&sandbox, "scope = { tenant = 'acme' }");
    commit(&sandbox);
    rewrite(&sandbox, "scoping_rules: {tenant: acme}\nvalues:\n  token: !secret almond\n");
    let line = ["backup (ssh-ed25519) gains access to token for tenant = acme"];
    assert_access(&sandbox.run("diff"), 1, &line);
    assert_access(&sandbox.keyless("diff"), 1, &line);
}

#[test]
fn everyone_gains_access_to_a_secret_that_becomes_plain() {
    let sandbox = encrypted("", "values:\n  db: !secret {user: pecan, pw: walnut}\n");
    rewrite(&sandbox, "values:\n  db: {user: pecan, pw: !secret walnut}\n");
    assert_access(&sandbox.keyless("diff"), 1, &["everyone who can read the files gains access to db"]);
    rewrite(&sandbox, "values:\n  db: {user: !secret pecan, pw: !secret walnut}\n");
    assert_access(&sandbox.keyless("diff"), 1, &[]);
}

#[test]
fn every_form_of_rollback_says_whom_it_locks_out_and_what_it_decrypts() {
    let sandbox = encrypted("", "values:\n  db: {pw: walnut}\n  token: !secret almond\n");
    add_backup(&sandbox, "");
    sandbox.change("rekey");
    sandbox.change("set db.pw --secret walnut");
    commit(&sandbox);
    for options in ["--dry-run", "-k db -k token --dry-run", "-k db -k token"] {
        let run = sandbox.run(&format!("rollback HEAD~1 {options}"));
        let lines = [
            "everyone who can read the files gains access to db.pw",
            "backup (ssh-ed25519) loses access to token",
        ];
        assert_access(&run, 0, &lines);
        assert!(
            run.stderr.contains("this locks out a recipient of secrets: backup (ssh-ed25519)"),
            "{run:?}"
        );
        assert!(run.stderr.contains("`db.pw` has been a secret, and this puts plain text there"), "{run:?}");
        assert!(!run.stdout.contains("walnut") && !run.stderr.contains("walnut"), "{run:?}");
    }
}
