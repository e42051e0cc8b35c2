//! A mark hides its value also where the validator passes over it.

use super::{RULES, SETTINGS, hides, severities, store};

const MASKED: &str = r#"{"host":"h1","password":"[secret]"}"#;
const BY_KIND: &str = "{if: {properties: {kind: {const: login}}, required: [kind]}, \
                       then: {properties: {password: {x-secret: true}}}}";

#[test]
fn a_mark_that_the_validator_passes_over_gives_a_warning() {
    let draft_7 = "$schema: 'http://json-schema.org/draft-07/schema#'\ndefinitions: {any: {}}\n";
    for schema in [
        &format!("{draft_7}properties: {{password: {{$ref: '#/definitions/any', x-secret: true}}}}"),
        &format!("{draft_7}dependentSchemas: {{host: {{properties: {{password: {{x-secret: true}}}}}}}}"),
        "anyOf: [{properties: {password: {x-secret: true}}}, {required: [host]}]",
        "{allOf: [{properties: {host: {}}}], unevaluatedProperties: {x-secret: true}}",
        "if: {properties: {password: {x-secret: true}}}",
    ] {
        let sandbox = store(schema, RULES);
        sandbox.run("resolve db --redact").prints(MASKED);
        assert_eq!(severities(&sandbox, ""), ["warning plaintext-secret"], "{schema}");
        hides(&sandbox, "validate");
    }
}

#[test]
fn a_mistyped_mark_hides_its_value_and_gives_only_notes() {
    for schema in [
        "properties: {password: {x-secrets: true}}",
        "properties: {password: {X_Secret: true}}",
        "properties: {password: {secret: true}}",
        "properties: {password: {'x-secret:true': }}",
        "propertes: {password: {x-secret: true}}",
        "password: {x-secret: true}",
    ] {
        let sandbox = store(schema, RULES);
        sandbox.run("resolve db --redact").prints(MASKED);
        let found = severities(&sandbox, "");
        assert_eq!(found[0], "note plaintext-secret", "{schema}");
        assert!(found.iter().all(|finding| finding.starts_with("note")), "{schema}");
    }
}

#[test]
fn a_mark_that_does_not_apply_hides_nothing() {
    for schema in [
        BY_KIND,
        "properties: {password: {x-secret: false}}",
        "{$defs: {unused: {x-secret: true}}, default: {password: {x-secret: true}}}",
        "properties: {password: {anyOf: [{pattern: '^q'}, {x-secret: true}]}}",
        "oneOf: [{required: [host]}, {required: [url], properties: {password: {x-secret: true}}}]",
        "{properties: {host: {}}, patternProperties: {'^pass': {}}, additionalProperties: {x-secret: true}}",
    ] {
        let sandbox = store(schema, RULES);
        sandbox.run("resolve db.password --redact").prints("quince-9");
        assert_eq!(severities(&sandbox, ""), [""; 0], "{schema}");
    }
}

#[test]
fn a_part_of_a_merged_value_is_hidden_unless_it_rules_the_mark_out() {
    let sandbox = store(BY_KIND, "values: {db: {password: quince-9}}");
    sandbox.write("ctxcfg.toml", format!("{SETTINGS}merge = 'deep'"));
    sandbox.run("resolve db.password --redact").prints("[secret]");
    sandbox.write("rules/a.yaml", "values: {db: {kind: public, password: quince-9}}");
    sandbox.run("resolve db.password --redact").prints("quince-9");
}

#[test]
fn a_value_of_the_wrong_shape_is_hidden() {
    let schema = "{type: object, properties: {password: {type: array, items: {x-secret: true}}}}";
    for value in ["{password: quince-9}", "[{password: [quince-9]}]"] {
        let sandbox = store(schema, &format!("values: {{db: {value}}}"));
        hides(&sandbox, "validate");
        hides(&sandbox, "resolve db --redact");
    }
}

#[test]
fn no_message_names_a_field_inside_a_marked_mapping() {
    let schema = "properties: {logins: {x-secret: true, additionalProperties: {type: string}}}";
    let sandbox = store(schema, "values: {db: {logins: {quince-9: 1}}}");
    assert!(hides(&sandbox, "validate -o json").contains("a part of the secret `db.logins`"));
    for line in ["resolve db --check", "resolve db.logins.quince-8", "resolve db.logins.quince-8 --default 1"]
    {
        hides(&sandbox, line);
    }
}

#[test]
fn a_store_without_an_error_is_still_exported() {
    let skipped = store("if: {properties: {password: {x-secret: true}}}", RULES);
    for line in ["export", "publish bundle.json"] {
        let warnings = skipped.change(line).stderr;
        assert!(
            warnings.contains("warning[plaintext-secret]") && !warnings.contains("quince-9"),
            "{warnings}"
        );
    }
    let merged = store(BY_KIND, RULES);
    merged.write("ctxcfg.toml", format!("{SETTINGS}merge = 'deep'"));
    assert_eq!(merged.change("export").stderr, "");
}
