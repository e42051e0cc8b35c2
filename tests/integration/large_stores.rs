//! A store that is large enough for the indexes in memory gives the answers and the findings that a small one would.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, numbered};

/// Asks for `k` in each context, in one batch.
fn answers(sandbox: &Sandbox, contexts: &[Value]) -> Vec<Value> {
    let mut requests = String::new();
    for context in contexts {
        writeln!(requests, r#"{{"key": "k", "context": {context}}}"#).unwrap();
    }
    sandbox.write("requests.jsonl", requests);
    let run = sandbox.run("resolve --batch requests.jsonl");
    run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["value"].clone()).collect()
}

#[test]
fn every_range_that_holds_a_number_is_found_among_many_that_overlap() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut ranges = Vec::new();
    let mut rules = "- {key: k, config_data: []}\n".to_owned();
    for number in 0..200 {
        let start = random.i32(-50..250);
        let end = start + if number % 10 == 0 { random.i32(0..200) } else { random.i32(0..5) };
        let scope = format!("{{size: {{gt: {start}, lte: {end}}}}}");
        writeln!(rules, "- {{key: k, priority: {number}, scoping_rules: {scope}, config_data: [{number}]}}")
            .unwrap();
        ranges.push(start + 1..=end);
    }
    let sandbox = Sandbox::store("merge = 'unique'", &rules);
    let contexts: Vec<Value> = (-60..300).map(|size| json!({"size": size})).collect();
    for (size, answer) in (-60..300).zip(answers(&sandbox, &contexts)) {
        let expected: Vec<usize> =
            (0..ranges.len()).filter(|number| ranges[*number].contains(&size)).collect();
        assert_eq!(answer, json!(expected), "{size}");
    }
}

#[test]
fn a_network_or_a_period_is_found_among_many() {
    let networks = numbered(
        100,
        "- {key: k, scoping_rules: {ip: {cidr: [10.@.0.0/16, 'fd00:@::/32']}}, config_data: @}",
    );
    let mut rules = format!("- {{key: k, config_data: none}}\n{networks}");
    for year in 2100..2150 {
        let timing = format!("{{start_date: {year}-01-01, end_date: {year}-06-30}}");
        writeln!(rules, "- {{key: k, scoping_rules: {{timing: {timing}}}, config_data: {year}}}").unwrap();
    }
    let contexts = [
        json!({"ip": "10.7.255.255"}),
        json!({"ip": "::ffff:10.8.0.0"}),
        json!({"ip": "fd00:9::1"}),
        json!({"ip": "10.100.0.1"}),
        json!({"current_date": "2107-01-01"}),
        json!({"current_date": "2107-06-30T23:59:59Z"}),
        json!({"current_date": "2107-07-01"}),
    ];
    assert_eq!(
        json!(answers(&Sandbox::store("", &rules), &contexts)),
        json!([7, 8, 9, "none", 2107, 2107, "none"])
    );
}

#[test]
fn a_long_list_in_a_condition_holds_for_just_its_values() {
    let users = numbered(100, "u@,");
    let rules = format!(
        "[{{key: k, config_data: 0}},\n{{key: k, scoping_rules: {{user: [{users}]}}, config_data: 1}},\n\
         {{key: k, scoping_rules: {{guest: {{not: [{users}]}}}}, config_data: 2}}]"
    );
    let contexts =
        [json!({"user": "u99"}), json!({"user": "u100"}), json!({"guest": "u0"}), json!({"guest": "x"})];
    assert_eq!(json!(answers(&Sandbox::store("", &rules), &contexts)), json!([1, 0, 0, 2]));
}

#[test]
fn contexts_that_recur_throughout_a_long_batch_keep_their_own_answers() {
    let overrides = numbered(50, "- {key: k, scoping_rules: {tenant: t@}, config_data: @}");
    let sandbox = Sandbox::store("", &overrides);
    // The padding makes the input so long that it is read in several blocks.
    let padding = "x".repeat(1000);
    let tenants: Vec<usize> = (0..3000).map(|line| line * 7 % 50).collect();
    let contexts: Vec<Value> =
        tenants.iter().map(|tenant| json!({"tenant": format!("t{tenant}"), "padding": padding})).collect();
    assert_eq!(json!(answers(&sandbox, &contexts)), json!(tenants));
}

#[test]
fn the_keys_of_many_layers_are_listed_checked_and_suggested() {
    let sandbox =
        Sandbox::store("layers = ['tenants/{tenant}']", "values: {k: 0, link: !ref only_in_41_timeuot}");
    for number in 0..100 {
        sandbox.write(
            &format!("rules/tenants/t{number}.yaml"),
            format!("values: {{k: 1, only_in_{number}_timeout: 1}}"),
        );
    }
    assert_eq!(sandbox.run("list k -o json").json()[0]["rules"], 101);
    assert_eq!(sandbox.run("list only_in_41_timeout -o json").json()[0]["rules"], 1);
    let findings = sandbox.run("validate -o json").json()["findings"].clone();
    let unknown =
        findings.as_array().unwrap().iter().find(|finding| finding["code"] == "unknown-key").unwrap();
    assert_eq!(unknown["help"], "did you mean `only_in_41_timeout`?");
}

#[test]
fn a_typo_among_many_declared_values_gets_its_suggestion() {
    let settings = format!("context.customer.values = [{}]", numbered(500, "'customer-@-eu',"));
    let sandbox = Sandbox::store(&settings, "values: {k: 1}");
    sandbox.run("resolve k -c customer=customer-499-eu").prints("1");
    sandbox.run("resolve k -c customer=custoner-321-eu").refuses(&["did you mean `customer-321-eu`?"]);
}

#[test]
fn only_the_references_into_a_broken_file_are_spared_their_own_finding() {
    let sandbox = Sandbox::store("", "values: {a: !ref 'app::db.host', b: !ref port, c: !ref lost}");
    sandbox.write("rules/broken.yaml", "values:\n  'app::db': {host: x}\n  export: [\n- key: \"lost\"\n");
    let findings = sandbox.run("validate -o json").json()["findings"].clone();
    let unknown = findings.as_array().unwrap().iter().filter(|finding| finding["code"] == "unknown-key");
    assert_eq!(unknown.map(|finding| &finding["message"]).collect::<Vec<_>>(), ["there is no key `port`"]);
}
