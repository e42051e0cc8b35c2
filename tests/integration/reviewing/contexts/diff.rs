//! Which known contexts `diff` says to change, and to start failing.

use serde_json::json;

use super::{HOSTS, POOL, changed, edited, edited_pool, listed};
use crate::sandbox::Sandbox;

const NOBODY: [&str; 0] = [];

#[test]
fn json_has_the_contexts_that_change_and_those_that_start_to_fail() {
    let before = "values: {database: db.example.com}\n";
    let after = "values: {database: db.example.com}\n---\nscoping_rules: {role: db}\n\
                 values: {database: !template '${context:region}.example.com'}\n";
    let sandbox = edited("", before, after);
    let run = sandbox.run("diff -o json --contexts hosts.csv");
    let working =
        json!({"line": 4, "context": {"host": "db-01", "role": "db", "region": "eu"}, "keys": ["database"]});
    let failing = json!({"line": 5, "context": {"host": "db-03", "role": "db"}, "keys": ["database"]});
    assert_eq!(
        run.json()["contexts"],
        json!({"total": 4, "changed": [working, failing], "failing": [failing]})
    );
    assert_eq!((run.code, run.stderr.as_str()), (1, ""));
    assert!(sandbox.run("diff --contexts hosts.csv").stdout.contains("2 of 4 contexts change"));
    assert_eq!(sandbox.run("diff -o json").json().get("contexts"), None);
}

#[test]
fn an_edit_that_reaches_no_known_context_is_still_a_difference() {
    let sandbox = edited("", POOL, &format!("{POOL}  - {{scoping_rules: {{role: mail}}, config_data: 9}}\n"));
    let run = sandbox.run("diff -o json --contexts hosts.csv");
    assert_eq!(run.json()["contexts"], json!({"total": 4, "changed": [], "failing": []}));
    assert_eq!(run.code, 1);
    sandbox.write("rules/a.yaml", POOL);
    assert_eq!(sandbox.run("diff --contexts hosts.csv").code, 0);
}

#[test]
fn a_lookup_that_stops_failing_changes_and_one_that_keeps_failing_does_not() {
    let needs_region = "values: {url: !template '${context:region}/a'}\n";
    let sandbox = edited("", needs_region, "values: {url: !template '${context:region:-eu}/a'}\n");
    let run = sandbox.run("diff -o json --contexts hosts.csv");
    assert_eq!(listed(&run, "changed"), ["5 url"]);
    assert_eq!(listed(&run, "failing"), NOBODY);
    sandbox.write("rules/a.yaml", needs_region.replace("/a", "/b"));
    assert_eq!(changed(&sandbox, "hosts.csv"), ["2 url", "3 url", "4 url"]);
}

#[test]
fn contexts_are_told_apart_by_what_a_referenced_key_or_an_expression_reads() {
    let rules = "values: {size: 1, copy: !ref size}\n---\nkey: size\nrules:\n  \
                 - {scoping_rules: {expr: \"context.host.endsWith('01')\"}, config_data: 2}\n";
    let sandbox = edited("", rules, &rules.replace("data: 2", "data: 3"));
    assert_eq!(changed(&sandbox, "hosts.csv"), ["2 copy,size", "4 copy,size"]);
}

#[test]
fn keys_fields_and_the_critical_mark_narrow_the_keys() {
    let rules = "values: {db: {port: 1, user: a}, name: a}\n---\nscoping_rules: {role: db}\nvalues: {db: {port: 2, user: a}}\n";
    let after =
        rules.replace("user: a", "user: b").replace("port: 2", "port: 3").replace("name: a", "name: b");
    let sandbox = edited("[keys.name]\ncritical = true\n", rules, &after);
    assert_eq!(changed(&sandbox, "hosts.csv -k db.port"), ["4 db", "5 db"]);
    assert_eq!(changed(&sandbox, "hosts.csv -k d*"), ["2 db", "3 db", "4 db", "5 db"]);
    assert_eq!(changed(&sandbox, "hosts.csv --critical"), ["2 name", "3 name", "4 name", "5 name"]);
}

#[test]
fn a_given_attribute_fills_gaps_and_leaves_out_contexts_with_another_value() {
    let sandbox = edited("", "values: {a: 1}\n", "values: {a: 2}\n");
    let run = sandbox.run("diff -o json --contexts hosts.csv -c region=us");
    assert_eq!(listed(&run, "changed"), ["3 a", "5 a"]);
    assert_eq!(run.json()["contexts"]["total"], 2);
    sandbox
        .run("diff --contexts hosts.csv -c role=mail")
        .refuses(&["no context in hosts.csv has role = mail"]);
}

