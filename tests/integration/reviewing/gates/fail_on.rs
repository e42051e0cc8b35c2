//! `--fail-on failure` and `--fail-on critical`.

use serde_json::json;

use super::{Versions, assert_passes, assert_trips};

const CRITICAL: &str = "[keys.db]\ncritical = true\n";
const BASE: &str =
    "- {key: db, config_data: !ref host}\n- {key: host, config_data: a}\n- {key: log, config_data: 1}\n";

fn with_rule(rule: &str) -> Versions {
    Versions::of_rules(CRITICAL, BASE, &format!("{BASE}- {rule}"))
}

#[test]
fn an_ordinary_edit_passes_and_is_still_printed() {
    let versions = with_rule("{key: log, scoping_rules: {env: dev}, config_data: 2}");
    let run = versions.diff("--fail-on failure,critical --fail-on access,failure");
    assert_eq!(run.stderr, "--fail-on failure passes\n--fail-on critical passes\n--fail-on access passes\n");
    assert!(run.code == 0 && run.stdout.contains("log"), "{run:?}");
    assert_eq!(versions.diff("--fail-on failure -q").stderr, "");
    let ungated = versions.diff("-o json");
    assert_eq!((ungated.code, ungated.json().get("gates")), (1, None));
}

#[test]
fn a_new_failure_is_told_even_when_quiet_and_in_json() {
    let versions = with_rule("{key: log, scoping_rules: {env: dev}, config_data: !ref gone}");
    let run = versions.diff("--fail-on failure,critical -q -o json --at 2030-01-01");
    assert_eq!(run.code, 1);
    assert_eq!(run.stderr, "--fail-on failure trips: `log` starts to fail, such as for env = dev\n");
    let example = json!({"context": {"env": "dev"}, "at": "2030-01-01T00:00:00Z"});
    let reason = json!({"kind": "failure", "message": "`log` starts to fail", "certain": true, "key": "log", "example": example});
    assert_eq!(
        run.json()["gates"],
        json!([
            {"gate": "failure", "tripped": true, "reasons": [reason]},
            {"gate": "critical", "tripped": false, "reasons": []},
        ])
    );
}

#[test]
fn a_failure_on_a_later_date_trips() {
    let versions =
        with_rule("{key: log, scoping_rules: {timing: {start_date: 2999-01-01}}, config_data: !ref gone}");
    assert_trips(
        &versions.diff("--fail-on failure"),
        "`log` starts to fail, such as for an empty context, from 2999-01-01T00:00:00Z\n",
    );
}

#[test]
fn a_failure_that_cannot_be_decided_trips() {
    let versions =
        with_rule("{key: log, scoping_rules: {expr: 'context.env == \"dev\"'}, config_data: !ref gone}");
    assert_trips(&versions.diff("--fail-on failure"), "`log` perhaps starts to fail");
}

#[test]
fn a_failure_that_only_one_type_sees_trips() {
    let winner = "- {key: k, type: a, priority: 1, config_data: 1}\n";
    let old = format!("{winner}- {{key: k, type: b, config_data: 2}}");
    let versions = Versions::of_rules("", &old, &old.replace(": 2", ": !ref gone"));
    assert_trips(&versions.diff("--fail-on failure"), "`k` of the type `b` starts to fail");
}

#[test]
fn an_old_failure_a_repair_and_a_removed_key_are_no_new_failure() {
    let old = "values: {stays: !ref gone, repaired: !ref gone, removed: 1}";
    let versions = Versions::of_rules("", old, "values: {stays: !ref lost, repaired: 1}");
    assert_passes(&versions.diff("--fail-on failure"));
}

#[test]
fn contexts_that_are_refused_from_now_on_are_failures() {
    for (old, new, reason) in [
        ("values = ['a', 'b']", "values = ['a']", "the settings now refuse env = b"),
        ("", "values = ['a']", "the settings now refuse further values of `env`"),
        ("", "type = 'number'", "the settings now refuse further values of `env`"),
        ("", "required = true", "the settings now refuse a context without `env`"),
        ("many = true", "", "the settings now refuse a list for `env`"),
    ] {
        let old = format!("{CRITICAL}[context.env]\n{old}");
        let new = format!("{CRITICAL}[context.env]\n{new}");
        let stricter = Versions::of_settings(&old, &new, BASE);
        assert_trips(&stricter.diff("--fail-on failure"), reason);
        assert_trips(&stricter.diff("--fail-on critical"), reason);
        assert_passes(&stricter.diff("--fail-on critical,access -k log"));
        assert_passes(&Versions::of_settings(&new, &old, BASE).diff("--fail-on failure"));
    }
}

#[test]
fn a_renamed_variable_trips_only_where_the_attribute_matters() {
    let optional = format!("{CRITICAL}[context.env]\nfrom_env = ['OLD']\n");
    let versions = Versions::of_settings(&optional, &optional.replace("OLD", "NEW"), BASE);
    assert_passes(&versions.diff("--fail-on failure,critical"));

    let reason = "`env` is now read from other environment variables";
    let rules = format!("{BASE}- {{key: host, scoping_rules: {{env: dev}}, config_data: b}}");
    let versions = Versions::of_settings(&optional, &optional.replace("OLD", "NEW"), &rules);
    assert_trips(&versions.diff("--fail-on critical"), reason);

    let required = format!("{optional}required = true");
    let versions = Versions::of_settings(&required, &required.replace("OLD", "NEW"), BASE);
    assert_trips(&versions.diff("--fail-on failure"), reason);
}

#[test]
fn a_critical_key_trips_when_it_changes_or_fails_through_a_reference() {
    let changed = with_rule("{key: host, scoping_rules: {env: dev}, config_data: b}");
    assert_trips(&changed.diff("--fail-on critical"), "`db` changes, such as for env = dev\n");
    let failing = Versions::of_rules(CRITICAL, BASE, "- {key: db, config_data: !ref host}");
    assert_trips(&failing.diff("--fail-on critical"), "`db` starts to fail");
}

#[test]
fn removing_the_mark_in_the_same_change_does_not_get_past_the_gate() {
    let versions = Versions::new([CRITICAL, ""], ["values: {db: 1}", "values: {db: 2}"]);
    assert_trips(&versions.diff("--fail-on critical"), "`db` changes");
}

#[test]
fn a_store_without_critical_keys_gets_a_warning() {
    let run = Versions::of_rules("", "values: {db: 1}", "values: {db: 2}").diff("--fail-on critical");
    assert!(
        run.code == 0 && run.stderr.contains("checks nothing: ctxcfg.toml marks no key critical"),
        "{run:?}"
    );
}
