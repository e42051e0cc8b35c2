//! A lookup that starts to fail is listed, also where only the real engine can tell.

use serde_json::{Value, json};

use super::{changes, switched_on_for};
use crate::sandbox::Sandbox;

/// The key and the example of each lookup that starts to fail.
fn new_failures(settings: &str, old: &str, new: &str) -> Value {
    let failing = changes(settings, old, new).into_iter().filter(|change| change["fails"] == "after");
    failing.map(|change| json!([change["key"], change["example"]["context"]])).collect()
}

#[test]
fn an_expression_that_starts_to_fail_is_listed() {
    let old = switched_on_for("expr: \"context.plan == 'pro'\"");
    let new = switched_on_for("expr: \"context.plan == 'pro' && context.seats > 5\"");
    assert_eq!(new_failures("", &old, &new), json!([["k", {"plan": "pro", "seats": "1"}]]));
    assert_eq!(new_failures("[context.plan]\n[context.seats]\ntype = 'number'", &old, &new), json!([]));
    assert_eq!(new_failures("", &new, &new.replace('5', "6")), json!([]));
}

#[test]
fn a_template_that_starts_to_read_a_list_is_listed() {
    let new = "values: {k: !template '${context:user_groups:-none}'}";
    assert_eq!(new_failures("", "values: {k: none}", new), json!([["k", {"user_groups": ["1", "other"]}]]));
    assert_eq!(new_failures("", new, &new.replace("none", "nobody")), json!([]));
}

#[test]
fn a_type_that_is_no_longer_declared_is_listed() {
    let sandbox = Sandbox::store("[types.a]\n[types.b]", "values: {k: 1}").committed();
    sandbox.write("ctxcfg.toml", "[types.a]");
    let run = sandbox.run("diff -o json");
    assert_eq!(
        (run.code, &run.json()["settings"]),
        (1, &json!(["a lookup of type b is refused from now on"]))
    );
}

#[test]
fn a_default_that_becomes_a_list_fails_its_templates() {
    let sandbox = Sandbox::store("[context.zone]\ndefault = 'a'", "values: {k: !template '${context:zone}'}")
        .committed();
    sandbox.write("ctxcfg.toml", "[context.zone]\nmany = true\ndefault = ['a']");
    let report = sandbox.run("diff -o json").json();
    assert_eq!(json!([report["changes"][0]["key"], report["changes"][0]["fails"]]), json!(["k", "after"]));
}
