//! The changes that `diff` and `timeline` list are checked against a lookup in every context.

use ctxcfg::{Context, Store};
use serde_json::{Value, json};

use super::linked_store::LinkedStore;
use super::pattern_store::PatternStore;
use super::plain_store::PlainStore;
use super::scopes::Scopes;
use super::{Attributes, DAYS, RandomStore, answer, each_case, on_day};

#[test]
fn an_answer_changes_if_and_only_if_a_listed_change_covers_it() {
    check_diff::<PlainStore>(100);
}

#[test]
fn diff_agrees_with_resolve_where_lookups_fail() {
    check_diff::<LinkedStore>(120);
}

#[test]
fn diff_is_exact_for_version_ranges_networks_and_affixes() {
    check_diff::<PatternStore>(120);
}

#[test]
fn the_timeline_lists_exactly_the_changes_that_days_bring() {
    check_timeline::<PlainStore>(30);
}

#[test]
fn the_timeline_agrees_with_resolve_where_lookups_fail() {
    check_timeline::<LinkedStore>(40);
}

/// What one version answers, or `Err` if the lookup fails.
type Lookup = Result<Option<Value>, ()>;

fn check_diff<S: RandomStore>(usual_count: u32) {
    let mut contexts = Vec::new();
    for attributes in S::every_context() {
        contexts.extend(DAYS.map(|day| (attributes.clone(), on_day(&attributes, day))));
    }
    each_case(usual_count, |dice, case, sandbox| {
        let old = S::new(dice, case);
        let new = old.edited(dice);
        let stores = [old.write(sandbox, "old"), new.write(sandbox, "new")];
        let run = sandbox.run("diff old new --at 2030-01-01 -o json");
        let report = run.json();
        let case = format!("\ncase {case}\n{old:?}\n{new:?}\n{}", run.stdout);
        let mut changes: Vec<&Value> = report["changes"].as_array().unwrap().iter().collect();
        assert_eq!((&report["complete"], run.code), (&json!(true), i32::from(!changes.is_empty())), "{case}");
        let keys = old.keys_to_compare(&new);
        changes.retain(|change| keys.contains(&change["key"].as_str().unwrap()));

        let declaration = if old.declaration() == new.declaration() { old.declaration() } else { "" };
        let scopes = Scopes::of_changes(sandbox, &changes, declaration);
        for change in &changes {
            check_example(change, &stores, &scopes, &case);
        }
        for key in keys {
            for (attributes, context) in &contexts {
                let [before, after] = stores.each_ref().map(|store| answer(store, key, context));
                let covering = covering(&changes, key, context, &scopes);
                assert_eq!(
                    before != after,
                    !covering.is_empty(),
                    "{key}: {before:?} to {after:?} in {context:?}{case}"
                );
                for change in covering {
                    let is_right = tells_failure(change, &before, &after)
                        && (!fills_like_example::<S>(change, attributes)
                            || tells_fields(change, &before, &after));
                    assert!(is_right, "{change} is not {before:?} to {after:?} in {context:?}{case}");
                }
            }
        }
    });
}

fn check_timeline<S: RandomStore>(usual_count: u32) {
    let contexts = S::every_context();
    each_case(usual_count, |dice, case, sandbox| {
        let version = S::new(dice, case);
        let store = version.write(sandbox, "s");
        let timeline = sandbox.run("-C s timeline --from 2030-01-01 -o json").json();
        for (day_before, day) in DAYS.into_iter().zip(&DAYS[1..]) {
            let dates = timeline["dates"].as_array().unwrap().iter();
            let changes: Vec<&Value> = dates
                .filter(|date| date["at"] == format!("{day}T00:00:00Z"))
                .flat_map(|date| date["changes"].as_array().unwrap())
                .collect();
            let scopes = Scopes::of_changes(sandbox, &changes, version.declaration());
            for key in version.keys() {
                for attributes in &contexts {
                    let before = answer(&store, key, &on_day(attributes, day_before));
                    let context = on_day(attributes, day);
                    let after = answer(&store, key, &context);
                    assert_eq!(
                        before != after,
                        !covering(&changes, key, &context, &scopes).is_empty(),
                        "{key}: {before:?} to {after:?} in {context:?}\ncase {case}\n{version:?}\n{timeline}"
                    );
                }
            }
        }
    });
}

fn covering<'c>(changes: &[&'c Value], key: &str, context: &Context, scopes: &Scopes) -> Vec<&'c Value> {
    changes.iter().copied().filter(|change| change["key"] == key && scopes.cover(change, context)).collect()
}

fn example(change: &Value) -> Context {
    let mut context = Context::new().with("current_date", change["example"]["at"].as_str().unwrap());
    for (name, value) in change["example"]["context"].as_object().unwrap() {
        context = match value {
            Value::Array(items) => context.with_list(name, items.iter().map(|item| item.as_str().unwrap())),
            text => context.with(name, text.as_str().unwrap()),
        };
    }
    context
}

/// A change's example must be one of its contexts, and must get the answers that the change shows.
fn check_example(change: &Value, stores: &[Store; 2], scopes: &Scopes, case: &str) {
    let example = example(change);
    let [before, after] =
        stores.each_ref().map(|store| answer(store, change["key"].as_str().unwrap(), &example));
    assert!(before != after && scopes.cover(change, &example) && change["certain"] == true, "{change}{case}");
    assert!(
        tells_failure(change, &before, &after) && tells_fields(change, &before, &after),
        "{change}{case}"
    );
    let shown = ["before", "after"].map(|side| change.get(side).cloned());
    assert_eq!([before, after].map(|answer| answer.ok().flatten()), shown, "{case}");
}

/// Whether a change says rightly which version fails, if any.
fn tells_failure(change: &Value, before: &Lookup, after: &Lookup) -> bool {
    match (before, after) {
        (Ok(_), Ok(_)) => change.get("fails").is_none(),
        (Ok(_), Err(())) => change["fails"] == "after",
        (Err(()), Ok(_)) => change["fails"] == "before",
        (Err(()), Err(())) => false,
    }
}

/// Whether each field that a change lists is true of these two answers.
fn tells_fields(change: &Value, before: &Lookup, after: &Lookup) -> bool {
    let (Ok(before), Ok(after)) = (before, after) else { return true };
    let mut fields = change["fields"].as_array().unwrap().iter();
    fields.all(|field| {
        is_true_of(field, "before", before.as_ref()) && is_true_of(field, "after", after.as_ref())
    })
}

/// Whether a context fills in templates as the change's example does. The listed fields are filled in for the example.
fn fills_like_example<S: RandomStore>(change: &Value, given: &Attributes) -> bool {
    S::TEMPLATE_ATTRIBUTES.iter().all(|name| {
        let value = given.single.iter().find(|(other, _)| other == name).map_or("", |(_, value)| value);
        change["example"]["context"][name].as_str().unwrap_or_default() == value
    })
}

/// Whether one side of a changed field, `before` or `after`, is true of the whole answer.
fn is_true_of(field: &Value, side: &str, whole: Option<&Value>) -> bool {
    let part = whole.and_then(|whole| whole.pointer(field["path"].as_str().unwrap()));
    if field["item"] == true {
        let item = field.get("before").or(field.get("after")).unwrap();
        let has_item = part.and_then(Value::as_array).is_some_and(|items| items.contains(item));
        return has_item == field.get(side).is_some();
    }
    field.get(side).is_none_or(|said| said.is_array() || said.is_object() || part == Some(said))
}
