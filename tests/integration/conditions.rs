//! Each condition holds for exactly the contexts that it should.

use crate::sandbox::Sandbox;

fn store(settings: &str, scope: &str) -> Sandbox {
    Sandbox::store(
        settings,
        &format!("key: k\nrules:\n- config_data: false\n- config_data: true\n  scoping_rules: {{{scope}}}\n"),
    )
}

/// Each context is the inside of a JSON object.
#[track_caller]
fn check(settings: &str, scope: &str, holds: &[&str], fails: &[&str]) {
    let cases =
        holds.iter().map(|context| (context, true)).chain(fails.iter().map(|context| (context, false)));
    let requests: Vec<_> = cases
        .clone()
        .map(|(context, _)| format!("{{\"context\": {{{}}}}}\n", context.replace('\'', "\"")))
        .collect();
    let run = store(settings, scope).pipe("resolve k --batch -", requests.concat());
    assert_eq!((run.code, run.stdout.lines().count()), (0, requests.len()), "{run:?}");
    for ((context, expected), line) in cases.zip(run.stdout.lines()) {
        assert_eq!(
            line,
            format!(r#"{{"key":"k","found":true,"value":{expected}}}"#),
            "{scope} with {context}"
        );
    }
}

#[test]
fn equality_is_on_the_text_as_written() {
    check("", "a: 3", &["'a': 3", "'a': '3'"], &["'a': 3.0", "'a': '03'", "", "'a': null"]);
    check("", "a: 007", &["'a': '007'"], &["'a': 7"]);
    check("", "a: 1.10", &["'a': 1.10"], &["'a': 1.1"]);
    check("", "a: NO", &["'a': 'NO'"], &["'a': false", "'a': 'no'"]);
    check("", "a: ''", &["'a': ''"], &[""]);
}

#[test]
fn true_and_false_match_in_any_letter_case() {
    check("", "a: True", &["'a': true", "'a': 'TRUE'", "'a': 'tRuE'"], &["'a': 1", "'a': false"]);
}

#[test]
fn an_accent_matches_however_it_is_encoded() {
    check("", "a: Zu\u{308}rich", &["'a': 'Zürich'", "'a': 'Zu\u{308}rich'"], &["'a': 'Zurich'"]);
    check("", "a: {glob: Z?rich}", &["'a': 'Zürich'", "'a': 'Zu\u{308}rich'"], &[]);
}

#[test]
fn an_attribute_declared_as_a_number_compares_by_value() {
    check(
        "[context.a]\ntype = 'number'",
        "a: [7, 1.10]",
        &["'a': '007'", "'a': 1.1", "'a': 7e0"],
        &["'a': 70"],
    );
}

#[test]
fn a_list_holds_for_any_of_its_values() {
    check("", "a: [US, CA]", &["'a': 'US'", "'a': 'CA'"], &["'a': 'DE'", ""]);
    check("", "a: []", &[], &["'a': 'US'", ""]);
}

#[test]
fn absent_attribute_fails_a_not_condition() {
    check("", "a: {not: [x, y]}", &["'a': 'z'"], &["'a': 'x'", "'a': 'y'", ""]);
}

#[test]
fn comparisons_are_exact_and_need_a_number() {
    check(
        "",
        "a: {gt: 3}",
        &["'a': 3.0001", "'a': '10'", "'a': '08'"],
        &["'a': 3", "'a': 'four'", "'a': ''", ""],
    );
    check("", "a: {gte: 3, lt: 5}", &["'a': 3", "'a': 4.99"], &["'a': 2.9", "'a': 5"]);
    check("", "a: {lte: -1}", &["'a': -1", "'a': -20"], &["'a': 0"]);
    check("", "a: {gt: 9007199254740992}", &["'a': 9007199254740993"], &["'a': 9007199254740992"]);
}

#[test]
fn a_glob_matches_the_whole_text_and_a_regex_anywhere() {
    check("", "a: {glob: 'eu-*'}", &["'a': 'eu-'", "'a': 'eu-west/1'"], &["'a': 'xeu-1'", "'a': 'EU-1'"]);
    check(
        "",
        "a: {glob: '{db,web}[!0].x?'}",
        &["'a': 'db1.xé'"],
        &["'a': 'db0.xa'", "'a': 'web1-xa'", "'a': 'db1.xaa'"],
    );
    check("", r"a: {regex: '^[\w.-]{1,253}$'}", &["'a': 'db-1.example'", "'a': 'zürich'"], &["'a': 'a b'"]);
    check("", "a: {regex: 'db[0-9]+$'}", &["'a': 'my-db12'"], &["'a': 'db12x'"]);
}

#[test]
fn semver_takes_versions_as_people_write_them() {
    check(
        "",
        "a: {semver: '>=2.1, <3'}",
        &["'a': '2.1'", "'a': 'v2.10.0'", "'a': 2.9"],
        &["'a': '2.0.9'", "'a': 3", "'a': 'new'", "'a': '2.5.0-rc1'"],
    );
    check(
        "",
        "a: {semver: '1.2.3 || >= 22.04 <23'}",
        &["'a': '1.2.3'", "'a': '22.04'"],
        &["'a': '1.2.4'", "'a': '23.04'"],
    );
}

#[test]
fn cidr_takes_both_families() {
    check(
        "",
        "a: {cidr: [10.0.0.0/8, 'fd00::/8']}",
        &["'a': '10.9.8.7'", "'a': '::ffff:10.0.0.1'", "'a': 'fd12::1'"],
        &["'a': '11.0.0.1'", "'a': 'host'"],
    );
}

#[test]
fn null_and_an_empty_list_are_absent() {
    check("", "a: {exists: false}", &["", "'a': null", "'a': []"], &["'a': ''", "'a': false"]);
    check("", "a: {exists: true}", &["'a': 0"], &["", "'a': []"]);
}

#[test]
fn a_list_in_the_context_holds_if_any_item_does() {
    check(
        "",
        "user_groups: beta",
        &["'user_groups': ['x', 'beta']", "'user_groups': 'beta'"],
        &["'user_groups': ['x']"],
    );
    check(
        "",
        "user_groups: {not: beta}",
        &["'user_groups': ['x', 'y']"],
        &["'user_groups': ['x', 'beta']", "'user_groups': []"],
    );
    check("[context.a]\nmany = true", "a: {gte: 3, lte: 5}", &["'a': [1, 4]"], &["'a': [1, 9]"]);
}

#[test]
fn a_window_covers_whole_days_in_the_stores_zone() {
    check(
        "timezone = 'Europe/Berlin'",
        "timing: {start_date: 2024-12-25, end_date: 2024-12-26}",
        &[
            "'current_date': '2024-12-24T23:00:00Z'",
            "'current_date': '2024-12-26T22:59:59.999Z'",
            "'current_date': '26 Dec 2024'",
        ],
        &["'current_date': '2024-12-24T22:59:59Z'", "'current_date': '2024-12-26T23:00:00Z'"],
    );
}

#[test]
fn an_instant_is_an_exact_and_inclusive_end() {
    check(
        "",
        "timing: {end_date: 2024-01-01T10:00:00+02:00}",
        &["'current_date': '2024-01-01T08:00:00Z'"],
        &["'current_date': '2024-01-01T08:00:00.001Z'", ""],
    );
}

#[test]
fn timing_can_be_switched_off() {
    check("timing = false", "timing: {end_date: 2001-01-01}", &[""], &[]);
}

#[test]
fn the_machines_zone_never_matters() {
    let sandbox = store("", "timing: {start_date: 2024-12-25}");
    sandbox.bash("TZ=Pacific/Kiritimati ctxcfg resolve k --at '2024-12-24 23:59'").prints("false");
    sandbox.bash("TZ=Pacific/Kiritimati ctxcfg resolve k --at 2024-12-25").prints("true");
}

// The buckets here come from Python's hashlib: k:alice is 59.5, and s:alice is 97.4.
#[test]
fn a_rollout_holds_below_its_percentage() {
    check("", "rollout: {percent: 59.5}", &[], &["'user_id': 'alice'"]);
    check("", "rollout: {percent: 59.51}", &["'user_id': 'alice'"], &[""]);
    check("", "rollout: {percent: 97.4, by: tenant, salt: s}", &[], &["'tenant': 'alice'"]);
    check(
        "",
        "rollout: {percent: 97.41, by: tenant, salt: s}",
        &["'tenant': 'alice'"],
        &["'user_id': 'alice'"],
    );
}

#[test]
fn equal_numbers_share_a_bucket() {
    check(
        "[context.n]\ntype = 'number'",
        "rollout: {percent: 50, by: n}",
        &[],
        &["'n': 7", "'n': 7.0", "'n': '007'"],
    );
}

#[test]
fn a_schedule_is_zero_before_its_first_date() {
    let on = |date: &str| format!("'user_id': 'alice', 'current_date': '{date}'");
    let scope = "rollout: {percent: {2026-02-01: 0, 2026-01-01: 100}}";
    check("", scope, &[&on("2026-01-01"), &on("2026-01-31")], &[&on("2025-12-31"), &on("2026-02-01")]);
}

#[test]
fn requires_needs_each_key_to_be_exactly_true() {
    let sandbox = store("", "requires: [a, b.on]");
    for (values, expected) in
        [("a: true, b: {on: true}", "true"), ("a: 'true', b: {on: true}", "false"), ("a: true", "false")]
    {
        sandbox.write("rules/b.yaml", format!("values: {{{values}}}")).run("resolve k").prints(expected);
    }
}

const NUMBERS: &str =
    "[context.seats]\ntype = 'number'\n[context.quota]\ntype = 'number'\n[context.trial]\ntype = 'boolean'";

#[test]
fn an_expression_sees_declared_types_lists_and_nested_names() {
    check(
        NUMBERS,
        "expr: 'context.seats * 2 > context.quota'",
        &["'seats': '6', 'quota': 11"],
        &["'seats': 5, 'quota': 10"],
    );
    check(
        NUMBERS,
        "expr: 'context.seats > 2 && !context.trial'",
        &["'seats': 2.5, 'trial': 'False'"],
        &["'seats': 3, 'trial': true"],
    );
    check(
        "",
        r#"expr: 'context.user.plan == "pro" && context["user.plan"].size() == 3'"#,
        &["'user': {'plan': 'pro'}", "'user.plan': 'pro'"],
        &["'user': {'id': 1}"],
    );
    check(
        "",
        r#"expr: 'context.user_groups.exists(g, g.startsWith("be"))'"#,
        &["'user_groups': 'beta'", "'user_groups': ['a', 'bee']"],
        &["'user_groups': ['a']"],
    );
}

#[test]
fn an_expression_that_reads_an_absent_attribute_does_not_hold() {
    check("", r#"expr: 'context.a != "x"'"#, &["'a': 'y'"], &[""]);
    check("", "expr: '!has(context.user.plan)'", &["", "'user': {'id': 1}"], &["'user': {'plan': 'x'}"]);
    check(
        "",
        "expr: 'has(context.user) && !has(context.user.plan)'",
        &["'user': {'id': 1}"],
        &["", "'user': {'plan': 'x'}"],
    );
    check("", "expr: '!has(context.a)'", &[""], &["'a': 'y'"]);
}

#[test]
fn any_other_error_in_an_expression_fails_the_lookup() {
    for (expr, message) in [
        ("context.a * 2 > 1", "attributes are text unless"),
        ("context.a == 3", "`a` (text) with a number value"),
        ("context.a in [1, 2]", "never equals"),
        (r#"context.user_groups != "staff""#, "VALUE in LIST"),
        (r#"context.seats == "3""#, "`seats` (number) with a text value"),
        ("context.a == context.seats", "never equals"),
        (r#"context.a.startswith("3")"#, "did you mean `startsWith`?"),
        ("context.a", "not true or false"),
        ("1 / 0 == 1", "division by zero"),
        (r#"{"x": true}["y"]"#, "no such key"),
        ("nothing(context.a)", "nothing"),
    ] {
        store(NUMBERS, &format!("expr: '{expr}'"))
            .run("resolve k -c a=3 -c seats=3 -c user_groups=staff --default 1")
            .refuses(&["bad-condition", "rules/a.yaml:5", message]);
    }
}

#[test]
fn an_expression_is_not_run_for_a_context_that_its_rule_excludes() {
    store("", "expr: '1 / 0 == 1', tenant: acme").run("resolve k -c tenant=other").prints("false");
}

#[test]
fn a_condition_that_cannot_be_meant_is_refused() {
    for (scope, message) in [
        ("a: null", "exists: false"),
        ("a: {}", "is empty"),
        ("a: [[x]]", "a value or a list of values"),
        ("a: {gt: many}", "takes a number"),
        ("a: {regex: '('}", "unclosed group"),
        ("a: {glob: '[a'}", "no `]`"),
        ("a: {semver: '>='}", "no version"),
        ("a: {cidr: 10.0.0.0/33}", "neither a network"),
        ("a: {exists: yes}", "write `true`"),
        ("a: {exists: false, not: x}", "cannot hold together"),
        ("user: {plan: pro}", "`user.plan: …`"),
        ("a: !ref b", "tags work only"),
        ("current_date: 2024-01-01", "use `timing"),
        ("timing: {start: 2024-01-01}", "did you mean `start_date`?"),
        ("timing: {start_date: 2024-02-01, end_date: 2024-01-01}", "before it starts"),
        ("timing: {start_date: 01/02/2024}", "ambiguous"),
        ("rollout: {percent: 5, by: current_date}", "not an attribute"),
        ("rollout: 25", "{percent: 25}"),
        ("rollout: {percent: 101}", "from 0 to 100"),
        ("rollout: {percent: {2026-01-01: 1, 2026/01/01: 2}}", "same moment"),
        ("expr: 'seats > 1'", "`context.seats`"),
        ("expr: 'context.a >'", "not valid CEL"),
    ] {
        store("", scope).run("resolve k").refuses(&["error[bad-condition]", "rules/a.yaml:5:", message]);
    }
}
