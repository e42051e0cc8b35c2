//! Tests of the order and the grouping of the text and the markdown.

use std::fmt::Write;

use serde_json::json;

use crate::sandbox::Sandbox;

/// Commits the old rules, and leaves the new ones on disk.
fn edited(settings: &str, old: &str, new: &str) -> Sandbox {
    let sandbox = Sandbox::store(settings, old).committed();
    sandbox.write("rules/a.yaml", new);
    sandbox
}

fn text(sandbox: &Sandbox, options: &str) -> String {
    let run = sandbox.run(&format!("diff {options}"));
    assert_eq!(run.code, 1, "{run:?}");
    run.stdout
}

/// Writes a line for each number from 1 to `count`.
fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    let mut lines = String::new();
    for number in 1..=count {
        _ = writeln!(lines, "{}", line(number));
    }
    lines
}

fn roles() -> String {
    numbered(12, |n| format!("- {{key: workers, scoping_rules: {{role: r{n}}}, config_data: {n}}}"))
}

const HOST_OVER_ROLE: &str = "hierarchy = ['host', 'role']";
const HOST: &str = "- {key: workers, scoping_rules: {host: web1}, config_data: 99}\n";

#[test]
fn the_summary_comes_first_then_failures_then_critical_keys() {
    let sandbox = edited(
        "[keys.vat]\ncritical = true",
        "values:\n  a: 1\n  vat: 19\n  zone: x\n",
        "values:\n  a: 2\n  vat: 21\n  zone: !template '${context:region}'\n",
    );
    let text = text(&sandbox, "");
    let starts: Vec<&str> = text.lines().filter(|line| !line.starts_with(' ')).collect();
    assert_eq!(
        starts,
        [
            "3 keys change; 1 lookup starts to fail; 1 critical key",
            "",
            "FAILS  zone, for region is not set",
            "vat (critical), for everyone (rules/a.yaml:3)",
            "a, for everyone (rules/a.yaml:2)",
            "zone, for region is set (rules/a.yaml:4)",
        ]
    );
    let reason = text.lines().nth(3).unwrap();
    assert!(reason.contains("`region`") && reason.ends_with("(rules/a.yaml:4)"), "{text}");
}

#[test]
fn a_new_rule_is_told_once_whatever_it_replaces() {
    let sandbox = edited(HOST_OVER_ROLE, &roles(), &(roles() + HOST));
    assert_eq!(
        text(&sandbox, ""),
        "1 key changes\n\nworkers, for host = web1 (rules/a.yaml:13)\n    no value → 99\n    \
         the old value differs for role = r1, r2 and 10 more\n"
    );
    assert_eq!(text(&sandbox, "--full").matches("→ 99").count(), 13);
}

#[test]
fn a_removed_rule_is_told_once_with_the_place_that_it_had() {
    let sandbox = edited(HOST_OVER_ROLE, &(roles() + HOST), &roles());
    assert_eq!(
        text(&sandbox, ""),
        "1 key changes\n\nworkers, for host = web1 (was rules/a.yaml:13)\n    99 → no value\n    \
         the new value differs for role = r1, r2 and 10 more\n"
    );
}

#[test]
fn each_field_of_a_merged_key_goes_under_the_rule_that_changes_it() {
    let rules = |port: u32, pool: u32| {
        format!(
            "key: db\nrules:\n- config_data: {{port: {port}}}\n- {{scoping_rules: {{tier: big}}, config_data: {{pool: {pool}}}}}\n"
        )
    };
    assert_eq!(
        text(&edited("merge = 'deep'", &rules(1, 10), &rules(2, 20)), ""),
        "1 key changes\n\ndb, for everyone (rules/a.yaml:3)\n    port: 1 → 2\n\
         db, for tier = big (rules/a.yaml:4)\n    pool: 10 → 20\n"
    );
}

#[test]
fn overrides_are_counted_on_one_line_and_are_no_exceptions() {
    let rules = |default: u32| format!("- {{key: workers, config_data: {default}}}\n{}", roles());
    let sandbox = edited("", &rules(50), &rules(60));
    assert_eq!(
        text(&sandbox, ""),
        "1 key changes\n\nworkers, for everyone (rules/a.yaml:1)\n    50 → 60\n    \
         12 overrides not reached: role = r1, r2 and 10 more\n"
    );
    assert_eq!(text(&sandbox, "--full").matches("not reached: role = ").count(), 12);
}

