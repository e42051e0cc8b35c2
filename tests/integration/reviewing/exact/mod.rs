//! Tests that a comparison lists every change, and no other.

mod failures;
mod fields;
mod folded_findings;
mod patterns;
mod two_contexts;

use serde_json::Value;

use crate::sandbox::Sandbox;

/// The changes that `diff` lists between two versions of one rule file.
fn changes(settings: &str, old: &str, new: &str) -> Vec<Value> {
    let sandbox = Sandbox::empty();
    for (folder, rules) in [("old", old), ("new", new)] {
        sandbox
            .write(&format!("{folder}/ctxcfg.toml"), settings)
            .write(&format!("{folder}/rules/a.yaml"), rules);
    }
    let run = sandbox.run("diff old new -o json");
    let changes = run.json()["changes"].as_array().unwrap().clone();
    assert_eq!(run.code, i32::from(!changes.is_empty()), "{run:?}");
    changes
}

/// A key `k` that is 0, and 1 within the scope.
fn switched_on_for(scope: &str) -> String {
    format!("key: k\nrules:\n- config_data: 0\n- {{scoping_rules: {{{scope}}}, config_data: 1}}\n")
}
