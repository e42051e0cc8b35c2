//! `diff` on what listing every context cannot cover: rollouts, templates, undecided conditions, settings and size.

use std::fmt::Write;

use serde_json::json;

use crate::sandbox::{Run, Sandbox};

/// Each version is its settings and its rules.
fn versions(old: (&str, &str), new: (&str, &str)) -> Sandbox {
    let sandbox = Sandbox::empty();
    for (folder, (settings, rules)) in [("old", old), ("new", new)] {
        sandbox
            .write(&format!("{folder}/ctxcfg.toml"), settings)
            .write(&format!("{folder}/rules/a.yaml"), rules);
    }
    sandbox
}

fn edit(settings: &str, rules: &str, from: &str, to: &str) -> Sandbox {
    assert!(rules.contains(from) || settings.contains(from));
    versions((settings, rules), (&settings.replace(from, to), &rules.replace(from, to)))
}

/// Also gives each certain example to `resolve`, in both versions.
#[track_caller]
fn diff(sandbox: &Sandbox, arguments: &str) -> Run {
    let report = sandbox.run(&format!("diff old new --at 2030-01-01 -o json {arguments}")).json();
    for change in report["changes"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|change| change["certain"] == true && change.get("fails").is_none())
    {
        let request = json!({"key": change["key"], "context": change["example"]["context"], "at": change["example"]["at"]}).to_string();
        let [before, after] = ["old", "new"].map(|store| {
            sandbox.pipe(&format!("-C {store} resolve --batch -"), &request).json().get("value").cloned()
        });
        assert!(
            before != after
                && before.as_ref() == change.get("before")
                && after.as_ref() == change.get("after"),
            "{change}"
        );
    }
    sandbox.run(&format!("diff old new --at 2030-01-01 {arguments}"))
}

/// Asserts the one change that is listed: whom it reaches, and its lines. [`FAILS`] stands for any reason of a failure.
#[track_caller]
fn says(sandbox: &Sandbox, arguments: &str, expected: &[&str]) {
    let run = diff(sandbox, arguments);
    let mut below_summary = run.stdout.lines().skip(2).map(str::trim);
    let heading = below_summary.next().unwrap_or_default();
    let who = heading.split_once(", ").map(|(_, who)| who.split(" (rules/").next().unwrap());
    let mut lines = Vec::from_iter(who);
    if heading.starts_with(FAILS) {
        lines.push(FAILS);
        assert_eq!(run.stdout.lines().filter(|line| !line.starts_with(' ')).count(), 3, "{run:?}");
    } else {
        lines.extend(below_summary.filter(|line| !line.starts_with("(rules/")));
    }
    assert_eq!((run.code, &lines[..]), (i32::from(!expected.is_empty()), expected), "{run:?}");
}

