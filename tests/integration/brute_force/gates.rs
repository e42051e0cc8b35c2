//! The gates of `diff` are checked against a lookup in every context.

use std::fmt::Write;

use ctxcfg::Context;
use serde_json::{Value, json};

use super::linked_store::LinkedStore;
use super::plain_store::PlainStore;
use super::{Attributes, DAYS, RandomStore, answer, each_case, on_day};

/// Each attribute of a scope, with its allowed values.
type AllowedValues = &'static [(&'static str, &'static [&'static str])];

const PLAIN_SCOPES: [AllowedValues; 9] = [
    &[("a", &["x"])],
    &[("a", &["y"])],
    &[("a", &["x", "y"])],
    &[("n", &["1"])],
    &[("n", &["1", "3"])],
    &[("user_groups", &["g"])],
    &[("user_groups", &["g", "h"])],
    &[("a", &["x", "y"]), ("n", &["1"])],
    &[("a", &["x", "y"]), ("user_groups", &["g", "h"])],
];

const LINKED_SCOPES: [AllowedValues; 4] = [
    &[("a", &["x"])],
    &[("a", &["x", "y"])],
    &[("tenant", &["t"])],
    &[("tenant", &["t"]), ("a", &["x", "y"])],
];

#[test]
fn a_gate_trips_if_and_only_if_some_lookup_shows_why() {
    check_gates::<PlainStore>(60, &PLAIN_SCOPES);
}

#[test]
fn the_gates_agree_with_resolve_where_lookups_fail() {
    check_gates::<LinkedStore>(80, &LINKED_SCOPES);
}

fn check_gates<S: RandomStore>(usual_count: u32, scopes: &[AllowedValues]) {
    let contexts = S::every_context();
    each_case(usual_count, |dice, case, sandbox| {
        let old = S::new(dice, case);
        let new = old.edited(dice);
        let stores = [old.write(sandbox, "old"), new.write(sandbox, "new")];
        let keys = old.keys_to_compare(&new);
        let mut changed = Vec::new();
        let mut failing = Vec::new();
        for attributes in &contexts {
            for context in DAYS.map(|day| on_day(attributes, day)) {
                for key in &keys {
                    let [before, after] = stores.each_ref().map(|store| answer(store, key, &context));
                    if before != after {
                        changed.push((*key, as_json(attributes)));
                    }
                    if before.is_ok() && after.is_err() {
                        failing.push(*key);
                    }
                }
            }
        }
        let declarations = [old.declaration(), new.declaration()];
        for scope in scopes {
            let run = sandbox.run(&command(scope));
            let gates = run.json()["gates"].clone();
            for key in &keys {
                let mut changed_contexts = changed.iter().filter(|(changed_key, _)| changed_key == key);
                let changes_outside =
                    changed_contexts.any(|(_, context)| !is_inside(context, scope, declarations));
                let case = format!("{key} within {scope:?}\ncase {case}\n{old:?}\n{new:?}\n{}", run.stdout);
                match example_for(&gates[0], key) {
                    Some(example) => {
                        let [before, after] =
                            stores.each_ref().map(|store| answer(store, key, &context_of(example)));
                        assert!(before.is_ok() && after.is_err(), "{case}");
                    }
                    None => assert!(!failing.contains(key), "{case}"),
                }
                match example_for(&gates[1], key) {
                    Some(example) => {
                        let [before, after] =
                            stores.each_ref().map(|store| answer(store, key, &context_of(example)));
                        assert!(
                            before != after && !is_inside(&example["context"], scope, declarations),
                            "{case}"
                        );
                    }
                    None => assert!(!changes_outside, "{case}"),
                }
            }
            assert_eq!(run.code, i32::from(gates[0]["tripped"] == true || gates[1]["tripped"] == true));
        }
    });
}

fn command(scope: AllowedValues) -> String {
    let mut line = "diff old new --at 2030-01-01 -o json --fail-on failure".to_owned();
    for (name, values) in scope {
        for value in *values {
            write!(line, " --only-within {name}={value}").unwrap();
        }
    }
    line
}

/// Returns the example with which a gate names the key, if it does.
fn example_for<'g>(gate: &'g Value, key: &str) -> Option<&'g Value> {
    let reason = gate["reasons"].as_array().unwrap().iter().find(|reason| reason["key"] == key)?;
    Some(&reason["example"])
}

fn texts(given: &Value) -> Vec<&str> {
    match given {
        Value::Array(items) => items.iter().filter_map(Value::as_str).collect(),
        other => other.as_str().into_iter().collect(),
    }
}

fn context_of(example: &Value) -> Context {
    let mut context = Context::new().with("current_date", example["at"].as_str().unwrap());
    for (name, given) in example["context"].as_object().unwrap() {
        context = match given.as_str() {
            Some(text) => context.with(name, text),
            None => context.with_list(name, texts(given)),
        };
    }
    context
}

fn as_json(attributes: &Attributes) -> Value {
    let mut context = json!({"user_groups": attributes.user_groups});
    for (name, value) in attributes.single.iter().filter(|(_, value)| !value.is_empty()) {
        context[name] = json!(value);
    }
    context
}

/// `declarations` are the old and the new one of the attribute `a`, which alone may have a default.
fn is_inside(context: &Value, scope: AllowedValues, declarations: [&str; 2]) -> bool {
    scope.iter().all(|(name, allowed)| {
        let given = texts(&context[name]);
        if *name == "a" && given.is_empty() {
            return declarations.iter().all(|declared| has_default_among(declared, allowed));
        }
        given.iter().any(|text| allowed.contains(text))
    })
}

fn has_default_among(declaration: &str, values: &[&str]) -> bool {
    values.iter().any(|value| declaration.contains(&format!("default = '{value}'")))
}
