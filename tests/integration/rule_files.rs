//! Which files hold rules, and the forms that rules take in them.

use crate::sandbox::Sandbox;

#[test]
fn a_document_is_a_rule_a_list_or_a_group_with_defaults() {
    let sandbox = Sandbox::store(
        "",
        "
key: a
config_data: null
x-note: ignored
---
- {key: b, config_data: 2, id: 7, description: null, metadata: {any: [thing]}}
---
---
x-anchors: [&three 3]
key: c
priority: 1
scoping_rules: {x: 1}
rules:
  - {config_data: *three}
  - {key: d, config_data: 4, scoping_rules: {x: [1], y: 2}}
values: {e: 5, 404: 6}
",
    );
    sandbox.run("resolve --all").prints(r#"{"a":null,"b":2}"#);
    sandbox.run("resolve --all -c x=1 -c y=2").prints(r#"{"404":6,"a":null,"b":2,"c":3,"d":4,"e":5}"#);
}

#[test]
fn an_inactive_or_deleted_rule_is_off() {
    let rules = "key: k\nrules:\n- {config_data: 1, is_active: false}\n- {config_data: 2, deleted_at: 2999-01-01}\n- {config_data: 3, deleted_at: null}";
    Sandbox::store("", rules).run("resolve k").prints("3");
}

#[test]
fn only_visible_yaml_and_json_files_are_read() {
    let sandbox = Sandbox::store("", "");
    for skipped in [".hidden.yaml", ".git/x.yaml", "README.md", "a.yaml.bak", "a.yaml~"] {
        sandbox.write(&format!("rules/{skipped}"), "not: [rules");
    }
    sandbox
        .write("rules/deep/er/B.YML", "values: {b: 1}")
        .write("rules/c.Json", "{\n\t\"values\": {\"c\": 2}\n}")
        .write("rules/empty.json", "");
    sandbox.run("resolve --all").prints(r#"{"b":1,"c":2}"#);
}

#[test]
fn order_is_by_the_bytes_of_the_whole_path() {
    let sandbox = Sandbox::store("merge = 'unique'", "values: {k: a.yaml}");
    for path in ["a/z.yaml", "a-b.yaml", "B.yaml"] {
        sandbox.write(&format!("rules/{path}"), format!("values: {{k: {path}}}"));
    }
    sandbox.run("resolve k").prints(r#"["B.yaml","a-b.yaml","a.yaml","a/z.yaml"]"#);
}

#[test]
fn a_broken_file_stops_the_lookup_of_any_key() {
    for (text, message) in [
        ("key: x\nscoping_rule: {a: 1}\nconfig_data: 1", "did you mean `scoping_rules`?"),
        ("key: x", "no `config_data`"),
        ("config_data: 1", "no `key`"),
        ("key: ''\nconfig_data: 1", "takes a name"),
        ("just text", "a rule is a mapping"),
        ("log_level: warn", "under `values`"),
        ("key: x\nvalues: {a: 1}", "has no effect"),
        ("values:\n  a: 1\n  scoping_rules: {b: 1}", "inside `values`"),
        ("key: x\nconfig_data:\n  a: 1\n  scoping_rules: {b: 1}", "inside `config_data`"),
        ("rules: {key: x}", "a list of rules"),
        ("- values: {a: 1}", "top of a document"),
        ("priority: high\nvalues: {a: 1}", "whole number"),
        ("is_active: no\nvalues: {a: 1}", "write `false`"),
        ("key: x\nscoping_rules:\n  a: 1\n  config_data: 1", "indent it less"),
        (
            "scoping_rules: {a: 1}\nrules: [{key: x, scoping_rules: {a: 2}, config_data: 1}]",
            "two different conditions",
        ),
        ("values:\n<<<<<<< HEAD\n  a: 1\n=======\n  a: 2\n>>>>>>> other", "conflict markers"),
    ] {
        Sandbox::store("", "values: {k: 1}")
            .write("rules/b.yaml", text)
            .run("resolve k --default 2")
            .refuses(&["rules/b.yaml:", message]);
    }
}

#[test]
fn a_rule_in_another_versions_shape_is_never_given_as_it_is() {
    let sandbox = Sandbox::store(
        "[keys.'*']\nversion = '2.0'",
        "- {key: old, schema_version: 1.0, config_data: 1}\n- {key: new, schema_version: 2, config_data: 2}",
    );
    sandbox.run("resolve old").refuses(&["needs-migration"]);
    sandbox.run("resolve old --matches").refuses(&["needs-migration"]);
    sandbox.run("resolve new").prints("2");
}

#[test]
fn a_key_is_found_however_its_accents_are_encoded() {
    let sandbox = Sandbox::store(
        "",
        "- {key: café, config_data: 1}\n- {key: cafe\u{301}, priority: 1, config_data: 2}",
    );
    sandbox.run("resolve café").prints("2");
    sandbox.run("resolve cafe\u{301}").prints("2");
}

#[cfg(unix)]
#[test]
fn a_symlink_is_followed_only_inside_the_store() {
    let sandbox = Sandbox::empty();
    sandbox
        .write("store/ctxcfg.toml", "")
        .write("store/..data/rules/a.yaml", "values: {k: 1}")
        .write("outside/b.yaml", "values: {k: 2}");
    sandbox.bash("cd store && ln -s ..data/rules rules && ln -s ../../../outside/b.yaml rules/README && ctxcfg resolve k").prints("1");
    for (make, message) in [
        ("ln -s ../../../outside/b.yaml", "leads out of the store"),
        ("ln -s ../../../outside", "leads out of the store"),
        ("ln -s nowhere", "cannot follow"),
        ("ln -s .", "contains it"),
        ("mkfifo", "not a regular file"),
    ] {
        sandbox
            .bash(&format!("cd store && rm -f rules/x.yaml && {make} rules/x.yaml && ctxcfg resolve k"))
            .refuses(&["rules/x.yaml", message]);
    }
}
