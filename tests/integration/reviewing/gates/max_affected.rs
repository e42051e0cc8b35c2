//! `--max-affected`.

use super::{Versions, assert_passes, assert_trips};

const BASE: &str = "- {key: k, config_data: 1}\n";

/// Gives the versions ten known contexts, of which one is a database.
fn with_hosts(versions: Versions) -> Versions {
    let web_servers: Vec<String> = (1..10).map(|number| format!("web-{number},web\n")).collect();
    versions.0.write("hosts.csv", format!("host,role\ndb-1,db\n{}", web_servers.concat()));
    versions
}

fn override_for(scope: &str) -> Versions {
    let new = format!("{BASE}- {{key: k, scoping_rules: {{{scope}}}, config_data: 2}}");
    with_hosts(Versions::of_rules("", BASE, &new))
}

fn gate(limit: &str) -> String {
    format!("--contexts hosts.csv --max-affected={limit}")
}

#[test]
fn the_limit_itself_passes_and_anything_above_trips() {
    let versions = override_for("role: db");
    for limit in ["1", "10%", "10.5%", "100%", "500"] {
        assert_passes(&versions.diff(&gate(limit)));
    }
    for limit in ["0", "0%", "9.99%"] {
        let run = versions.diff(&format!("{} -q", gate(limit)));
        assert_eq!(run.code, 1);
        assert_eq!(
            run.stderr,
            format!("--max-affected {limit} trips: 1 of 10 known contexts changes (db-1)\n")
        );
    }
    assert_eq!(override_for("role: cache").diff(&gate("0")).code, 0);
}

#[test]
fn a_change_on_a_later_date_counts() {
    let versions = override_for("role: web, timing: {start_date: 2999-01-01, end_date: 2999-01-02}");
    for options in ["", "--at 2998-01-01"] {
        assert_trips(
            &versions.diff(&format!("{} {options}", gate("8"))),
            "9 of 10 known contexts change, 9 only on a later date or with `--type` (web-1, web-2, web-3 and 6 more)",
        );
    }
    assert_eq!(versions.diff(&gate("9")).code, 0);
    assert_eq!(versions.diff(&format!("{} --at 2999-02-01", gate("0"))).code, 0);
}

#[test]
fn a_change_that_only_one_type_sees_counts() {
    let old = "- {key: k, type: a, priority: 1, config_data: 1}\n- {key: k, type: b, config_data: 2}";
    let versions = with_hosts(Versions::of_rules("", old, &old.replace(": 2", ": 3")));
    assert_trips(&versions.diff(&gate("50%")), "10 of 10 known contexts change");
}

#[test]
fn a_source_that_is_not_compared_trips_any_limit_that_it_could_exceed() {
    let source = "[sources.platform]\nurl = 'http://127.0.0.1:9/config'\nkeys = ['platform.*']";
    let versions = with_hosts(Versions::of_settings("", source, BASE));
    assert_trips(&versions.diff(&gate("9")), "the source `platform` is not in the cache");
    assert_eq!(versions.diff(&gate("10")).code, 0);
}

#[test]
fn an_expression_that_fails_for_a_known_context_trips_failure() {
    let versions = override_for("expr: 'has(context.role) && int(context.role) > 3'");
    assert_trips(&versions.diff("--contexts hosts.csv --fail-on failure"), "`k` starts to fail");
}

#[test]
fn a_bad_limit_or_a_missing_file_is_a_usage_error() {
    let versions = override_for("role: db");
    for limit in ["", "%", "-1", "-1%", "0.1", "101%", "1.005%", "1e-9%", "ten", "10%%"] {
        versions.diff(&gate(limit)).refuses(&["invalid value", "--max-affected"]);
    }
    versions.diff("--max-affected 10%").refuses(&["--contexts"]);
}
