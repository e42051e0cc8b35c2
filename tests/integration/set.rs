//! `set` on rules that are there, and what it leaves of their text.

use crate::sandbox::Sandbox;

#[track_caller]
pub fn edits(before: &str, line: &str, after: &str) {
    let sandbox = Sandbox::store("", before);
    sandbox.change(line);
    assert_eq!(sandbox.read("rules/a.yaml"), after, "{line}");
}

#[test]
fn a_value_keeps_its_quotes_its_comment_and_its_spacing() {
    for (old, value, new) in [
        ("1", "2", "2"),
        ("'x'", "\"it's\"", "'it''s'"),
        ("\"x\"", "y", "\"y\""),
        ("x", "no", "\"no\""),
        ("x", "007", "\"007\""),
        ("x", "1.10", "1.10"),
        ("x", "-5", "-5"),
        ("x", "''", "\"\""),
        ("x", "--string 1.0", "\"1.0\""),
        ("x", "--string 'a: #b'", "\"a: #b\""),
        ("x", "'https://a.example/?b=1&c'", "https://a.example/?b=1&c"),
        ("!!str 1", "2", "2"),
        ("x", "'!ref other'", "!ref other"),
        ("[a,   b]", "'[a, b, c]'", "[a,   b,   c]"),
        ("{ a: 1, b: 2 }", "'{b: 3}'", "{ b: 3 }"),
    ] {
        let file = |value| format!("# top\nvalues:\n  # about k\n  k:   {value}   # why\n\n  other: 1\n");
        edits(&file(old), &format!("set k {value}"), &file(new));
    }
}

#[test]
fn a_whole_value_keeps_the_comments_of_the_fields_and_items_that_stay() {
    edits(
        "values:\n  k:  # k\n    # a\n    a: 1\n    # gone\n    b: 2\n    c:\n    - x  # x\n    - y  # y\n",
        "set k '{c: [y, z], a: 5, d: {e: 1}}'",
        "values:\n  k:  # k\n    # a\n    a: 5\n    c:\n    - y  # y\n    - z\n    d: {e: 1}\n",
    );
}

#[test]
fn block_scalars_come_and_go() {
    let (block, plain) =
        ("values:\n  k: |  # why\n    one\n    two\n\n  z: 1\n", "values:\n  k: x  # why\n\n  z: 1\n");
    edits(block, "set k x", plain);
    edits(plain, "set k --string - <<< $'one\\ntwo'", block);
    edits("values:\n  k: 1\n", "set k --string - <<< 5", "values:\n  k: \"5\"\n");
}

#[test]
fn a_field_is_changed_or_added_in_the_files_own_style() {
    let file = |rest: &str| format!("key: db\nconfig_data:\n    a.b: 1\n    hosts: [x]\n{rest}");
    edits(&file(""), "set db.pool.size 5", &file("    pool:\n        size: 5\n"));
    edits(&file(""), "set db.a.b 2", &file("").replace('1', "2"));
    edits(&file(""), "set db.hosts.1 y.z", &file("").replace("[x]", "[x, y.z]"));
    let sandbox = Sandbox::store("", &file(""));
    sandbox
        .refuses_change("set db.hosts.5 y", &["`db.hosts` is a list of 1 item", "`db.hosts.1` adds an item"]);
    sandbox.refuses_change("set db.a.b.c y", &["`db.a.b` is a number, and has no field `c`"]);
}

#[test]
fn editing_an_aliased_value_changes_only_the_named_key() {
    let shared = "values:\n  a: &x {h: 1, p: 2}\n  b: *x\n  c:\n    <<: *x\n    q: 3\n";
    edits(
        shared,
        "set b.p 9",
        "values:\n  a: &x {h: 1, p: 2}\n  b: {<<: *x, p: 9}\n  c:\n    <<: *x\n    q: 3\n",
    );
    edits(shared, "set c.p 9", &format!("{shared}    p: 9\n"));
    edits(
        shared,
        "set a.p 9",
        "values:\n  a: &x {h: 1, p: 9}\n  b: {<<: *x, p: 2}\n  c:\n    <<: *x\n    q: 3\n    p: 2\n",
    );
    edits("values:\n  a: &x 1\n  b: *x\n", "set a 2", "values:\n  a: &x 2\n  b: 1\n");
    edits("values:\n  a: &x 1\n  b: *x\n  c: *x\n", "set a 2", "values:\n  a: 2\n  b: &x 1\n  c: *x\n");
    edits(shared, "unset c.h", "values:\n  a: &x {h: 1, p: 2}\n  b: *x\n  c:\n    p: 2\n    q: 3\n");
}

