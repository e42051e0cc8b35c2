//! Version ranges, networks and globs are compared by what they match.

use serde_json::json;

use super::{changes, switched_on_for};
use crate::sandbox::Sandbox;

#[test]
fn a_narrower_pattern_only_takes_the_value_away() {
    for (wide, narrow, example) in [
        ("{semver: '>=1.4'}", "{semver: '>=1.10'}", "1.4.0"),
        ("{cidr: 10.0.0.0/8}", "{cidr: 10.0.0.0/9}", "10.128.0.0"),
        ("{glob: 'web*'}", "{glob: 'web-eu*'}", "webx"),
        ("{regex: 'org$'}", "{glob: '*.org'}", "xorg"),
    ] {
        let found =
            changes("", &switched_on_for(&format!("a: {wide}")), &switched_on_for(&format!("a: {narrow}")));
        let [change] = &found[..] else { panic!("{found:?}") };
        assert_eq!(
            json!([change["after"], change["certain"], change["example"]["context"]["a"]]),
            json!([0, true, example])
        );
    }
}

#[test]
fn another_spelling_of_a_pattern_is_no_change() {
    for (old, new) in [
        ("{semver: '^1.2'}", "{semver: '>=1.2.0, <2'}"),
        ("{cidr: [10.0.0.0/9, 10.128.0.0/9]}", "{cidr: 10.0.0.0/8}"),
        ("{glob: 'db*'}", "{regex: '^db'}"),
    ] {
        let found =
            changes("", &switched_on_for(&format!("a: {old}")), &switched_on_for(&format!("a: {new}")));
        assert!(found.is_empty(), "{found:?}");
    }
}

#[test]
fn an_undecided_pattern_stays_within_its_prefix() {
    let wide = switched_on_for("host: {glob: 'db*'}");
    let found = changes("", &wide, &switched_on_for("host: {regex: '^db[0-9]+$'}"));
    let [change] = &found[..] else { panic!("{found:?}") };
    assert_eq!(json!([change["fields"][0]["after"], change["certain"]]), json!([0, false]));
}

#[test]
fn an_example_is_both_in_the_pattern_and_in_the_rollout() {
    let rules = |percent| {
        switched_on_for(&format!("email: {{glob: '*@acme.com'}}, rollout: {{percent: {percent}, by: email}}"))
    };
    let found = changes("", &rules(10), &rules(11));
    let [change] = &found[..] else { panic!("{found:?}") };
    assert_eq!(json!([change["before"], change["after"], change["certain"]]), json!([0, 1, true]));
}

#[test]
fn validate_finds_a_range_that_a_wider_one_hides() {
    let rules = "key: k\nrules:\n- {scoping_rules: {v: {semver: '>=2'}}, priority: 1, config_data: 1}\n\
        - {scoping_rules: {v: {semver: '>=3'}}, priority: 2, config_data: 2}\n";
    assert_eq!(Sandbox::store("", rules).findings(""), ["shadowed a.yaml:4:3"]);
    assert!(Sandbox::store("", &rules.replace(">=3", ">=1")).findings("").is_empty());
}