#[test]
fn moving_reformatting_and_field_order_are_no_change() {
    let sandbox = versions(
        (
            "",
            "values: {a: {x: 1, y: 2}}\n---\n{key: b, scoping_rules: {tenant: t, e: [p, q]}, config_data: 1}",
        ),
        ("layers = ['t/{tenant}']", "# A note.\nkey: a\nconfig_data:\n  y: 2\n  x: 1"),
    );
    sandbox.write("new/rules/t/t.json", r#"{"scoping_rules": {"e": ["q", "p"]}, "values": {"b": 1}}"#);
    says(&sandbox, "", &[]);
    assert_eq!((sandbox.run("diff old new --rules").code, sandbox.run("diff old new --text").code), (0, 1));
}

const FLAG: &str = "flags: {f: {rollout_percentage: 10, target_groups: [beta]}}";

#[test]
fn rollouts_compare_as_ranges() {
    says(
        &edit("", FLAG, "10", "25"),
        "",
        &["for 15% more users (rollout 10% → 25%), except user_groups = beta", "false → true"],
    );
    says(
        &edit("", FLAG, "10", "9.99"),
        "",
        &["for 0.01% fewer users (rollout 10% → 9.99%), except user_groups = beta", "true → false"],
    );
    let schedule = "flags: {f: {rollout_percentage: {2030-02-01: 50, 2030-03-01: 100}}}";
    says(
        &edit("", schedule, "50", "60"),
        "",
        &["for 10% more users (rollout 50% → 60%), from 2030-02-01 to 2030-02-28", "false → true"],
    );
}

// By Python's hashlib, `f` puts user 6 in bucket 23.35, and user 0 in bucket 73.52.
#[test]
fn a_named_user_is_in_their_own_bucket() {
    let sandbox = edit("", "flags: {f: {rollout_percentage: 10}}", "10", "25");
    says(&sandbox, "-c user_id=6", &["for everyone", "false → true"]);
    says(&sandbox, "-c user_id=0", &[]);
}

#[test]
fn a_template_changes_only_where_its_text_does() {
    let rules = "values: {k: !template 'x${context:a:-p}'}";
    says(&edit("", rules, ":-p", ":-q"), "", &["for a is not set", r#""xp" → "xq""#]);
    says(&edit("", rules, "'x", "'y"), "-c a=1", &["for everyone", r#""x1" → "y1""#]);
    let by_hand = "{key: k, scoping_rules: {e: prod}, config_data: prod.example}";
    says(&edit("", by_hand, "prod.example", "!template '${context:e}.example'"), "", &[]);
    says(&edit("", "values: {k: !template '${context:a:-p}'}", ":-p", ""), "", &["for a is not set", FAILS]);
}

#[test]
fn a_marker_removes_a_templated_item_where_the_two_are_equal() {
    let rules = "- {key: k, config_data: [!template 'h-${context:a:-d}']}\n- {key: k, scoping_rules: {e: x}, config_data: [q]}";
    says(
        &edit("merge = 'unique'", rules, "[q]", "[q, !remove h-z]"),
        "",
        &["for e = x, a = z", "[q, h-z] → [q]"],
    );
}

#[test]
fn a_marker_removes_a_templated_item_that_comes_from_another_key() {
    let rules = "\
- {key: hosts, config_data: [!template 'h-${context:a:-d}']}
- {key: k, config_data: !ref hosts}
- {key: k, scoping_rules: {e: x}, config_data: [q]}";
    says(
        &edit("[keys.k]\nmerge = 'unique'", rules, "[q]", "[q, !remove h-z]"),
        "",
        &["for e = x, a = z", "[q, h-z] → [q]"],
    );
}

#[test]
fn what_cannot_be_decided_is_listed_as_uncertain_and_never_dropped() {
    for scope in ["h: {regex: '^db[0-9]+$'}", "expr: 'context.h.size() > 3'"] {
        let sandbox = edit(
            "",
            &format!("{{key: k, scoping_rules: {{{scope}}}, config_data: 1}}"),
            "data: 1",
            "data: 2",
        );
        assert!(diff(&sandbox, "").stdout.contains("perhaps for"));
        assert_eq!(sandbox.run("diff old new -o json").json()["changes"][0]["certain"], false);
    }
    let declared = edit(
        "[context.h]\nvalues = ['db1', 'web']",
        "{key: k, scoping_rules: {h: {glob: 'db*'}}, config_data: 1}",
        "data: 1",
        "data: 2",
    );
    says(&declared, "", &["for h matches db*", "1 → 2"]);
    let by_default = edit(
        "[context.e]\ndefault = 'dev'",
        r#"{key: k, scoping_rules: {expr: 'context.e == "prod"'}, config_data: 1}"#,
        "dev",
        "prod",
    );
    assert!(diff(&by_default, "").stdout.contains("\nk (through ctxcfg.toml), perhaps for"));
}

#[test]
fn a_change_of_settings_that_alters_answers_is_one() {
    let rules = "- {key: k, scoping_rules: {a: x}, config_data: 1}\n- {key: k, scoping_rules: {b: x}, config_data: 2}";
    says(&versions(("", rules), ("hierarchy = ['b']", rules)), "", &["for a = x, b = x", "1 → 2"]);
    says(
        &edit("[context.a]\nvalues = ['x', 'qa']", rules, ", 'qa'", ""),
        "",
        &["a = qa is refused from now on"],
    );
    let timed = "{key: k, scoping_rules: {timing: {start_date: 2031-01-01}}, config_data: 1}";
    says(
        &versions(("", timed), ("timezone = 'Asia/Tokyo'", timed)),
        "",
        &["for everyone, from 2030-12-31T15:00:00Z to just before 2031-01-01T00:00:00Z", "no value → 1"],
    );
}

#[test]
fn the_past_does_not_count() {
    let sandbox = edit(
        "",
        "{key: k, scoping_rules: {timing: {end_date: 2029-12-31}}, config_data: 1}",
        "data: 1",
        "data: 2",
    );
    says(&sandbox, "", &[]);
    assert_eq!(sandbox.run("diff old new --at 2029-12-31").code, 1);
}

#[test]
fn a_change_that_only_a_typed_lookup_sees_is_listed_apart() {
    let sandbox = edit(
        "",
        "- {key: k, type: A, config_data: 1}\n- {key: k, type: B, config_data: 2}",
        "data: 2",
        "data: 3",
    );
    assert!(diff(&sandbox, "").stdout.contains("\nk (with --type B), for everyone"));
    let report = sandbox.run("diff old new -o json").json();
    assert_eq!(
        (&report["changes"], &report["typed_changes"][0]["type"], &report["masked"]),
        (&json!([]), &json!("B"), &json!([]))
    );
}

#[test]
fn keys_and_contexts_narrow_it() {
    let sandbox =
        edit("[keys.b]\ncritical = true", "scoping_rules: {e: [p, q]}\nvalues: {a: 1, b: 1}", ": 1", ": 2");
    assert!(
        diff(&sandbox, "-k a").stdout.starts_with("1 key changes\n\na, ")
            && diff(&sandbox, "--critical")
                .stdout
                .starts_with("1 key changes; 1 critical key\n\nb (critical), ")
    );
    says(&sandbox, "-c e=other", &[]);
    assert_eq!(
        sandbox.run("diff old new -k a -c e=p -o json").json()["changes"][0]["all"],
        json!([{"e": "p"}])
    );
    sandbox.run("diff old new -k typo").refuses(&["no key matches"]);
}

/// A base, and an override of one field for each of 30 attributes.
pub fn thirty_overrides() -> String {
    let mut rules = String::from("- {key: k, config_data: {size: 1, list: [a]}}\n");
    (0..30).for_each(|n| {
        writeln!(rules, "- {{key: k, scoping_rules: {{a{n}: x}}, config_data: {{f{n}: 1, list: [i{n}]}}}}")
            .unwrap();
    });
    rules
}

#[test]
fn unrelated_overrides_do_not_multiply_a_change() {
    let sandbox =
        edit("merge = 'deep-union'", &thirty_overrides(), "size: 1, list: [a]", "size: 2, list: [a, b]");
    says(&sandbox, "", &["for everyone", r#"list: gains "b""#, "size: 1 → 2"]);
    let report =
        versions(("", ""), ("merge = 'deep'", &thirty_overrides())).run("diff old new -o json").json();
    assert!(report["complete"] == true && report["changes"].as_array().unwrap().len() < 100);
}

#[test]
fn six_hundred_rules_over_thirty_attributes_get_an_exact_answer() {
    let mut rules = String::from("- {key: k, config_data: base}\n");
    for n in 0..600 {
        writeln!(
            rules,
            "- {{key: k, scoping_rules: {{a{}: v{}, a{}: v{}}}, config_data: {n}}}",
            n % 30,
            n / 30 % 3,
            (n % 30 + 1 + n / 30) % 30,
            n % 7
        )
        .unwrap();
    }
    let report = edit("", &rules, "base", "other").run("diff old new -o json").json();
    let count = |list: &serde_json::Value| list.as_array().unwrap().len();
    assert_eq!(
        (&report["complete"], count(&report["changes"]), count(&report["masked"])),
        (&json!(true), 1, 600)
    );
}

#[test]
fn a_limit_is_said_and_is_never_no_difference() {
    // Each of the 2^20 combinations gives another text.
    let mut rules = format!(
        "- {{key: k, config_data: !template 'old{}'}}\n",
        (0..20).map(|n| format!("${{key:p{n}:-}}")).collect::<Vec<_>>().concat()
    );
    (0..20).for_each(|n| {
        writeln!(rules, "- {{key: p{n}, scoping_rules: {{a{n}: x}}, config_data: {n}}}").unwrap();
    });
    let run = edit("", &rules, "old", "new").run("diff old new");
    assert!(
        run.code == 1
            && run
                .stdout
                .starts_with("1 key changes; incomplete: a limit was hit, so changes may be missing\n"),
        "{run:?}"
    );
}

#[test]
fn markdown_keeps_users_text_as_text() {
    let run =
        edit("", "values: {'@team `k`': \"<b>\"}", "<b>", "[x](y)\\n# `").run("diff old new -o markdown");
    assert_eq!(
        run.stdout,
        "**1 key changes**\n\n- **`` @team `k` ``**, `for everyone` (`rules/a.yaml:1`)\n  - `- line 1: <b>`\n  \
         - `+ line 1: [x](y)`\n  - `` + line 2: # ` ``\n"
    );
}

const FAILS: &str = "FAILS";

#[test]
fn a_failure_behind_an_override_is_a_change() {
    let rules = "- {key: db, config_data: {host: localhost, port: 1}}\n- {key: db, scoping_rules: {e: prod}, config_data: {host: h}}";
    for merge in ["shallow", "deep", "deep-union"] {
        for (host, failing) in [
            ("!template 'db.${context:region}'", json!({"e": "prod", "region": {"exists": false}})),
            ("!ref missing", json!({"e": "prod"})),
            ("!ref db.host", json!({"e": "prod"})),
        ] {
            let sandbox = edit(&format!("merge = '{merge}'"), rules, "localhost", host);
            let report = sandbox.run("diff old new -c e=prod -o json").json();
            let [change] = &report["changes"].as_array().unwrap()[..] else { panic!("{report}") };
            assert_eq!(
                [&change["fails"], &change["all"], &change["none"], &change["certain"]],
                [&json!("after"), &json!([failing]), &json!([]), &json!(true)]
            );
        }
    }
}

#[test]
fn a_key_fails_with_any_field_of_a_key_that_it_refers_to() {
    for user in [
        "config_data: !ref g.host",
        "config_data: !template '${key:g.host}'",
        "scoping_rules: {requires: [g.host]}, config_data: 1",
    ] {
        let rules = format!("- {{key: g, config_data: {{host: true, label: old}}}}\n- {{key: user, {user}}}");
        let sandbox = edit("", &rules, "old", "!template '${context:tenant}'");
        says(&sandbox, "-k user", &["for tenant is not set", FAILS]);
    }
}

#[test]
fn a_field_does_not_change_where_the_lookup_fails_in_both_versions() {
    let rules = "values: {k: {size: 1, host: !template '${context:region}'}}";
    says(&edit("merge = 'deep'", rules, "size: 1", "size: 2"), "", &["for region is set", "size: 1 → 2"]);
}

#[test]
fn field_names_that_come_out_equal_are_a_failure() {
    let sandbox =
        edit("", "values: {k: {www: 1}}", "www: 1", "www: 1, !template '${context:tenant:-www}': 2");
    for tenant in ["www", "acme"] {
        let run = diff(&sandbox, &format!("-c tenant={tenant}"));
        assert_eq!(run.stdout.contains(FAILS), tenant == "www", "{run:?}");
    }
    let report = sandbox.run("diff old new -o json").json();
    let failing = report["changes"].as_array().unwrap().iter().filter(|change| change["fails"] == "after");
    let examples: Vec<_> = failing.map(|change| &change["example"]["context"]).collect();
    assert!(examples.contains(&&json!({})) && examples.contains(&&json!({"tenant": "www"})), "{report}");
}

#[test]
fn overrides_that_can_fail_do_not_multiply_a_change() {
    let mut rules = String::from("- {key: k, config_data: {size: 1}}\n");
    for n in 0..30 {
        let value = format!("{{f{n}: !template '${{context:b{n}}}', g{n}: !ref other{n}}}");
        writeln!(rules, "- {{key: k, scoping_rules: {{a{n}: x}}, config_data: {value}}}").unwrap();
        writeln!(rules, "- {{key: other{n}, scoping_rules: {{a{n}: x}}, config_data: 1}}").unwrap();
    }
    let report = edit("merge = 'deep'", &rules, "size: 1", "size: 2").run("diff old new -o json").json();
    let changes = report["changes"].as_array().unwrap();
    assert!(report["complete"] == true && changes.len() == 1, "{report}");
    assert_eq!(changes[0]["none"].as_array().unwrap().len(), 30);
}

#[test]
fn a_long_cycle_or_chain_of_references_is_a_failure() {
    for (length, last) in [(60, "!ref k0"), (200, "1")] {
        let mut rules = String::from("- {key: top, config_data: {size: 1}}\n");
        for n in 0..length {
            writeln!(rules, "- {{key: k{n}, config_data: !ref k{}}}", n + 1).unwrap();
        }
        writeln!(rules, "- {{key: k{length}, config_data: {last}}}").unwrap();
        says(&edit("merge = 'deep'", &rules, "size: 1", "size: !ref k0"), "", &["for everyone", FAILS]);
    }
}

#[test]
fn a_rule_that_always_fails_does_not_make_the_others_redundant() {
    let rules =
        "- {key: k, config_data: [!ref missing]}\n- {key: k, scoping_rules: {a: x}, config_data: [u]}";
    let findings = Sandbox::store("merge = 'unique'", rules).findings("");
    assert!(findings.iter().all(|finding| !finding.starts_with("redundant a.yaml:2")), "{findings:?}");
}

#[test]
fn a_new_dotted_key_takes_the_field_of_that_name_from_everyone_else() {
    let base = "- {key: db, config_data: {host: shared}}\n";
    let dotted = format!("{base}- {{key: db.host, scoping_rules: {{e: dev}}, config_data: local}}");
    let sandbox = versions(("", base), ("", &dotted));
    for (context, after) in [("e=dev", Some(&json!("local"))), ("e=prod", None)] {
        diff(&sandbox, &format!("-c {context}"));
        let report = sandbox.run(&format!("diff old new -c {context} -o json")).json();
        let [change] = &report["changes"].as_array().unwrap()[..] else { panic!("{report}") };
        assert_eq!((&change["key"], &change["before"]), (&json!("db.host"), &json!("shared")));
        assert_eq!(change.get("after"), after);
    }
}

#[test]
fn a_field_that_moves_to_a_dotted_key_in_another_file_is_no_change_of_that_name() {
    let base = "values: {db: {host: shared}}";
    let sandbox = versions(("", base), ("", base));
    sandbox.write("new/rules/b.yaml", "values: {db.host: shared}");
    says(&sandbox, "", &[]);
}

#[test]
fn an_override_is_not_said_to_keep_its_field_where_the_merge_fails() {
    let rules = "- {key: db, config_data: {host: localhost}}\n- {key: db, scoping_rules: {e: prod}, config_data: {host: h}}";
    says(&edit("merge = 'deep'", rules, "localhost", "!ref missing"), "", &["for everyone", FAILS]);
}

#[test]
fn a_required_key_that_becomes_secret_is_a_failure() {
    let rules =
        "- {key: gate, config_data: true}\n- {key: k, scoping_rules: {requires: [gate]}, config_data: 1}";
    says(&edit("", rules, "true", "!secret true"), "-k k", &["for everyone", FAILS]);
}

#[test]
fn an_expression_is_not_tried_where_a_requirement_before_it_is_unmet() {
    let rules = "- {key: gate, config_data: false}\n- {key: k, config_data: 0}\n\
                 - {key: k, scoping_rules: {requires: [gate], expr: 'context.a == \"x\"'}, config_data: 1}";
    says(&edit("", rules, "config_data: 1", "config_data: 2"), "", &[]);
}
