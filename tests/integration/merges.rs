//! The five merges, and `!remove`.

use crate::sandbox::Sandbox;

/// The values are given weakest first.
#[track_caller]
fn check(merge: &str, values: &[&str], expected: &str) {
    let rules: Vec<_> =
        values.iter().rev().map(|value| format!("- key: k\n  config_data: {value}\n")).collect();
    Sandbox::store(&format!("merge = '{merge}'"), &rules.concat()).run("resolve k -o json").prints(expected);
}

const LAYERS: &[&str] = &["{a: 1, b: {x: 1, list: [p, q]}}", "{b: {y: 2, list: [r, p]}, c: 3}"];

#[test]
fn each_merge_goes_as_deep_as_it_says() {
    check("first", LAYERS, r#"{"b":{"y":2,"list":["r","p"]},"c":3}"#);
    check("shallow", LAYERS, r#"{"a":1,"b":{"y":2,"list":["r","p"]},"c":3}"#);
    check("deep", LAYERS, r#"{"a":1,"b":{"x":1,"list":["r","p"],"y":2},"c":3}"#);
    check("deep-union", LAYERS, r#"{"a":1,"b":{"x":1,"list":["p","q","r"],"y":2},"c":3}"#);
}

#[test]
fn unique_is_flat_and_has_the_winner_first() {
    check("unique", &["[a, [b, c]]", "d", "[c, {x: 1}, c]"], r#"["c",{"x":1},"d","a","b"]"#);
    check("unique", &["[0x10, 16.0]", "[16]"], "[16,16.0]");
    check("unique", &["a"], r#"["a"]"#);
}

#[test]
fn a_value_of_another_sort_replaces_all_that_is_weaker() {
    check("deep", &["{a: 1}", "null", "{b: 2}"], r#"{"b":2}"#);
    check("deep-union", &["{a: [1], b: {x: 1}}", "{a: 2, b: null}"], r#"{"a":2,"b":null}"#);
}

#[test]
fn mappings_in_another_order_are_repeats() {
    check("deep-union", &["{a: [1, 1]}"], r#"{"a":[1]}"#);
    check("deep-union", &["[{a: 1, b: 2}, 1]", "[{b: 2, a: 1}, '1']"], r#"[{"a":1,"b":2},1,"1"]"#);
}

#[test]
fn remove_drops_only_what_weaker_rules_gave() {
    check("shallow", &["{a: 1, b: 2}", "{a: !remove }"], r#"{"b":2}"#);
    check("deep", &["{a: {x: 1, y: 2}}", "{a: !remove }", "{a: {z: 3}}"], r#"{"a":{"z":3}}"#);
    check("deep-union", &["[80, 443, '80']", "[!remove 80, 8080]"], r#"[443,"80",8080]"#);
    check("deep-union", &["[a, b]", "[!remove a]", "[a]"], r#"["b","a"]"#);
    check("unique", &["[a, b, {x: 1}]", "[!remove a, !remove c, !remove {x: 1}]", "[c]"], r#"["c","b"]"#);
}

#[test]
fn the_marker_never_shows() {
    for merge in ["first", "shallow", "deep", "deep-union"] {
        check(merge, &["{a: !remove , b: {c: !remove , d: [!remove x, y]}}"], r#"{"b":{"d":["y"]}}"#);
    }
}

#[test]
fn references_are_filled_in_before_merging() {
    let rules = "- {key: k, config_data: {pool: {max: 9}}}\n- {key: k, config_data: !ref base}\n- {key: base, config_data: {pool: {min: 1}}}";
    Sandbox::store("[keys.k]\nmerge = 'deep'", rules)
        .run("resolve k")
        .prints(r#"{"pool":{"min":1,"max":9}}"#);
}

#[test]
fn each_setting_comes_from_the_longest_pattern_that_has_it() {
    let settings = "[keys.'a.b*']\nmerge = 'first'\n[keys.'*']\nmerge = 'deep'\ndefault_priority = 5\n[keys.'a.b']\nmerge = 'unique'";
    let sandbox =
        Sandbox::store(settings, "priority: 10\nvalues: {a.b: 1, a.bc: 1}\n---\nvalues: {a.b: 2, a.bc: 2}");
    sandbox.run("resolve --all").prints(r#"{"a.b":[2,1],"a.bc":2}"#);
}
