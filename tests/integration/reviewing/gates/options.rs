//! Gates that are asked for wrongly.

use super::Versions;
use crate::sandbox::Sandbox;

#[test]
fn bad_values_and_other_modes_are_usage_errors() {
    let versions = Versions::of_rules("", "values: {k: 1}", "values: {k: 2}");
    for (options, message) in [
        ("--fail-on failures", "failure"),
        ("--fail-on=", "--fail-on"),
        ("--fail-on failure,", "--fail-on"),
        ("--only-within env=", "the value is empty"),
        ("--only-within=", "ATTR=VALUE"),
        ("--only-within staging", "ATTR=VALUE"),
        ("--only-within current_date=2030-01-01", "is not an attribute"),
        ("--fail-on failure --text", "cannot be used with"),
        ("--fail-on failure --rules", "cannot be used with"),
    ] {
        versions.diff(options).refuses(&[message]);
    }
    versions.0.run("diff old --with env=a --only-within env=a").refuses(&["cannot be used with"]);
}

#[test]
fn a_broken_rule_file_is_an_error_and_no_verdict() {
    let run = Versions::of_rules("", "values: {k: 1}", "values: {k: [").diff("--fail-on failure");
    assert!(run.code == 2 && !run.stderr.contains("--fail-on"), "{run:?}");
}

#[test]
fn a_revision_from_an_unset_variable_is_refused() {
    let sandbox = Sandbox::store("", "values: {k: 1}").committed();
    for range in ["...HEAD", "..HEAD", "HEAD..."] {
        sandbox.run(&format!("diff {range} --fail-on failure")).refuses(&["compares HEAD with itself"]);
        assert_eq!(sandbox.run(&format!("diff {range}")).code, 0);
    }
    assert_eq!(sandbox.run_args(&["diff", "", "--fail-on", "failure"]).code, 2);
}
