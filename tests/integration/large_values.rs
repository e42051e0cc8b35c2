//! Values with thousands of fields, items or references get whole and right answers from every command.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const STAGING: &str = "---\nscoping_rules: {environment: staging}\nvalues:\n";

/// Gives the line once for each number, which replaces its `#`. The number before it replaces each `@`.
fn lines(numbers: impl IntoIterator<Item = usize>, line: &str) -> String {
    let numbered = numbers
        .into_iter()
        .map(|number| line.replace('#', &number.to_string()).replace('@', &(number - 1).to_string()) + "\n");
    numbered.collect()
}

/// Gives the changes from the old rules to the new ones, which must all have been found.
#[track_caller]
fn changes(settings: &str, old: &str, new: &str) -> Vec<Value> {
    let sandbox = Sandbox::store(settings, old).committed();
    sandbox.write("rules/a.yaml", new);
    let report = sandbox.run("diff -o json").json();
    assert_eq!(report["complete"], true);
    report["changes"].as_array().unwrap().clone()
}

fn hosts(numbers: impl IntoIterator<Item = usize>) -> String {
    format!("values:\n  hosts:\n{}{STAGING}  hosts: [localhost]\n", lines(numbers, "    - host#"))
}

#[test]
fn a_long_merged_list_is_validated_and_explained() {
    let sandbox = Sandbox::store("merge = 'unique'", &hosts(1..=5000));
    assert_eq!(sandbox.findings(""), [""; 0]);
    let explanation = sandbox.run("explain hosts -c environment=staging");
    assert!(explanation.stdout.contains("host5000"), "{explanation:?}");
}

#[test]
fn one_new_item_of_a_long_merged_list_is_one_change() {
    let old = hosts(1..=3000);
    let found = changes("merge = 'unique'", &old, &old.replace("host7\n", "renamed\n"));
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["after"][6], "renamed");
}

#[test]
fn two_items_that_swap_places_in_a_long_merged_list_are_found() {
    let swapped = (1..=1500).chain([1502, 1501]).chain(1503..=3000);
    let found = changes("merge = 'unique'", &hosts(1..=3000), &hosts(swapped));
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["after"][1500], "host1502");
}

#[test]
fn items_that_swap_places_change_nothing_where_one_is_removed() {
    let old = format!("values: {{hosts: [a, b, c, d]}}\n{STAGING}  hosts: [!remove b]\n");
    let sandbox = Sandbox::store("merge = 'unique'", &old).committed();
    sandbox.write("rules/a.yaml", old.replace("a, b", "b, a"));
    for (environment, count) in [("staging", 0), ("production", 1)] {
        let report = sandbox.run(&format!("diff -o json -c environment={environment}")).json();
        assert_eq!(report["changes"].as_array().unwrap().len(), count, "{report}");
    }
}

#[test]
fn every_changed_field_is_found_also_through_a_reference() {
    let base = lines(1..=2000, "    text#: old");
    let old = format!("values:\n  copy: !ref texts\n  texts:\n{base}{STAGING}  copy: {{more: 1}}\n");
    let found = changes("merge = 'deep'", &old, &old.replace("old", "new"));
    assert_eq!(found.len(), 2);
    for change in found {
        assert_eq!(change["fields"].as_array().unwrap().len(), 2000);
    }
}

#[test]
fn of_many_keys_that_refer_to_one_mapping_only_that_of_the_edited_field_changes() {
    let ports = lines(1..=500, "    s#: {port: 80}");
    let uses = lines(1..=500, "  use#: !ref ports.s#.port");
    let old = format!("values:\n  ports:\n{ports}{uses}{STAGING}  ports: {{s1: {{port: 1}}}}\n");
    for settings in ["", "merge = 'deep'"] {
        let found = changes(settings, &old, &old.replace("s7: {port: 80}", "s7: {port: 81}"));
        let keys: Vec<&Value> = found.iter().map(|change| &change["key"]).collect();
        assert_eq!(keys, ["ports", "use7"]);
    }
}

#[test]
fn a_reference_into_a_wide_mapping_is_merged_and_fails_with_any_of_its_fields() {
    let ports = lines(1..=100, "    s#: {port: 80, tags: [a]}");
    let uses = lines(1..=100, "  use#: !ref ports.s#");
    let rules = format!(
        "values:\n  ports:\n{ports}    url: !template '${{context:region}}'\n    s3.port: 3\n{uses}  \
         dotted: !ref ports.s3.port\n{STAGING}  ports: {{s1: {{port: !remove , tags: [b]}}}}\n"
    );
    let sandbox = Sandbox::store("merge = 'deep-union'", &rules);
    let context = "-c environment=staging -c region=eu -o json";
    let all = sandbox.run(&format!("resolve --all {context}")).json();
    for (key, expected) in [
        ("use1", json!({"tags": ["a", "b"]})),
        ("use99", json!({"port": 80, "tags": ["a"]})),
        ("dotted", json!(3)),
    ] {
        assert_eq!(sandbox.run(&format!("resolve {key} {context}")).json(), expected);
        assert_eq!(all[key], expected);
    }
    sandbox.run("resolve use1").refuses(&["the template needs `region`"]);
}

#[test]
fn one_template_among_many_alike_makes_every_reference_into_their_mapping_fail() {
    let urls = lines(1..=100, "    s#: !template 'https://s#.${context:region:-eu}'");
    let old = format!("values:\n  urls:\n{urls}  first: !ref urls.s1\n");
    let found = changes("", &old, &old.replace("s70.${context:region:-eu}", "s70.${context:region}"));
    let failing = found.iter().filter(|change| change.get("fails").is_some()).map(|change| &change["key"]);
    assert_eq!(failing.collect::<Vec<_>>(), ["urls", "first"]);
}

#[test]
fn each_wrong_item_of_a_long_merged_list_is_placed_at_its_own_line() {
    let items = lines(1..=200, "    - #");
    let rules = format!("values:\n  hosts:\n{items}{STAGING}  hosts: [localhost]\n");
    let sandbox = Sandbox::store("[keys.hosts]\nmerge = 'unique'\nschema = 'schemas/hosts.json'", &rules);
    sandbox.write("schemas/hosts.json", r#"{"items": {"type": "string"}}"#);
    let mut findings = sandbox.findings("");
    findings.dedup();
    assert_eq!(findings.join("\n") + "\n", lines(3..=202, "merged-schema a.yaml:#:7"));
}

#[test]
fn a_field_that_is_removed_and_given_again_comes_last() {
    let rules = "- {key: k, priority: 3, config_data: {a: 1, b: 2}}
- {key: k, priority: 2, config_data: {a: !remove }}
- {key: k, priority: 1, config_data: {a: 3}}";
    let answer = Sandbox::store("merge = 'deep'", rules).run("resolve k -o json").stdout;
    assert_eq!(answer.split_whitespace().collect::<String>(), r#"{"b":2,"a":3}"#);
}

#[test]
fn flags_that_each_need_both_flags_before_them_all_go_off_with_the_first() {
    let pairs = lines(
        1..=30,
        "  api#: {enabled: true, prerequisites: [api@, ui@]}\n  ui#: {enabled: true, prerequisites: [api@, ui@]}",
    );
    let old = format!("flags:\n  api0: {{enabled: true}}\n  ui0: {{enabled: true}}\n{pairs}");
    let found = changes("", &old, &old.replace("api0: {enabled: true}", "api0: {enabled: false}"));
    assert_eq!(found.len(), 61);
    assert!(found.iter().all(|change| change["before"] == true && change["after"] == false));
}