#[test]
fn an_override_says_which_field_it_keeps() {
    let rules = |calls: u32, seats: u32| {
        format!(
            "key: limits\nrules:\n- config_data: {{calls: {calls}, seats: {seats}}}\n\
             - {{scoping_rules: {{tenant: acme}}, config_data: {{seats: 250}}}}\n"
        )
    };
    let sandbox = edited("merge = 'deep'", &rules(1, 2), &rules(3, 4));
    assert!(
        text(&sandbox, "").ends_with("    not reached: tenant = acme keeps seats: 250 (rules/a.yaml:4)\n")
    );
    assert_eq!(
        sandbox.run("diff -o json").json()["masked"],
        json!([{
            "key": "limits", "file": "rules/a.yaml", "line": 4,
            "scope": {"tenant": "acme"}, "keeps": [{"path": "/seats", "value": 250}],
        }])
    );
}

#[test]
fn many_keys_of_one_file_share_a_heading_but_a_critical_one_is_never_cut() {
    let rules =
        |word: &str| format!("values:\n{}", numbered(900, |n| format!("  k{n}: the {word} wording of it")));
    let sandbox = edited("[keys.k900]\ncritical = true", &rules("old"), &rules("new"));
    let brief = text(&sandbox, "");
    assert!(brief.contains("\nk900 (critical), for everyone (rules/a.yaml:901)\n"), "{brief}");
    assert!(brief.contains("\n899 keys, for everyone (rules/a.yaml:2)\n    k1: "), "{brief}");
    assert!(brief.ends_with("    … and 879 more keys: k21, k22 and 877 more\n"), "{brief}");
    assert_eq!(text(&sandbox, "--full").matches("new wording").count(), 900);
}

#[test]
fn markdown_fits_a_comment_and_names_every_failure_and_critical_key() {
    let rules = |value: &str| {
        numbered(1000, |n| format!("- {{key: k{n}, scoping_rules: {{tenant: t{n}}}, config_data: {value}}}"))
    };
    let critical = "[keys.'k9*']\ncritical = true";
    let sandbox = edited(critical, &rules(&"o".repeat(40)), &rules(&"n".repeat(40)));
    let markdown = text(&sandbox, "-o markdown");
    assert!(markdown.len() < 65_536 && markdown.contains("more changes; run `ctxcfg diff`"));
    assert_eq!(markdown.matches("(`critical`)").count(), 111);
    sandbox.write("rules/a.yaml", rules("!template '${context:region}'"));
    let markdown = text(&sandbox, "-o markdown");
    assert!(markdown.len() < 65_536);
    assert_eq!(markdown.matches("**FAILS**").count(), 1000);
}

#[test]
fn no_line_is_wider_than_100_columns_in_a_pipe() {
    let long = "x".repeat(150);
    let rules = |value: &str| {
        format!(
            "- {{key: {long}, scoping_rules: {{tenant: [{long}, 東京{long}]}}, config_data: {{{long}: {value}{long}}}}}"
        )
    };
    let sandbox = edited("", &rules("a"), &rules("b"));
    for options in ["", "--full"] {
        let text = text(&sandbox, options);
        assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    }
}

#[test]
fn a_preview_has_the_same_text() {
    let sandbox = Sandbox::store(HOST_OVER_ROLE, &roles()).committed();
    let preview = sandbox.run("set workers 99 -s host=web1 --dry-run").stdout;
    sandbox.change("set workers 99 -s host=web1");
    assert!(preview.ends_with(&text(&sandbox, "")), "{preview}");
}

#[test]
fn known_contexts_are_named_under_each_change_and_the_other_changes_are_folded() {
    let rules = |disks: u32, database: &str| {
        format!(
            "- {{key: disks, scoping_rules: {{role: compute}}, config_data: {disks}}}\n\
             - {{key: disks, scoping_rules: {{host: c4}}, config_data: 9}}\n\
             - {{key: disks, scoping_rules: {{role: compote}}, config_data: {disks}}}\n\
             - {{key: database, scoping_rules: {{role: db}}, config_data: {database}}}\n"
        )
    };
    let settings = format!("{HOST_OVER_ROLE}\n[keys.database]\ncritical = true");
    let sandbox = edited(&settings, &rules(1, "eu"), &rules(2, "!template '${context:region}'"));
    let compute = numbered(5, |n| format!("c{n},compute,eu"));
    sandbox.write("hosts.csv", format!("host,role,region\n{compute}d1,db,eu\nd2,db,\nw1,web,eu\n"));
    let run = sandbox.run("diff --contexts hosts.csv");
    let lines: Vec<&str> = run.stdout.lines().collect();
    assert_eq!(
        lines[..3],
        [
            "5 of 8 contexts change; 1 lookup starts to fail; 1 critical key",
            "",
            "FAILS  database (critical), for 1 context: d2"
        ]
    );
    assert!(
        run.stdout.ends_with(
            "disks, for role = compute (rules/a.yaml:1)\n    1 → 2\n    4 contexts: c1, c2 and 2 more\n    \
             1 keeps its own value: c4\n1 change reaches no known context: disks\n"
        ),
        "{}",
        run.stdout
    );
    assert!(
        run.stderr.contains("an edit reaches none of the 8 known contexts: disks (rules/a.yaml:3)"),
        "{run:?}"
    );
}