#[test]
fn a_value_that_the_document_gives_is_changed_for_one_rule_alone() {
    let file = |own| {
        format!(
            "key: k\nconfig_data: 1\nrules:\n  - scoping_rules: {{a: 1}}\n{own}  - scoping_rules: {{a: 2}}\n"
        )
    };
    edits(&file(""), "set k 5 -s a=1", &file("    config_data: 5\n"));
}

#[test]
fn json_stays_json() {
    let sandbox = Sandbox::store("", "");
    let file = |rest: &str| format!("{{\n\t\"values\": {{\n\t\t\"a\": \"x\"{rest}\n\t}}\n}}\n");
    sandbox.write("rules/b.json", file(""));
    sandbox.change("set b.c 0x10");
    sandbox.change("set d '[no, ~]'");
    assert_eq!(sandbox.read("rules/b.json"), file(",\n\t\t\"b.c\": 16,\n\t\t\"d\": [\"no\", null]"));
    sandbox.refuses_change("set a '!ref d'", &["is JSON, which has no tags"]);
}

#[test]
fn the_encoding_and_the_line_ends_stay() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (encode, end) in
        encodings.into_iter().flat_map(|encode| ["\n", "\r\n", "\r"].map(|end| (encode, end)))
    {
        let sandbox = Sandbox::store("", "");
        sandbox.write("rules/a.yaml", encode(&"values:\n  é: 1 # 🙂".replace('\n', end)));
        sandbox.change("set ü ö");
        let expected = encode(&"values:\n  é: 1 # 🙂\n  ü: ö".replace('\n', end));
        assert_eq!(std::fs::read(sandbox.path("rules/a.yaml")).unwrap(), expected);
    }
}

#[test]
fn a_priority_for_one_of_many_values_moves_it_with_its_comments() {
    edits(
        "values:\n  # about a\n  a: 1  # why\n  b: 2\n",
        "set a 3 --priority 5",
        "values:\n  b: 2\nrules:\n  - key: a\n    priority: 5\n    # about a\n    config_data: 3  # why\n",
    );
    edits("values:\n  a: 1\n", "set a 1 --priority 5", "priority: 5\nvalues:\n  a: 1\n");
}

#[test]
fn of_several_rules_with_one_scope_the_one_that_answers_is_changed() {
    let file = |weak, strong| {
        format!(
            "key: k\nrules:\n- {{config_data: {weak}}}\n- {{priority: 1, config_data: {strong}}}\n- {{priority: 0, deleted_at: 2020-01-01, config_data: 0}}\n"
        )
    };
    edits(&file(1, 2), "set k 9", &file(1, 9));
    edits(&file(1, 2), "set k 9 --priority 100", &file(9, 2));
    edits(
        "{key: k, is_active: false, config_data: 1}",
        "set k 2",
        "{key: k, is_active: true, config_data: 2}",
    );
}

#[test]
fn a_scope_is_matched_by_its_meaning() {
    let file = |value| {
        format!("- {{key: k, scoping_rules: {{c: [US, CA], age: {{lt: 30}}}}, config_data: {value}}}\n")
    };
    edits(&file(1), "set k 2 -s 'age={lt: 30}' -s c=CA -s c=US", &file(2));
}

#[test]
fn text_that_yaml_would_cut_short_is_refused() {
    let sandbox = Sandbox::store("", "values: {k: 1}");
    for value in [
        "'#fff'",
        "'a #b'",
        "'*.example.com'",
        "'a: b: c'",
        "'&x y'",
        "$'a\\n---\\nb'",
        "'!x'",
        "$'BEGIN\\nEND'",
    ] {
        sandbox.refuses_change(&format!("set k {value}"), &["--string"]);
    }
    sandbox.refuses_change("set k - < /dev/null", &["standard input is empty"]);
    sandbox.refuses_change("set k 2 -s tenant=", &["has no value"]);
}

