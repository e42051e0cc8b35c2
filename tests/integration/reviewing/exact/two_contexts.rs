//! `diff --with` warns of the differences that show only with more attributes, or later.

use super::switched_on_for;
use crate::sandbox::Sandbox;

const COMPARE: &str = "diff -c env=test --with env=live";

#[test]
fn the_hint_shows_the_difference_that_was_left_out() {
    for (condition, hint) in [
        ("plan: pro", "-c plan=pro"),
        ("app: {semver: '>=2'}", "-c app=2.0.0"),
        ("timing: {start_date: 2999-01-01}", "--at 2999-01-01T00:00:00Z"),
        ("rollout: {percent: 5, by: user}", "-c user=other-"),
        ("expr: \"context.plan == 'pro'\"", "-c plan=pro"),
    ] {
        let sandbox = Sandbox::store("", &switched_on_for(&format!("env: live, {condition}")));
        let run = sandbox.run(COMPARE);
        assert!(run.code == 0 && run.stderr.contains("in `k`") && run.stderr.contains(hint), "{run:?}");
        let options = run.stderr.split("add `").nth(1).unwrap().split('`').next().unwrap();
        let run = sandbox.run(&format!("{COMPARE} {options}"));
        assert_eq!((run.code, run.stderr.as_str()), (1, ""));
    }
}

#[test]
fn a_layer_that_neither_context_reads_counts() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    sandbox.write(
        "rules/tenants/acme/more.yaml",
        "scoping_rules: {environment: production}\nvalues: {quota: 9}",
    );
    let run = sandbox.run("diff -c environment=staging --with environment=production -k log* -k database");
    assert!(run.stderr.contains("for tenant = acme") && !run.stderr.contains("quota"), "{run:?}");
    let run = sandbox.run("diff -c environment=staging --with environment=production");
    assert!(run.stderr.contains("`quota`"), "{run:?}");
}

#[test]
fn an_attribute_that_changes_both_sides_alike_gets_no_warning() {
    for rules in [
        switched_on_for("plan: pro"),
        switched_on_for("plan: pro, env: [test, live]"),
        switched_on_for("plan: pro, env: lab"),
        switched_on_for("env: live, timing: {end_date: 2001-01-01}"),
        switched_on_for("env: live") + "- {scoping_rules: {plan: pro}, priority: 1, config_data: 7}",
    ] {
        assert_eq!(Sandbox::store("", &rules).run(COMPARE).stderr.matches("warning").count(), 0, "{rules}");
    }
}

#[test]
fn a_failing_lookup_names_its_key_and_its_side() {
    let rules =
        switched_on_for("env: live").replace("config_data: 1", "config_data: !template '${context:zone}'");
    let run = Sandbox::store("", &rules).run(COMPARE);
    run.refuses(&["the lookup of `k` fails for env = live, and not for the other context", "-c zone=VALUE"]);
}
