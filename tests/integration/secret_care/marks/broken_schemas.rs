//! A schema with a mistake still hides what it marks, or may mark.

use super::{MARKS_PASSWORD, RULES, SETTINGS, hides, store};
use crate::sandbox::Sandbox;

const ONLY_PASSWORD: &str = r#"{"host":"h1","password":"[secret]"}"#;
const EVERYTHING: &str = r#"{"host":"[secret]","password":"[secret]"}"#;
const NOTHING: &str = r#"{"host":"h1","password":"quince-9"}"#;

#[test]
fn a_mark_that_can_still_be_read_hides_only_its_field() {
    for schema in [
        "properties: {password: {x-secret: true}, host: {type: txt}}",
        "properties: {password: {x-secret: 'true'}}",
        "properties: {password: {x-secret: yes}}",
        "properties: {password: {$ref: gone.yaml, x-secret: true}}",
        "{required: password, properties: {password: {$ref: '#/$defs/a'}}, $defs: {a: {x-secret: true}}}",
    ] {
        let sandbox = store(schema, RULES);
        sandbox.run("resolve db --redact").prints(ONLY_PASSWORD);
        for line in ["validate", "explain db", "list db"] {
            hides(&sandbox, line);
        }
        sandbox.run("export").refuses(&["plaintext-secret"]);
        sandbox.run("resolve db").prints(NOTHING);
    }
}

#[test]
fn a_schema_that_cannot_be_read_hides_all_that_it_may_mark() {
    for schema in ["properties: {password: {x-secret: true}", "properties: [{password: {x-secret: true}}]"] {
        let sandbox = store(schema, RULES);
        sandbox.run("resolve db --redact").prints(EVERYTHING);
        assert!(hides(&sandbox, "validate").contains("its schema cannot be read"));
    }
}

#[test]
fn a_missing_file_counts_only_in_a_store_that_has_secrets() {
    let keyed = Sandbox::keyed(SETTINGS, RULES);
    keyed.run("resolve db --redact").prints(EVERYTHING);
    keyed.write("schemas/db.yaml", "properties: {password: {$ref: gone.yaml}}");
    keyed.run("resolve db --redact").prints(ONLY_PASSWORD);

    let plain = Sandbox::store(SETTINGS, RULES);
    plain.run("resolve db --redact").prints(NOTHING);
    assert!(plain.export("").contains("quince-9"));
}

#[test]
fn a_typo_in_a_schema_without_marks_hides_nothing() {
    for schema in
        ["properties: {host: {type: txt}}", "properties: {host: {", "properties: {host: {$ref: '#/a'}}"]
    {
        let sandbox = Sandbox::keyed(SETTINGS, RULES);
        sandbox.write("schemas/db.yaml", schema);
        sandbox.run("resolve db --redact").prints(NOTHING);
        assert!(sandbox.export("").contains("quince-9"));
    }
}

#[test]
fn history_and_changes_heed_a_broken_schema() {
    let sandbox = store(MARKS_PASSWORD, RULES).committed();
    sandbox.write("schemas/db.yaml", "properties: {password: {x-secret: true}, host: {type: txt}}");
    sandbox.write("rules/a.yaml", RULES.replace("h1", "h2"));
    for line in ["diff", "diff --text", "log db"] {
        assert!(hides(&sandbox, line).contains("h1"), "{line}");
    }
    let run = sandbox.change("set db '{password: other}' -s region=eu");
    assert!(run.stderr.contains("the schema marks `db.password` as a secret"), "{run:?}");
}