#[test]
fn a_change_that_adds_an_error_is_refused_and_an_old_error_blocks_nothing() {
    let settings = "layers = ['t/{tenant}']\n[keys.'n*']\nschema = 'schemas/n.yaml'\n[context.env]\nvalues = ['prod']\n[context.tenant]";
    let sandbox = Sandbox::store(settings, "values:\n  n1: 1\n  n2: bad\n  user: !ref n1\n");
    sandbox.write("schemas/n.yaml", "type: integer").write("rules/t/broken.yaml", "values: {n1: [");
    sandbox.refuses_change("set n1 text", &["error[schema]", "no file was changed"]);
    sandbox.refuses_change("set n1 2 -s env=prd", &["error[unknown-value]", "did you mean `prod`?"]);
    sandbox.refuses_change("set n1 2 -s emv=prod", &["`emv`"]);
    sandbox.refuses_change("set n1 '!ref user'", &["error[cycle]"]);
    sandbox.refuses_change("set n1 2 -s tenant=broken", &["error[syntax]"]);
    sandbox.change("set n1 2");
    sandbox.change("set n0 3 -s tenant=acme");
    sandbox.run("resolve user").prints("2");
}

#[test]
fn a_new_rule_that_can_never_win_is_warned_about() {
    let sandbox = Sandbox::store("precedence = 'priority'", "- {key: k, priority: 1, config_data: 1}\n");
    assert!(
        sandbox.change("set k 2 -s a=1").stderr.contains("warning[edit]: this does not change `k` for a = 1")
    );
}

#[test]
fn a_dry_run_shows_the_text_and_the_answers_and_writes_nothing() {
    let sandbox = Sandbox::store("", "values:\n  k: 1\n  r: !ref k\n");
    let before = sandbox.files();
    let shown = sandbox.change("set k 2 --dry-run").stdout;
    assert!(
        shown.contains("-  k: 1\n+  k: 2\n") && shown.contains("1 → 2") && shown.contains("2 keys change"),
        "{shown}"
    );
    let data = sandbox.change("set k 2 --dry-run -o json").json();
    assert_eq!((&data["written"], &data["files"][0]["file"]), (&false.into(), &"rules/a.yaml".into()));
    assert_eq!(data["changes"][1]["key"], "r");
    assert_eq!(sandbox.files(), before);
    assert_eq!(sandbox.change("set k 1").stderr, "nothing to change\n");
}

#[test]
fn a_mapping_sets_many_keys_at_once_or_none() {
    let sandbox = Sandbox::store("merge = 'deep'", "values:\n  db: {host: h, port: 1}\n  log: info\n");
    sandbox.write("in.yaml", "db.host: x\ndb.port: 2\nlog.level: 3\nnew: !ref log\n");
    sandbox.change("set --from in.yaml -s tenant=acme");
    sandbox
        .run("resolve --all -c tenant=acme")
        .prints(r#"{"db":{"host":"x","port":2},"log":"info","log.level":3,"new":"info"}"#);
    sandbox.run("resolve --all").prints(r#"{"db":{"host":"h","port":1},"log":"info"}"#);
    sandbox.refuses_change("set --from - <<< '{log: warn, other: !ref nothing}'", &["unknown-key"]);
    sandbox.refuses_change(
        "set --from - <<< '{key: k, config_data: 1, scoping_rule: {}}'",
        &["`scoping_rules`"],
    );
}

#[test]
fn a_rule_file_sets_each_of_its_scopes() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    let rules = "key: rate_limit\nrules:\n- {scoping_rules: {tenant: globex}, config_data: 7}\n- {scoping_rules: {tenant: new}, priority: 5, description: Trial, config_data: 8}\n- {deleted_at: 2020-01-01, config_data: 1}\n---\nflags: {new_cart: {target_groups: [beta]}}\n";
    sandbox.write("in.yaml", rules).change("set --from in.yaml");
    sandbox.run("resolve rate_limit -c tenant=globex").prints("7");
    sandbox.run("resolve rate_limit -c tenant=new").prints("8");
    sandbox.run("flag new_cart -c user_groups=beta").prints("on target_group");
    assert_eq!(sandbox.change("set --from in.yaml").stderr, "nothing to change\n");
}

#[test]
fn a_name_that_starts_with_a_colon_is_not_the_value_of_the_explicit_key_above_it() {
    let sandbox = Sandbox::store("", "values:\n  k:\n    ? a\n    :b: 1\n");
    assert_eq!(sandbox.run("set k.c 2").code, 0);
    assert_eq!(sandbox.read("rules/a.yaml"), "values:\n  k:\n    ? a\n    :b: 1\n    c: 2\n");
}
