//! Examples of what merges, and of what is a conflict.

use super::{LEFT_TO_GIT, Versions, merge};

/// The texts are the base, ours, theirs and the result.
#[track_caller]
fn assert_merges([base, ours, theirs, expected]: [&str; 4]) {
    let path = if base.starts_with('{') { "rules/a.json" } else { "rules/a.yaml" };
    let merged = merge(path, Versions { base, ours, theirs });
    assert_eq!(merged.text, expected);
    assert_eq!(merged.has_conflict, expected.contains("<<<<<<<") || expected == LEFT_TO_GIT);
}

/// Whichever side is ours, the texts are a conflict in which each side's lines are kept.
#[track_caller]
fn assert_conflicts([base, first, second]: [&str; 3]) {
    for (ours, theirs) in [(first, second), (second, first)] {
        let merged = merge("rules/a.yaml", Versions { base, ours, theirs });
        assert!(merged.has_conflict && merged.text.contains("<<<<<<<"), "{}", merged.text);
        for line in ours.lines().chain(theirs.lines()).filter(|line| !base.contains(line)) {
            assert!(merged.text.contains(line), "no {line:?} in:\n{}", merged.text);
        }
    }
}

#[test]
fn markers_go_around_just_the_value_that_both_changed() {
    assert_merges([
        "values:\n  a: 1\n  b: 1\n  c: 1\n",
        "values:\n  a: 2\n  b: 2\n  c: 1\n",
        "values:\n  a: 1\n  b: 3\n  c: 3\n",
        "values:\n  a: 2\n<<<<<<< ours\n  b: 2\n=======\n  b: 3\n>>>>>>> theirs\n  c: 3\n",
    ]);
}

#[test]
fn fields_of_a_flag_merge() {
    assert_merges([
        "flags:\n  cart: {enabled: false, rollout_percentage: 5}\n",
        "flags:\n  cart: {enabled: false, rollout_percentage: 25}\n",
        "flags:\n  cart: {enabled: false, rollout_percentage: 5, target_groups: [staff]} # QA\n",
        "flags:\n  cart: {enabled: false, rollout_percentage: 25, target_groups: [staff]} # QA\n",
    ]);
}

#[test]
fn json_gets_its_commas() {
    assert_merges([
        "{\n  \"values\": {\n    \"a\": 1,\n    \"b\": 1\n  }\n}\n",
        "{\n  \"values\": {\n    \"b\": 1,\n    \"c\": 2\n  }\n}\n",
        "{\n  \"values\": {\n    \"a\": 1,\n    \"b\": 3,\n    \"d\": 3\n  }\n}\n",
        "{\n  \"values\": {\n    \"b\": 3,\n    \"c\": 2,\n    \"d\": 3\n  }\n}\n",
    ]);
}

#[test]
fn comments_between_brackets_stay_with_their_entries() {
    assert_merges([
        "values: {\n  a: 1, # one\n  b: 1 # two\n}\n",
        "values: {\n  a: 2, # one\n  b: 1, # two\n  # new\n  c: 1\n}\n",
        "values: {\n  a: 1, # first\n  b: 3 # two\n}\n",
        "values: {\n  a: 2, # first\n  b: 3, # two\n  # new\n  c: 1\n}\n",
    ]);
}

#[test]
fn comments_that_both_sides_add_are_all_kept() {
    assert_merges([
        "# header\nvalues:\n  a: 1\n",
        "# header\nvalues:\n  # ours\n  a: 1\n    # under\n# end\n",
        "# header\nvalues:\n  # theirs\n  a: 1\n    # below\n# last\n",
        "# header\nvalues:\n  # ours\n  # theirs\n  a: 1\n    # under\n    # below\n# end\n# last\n",
    ]);
}

#[test]
fn an_edit_follows_a_new_indentation_and_new_line_ends() {
    assert_merges([
        "values:\n  a:\n    x: 1\n",
        "values:\r\n    a:\r\n        x: 1\r\n",
        "values:\n  a:\n    x: 1\n    y: |\n      text\n",
        "values:\r\n    a:\r\n        x: 1\r\n        y: |\r\n          text\r\n",
    ]);
}