#[test]
fn a_context_is_answered_for_its_own_date_or_else_for_the_given_one() {
    let rules = "key: a\nrules:\n  - {scoping_rules: {timing: {start_date: 2001-01-01, end_date: 2001-12-31}}, config_data: 1}\n";
    let sandbox = edited("", rules, &rules.replace("data: 1", "data: 2"));
    sandbox.write("dated.jsonl", "{\"host\": \"a\", \"current_date\": \"2001-06-01\"}\n{\"host\": \"b\"}\n");
    assert_eq!(changed(&sandbox, "dated.jsonl"), ["1 a"]);
    assert_eq!(sandbox.run("diff --contexts dated.jsonl").code, 1);
    assert_eq!(changed(&sandbox, "dated.jsonl --at 2001-02-01"), ["1 a", "2 a"]);
}

#[test]
fn a_rule_type_applies_to_each_context() {
    let rules = "key: a\nrules:\n  - {type: x, priority: 1, config_data: 1}\n  - {type: z, priority: 2, config_data: 2}\n";
    let sandbox = edited("", rules, &rules.replace("data: 2", "data: 3"));
    assert_eq!(changed(&sandbox, "hosts.csv --type x"), NOBODY);
    assert_eq!(changed(&sandbox, "hosts.csv --type z").len(), 4);
}

#[test]
fn a_context_sees_its_own_layer_and_no_other() {
    let sandbox = Sandbox::store("layers = ['hosts/{host}']\n", "values: {a: 1}\n");
    sandbox.write("rules/hosts/db-01/a.yaml", "values: {a: 2}\n").write("hosts.csv", HOSTS);
    let sandbox = sandbox.committed();
    sandbox.write("rules/hosts/web-02/a.yaml", "values: {b: 1}\n");
    assert_eq!(changed(&sandbox, "hosts.csv"), ["3 b"]);
    sandbox.write("rules/a.yaml", "values: {a: 5}\n");
    assert_eq!(changed(&sandbox, "hosts.csv"), ["2 a", "3 a,b", "5 a"]);
    assert_eq!(changed(&sandbox, "hosts.csv --no-cache"), ["2 a", "3 a,b", "5 a"]);
}

#[test]
fn a_layer_inside_another_needs_both_attributes() {
    let sandbox =
        Sandbox::store("layers = ['regions/{region}/roles/{role}']\n", "values: {a: 1}\n").committed();
    sandbox.write("rules/regions/eu/roles/web/a.yaml", "values: {a: 2}\n").write("hosts.csv", HOSTS);
    assert_eq!(changed(&sandbox, "hosts.csv"), ["2 a"]);
}

#[test]
fn every_key_starts_to_fail_for_a_context_that_is_no_longer_accepted() {
    let rules = "values: {a: 1, b: 2}\n";
    let sandbox = edited("", rules, rules);
    sandbox.write("ctxcfg.toml", "[context.region]\nrequired = true\nvalues = ['eu']\n");
    let run = sandbox.run("diff -o json --contexts hosts.csv");
    assert_eq!(listed(&run, "failing"), ["3 a,b", "5 a,b"]);
    assert_eq!(listed(&run, "changed"), ["3 a,b", "5 a,b"]);

    sandbox.git("git commit -qam Stricter");
    let undone = sandbox.run("diff HEAD HEAD~ -o json --contexts hosts.csv");
    assert_eq!(listed(&undone, "failing"), NOBODY);
    assert_eq!(listed(&undone, "changed"), ["3 a,b", "5 a,b"]);
    sandbox.run("diff --contexts hosts.csv").refuses(&["line 3 of hosts.csv: ", "us"]);
}

#[test]
fn a_new_default_changes_the_contexts_that_lack_the_attribute() {
    let rules = "values: {url: !template '${context:region}'}\n";
    let sandbox = edited("[context.region]\ndefault = 'eu'\n", rules, rules);
    sandbox.write("ctxcfg.toml", "[context.region]\ndefault = 'us'\n");
    assert_eq!(changed(&sandbox, "hosts.csv"), ["5 url"]);
}

#[test]
fn no_attribute_comes_from_the_environment() {
    let sandbox = edited_pool("[context.role]\nfrom_env = 'ROLE'\n");
    sandbox.write("bare.jsonl", "{\"host\": \"web-01\"}\n");
    assert_eq!(
        listed(&sandbox.bash("ROLE=web ctxcfg diff -o json --contexts bare.jsonl"), "changed"),
        NOBODY
    );
}

#[test]
fn a_secret_that_was_encrypted_again_changes_unless_an_identity_shows_it_to_be_the_same() {
    let plain = "scoping_rules: {host: db-01}\nvalues: {token: !secret hunter2}\n";
    let sandbox = Sandbox::keyed("", plain);
    sandbox.change("encrypt");
    let sandbox = sandbox.committed();
    sandbox.write("hosts.csv", HOSTS).change("rekey --all");
    assert_eq!(changed(&sandbox, "hosts.csv"), NOBODY);
    assert_eq!(listed(&sandbox.keyless("diff -o json --contexts hosts.csv"), "changed"), ["4 token"]);
    sandbox.write("rules/a.yaml", plain.replace("hunter2", "hunter3")).change("encrypt");
    assert_eq!(changed(&sandbox, "hosts.csv"), ["4 token"]);
}
