//! The findings that reason about every context, where listing them all cannot.

use std::fmt::Write;

use crate::diff::thirty_overrides;
use crate::sandbox::Sandbox;

const NONE: [&str; 0] = [];

/// A rule of `k` a line, each from its scope and its value.
fn store(settings: &str, rules: &[(&str, &str)]) -> Sandbox {
    let lines = rules
        .iter()
        .map(|(scope, value)| format!("- {{key: k, scoping_rules: {{{scope}}}, config_data: {value}}}\n"));
    Sandbox::store(settings, &lines.collect::<Vec<_>>().concat())
}

#[test]
fn rules_that_hide_one_together_are_all_named() {
    let sandbox = store(
        "[context.e]\nvalues = ['p', 'q']\ndefault = 'p'\n[context.t]",
        &[("e: p", "1"), ("e: q", "2"), ("e: q, t: x", "3"), ("", "4")],
    );
    assert_eq!(sandbox.findings(""), ["shadowed a.yaml:4:3"]);
    assert!(
        sandbox
            .run("validate")
            .stdout
            .contains("never wins: rules/a.yaml:1 and rules/a.yaml:2 together hide it")
    );
    assert_eq!(store("", &[("n: {gt: 5, lt: 3}", "1")]).findings(""), ["shadowed a.yaml:1:3"]);
}

#[test]
fn what_cannot_be_decided_is_never_called_shadowed_or_redundant() {
    for scope in ["h: {regex: '.*'}", "expr: 'has(context.h)'", "h: {semver: '*'}"] {
        let rules = format!(
            "- {{key: k, priority: 1, scoping_rules: {{{scope}}}, config_data: 1}}\n- {{key: k, scoping_rules: {{h: {{exists: true}}}}, config_data: 2}}"
        );
        assert_eq!(Sandbox::store("", &rules).findings(""), NONE, "{scope}");
    }
    let removes =
        store("merge = 'unique'", &[("", "[!template '${context:a:-d}']"), ("e: x", "[!remove z]")]);
    assert_eq!(removes.findings(""), NONE);
}

#[test]
fn a_rule_that_its_own_type_can_see_is_not_shadowed() {
    assert_eq!(
        Sandbox::store("", "- {key: k, type: A, config_data: 1}\n- {key: k, type: B, config_data: 1}")
            .findings(""),
        NONE
    );
}

#[test]
fn a_flags_definition_counts_as_one_rule() {
    let flag = "flags: {f: {rollout_percentage: 0, overrides: {1: false}, target_groups: [g]}}";
    assert_eq!(Sandbox::store("", flag).findings(""), NONE);
    assert_eq!(
        Sandbox::store("", &format!("priority: 1\n{flag}\n---\n{flag}")).findings(""),
        ["shadowed a.yaml:4:9"]
    );
}

#[test]
fn many_ties_are_one_finding_and_an_allowed_one_hides_no_other() {
    let mut rules = String::new();
    for (n, attribute) in (0..40).zip(["tenant", "region"].into_iter().cycle()) {
        writeln!(rules, "- {{key: k, scoping_rules: {{{attribute}: v{n}}}, config_data: {n}}}").unwrap();
    }
    let sandbox = Sandbox::store("", &rules);
    assert_eq!(sandbox.findings(""), ["tie a.yaml:2:3"]);
    assert!(sandbox.run("validate").stdout.contains("38 more rules"));
    assert_eq!(
        sandbox
            .write("rules/a.yaml", rules.replacen("data: 1}", "data: 1}  # ctxcfg: allow(tie)", 1))
            .findings(""),
        ["tie a.yaml:3:3"]
    );
}

fn merged(rules: &str, schema: &str) -> Sandbox {
    let sandbox =
        Sandbox::store("allow = ['tie']\n[keys.k]\nmerge = 'deep'\nschema = 'schemas/k.yaml'", rules);
    sandbox.write("schemas/k.yaml", schema);
    sandbox
}

#[test]
fn an_invalid_merged_answer_is_found_with_its_context() {
    let rules = "- {key: k, config_data: {a: 1}}\n- {key: k, scoping_rules: {e: p}, config_data: {b: 1}}\n- {key: k, scoping_rules: {t: x}, config_data: {c: 1}}";
    let sandbox = merged(rules, "{required: [a], maxProperties: 2}");
    assert_eq!(sandbox.findings(""), ["merged-schema a.yaml:2:48"]);
    assert!(sandbox.run("validate").stdout.contains("for e = p, t = x"));
}

#[test]
fn past_a_limit_fields_are_taken_alone_and_what_that_cannot_prove_is_said() {
    let sandbox = merged(&thirty_overrides(), "{required: [size], properties: {f29: {maximum: 0}}}");
    assert_eq!(sandbox.findings(""), ["merged-schema a.yaml:31:56"]);
    assert_eq!(sandbox.write("schemas/k.yaml", "maxProperties: 40").findings(""), ["incomplete a.yaml:1:3"]);
}

#[test]
fn a_reference_is_held_to_the_schema_in_each_context() {
    let rules = "- {key: k, config_data: !ref size}\n- {key: size, config_data: 1}\n- {key: size, scoping_rules: {e: p}, config_data: 10}";
    let sandbox = Sandbox::store("[keys.k]\nschema = 'schemas/k.yaml'", rules);
    assert_eq!(sandbox.write("schemas/k.yaml", "maximum: 9").findings(""), ["schema a.yaml:1:30"]);
}

#[test]
fn an_expression_that_can_only_fail_is_an_error() {
    for (expr, count) in [
        ("context.a > 1", 1),
        ("context.a.startswith(\"x\")", 1),
        ("int(context.a) > 1 && context.n * 1.5 > 2.0", 0),
    ] {
        let sandbox =
            store("[context.a]\n[context.n]\ntype = 'number'", &[(&format!("expr: '{expr}'"), "1")]);
        assert_eq!(sandbox.findings("").len(), count, "{expr}");
    }
}
