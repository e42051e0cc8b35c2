//! A value with tags is shown field by field, and its JSON stays one text.

use super::{assert_line, commit};
use crate::sandbox::Sandbox;

const RULES: &str = "values:
  domain: a
  db:
    host: !ref domain
    pool: {size: 1, url: !template 'x/${key:domain}'}
    hosts: [a, b, c, !ref domain]
    old: 1
";

fn edited() -> Sandbox {
    let sandbox = Sandbox::store("[keys.db]\nmerge = 'deep'", RULES).committed();
    let mut rules = RULES.to_owned();
    for (old, new) in
        [("size: 1", "size: 2"), ("x/", "y/"), (", !ref domain]", ", d]"), ("old: 1", "old: !remove")]
    {
        rules = rules.replace(old, new);
    }
    sandbox.write("rules/a.yaml", rules);
    commit(&sandbox);
    sandbox
}

#[test]
fn only_the_changed_fields_are_shown_with_their_tags() {
    let sandbox = edited();
    let log = sandbox.run("log -n 1");
    let diff = sandbox.run("diff --rules HEAD~1");
    for line in [
        "pool.size: 1 → 2",
        r#"pool.url: !template "x/${key:domain}" → !template "y/${key:domain}""#,
        r#"hosts: gains "d"; loses !ref domain"#,
        "old: 1 → !remove",
    ] {
        assert_line(&log, 0, line);
        assert_line(&diff, 1, &format!("config_data.{line}"));
    }
    assert!(!log.stdout.contains("host:"), "{log:?}");
    assert!(!sandbox.run("log db.pool.size -n 1").stdout.contains("old"));
}

#[test]
fn a_tag_is_told_from_text_that_looks_like_one() {
    let sandbox = Sandbox::store("", "values: {a: 1, b: '!ref a'}").committed();
    sandbox.write("rules/a.yaml", "values: {a: 1, b: !ref a}");
    commit(&sandbox);
    assert_line(&sandbox.run("log -n 1"), 0, r#""!ref a" → !ref a"#);
}

#[test]
fn json_has_a_value_with_tags_as_one_text() {
    let change = edited().run("log -n 1 -o json").json()[0].clone();
    assert_eq!(change["fields"].as_array().unwrap().len(), 1);
    assert_eq!(change["fields"][0]["path"], "/config_yaml");
    assert!(change["after"].as_str().unwrap().starts_with(r#"{"host": !ref domain, "#));
}
