//! Feature flags.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::sandbox::Sandbox;

const FLAGS: &str = "
flags:
  cart: {enabled: true, overrides: {blocked: false, vip: false}}
  checkout:
    rollout_percentage: 25
    target_groups: [beta]
    prerequisites: [cart]
    overrides: {vip: true}
  groups: {target_groups: [beta], rollout_percentage: 0}
  later: {rollout_percentage: {2030-01-01: 100}}
  plain: {enabled: false}
  orphan: {enabled: true, prerequisites: [missing]}
";

#[track_caller]
fn check(sandbox: &Sandbox, arguments: &str, expected: &str) {
    let run = sandbox.run(&format!("flag {arguments}"));
    assert_eq!(
        (run.stdout.trim_end(), run.code),
        (expected, i32::from(expected.starts_with("off"))),
        "{arguments}: {}",
        run.stderr
    );
}

// By Python's hashlib, `checkout` puts user 4 in bucket 0.19 and user 0 in bucket 74.68.
#[test]
fn the_first_line_that_applies_gives_the_reason() {
    let sandbox = Sandbox::store("", FLAGS);
    for (arguments, expected) in [
        ("checkout -c user_id=vip", "on user_override"),
        ("checkout -c user_id=blocked -c user_groups=beta", "off prerequisites_not_met"),
        ("orphan", "off prerequisites_not_met"),
        ("cart", "on globally_enabled"),
        ("checkout -c user_id=4 -c user_groups=beta", "on percentage_rollout"),
        ("checkout -c user_id=0 -c user_groups=x -c user_groups=beta", "on target_group"),
        ("checkout -c user_id=0 -c user_groups=x", "off percentage_rollout_excluded"),
        ("groups -c user_id=1 -c user_groups=x", "off target_group_excluded"),
        ("groups -c user_id=1", "off default_disabled"),
        ("later -c user_id=1 --at 2029-12-31", "off default_disabled"),
        ("later -c user_id=1 --at 2030-01-01", "on percentage_rollout"),
        ("plain -c user_groups=beta", "off default_disabled"),
    ] {
        check(&sandbox, arguments, expected);
    }
}

#[test]
fn an_override_of_false_beats_an_enabled_flag() {
    check(&Sandbox::store("", FLAGS), "cart -c user_id=blocked", "off user_override");
}

#[test]
fn no_user_id_means_not_in_the_rollout() {
    check(&Sandbox::store("", FLAGS), "later --at 2031-01-01", "off percentage_rollout_excluded");
}

#[test]
fn the_definition_whose_scope_wins_decides_alone() {
    for settings in ["", "hierarchy = ['user_id', 'tenant']", "precedence = 'priority'", "merge = 'unique'"] {
        let sandbox = Sandbox::store(settings, FLAGS);
        sandbox.write(
            "rules/b.yaml",
            "scoping_rules: {tenant: acme}\nflags: {checkout: {enabled: false}, own: {enabled: true}}",
        );
        check(&sandbox, "checkout -c tenant=acme -c user_id=vip -c user_groups=beta", "off default_disabled");
        check(&sandbox, "checkout -c tenant=other -c user_id=vip", "on user_override");
        check(&sandbox, "own -c tenant=other", "off default_disabled");
    }
}

#[test]
fn a_flag_is_an_ordinary_key() {
    let sandbox = Sandbox::store("", FLAGS);
    sandbox.write("rules/b.yaml", "- {key: size, config_data: 2, scoping_rules: {requires: [cart]}}\n- {key: plain, config_data: true, scoping_rules: {a: 1}}");
    sandbox.run("resolve cart -c user_id=blocked").prints("false");
    sandbox.run("resolve size").prints("2");
    check(&sandbox, "plain -c a=1", "on rule");
    sandbox.run("flag size").refuses(&["no flag `size`"]);
    sandbox.run("flag chekout").refuses(&["did you mean `checkout`?"]);
    assert_eq!(sandbox.run("flag --all -o json").json().as_array().unwrap().len(), 6);
    sandbox.run("flag cart -o json").prints(r#"{"name":"cart","enabled":true,"reason":"globally_enabled"}"#);
}

#[test]
fn a_wrong_definition_is_refused() {
    for (definition, message) in [
        ("{enabeld: true}", "did you mean `enabled`?"),
        ("{enabled: yes}", "write `true`"),
        ("true", "{enabled: true}"),
        ("{rollout_percentage: 250}", "from 0 to 100"),
        ("{overrides: [42]}", "by user"),
        ("{overrides: {42: maybe}}", "`true` or `false`"),
        ("{scoping_rules: {a: 1}}", "beside `flags`"),
        ("{enabled: true, prerequisites: [f]}", "f → f"),
    ] {
        Sandbox::store("", &format!("flags:\n  f: {definition}"))
            .run("flag f")
            .refuses(&["rules/a.yaml:2", message]);
    }
}

/// Which of the users 0 to `count` have the flag on.
fn users(flag: &str, percent: &str, count: usize) -> BTreeSet<usize> {
    let mut requests = String::new();
    for user in 0..count {
        writeln!(requests, r#"{{"context": {{"user_id": {user}}}}}"#).unwrap();
    }
    let sandbox = Sandbox::store("", &format!("flags: {{{flag}: {{rollout_percentage: {percent}}}}}"));
    let run = sandbox.pipe(&format!("resolve {flag} --batch -"), requests);
    assert_eq!(run.stdout.lines().count(), count);
    run.stdout.lines().enumerate().filter(|(_, line)| line.ends_with("true}")).map(|(user, _)| user).collect()
}

// These were worked out with Python's hashlib, and must never change.
#[test]
fn buckets_are_frozen() {
    assert_eq!(users("new_checkout", "25", 40), BTreeSet::from([6, 8, 15, 20, 30, 31, 39]));
    let sandbox = Sandbox::store("", "flags: {new_checkout: {rollout_percentage: 0}}");
    for (user, bucket) in
        [("42", "62.63"), ("007", "20.95"), ("a@example.com", "33.27"), ("ユーザー", "60.12")]
    {
        let run = sandbox.run(&format!("explain new_checkout -c user_id={user}"));
        assert!(run.stdout.contains(&format!("is in bucket {bucket},")), "{run:?}");
    }
}

#[test]
fn raising_a_percentage_only_adds_users() {
    let steps = ["0", "0.5", "10", "10.5", "60", "100"].map(|percent| users("f", percent, 2000));
    assert!(steps.windows(2).all(|pair| pair[0].is_subset(&pair[1]) && pair[0].len() < pair[1].len()));
    assert_eq!((steps[0].len(), steps[5].len()), (0, 2000));
}

#[test]
fn two_flags_at_half_pick_independent_halves() {
    let (one, other) = (users("one", "50", 4000), users("other", "50", 4000));
    assert!((1900..2100).contains(&one.len()) && (1900..2100).contains(&other.len()));
    assert!((900..1100).contains(&one.intersection(&other).count()));
}
