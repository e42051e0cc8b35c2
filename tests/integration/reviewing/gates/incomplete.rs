//! An incomplete comparison trips the gates that it leaves unproven, and no others.

use std::fmt::Write;

use serde_json::{Value, json};

use super::Versions;

const ALL_GATES: &str = "--fail-on failure,critical,access --only-within env=staging -o json";
/// `diff` reads a source only from the cache, so nothing connects to this address.
const SOURCE: &str = "[sources.platform]\nurl = 'http://127.0.0.1:9/config'\nkeys = ['platform.*']\n";

/// Returns the kind of each gate's first reason, or null if the gate passes.
fn first_reasons(versions: &Versions) -> Value {
    let report = versions.diff(ALL_GATES).json();
    assert_eq!(report["complete"], false);
    report["gates"].as_array().unwrap().iter().map(|gate| gate["reasons"][0]["kind"].clone()).collect()
}

#[test]
fn a_key_with_too_many_cases_trips_only_what_is_unproven() {
    // Each of the 2^20 combinations gives another text, and all of them are in staging.
    let mut template = String::new();
    let mut rules = String::new();
    for n in 0..20 {
        write!(template, "${{key:p{n}:-}}").unwrap();
        writeln!(rules, "- {{key: p{n}, scoping_rules: {{a{n}: x}}, config_data: {n}}}").unwrap();
    }
    write!(rules, "- {{key: k, scoping_rules: {{env: staging}}, config_data: !template 'old{template}'}}")
        .unwrap();
    let versions = Versions::of_rules("[keys.p0]\ncritical = true", &rules, &rules.replace("old", "new"));
    assert_eq!(first_reasons(&versions), json!(["incomplete", null, null, null]));
}

#[test]
fn a_source_that_is_not_cached_trips_what_it_could_affect() {
    let rules = "values: {db: 1, url: !template 'old${key:platform.host:-}'}";
    for (critical_key, reason) in [("db", None), ("url", Some("change"))] {
        let settings = format!("{SOURCE}[keys.{critical_key}]\ncritical = true");
        let versions = Versions::of_rules(&settings, rules, &rules.replace("old", "new"));
        assert_eq!(first_reasons(&versions), json!(["incomplete", reason, null, "change"]));
    }
}

#[test]
fn another_address_of_a_source_trips_critical_only_if_it_may_serve_such_a_key() {
    for (pattern, reason) in [("db", None), ("platform.db", Some("incomplete"))] {
        let old = format!("{SOURCE}[keys.'{pattern}']\ncritical = true");
        let versions = Versions::of_settings(&old, &old.replace("/config", "/other"), "values: {db: 1}");
        assert_eq!(first_reasons(&versions), json!(["incomplete", reason, null, "incomplete"]));
    }
}
