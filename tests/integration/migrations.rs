//! `schema-migrate`, and migration in memory.

use crate::sandbox::Sandbox;

const WRAP: &str = "[rename: {from: url, to: urls}, wrap: urls]";

fn store(settings: &str, steps: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::store(&format!("[keys.'db*']\nversion = '1.0'\n{settings}"), rules);
    sandbox.write("migrations/a.yaml", format!("key: db*\nfrom: '1.0'\nto: '2.0'\nsteps: {steps}\n"));
    sandbox
}

/// Up gives this text and what migration in memory gives; up again does nothing; down gives the old bytes.
#[track_caller]
fn there_and_back(steps: &str, before: &str, after: &str) {
    let sandbox = store("", steps, before);
    let (files, foreseen) = (sandbox.files(), sandbox.change("resolve --all --schema-version 2").json());
    sandbox.change("schema-migrate");
    assert_eq!(sandbox.read("rules/a.yaml"), after);
    assert_eq!(sandbox.run("resolve --all").json(), foreseen);
    assert_eq!(sandbox.change("schema-migrate").stderr, "nothing to change\n");
    sandbox.change("schema-migrate --to 1");
    assert_eq!(sandbox.read("rules/a.yaml"), before);
    assert_eq!(sandbox.files(), files);
}

fn value(lines: &str) -> String {
    lines.lines().fold("key: db\nconfig_data:\n".to_owned(), |text, line| {
        text + if line.is_empty() { "" } else { "  " } + line + "\n"
    })
}

