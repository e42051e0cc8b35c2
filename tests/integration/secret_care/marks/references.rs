//! A marked field is hidden also when a `!ref` or a `!template` fills it from a plain key.

use super::{MARKS_PASSWORD, SETTINGS, hides, store};
use crate::sandbox::Sandbox;

const SOURCES: &str =
    "values:\n  login: quince-9\n  alias: !ref login\n  base: {host: h1, password: quince-9}\n";

#[test]
fn what_fills_a_marked_field_is_hidden() {
    for value in [
        "{host: h1, password: !ref login}",
        "{host: h1, password: !ref alias}",
        "{host: h1, password: !ref base.password}",
        "{host: h1, password: !template 'a-${key:login}'}",
        "{host: h1, password: !template quince-9}",
        "!ref base",
    ] {
        let sandbox = store(MARKS_PASSWORD, &format!("{SOURCES}  db: {value}\n"));
        // The second lookup is answered from the index.
        for _ in 0..2 {
            sandbox.run("resolve db --redact").prints(r#"{"host":"h1","password":"[secret]"}"#);
        }
        hides(&sandbox, "explain db");
        hides(&sandbox, "timeline db");
        sandbox.write("tests/a.yaml", "- {key: db.password, expect: other}");
        hides(&sandbox, "test");
        let github = sandbox.bash("GITHUB_ENV=env ctxcfg resolve db -o github");
        assert!(github.stdout.contains("::add-mask::quince-9"), "{github:?}");
    }
}

#[test]
fn a_diff_hides_the_key_that_a_marked_field_refers_to() {
    let rules = "values:\n  login: quince-9\n  db: {password: !ref login}\n";
    let sandbox = store(MARKS_PASSWORD, rules).committed();
    sandbox.write("rules/a.yaml", rules.replace("quince-9", "quince-99"));
    assert!(hides(&sandbox, "diff").contains("db"));
    for line in ["diff --text", "diff --rules", "list", "resolve --all --redact"] {
        hides(&sandbox, line);
    }
}

#[test]
fn the_text_of_a_template_that_reads_no_secret_is_hidden() {
    let sandbox =
        store(MARKS_PASSWORD, "values: {host: h1, db: {password: !template 'quince-9@${key:host}'}}");
    hides(&sandbox, "explain db");
    sandbox.run("resolve db.password").prints("quince-9@h1");
}

#[test]
fn a_key_beside_a_secret_in_a_template_stays_visible() {
    let rules = "values: {host: h1, login: !secret a, db: {password: !template '${key:login}@${key:host}'}}";
    let sandbox = Sandbox::keyed(SETTINGS, rules);
    sandbox.write("schemas/db.yaml", MARKS_PASSWORD).change("encrypt");
    let all = sandbox.run("resolve --all --redact").json();
    assert_eq!(all, serde_json::json!({"db": {"password": "[secret]"}, "host": "h1", "login": "[secret]"}));
}