#[test]
fn a_rule_that_turns_a_flag_on_for_some_and_off_for_others_is_told_twice() {
    let flag = |first: u32, day: u32| {
        format!("flags: {{x: {{rollout_percentage: {{2090-01-01: {first}, 2090-02-{day:02}: 50}}}}}}")
    };
    let text = text(&edited("", &flag(10, 1), &flag(20, 15)), "");
    let lines: Vec<&str> = text.lines().filter(|line| line.contains('→')).collect();
    assert!(lines[0].contains("(rollout 10% → 20%)") && lines[2].contains("(rollout 50% → 20%)"), "{text}");
    assert_eq!([lines[1], lines[3]], ["    false → true", "    true → false"]);
}

#[test]
fn a_rule_that_gets_a_narrower_scope_keeps_that_as_its_exception() {
    let rules = |scope: &str, value: u32| {
        format!(
            "- {{key: k, config_data: 1}}\n- {{key: k, scoping_rules: {{{scope}}}, config_data: {value}}}\n"
        )
    };
    let text = text(&edited("", &rules("env: prod", 2), &rules("env: prod, region: eu", 5)), "");
    assert!(text.contains("k, for env = prod, except region = eu (rules/a.yaml:2)\n    2 → 1\n"), "{text}");
}

#[test]
fn contexts_that_get_only_a_part_of_an_edit_are_named() {
    let rules = |item: &str| {
        format!(
            "- {{key: l, config_data: [a, {item}]}}\n- {{key: l, scoping_rules: {{t: x}}, config_data: [b]}}\n"
        )
    };
    let text = text(&edited("merge = 'unique'", &rules("b"), &rules("c")), "");
    assert!(text.contains("    only a part of this for t = x\n"), "{text}");
}

#[test]
fn a_known_context_that_changes_in_part_is_not_said_to_keep_its_value() {
    let rules = |default: &str| {
        format!(
            "- {{key: db, config_data: {default}}}\n- {{key: db, scoping_rules: {{t: a}}, config_data: {{pool: 50}}}}\n"
        )
    };
    let sandbox = edited("merge = 'deep'", &rules("{pool: 5, tls: false}"), &rules("{pool: 8, tls: true}"));
    sandbox.write("c.csv", "t\na\nb\n");
    let text = text(&sandbox, "--contexts c.csv");
    assert!(text.ends_with("    2 contexts: a and b\n    1 keeps its own pool: a\n"), "{text}");
}

#[test]
fn a_change_of_the_settings_is_put_on_no_rule_and_is_never_folded_away() {
    let rules = "- {key: k, config_data: 1}\n- {key: k, scoping_rules: {env: prod}, config_data: 2}\n";
    let sandbox = edited("[context.env]\ndefault = 'dev'", rules, rules);
    sandbox.write("ctxcfg.toml", "[context.env]\ndefault = 'prod'").write("c.csv", "host,env\nweb1,\n");
    let run = sandbox.run("diff --contexts c.csv");
    assert_eq!(
        (run.stdout.as_str(), run.stderr.as_str()),
        (
            "1 of 1 context changes\n\nk (through ctxcfg.toml), for env is not set\n    1 → 2\nk\n    changes for 1 context: web1\n",
            ""
        )
    );
}

#[test]
fn a_new_priority_is_put_on_the_rule_that_got_it() {
    let rules = |priority: u32| {
        format!(
            "- {{key: k, scoping_rules: {{a: x}}, priority: 100, config_data: 1}}\n\
             - {{key: k, scoping_rules: {{b: x}}, priority: {priority}, config_data: 2}}\n"
        )
    };
    assert!(text(&edited("", &rules(50), &rules(150)), "").ends_with("(rules/a.yaml:2)\n    2 → 1\n"));
}
