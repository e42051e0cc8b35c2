//! A marked value is hidden in a file that gives no rule: one with a mistake, or a file of tests.

use super::{MARKS_PASSWORD, RULES, SETTINGS, hides, store};

#[test]
fn a_file_with_a_mistake_shows_no_marked_value() {
    for rules in [
        "values:\n  db: {password: quince-9, ports: [1}\n",
        "values:\n  db:\n    password: \"quince-9\n    host: h1\n",
        "values:\n  db:\n    password: quince-9: a\n",
        "values:\n  db:\n    host: h1\n    password quince-9\n    port: 1\n",
        "values:\n  db:\n    password: |\n      one\n   quince-9\n    host: h1\n",
        "values:\n  db:\n    password: quince-9\n    password: quince-9\n",
        "values:\n  db: {password: quince-9}\n  db: {password: quince-9}\n",
        "x-a: [&a quince-9}\nvalues: {db: {password: *a}}\n",
        "- {key: db, config_data: {password: quince-9}, priority: high}\n",
        "values: {db: {password: quince-9, host: !ref ''}}\n",
    ] {
        let sandbox = store(MARKS_PASSWORD, rules);
        for line in
            ["validate", "validate -o json", "validate -o sarif", "validate -o junit", "resolve db", "list"]
        {
            assert!(hides(&sandbox, line).contains("a.yaml"), "{line}");
        }
    }
}

#[test]
fn a_key_that_is_marked_as_a_whole_is_hidden_too() {
    for rules in ["values: {db: quince-9, b: [}", "- {key: db, config_data: quince-9, priority: high}"] {
        hides(&store("x-secret: true", rules), "validate");
    }
}

#[test]
fn the_rest_of_a_broken_file_still_shows() {
    let sandbox = store(MARKS_PASSWORD, "values:\n  db:\n    password: quince-9\n    ports: [81, 82}\n");
    assert!(hides(&sandbox, "validate").contains("ports: [81, 82}"));
    sandbox.write("rules/a.yaml", "- {key: db, config_data: {password: quince-9}, priorty: 1}");
    assert!(hides(&sandbox, "validate").contains("{password: [secret]}, priorty: 1}"));
}

#[test]
fn a_test_does_not_show_the_marked_value_that_it_expects() {
    let sandbox = store(MARKS_PASSWORD, "values: {db: {host: h1}}");
    for test in ["{key: db, expect: {password: quince-9}}", "{key: db.password, expect: quince-9}"] {
        sandbox.write("tests/a.yaml", test);
        assert!(hides(&sandbox, "test").contains("expected"));
    }
}

#[test]
fn a_migration_shows_no_marked_value_in_rules_or_tests() {
    let sandbox = store(MARKS_PASSWORD, RULES);
    sandbox.write("ctxcfg.toml", format!("{SETTINGS}version = '1'\n"));
    sandbox.write(
        "migrations/db.yaml",
        "{key: db, from: '1', to: '2', steps: [{rename: {from: host, to: server}}]}",
    );
    sandbox.write("tests/a.yaml", "- {key: db, expect: {host: h1, password: quince-9}}\n");
    let shown = hides(&sandbox, "schema-migrate --dry-run");
    assert!(shown.contains("+- {key: db, expect: {server: h1, password: [secret]}}"), "{shown}");
    sandbox.change("schema-migrate");
    assert!(sandbox.read("tests/a.yaml").contains("{server: h1, password: quince-9}"));
}
