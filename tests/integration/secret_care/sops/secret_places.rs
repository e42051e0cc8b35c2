//! Each importer asks whether the place that it writes to is secret.

use super::rule_text;
use crate::sandbox::Sandbox;

/// Each of these gives the key `pin` the value `Z!`, which no Base64 has.
const IMPORTS: [&str; 5] =
    ["dotenv in.env", "rails in.yml --plain", "hiera puppet/hiera.yaml", "table in.csv", "bundle in.json"];

fn store_with_inputs(settings: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::keyed(settings, rules);
    sandbox.write("in.env", "pin=Z!\n").write("in.yml", "pin: Z!\n");
    sandbox.write("in.csv", "key,config_data,scoping_rules\npin,Z!,{}\n");
    sandbox.write("puppet/hiera.yaml", "version: 5\nhierarchy:\n  - {name: all, path: common.yaml}\n");
    sandbox.write("puppet/data/common.yaml", "pin: Z!\n");
    sandbox.write("in.json", Sandbox::store("", "values: {pin: Z!}\n").export(""));
    sandbox
}

#[test]
fn what_replaces_an_encrypted_value_is_encrypted_and_never_shown() {
    for import in IMPORTS {
        let sandbox = store_with_inputs("", "values:\n  pin: !secret a\n");
        sandbox.change("encrypt");
        for (options, code) in [("", 1), ("--overwrite --dry-run", 0), ("--overwrite -o json", 0)] {
            let run = sandbox.run(&format!("import {import} {options}"));
            assert_eq!(run.code, code, "{import}: {run:?}");
            assert!(!format!("{run:?}{}", rule_text(&sandbox)).contains("Z!"), "{import}: {run:?}");
        }
        sandbox.run("resolve pin").prints("Z!");
    }
}

#[test]
fn a_value_that_is_encrypted_in_another_scope_gets_a_warning() {
    for import in IMPORTS {
        let sandbox = store_with_inputs("", "scoping_rules: {env: prod}\nvalues:\n  pin: !secret a\n");
        sandbox.change("encrypt");
        let run = sandbox.change(&format!("import {import}"));
        assert!(run.stderr.contains("`pin` is a secret in another scope"), "{import}: {run:?}");
        assert!(!run.stderr.contains("Z!"), "{import}: {run:?}");
    }
}

#[test]
fn a_marked_value_stops_the_import_with_a_step_that_fits_the_importer() {
    for (position, import) in IMPORTS.into_iter().enumerate() {
        let sandbox = store_with_inputs("[keys.pin]\nschema = 'schemas/pin.json'\n", "");
        sandbox.write("schemas/pin.json", r#"{"x-secret": true}"#);
        let has_secret_option = position < 2;
        let help =
            if has_secret_option { "name it with `--secret`" } else { "take it out of what you import" };
        sandbox.refuses_change(&format!("import {import}"), &["`pin` is a secret in plain text", help]);
        assert!(!sandbox.run(&format!("import {import} --dry-run")).stderr.contains("Z!"));
    }
}

#[test]
fn a_rule_with_another_field_encrypted_is_not_the_same_rule() {
    let sandbox = Sandbox::keyed("", "values:\n  db: {user: !secret a, pin: Z!}\n");
    sandbox.change("encrypt");
    sandbox.write("in.yml", "db: {user: a, pin: Z!}\n");
    sandbox.change("import rails in.yml --plain --secret pin --overwrite");
    sandbox.run("resolve db --redact").prints(r#"{"user":"[secret]","pin":"[secret]"}"#);
}

#[test]
fn a_template_that_replaces_an_encrypted_value_gets_a_warning() {
    let sandbox = Sandbox::keyed("", "values:\n  pin: !secret a\n  url: b\n");
    sandbox.change("encrypt");
    let run =
        sandbox.write("in.env", "A=1\npin=Z!${A}\nurl=c${A}\n").change("import dotenv in.env --overwrite");
    assert_eq!(run.stderr.matches("warning").count(), 1, "{run:?}");
    assert!(run.stderr.contains("`pin` has been a secret, and the template that replaces it"), "{run:?}");
    assert!(!run.stderr.contains("Z!"), "{run:?}");
}

#[test]
fn a_pattern_that_names_only_a_mapping_gets_a_note() {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write("in.yml", "db: {pin: a}\n");
    let run = sandbox.change("import rails in.yml --plain --secret db --dry-run");
    assert!(run.stderr.contains("stay in plain text; to encrypt them, add `--secret 'db.*'`"), "{run:?}");
    let run = sandbox.change("import rails in.yml --plain --secret db --secret 'db.*'");
    assert_eq!(run.stderr, "imported 1 rule into 1 file\n");
}