#[test]
fn an_edit_follows_a_moved_entry() {
    assert_merges([
        "values:\n  # why\n  c: 1\n  a: 1\n  b: 1\n",
        "values:\n  a: 1\n  b: 1\n  # why\n  c: 1\n",
        "values:\n  # why\n  c: 2\n  a: 1\n  b: 1\n",
        "values:\n  a: 1\n  b: 1\n  # why\n  c: 2\n",
    ]);
}

#[test]
fn empty_collections_merge() {
    assert_merges(["values: {}\n", "values:\n  a: 1\n", "values:\n  b: 1\n", "values:\n  a: 1\n  b: 1\n"]);
    assert_merges(["values:\n", "values:\n  a: 1\n", "values:\n  b: 1\n", "values:\n  a: 1\n  b: 1\n"]);
    assert_merges(["values:\n  a: 1\n", "values: {}\n", "values:\n  a: 1\n  b: 1\n", "values:\n  b: 1\n"]);
    assert_merges([
        "values:\n  db:\n    a: 1\n    b: 1\n",
        "values:\n  db:\n    a: 1\n",
        "values:\n  db:\n    b: 1\n",
        "values:\n  db: {}\n",
    ]);
}

#[test]
fn a_file_that_both_sides_create_merges() {
    assert_merges([
        "",
        "# top\nvalues:\n  a: 1\n",
        "# top\nvalues:\n  b: 1\n",
        "# top\nvalues:\n  a: 1\n  b: 1\n",
    ]);
}

#[test]
fn a_header_stays_above_the_documents_that_both_sides_put_first() {
    assert_merges([
        "# top\nvalues: {a: 1}\n",
        "# top\nkey: b\nconfig_data: 1\n---\nvalues: {a: 1}\n",
        "# top\nkey: c\nconfig_data: 1\n---\nvalues: {a: 1}\n",
        "# top\nkey: b\nconfig_data: 1\n---\nkey: c\nconfig_data: 1\n---\nvalues: {a: 1}\n",
    ]);
}