#[test]
fn the_fixture_gets_a_list_of_replicas_which_is_empty_where_there_was_no_backup() {
    let sandbox = Sandbox::copy_of("fixtures/migration");
    let before = sandbox.files();
    assert_eq!(sandbox.run("schema-migrate --check").code, 1);
    sandbox.change("schema-migrate --dry-run");
    assert_eq!(sandbox.files(), before);
    sandbox.change("schema-migrate");
    sandbox.run("resolve database.replica_urls").prints("[]");
    sandbox
        .run("resolve database.replica_urls -c environment=production")
        .prints(r#"["postgres://standby.example.com/app"]"#);
    sandbox
        .run("resolve database.backup_url --schema-version 1.0 -c environment=production")
        .prints("postgres://standby.example.com/app");
    assert!(sandbox.read("rules/database.yaml").contains("replica_urls: [postgres://staging-2/app]"));
    sandbox.run("test").prints("5 passed, 0 failed");
    assert_eq!((sandbox.findings(""), sandbox.run("schema-migrate --check").code), (vec![], 0));
    sandbox.change("schema-migrate database --to 1.0");
    assert_eq!(sandbox.files(), before);
}

#[test]
fn wrapping_keeps_the_spelling_of_every_sort_of_value() {
    for (before, after) in [
        ("# above\nurl:  'a'  # beside\nz: 1", "# above\nurls:  ['a']  # beside\nz: 1"),
        ("url: null", "urls: []"),
        ("\"url\": 1.10", "\"urls\": [1.10]"),
        ("url: a,b  # why", "urls:  # why\n  - a,b"),
        ("url: {a: 1}", "urls: [{a: 1}]"),
        ("url: |-  # why\n  one\n\n  two\nz: 1", "urls:  # why\n  - |-\n    one\n\n    two\nz: 1"),
        ("url:  # why\n  # a\n  a: 1  # one\n\n  b: 2", "urls:  # why\n  # a\n  - a: 1  # one\n\n    b: 2"),
        ("url:\n- a\n- b", "urls:\n- - a\n  - b"),
        ("url: !template \"${context:h:-x}\"", "urls: [!template \"${context:h:-x}\"]"),
        ("other: 1", "other: 1"),
    ] {
        there_and_back(WRAP, &value(before), &value(after));
        there_and_back(WRAP, &value(before).replace('\n', "\r\n"), &value(after).replace('\n', "\r\n"));
    }
}

#[test]
fn a_field_that_moves_takes_its_comments_along_and_finds_its_way_back() {
    let two = "[rename: {from: host, to: conn.host}, rename: {from: port, to: conn.port}]";
    let one = "[rename: {from: size, to: pool.max}]";
    for (steps, before, after) in [
        (
            two,
            "a: 1\n\n# h\nhost: x  # hh\n# p\nport: 1\nz: 2",
            "a: 1\n\nconn:\n  # h\n  host: x  # hh\n  # p\n  port: 1\nz: 2",
        ),
        (one, "size: 1  # s\npool:\n  a: 1\nz: 2", "pool:\n  max: 1  # s\n  a: 1\nz: 2"),
        (one, "pool:\n  a: 1\nsize: 1  # s\nz: 2", "pool:\n  a: 1\n  max: 1  # s\nz: 2"),
        (one, "{\n  a: 1,  # a\n  size: 2  # s\n}", "{\n  a: 1,  # a\n  pool: {max: 2}  # s\n}"),
        (one, "pool: {a: 1}\nsize: 1", "pool: {a: 1, max: 1}"),
        ("[rename: {from: t, to: t.seconds}]", "t: 5  # why\nz: 1", "t:\n  seconds: 5  # why\nz: 1"),
        (
            "[rename: {from: 's.*.h', to: 's.*.host'}]",
            "s:\n- h: a  # one\n- {h: b}\n- x",
            "s:\n- host: a  # one\n- {host: b}\n- x",
        ),
        (
            "[map: {path: 'm.*', values: {old: new, 1: one}}]",
            "m: {a: 'old', b: 1, c: x}",
            "m: {a: 'new', b: one, c: x}",
        ),
        ("[default: {path: pool.size, value: 5}]", "a: 1", "a: 1\npool:\n  size: 5"),
        ("[default: {path: a, value: 5}]", "a: null", "a: null"),
    ] {
        there_and_back(steps, &value(before), &value(after));
    }
    there_and_back(
        "[rename: {from: ., to: size}]",
        "values:\n  db: 5  # why\n",
        "values:\n  db:  # why\n    size: 5\n",
    );
}

#[test]
fn anchors_and_shared_values_go_on_being_shared() {
    let file = "x-base: &base\n  url: a  # why\nx-more: &more {<<: *base, n: 1}\nvalues:\n  db1: *base\n  db2: *more\n  db3: &three\n    <<: *base\n    url: b\n  db4: *three\n---\nkey: db5\nconfig_data: {url: c}\nrules: [scoping_rules: {a: 1}, scoping_rules: {a: 2}]\n";
    there_and_back(
        WRAP,
        file,
        &["a", "b", "c"].iter().fold(file.to_owned(), |text, url| {
            text.replace(&format!("url: {url}"), &format!("urls: [{url}]"))
        }),
    );
    let sandbox = store("", WRAP, "values:\n  other: &x {url: a}\n  db: *x\n");
    sandbox.change("schema-migrate");
    sandbox.run("resolve --all").prints(r#"{"db":{"urls":["a"]},"other":{"url":"a"}}"#);
}

#[test]
fn steps_without_an_inverse_need_a_way_down() {
    let steps = "[compute: {path: ms, expr: value.s * 1000}, remove: s]";
    let sandbox = store("", steps, "values:\n  db1: {s: 2}\n  db2: {other: 1}\n");
    sandbox.write("tests/a.yaml", "- {key: db1.s, expect: 2}\n").change("schema-migrate");
    sandbox.run("resolve --all").prints(r#"{"db1":{"ms":2000},"db2":{"other":1}}"#);
    assert_eq!(sandbox.read("tests/a.yaml"), "- {key: db1.ms, expect: 2000}\n");
    sandbox.refuses_change("schema-migrate --to 1.0", &["this step has no inverse", "`down`"]);
    sandbox.run("resolve db1 --schema-version 1").refuses(&["this step has no inverse"]);
    let up = sandbox.read("migrations/a.yaml");
    sandbox.write("migrations/a.yaml", up + "down: [compute: {path: s, expr: value.ms / 1000}, remove: ms]");
    sandbox.change("schema-migrate --to 1.0");
    sandbox.run("resolve db1").prints(r#"{"s":2}"#);
}

#[test]
fn an_expression_can_read_the_item_of_a_star() {
    let sandbox =
        store("", "[compute: {path: 's.*.ms', expr: item.t * 1000}]", "values: {db: {s: [t: 1, x: 2]}}");
    sandbox.run("resolve db --schema-version 2").prints(r#"{"s":[{"t":1,"ms":1000},{"x":2}]}"#);
}

#[test]
fn a_chain_is_ordered_by_number_and_each_rule_joins_it_where_it_is() {
    let sandbox = Sandbox::store(
        "[keys.db]\nversion = '1.9'",
        "key: db\nrules:\n- config_data: {b: 1}\n- scoping_rules: {t: x}\n  schema_version: '1.2'\n  config_data: {a: 2}\n",
    );
    for (name, from, to, step) in
        [("1", "1.10", "2", "c, to: d"), ("2", "1.9", "1.10", "b, to: c"), ("3", "1.2", "1.9", "a, to: b")]
    {
        sandbox.write(
            &format!("migrations/{name}.yaml"),
            format!("{{key: db, from: {from}, to: {to}, steps: [rename: {{from: {step}}}]}}"),
        );
    }
    sandbox.run("resolve db -c t=x").prints(r#"{"b":2}"#);
    assert_eq!(sandbox.findings(""), ["needs-migration a.yaml:4:3"]);
    assert_eq!(sandbox.run("validate").code, 0);
    sandbox.change("schema-migrate --to 1.10");
    assert_eq!(sandbox.read("ctxcfg.toml"), "[keys.db]\nversion = '1.10'");
    sandbox.change("schema-migrate");
    assert_eq!(
        sandbox.read("rules/a.yaml"),
        "key: db\nrules:\n- config_data: {d: 1}\n- scoping_rules: {t: x}\n  config_data: {d: 2}\n"
    );
    let line = sandbox.pipe("resolve db.a --schema-version 1.2 --batch -", "{}");
    line.prints(r#"{"key":"db.a","found":true,"value":1}"#);
    sandbox.refuses_change("schema-migrate --to 1.5", &["no migration takes `db` from version 1.9 to 1.5"]);
}

#[test]
fn setting_a_field_of_an_old_rule_migrates_that_rule_alone() {
    let sandbox = store("", WRAP, "schema_version: '1.0'\nvalues:\n  db1: {url: a}\n  db2: {url: b}\n");
    sandbox.write("ctxcfg.toml", "[keys.'db*']\nversion = '2.0'").change("set db1.urls.1 c");
    sandbox.run("resolve --all").prints(r#"{"db1":{"urls":["a","c"]},"db2":{"urls":["b"]}}"#);
    sandbox.change("schema-migrate");
    sandbox.run("resolve --all").prints(r#"{"db1":{"urls":["a","c"]},"db2":{"urls":["b"]}}"#);
    assert_eq!(sandbox.findings(""), [""; 0]);
}

#[test]
fn a_gap_or_a_fork_changes_nothing() {
    for (from, said) in [
        ("3.0", "no migration takes `db` from version 2.0 to 3.0"),
        ("1.0", "two migrations take `db` up from version 1.0"),
    ] {
        let sandbox = store("", WRAP, "values: {db: {url: a}}");
        sandbox.write("migrations/b.yaml", format!("{{key: db, from: '{from}', to: '4.0', steps: []}}"));
        sandbox.refuses_change("schema-migrate", &[said, "rules/a.yaml:1"]);
        assert_eq!(sandbox.findings(""), ["bad-migration migrations/b.yaml:1:2"]);
    }
}

#[test]
fn each_rule_at_fault_is_named() {
    let rules = "key: db\nrules:\n- config_data: {url: a, urls: b}\n- {scoping_rules: {t: 1}, config_data: {url: 1}}\n- {is_active: false, config_data: {url: a, urls: b}}\n- {scoping_rules: {t: 2}, config_data: !ref other}\nvalues: {other: {url: a}}\n";
    store("", WRAP, rules).refuses_change(
        "schema-migrate",
        &["it has both `url` and `urls`", "a.yaml:3:", "a.yaml:5:", "a.yaml:6:", "is a `!ref`"],
    );
    // These rules broke the new schema before the migration too.
    let sandbox =
        store("schema = 'schemas/s.yaml'", WRAP, "values:\n  db1: {url: 1}\n  db2: {url: a}\n  db3: {}\n");
    sandbox.write("schemas/s.yaml", "{required: [urls], properties: {urls: {items: {type: string}}}}");
    sandbox.refuses_change("schema-migrate", &["error[schema]", "a.yaml:2:", "a.yaml:4:"]);
    let sandbox = store("", "[unwrap: a]", "values: {db: {a: [1, 2]}}");
    sandbox.refuses_change("schema-migrate", &["`a` has 2 items"]);
    let sandbox =
        store("", "[compute: {path: b, expr: value.a}]", "values: {db: {a: 123456789012345678901234567890}}");
    sandbox.refuses_change("schema-migrate", &["more digits"]);
}

#[test]
fn on_a_merged_key_no_step_hides_the_base() {
    let rules = "key: db\nrules:\n- {priority: 1, config_data: {b: 2}}\n- {config_data: {a: 1, b: 1}}\n- {scoping_rules: {t: x}, config_data: {b: 3, url: !remove }}\n";
    let sandbox = store(
        "merge = 'deep'",
        "[default: {path: a, value: 9}, default: {path: c, value: 7}, rename: {from: url, to: urls}, wrap: urls]",
        rules,
    );
    sandbox.change("schema-migrate");
    assert_eq!(sandbox.read("rules/a.yaml"), rules.replace("b: 1}", "b: 1, c: 7}").replace("url:", "urls:"));
    let sandbox = store("merge = 'deep'", "[compute: {path: c, expr: value.a * value.b}]", rules);
    sandbox.refuses_change("schema-migrate", &["it overrides `b` but leaves `a` to another rule"]);
}

#[test]
fn the_version_is_set_for_the_migrated_keys_alone() {
    for (before, after) in [
        ("", "[keys.\"db\"]\nversion = \"2\"\n"),
        (
            "[keys.'*']\r\nversion = 1 # all\r\n",
            "[keys.'*']\r\nversion = 1 # all\r\n\r\n[keys.\"db\"]\r\nversion = \"2\"\r\n",
        ),
        ("[keys.db] # ours\n  merge = 'deep'\n", "[keys.db] # ours\n  version = \"2\"\n  merge = 'deep'\n"),
        ("[keys]\ndb = { merge = 'deep' }\n", "[keys]\ndb = { version = \"2\", merge = 'deep' }\n"),
        ("keys.db.merge = 'deep'\n", "keys.db.version = \"2\"\nkeys.db.merge = 'deep'\n"),
    ] {
        let sandbox = Sandbox::store(before, "values: {db: {}, other: 1}");
        sandbox.write("migrations/a.yaml", "{key: db, from: 1, to: 2, steps: []}").change("schema-migrate");
        assert_eq!(sandbox.read("ctxcfg.toml"), after);
    }
}

#[test]
fn a_wrong_migration_is_a_finding_and_fails_only_the_lookups_that_need_it() {
    for (steps, said) in [
        ("[renam: {from: a, to: b}]", "did you mean `rename`?"),
        ("[rename: {from: a}]", "`rename` needs `to`"),
        ("[rename: {from: '*.a', to: b}]", "as many `*`"),
        ("[{wrap: a, remove: b}]", "exactly one thing"),
        ("[wrap: a..b]", "takes a path"),
        ("[compute: {path: a, expr: 'value.'}]", "not valid CEL"),
    ] {
        let sandbox =
            store("", steps, "- {key: db1, config_data: 1}\n- {key: db2, schema_version: 2, config_data: 1}");
        sandbox.refuses_change("schema-migrate", &[said, "migrations/a.yaml:4"]);
        assert!(sandbox.findings("")[0].starts_with("bad-migration migrations/a.yaml:4"));
        sandbox.run("resolve db1").prints("1");
        sandbox.run("resolve db2").refuses(&["needs-migration"]);
    }
}

#[test]
fn a_rule_that_would_merge_into_another_answer_is_named() {
    for (merge, steps, own, field) in [
        ("shallow", "[rename: {from: h, to: c.h}, rename: {from: p, to: c.p}]", "{h: x}", "`c.p`"),
        ("deep-union", "[wrap: h]", "{h: x}", "`h`"),
        ("deep", "[rename: {from: p.size, to: size}]", "{p: !remove }", "`size`"),
    ] {
        let rules = |more| {
            format!(
                "key: db\nrules:\n- config_data: {{h: a, p: {{size: 1}}}}\n- {{scoping_rules: {{e: p}}, {more}config_data: {own}}}\n"
            )
        };
        let sandbox = store(&format!("merge = '{merge}'"), steps, &rules(""));
        sandbox
            .refuses_change("schema-migrate", &[&format!("would merge into another {field}"), "a.yaml:4:"]);
        sandbox.write("rules/a.yaml", rules("schema_version: 2, ")).change("schema-migrate");
    }
}

#[test]
fn a_test_that_cannot_follow_and_a_default_that_reaches_no_rule_are_warned_about() {
    let steps = "[rename: {from: url, to: urls}, wrap: urls, default: {path: urls, value: []}]";
    let sandbox = store("merge = 'deep'", steps, "scoping_rules: {e: p}\nvalues: {db: {a: 1}}");
    let tests = "- {key: db, context: {e: p}, expect: {a: 1}}\n- {key: db.url, expect_none: true}\n";
    let said = sandbox.write("tests/a.yaml", tests).change("schema-migrate").stderr;
    assert!(
        said.contains("no rule gets the migration's default") && said.matches("this test fails").count() == 1,
        "{said}"
    );
    assert!(sandbox.read("tests/a.yaml").contains("db.urls"));
    sandbox.change("schema-migrate --to 1");
    assert_eq!(sandbox.read("tests/a.yaml"), tests);
}
