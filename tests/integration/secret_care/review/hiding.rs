//! The plain text of a secret stays hidden wherever the value has been, and other values stay visible.

use super::{assert_line, commit, encrypted, rewrite};
use crate::sandbox::Sandbox;

const PLAIN: &str = "values:\n  db: {host: first, pw: walnut}\n";

/// Runs each command with and without an identity.
#[track_caller]
fn assert_hidden(sandbox: &Sandbox, commands: &[&str]) {
    for command in commands {
        for run in [sandbox.run(command), sandbox.keyless(command)] {
            assert!(run.stdout.contains("[secret]"), "{command}\n{run:?}");
            assert!(!run.stdout.contains("walnut") && !run.stderr.contains("walnut"), "{command}\n{run:?}");
        }
    }
}

#[test]
fn a_value_that_is_encrypted_as_it_moves_is_hidden_at_its_old_place() {
    for rules in [
        "scoping_rules: {tenant: acme}\nvalues:\n  db: {host: first, pw: !secret walnut}\n",
        "values:\n  db: {host: first, password: !secret walnut}\n",
        "values:\n  database: {host: first, pw: !secret walnut}\n",
        "values:\n  database: {host: first, password: !secret walnut}\n",
        "values:\n  db: {host: first}\n  db_password: !secret walnut\n",
        "values:\n  db: {host: first, pw: dev}\n---\nscoping_rules: {a: b}\nvalues:\n  db: {pw: !secret walnut}\n",
    ] {
        let sandbox = encrypted("", PLAIN);
        rewrite(&sandbox, rules);
        assert_hidden(&sandbox, &["diff -o json", "diff --rules", "diff --text"]);
        commit(&sandbox);
        assert_hidden(&sandbox, &["log", "log db", "log db.pw -o json", "audit -o json"]);
        assert_line(&sandbox.keyless("log db"), 0, "{host: first, pw: [secret]}");
    }
}

#[test]
fn the_log_follows_a_value_through_earlier_moves_whatever_it_is_limited_to() {
    let sandbox = encrypted("", &format!("scoping_rules: {{tenant: acme}}\n{PLAIN}"));
    for rules in ["db: {pw: walnut}", "store: {key: walnut}", "store: {key: !secret walnut}"] {
        rewrite(&sandbox, &format!("values:\n  {rules}\n"));
        commit(&sandbox);
    }
    assert_hidden(&sandbox, &["log", "log db", "log -s tenant=acme", "log db -n 1", "log --rev HEAD~1"]);
}

#[test]
fn a_value_that_merely_goes_as_a_secret_comes_stays_visible() {
    let sandbox = encrypted("", "values:\n  db: {host: first, port: 5432, user: reader}\n");
    rewrite(&sandbox, "values:\n  db: {server: first, pw: !secret walnut}\n");
    commit(&sandbox);
    assert_line(&sandbox.run("log"), 0, "{host: first, port: 5432, user: reader}");
    // Without a key, the text that vanished may be the secret.
    assert_line(&sandbox.keyless("log"), 0, "{host: first, port: 5432, user: [secret]}");
}

#[test]
fn a_development_password_stays_visible_beside_a_new_secret() {
    let sandbox = encrypted("", "values:\n  pw: dev\n");
    sandbox.change("set pw --secret walnut -s environment=production");
    commit(&sandbox);
    assert_line(&sandbox.keyless("log"), 0, r#""dev""#);
}

#[test]
fn a_value_that_names_a_field_is_hidden_while_the_failure_shows() {
    let rules =
        "values:\n  name: walnut\n  map: {!template 'x-${key:name}': 1}\n  url: !template 'a/${key:name}'\n";
    let sandbox = encrypted("", rules);
    sandbox.write("rules/a.yaml", rules.replace("walnut", "!secret walnut"));
    assert_hidden(&sandbox, &["diff", "diff -o json", "diff -o markdown", "diff --rules -o json"]);
    assert_line(&sandbox.run("diff -k map"), 1, "FAILS  map (through name), for everyone");
}