#[test]
fn json_never_gets_a_second_document() {
    let texts =
        Versions { base: "", ours: r#"{"values": {"a": 1}}"#, theirs: r#"{"key": "b", "config_data": 1}"# };
    assert_eq!(merge("rules/a.json", texts).text, LEFT_TO_GIT);
}

#[test]
fn the_same_removal_merges_with_a_comment_on_the_next_entry() {
    let commented = "values:\n  # two\n  b: 1\n";
    assert_merges(["values:\n  # one\n  a: 1\n  b: 1\n", "values:\n  b: 1\n", commented, commented]);
}

#[test]
fn the_same_addition_is_kept_once() {
    assert_merges([
        "values:\n  a: 1\n",
        "values:\n  b: x\n  a: 1\n",
        "values:\n  a: 1\n  # why\n  b: 'x'\n",
        "values:\n  # why\n  b: x\n  a: 1\n",
    ]);
}

#[test]
fn one_key_and_scope_is_never_defined_twice() {
    assert_conflicts(["values:\n  a: 1\n", "values:\n  b: 2\n  a: 1\n", "values:\n  a: 1\n  b: 3\n"]);
    assert_conflicts([
        "values:\n  a: 1\n",
        "values:\n  a: 1\n  b: 2\n",
        "values:\n  a: 1\n---\nkey: b\nconfig_data: 3\n",
    ]);
    assert_merges([
        "key: a\nrules:\n  - config_data: 1\n",
        "key: a\nrules:\n  - {scoping_rules: {env: [prod]}, config_data: 2}\n  - config_data: 1\n",
        "key: a\nrules:\n  - config_data: 1\n  - {scoping_rules: {env: prod}, config_data: 3}\n",
        "key: a\nrules:\n<<<<<<< ours\n  - {scoping_rules: {env: [prod]}, config_data: 2}\n=======\n>>>>>>> theirs\n  \
         - config_data: 1\n<<<<<<< ours\n=======\n  - {scoping_rules: {env: prod}, config_data: 3}\n>>>>>>> theirs\n",
    ]);
}

#[test]
fn an_edit_of_what_the_other_side_removed_is_a_conflict() {
    let base = "values:\n  a: 1\n  # why\n  b: 1\n";
    let removed = "values:\n  a: 1\n";
    assert_merges([
        base,
        removed,
        "values:\n  a: 1\n  # why\n  b: 2\n",
        "values:\n  a: 1\n<<<<<<< ours\n=======\n  # why\n  b: 2\n>>>>>>> theirs\n",
    ]);
    assert_conflicts([base, removed, "values:\n  a: 1\n  # because\n  b: 1\n"]);
}

#[test]
fn two_rewrites_of_one_comment_are_a_conflict() {
    assert_conflicts(["values:\n  # x\n  a: 1\n", "values:\n  # y\n  a: 1\n", "values:\n  # z\n  a: 1\n"]);
}

#[test]
fn an_edit_under_a_scope_that_the_other_side_changed_is_a_conflict() {
    let base = "scoping_rules: {env: test}\nvalues:\n  a: 1\n";
    let rescoped = "scoping_rules: {env: prod}\nvalues:\n  a: 1\n";
    assert_conflicts([base, rescoped, "scoping_rules: {env: test}\nvalues:\n  a: 2\n"]);
    assert_conflicts([base, rescoped, "scoping_rules: {env: test}\nvalues:\n  a: 1\n  debug: true\n"]);
    assert_conflicts([
        "- key: a\n  scoping_rules:\n    env: test\n  config_data: 1\n",
        "- key: a\n  scoping_rules:\n    env: prod\n  config_data: 1\n",
        "- key: a\n  scoping_rules:\n    env: test\n    region: eu\n  config_data: 1\n",
    ]);
}

#[test]
fn an_edit_in_the_shape_of_an_older_version_is_a_conflict() {
    assert_conflicts([
        "key: a\nschema_version: 1\nconfig_data:\n  x: 1\n",
        "key: a\nschema_version: 2\nconfig_data:\n  x: 1\n",
        "key: a\nschema_version: 1\nconfig_data:\n  x: 1\n  y: 1\n",
    ]);
}

#[test]
fn anchors_merge_unless_an_edit_would_reach_further_than_its_author_saw() {
    let base = "x-pool: &pool\n  size: 1\nvalues:\n  a:\n    <<: *pool\n    host: x\n";
    let resized = "x-pool: &pool\n  size: 2\nvalues:\n  a:\n    <<: *pool\n    host: x\n";
    assert_merges([
        base,
        resized,
        &base.replace("host: x", "host: y"),
        &resized.replace("host: x", "host: y"),
    ]);
    let aliased = format!("{base}  b: *pool\n");
    assert_conflicts([base, resized, &aliased]);
    assert_merges([base, &base.replace("pool", "limits"), &aliased, LEFT_TO_GIT]);
}

#[test]
fn items_of_a_list_merge_unless_their_order_is_in_doubt() {
    let base = "values:\n  a:\n    - x\n    - y\n";
    let appended = "values:\n  a:\n    - x\n    - y\n    - z\n";
    assert_merges([base, &base.replace('x', "w"), appended, &appended.replace('x', "w")]);
    assert_conflicts([base, appended, &appended.replace('z', "w")]);
    assert_conflicts([base, &base.replace('x', "v"), &base.replace('x', "w")]);
    assert_conflicts(["values:\n  size: [1, 2]\n", "values:\n  size: [3, 2]\n", "values:\n  size: [1, 4]\n"]);
}

#[test]
fn a_syntax_error_is_left_to_git() {
    assert_merges(["values: {a: 1}\n", "values: {a: 2\n", "values: {a: 1, b: 1}\n", LEFT_TO_GIT]);
}
