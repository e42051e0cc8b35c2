//! `watch`.
#![cfg(unix)]

use std::time::{Duration, SystemTime};

use chrono::{DateTime, Utc};
use serde_json::{Value, json};

use crate::live::Live;
use crate::sandbox::Sandbox;

/// The next line, without its `at`.
#[track_caller]
fn change(watch: &Live) -> Value {
    let mut line: Value = serde_json::from_str(&watch.line()).unwrap();
    let at = line.as_object_mut().unwrap().remove("at").unwrap();
    DateTime::parse_from_rfc3339(at.as_str().unwrap()).unwrap();
    line
}

/// Runs each script, and expects `k` to go up by one each time, from 0.
#[track_caller]
fn counts_up(sandbox: &Sandbox, args: &[&str], scripts: &[&str]) {
    let watch = Live::start(sandbox, args);
    assert_eq!(watch.line(), r#"{"key":"k","found":true,"value":0}"#);
    for (before, script) in scripts.iter().enumerate() {
        let run = sandbox.bash(&format!("set -e; k() {{ echo \"values: {{k: $1}}\"; }}; {script}"));
        assert_eq!(run.code, 0, "{run:?}");
        assert_eq!(
            change(&watch),
            json!({"key": "k", "found": true, "value": before + 1, "before": before}),
            "{script}"
        );
    }
}

#[test]
fn each_way_of_saving_is_seen_and_no_state_in_between() {
    counts_up(
        &Sandbox::store("", "values: {k: 0}"),
        &["watch", "k"],
        &[
            "k 1 > rules/a.yaml",
            "k 2 > rules/.a.tmp; mv rules/.a.tmp rules/a.yaml",
            "k 3 > new; mv new rules/a.yaml",
            "echo '# a comment alone' >> rules/a.yaml; sleep 0.4; { sleep 0.6; k 4; } > rules/a.yaml",
            "mkdir -p rules/0/deep; k 5 > rules/0/deep/b.yaml",
            "k 6 > rules/0/deep/b.yaml",
            "mkdir next; k 7 > next/a.yaml; mv rules old; mv next rules",
            "k 8 > rules/a.yaml",
        ],
    );
}

#[test]
fn git_checkout_is_seen() {
    let sandbox = Sandbox::store("", "");
    sandbox.git("git init -q -b zero
        commit() { rm -r rules; mkdir -p rules/$1; echo \"values: {k: $2}\" > rules/$1/a.yaml; git add -A; git commit -qm $1; }
        commit zero 0; git checkout -qb one; commit one 1; git checkout -qb two; commit two 2; git checkout -q zero");
    counts_up(&sandbox, &["watch", "k"], &["git checkout -q one", "git checkout -q two"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_swapped_symlink_is_seen_inside_the_store_and_above_it() {
    let sandbox = Sandbox::empty();
    sandbox.write("r1/..0/ctxcfg.toml", "").write("r1/..0/rules/a.yaml", "values: {k: 0}");
    sandbox.bash("ln -s r1 current; cd r1; ln -s ..0 ..data; ln -s ..data/rules ..data/ctxcfg.toml .");
    counts_up(
        &sandbox,
        &["-C", "current", "watch", "k"],
        &[
            "cd r1; cp -r ..0 ..1; k 1 > ..1/rules/a.yaml; ln -s ..1 ..tmp; mv -T ..tmp ..data; rm -r ..0",
            "cd r1; cp -r ..1 ..2; k 2 > ..2/rules/a.yaml; ln -s ..2 ..tmp; mv -T ..tmp ..data",
            "cp -r r1/..2 r2; k 3 > r2/rules/a.yaml; ln -s r2 next; mv -T next current",
            "k 4 > r2/rules/a.yaml",
        ],
    );
}

#[test]
fn a_new_layer_and_a_change_of_settings_are_seen() {
    counts_up(
        &Sandbox::store("layers = ['t/{tenant}']", "values: {k: 0}"),
        &["watch", "k", "-c", "tenant=acme"],
        &[
            "mkdir rules/t; k 1 > rules/t/acme.yaml",
            "mkdir rules/t/acme; { k 2; echo 'priority: 1'; } > rules/t/acme/a.yaml",
            "{ k 3; echo 'priority: 0'; } > rules/b.yaml; echo 'precedence = \"priority\"' | cat - ctxcfg.toml > new; mv new ctxcfg.toml",
        ],
    );
}

#[test]
fn a_broken_edit_is_reported_and_the_last_good_answer_stands() {
    let sandbox = Sandbox::store("", "values: {k: 0}");
    let watch = Live::start(&sandbox, &["watch", "k"]);
    watch.line();
    sandbox.write("rules/a.yaml", "values: {k: ");
    watch.says("rules/a.yaml:1");
    sandbox.write("rules/a.yaml", "values: {k: 1}");
    assert_eq!(change(&watch), json!({"key": "k", "found": true, "value": 1, "before": 0}));
    sandbox.write("rules/a.yaml", "values: {k: ").run("watch k").refuses(&["rules/a.yaml:1"]);
}

#[test]
fn the_clock_wakes_it_when_a_rule_starts_and_ends() {
    let after =
        |seconds| DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs(seconds)).to_rfc3339();
    let rule = format!(
        "{{key: k, config_data: 1, scoping_rules: {{timing: {{start_date: '{}', end_date: '{}'}}}}}}",
        after(3),
        after(5)
    );
    let sandbox = Sandbox::store("", &rule);
    let watch = Live::start(&sandbox, &["watch", "k"]);
    assert_eq!(watch.line(), r#"{"key":"k","found":false}"#);
    assert_eq!(change(&watch), json!({"key": "k", "found": true, "value": 1}));
    assert_eq!(change(&watch), json!({"key": "k", "found": false, "before": 1}));
}

#[test]
fn without_a_key_each_changed_key_gets_a_line_and_the_hook_gets_them_all() {
    let sandbox = Sandbox::store("", "values: {a: 1, b: 1}");
    let watch = Live::start(&sandbox, &["watch", "--exec", "echo got $(wc -l) lines; exit 3"]);
    assert_eq!([watch.line(), watch.line()].map(|line| line[8..9].to_owned()), ["a", "b"]);
    sandbox.write("rules/a.yaml", "values: {a: 1, c: $(touch ran)}");
    assert_eq!(change(&watch), json!({"key": "b", "found": false, "before": 1}));
    assert_eq!(change(&watch), json!({"key": "c", "found": true, "value": "$(touch ran)"}));
    watch.says("got 2 lines");
    watch.says("failed with exit status: 3");
    assert!(!sandbox.path("ran").exists());
}
