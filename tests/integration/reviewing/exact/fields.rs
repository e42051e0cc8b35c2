//! An empty container or a new order is listed also when something else changes.

use serde_json::json;

use super::changes;

#[test]
fn an_empty_container_is_a_field_of_the_same_change() {
    for (old, new, field) in [
        ("", "x: []", json!({"path": "/x", "kind": "added", "after": []})),
        ("x: {y: {}}", "", json!({"path": "/x/y", "kind": "removed", "before": {}})),
        ("x: 5", "x: {}", json!({"path": "/x", "kind": "modified", "before": 5, "after": {}})),
        ("x: {}", "x: []", json!({"path": "/x", "kind": "modified", "before": {}, "after": []})),
        ("x: {}", "x: {y: 1}", json!({"path": "/x/y", "kind": "added", "after": 1})),
    ] {
        let found = changes(
            "merge = 'deep-union'",
            &format!("values: {{k: {{n: 1, {old}}}}}"),
            &format!("values: {{k: {{n: 2, {new}}}}}"),
        );
        let [change] = &found[..] else { panic!("{found:?}") };
        assert_eq!(
            change["fields"],
            json!([{"path": "/n", "kind": "modified", "before": 1, "after": 2}, field])
        );
    }
}

#[test]
fn a_new_order_of_a_joined_list_is_listed_beside_a_new_item() {
    let found = changes("merge = 'deep-union'", "values: {k: {l: [a, b]}}", "values: {k: {l: [b, a, c]}}");
    let fields: Vec<_> = found.iter().map(|change| &change["fields"][0]["after"]).collect();
    assert_eq!(json!(fields), json!(["c", ["b", "a", "c"]]));
    assert_eq!(
        changes("merge = 'deep-union'", "values: {k: {l: [a, b]}}", "values: {k: {l: [a, c, b]}}").len(),
        1
    );
}
