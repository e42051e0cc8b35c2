//! Keys with so many rules that the analysis goes through its indexes, and would run out of steps without them.

use chrono::{Days, NaiveDate};
use serde_json::json;

use crate::sandbox::Sandbox;

const BASE: &str = "- {key: k, config_data: 0}\n";
const NONE: [&str; 0] = [];

/// A rule of `k` for each number from 1 on, which replaces each `#` in the scope and the value.
fn rules(count: usize, scope: &str, value: &str) -> String {
    let rule = format!("- {{key: k, scoping_rules: {{{scope}}}, config_data: {value}}}\n");
    (1..=count).map(|number| rule.replace('#', &number.to_string())).collect()
}

#[test]
fn the_one_hidden_range_of_a_long_table_is_found() {
    let table = rules(400, "code: {gte: #0, lte: #9}", "#");
    let hidden = rules(1, "code: {gt: 1002, lt: 1008}", "-1");
    let findings = Sandbox::store("", &format!("{BASE}{table}{hidden}")).findings("");
    assert!(findings.contains(&"shadowed a.yaml:402:3".to_owned()), "{findings:?}");
    assert_eq!(findings.iter().filter(|finding| !finding.starts_with("tie")).count(), 1, "{findings:?}");
}

#[test]
fn more_than_three_hundred_networks_that_hardly_overlap_are_decided() {
    let table = rules(400, "ip: {cidr: 'fd00:#::/32'}", "#");
    let hidden = rules(1, "ip: {cidr: 'fd00:77:5::/48'}", "-1");
    let findings = Sandbox::store("", &format!("{BASE}{table}{hidden}")).findings("");
    assert!(findings.contains(&"shadowed a.yaml:402:3".to_owned()), "{findings:?}");
}

#[test]
fn hundreds_of_expressions_are_checked_completely() {
    let table = rules(500, "expr: \"context.plan == 'p#'\"", "#");
    assert_eq!(Sandbox::store("", &format!("{BASE}{table}")).findings(""), NONE);
}

#[test]
fn tenants_and_users_with_one_value_do_not_tie_but_one_with_another_does() {
    let alike = [rules(100, "tenant: t#", "1"), rules(100, "user_id: u#", "1")].concat();
    assert_eq!(Sandbox::store("", &format!("{BASE}{alike}")).findings(""), NONE);
    let odd = rules(1, "user_id: odd", "2");
    assert_eq!(Sandbox::store("", &format!("{BASE}{alike}{odd}")).findings(""), ["tie a.yaml:202:3"]);
}

#[test]
fn a_default_shows_as_long_as_one_of_many_declared_values_has_no_rule() {
    let values: Vec<String> = (1..=100).map(|number| format!("t{number}")).collect();
    let settings = format!("[context.tenant]\nrequired = true\nvalues = {values:?}");
    assert_eq!(
        Sandbox::store(&settings, &format!("{BASE}{}", rules(99, "tenant: t#", "#"))).findings(""),
        NONE
    );
    let all = format!("{BASE}{}", rules(100, "tenant: t#", "#"));
    assert_eq!(Sandbox::store(&settings, &all).findings(""), ["shadowed a.yaml:1:3"]);
}

#[test]
fn each_edited_range_is_one_change_and_reaches_its_known_context() {
    let scope = "code: {gte: #0, lte: #9}";
    let sandbox = Sandbox::store("", &format!("{BASE}{}", rules(200, scope, "#"))).committed();
    sandbox.write("rules/a.yaml", format!("{BASE}{}", rules(200, scope, "-#")));
    let diff = sandbox.run("diff -o json").json();
    assert_eq!(diff["complete"], true);
    let changes = diff["changes"].as_array().unwrap();
    assert_eq!(changes.len(), 200);
    for change in changes {
        let before = change["before"].as_i64().unwrap();
        assert_eq!(change["after"], -before);
        assert_eq!(change["all"], json!([{"code": {"gte": before * 10, "lte": before * 10 + 9}}]));
        assert_eq!(change["none"], json!([]));
    }

    let contexts: Vec<String> = (151..=250)
        .map(|number| format!("{}\n", json!({"context": {"code": format!("{number}5")}})))
        .collect();
    sandbox.write("known.jsonl", contexts.concat());
    assert!(sandbox.run("diff --contexts known.jsonl").stdout.starts_with("50 of 100 contexts change"));
}

#[test]
fn each_of_many_dated_rules_starts_and_ends_on_its_own_days() {
    let first_day = NaiveDate::from_ymd_opt(2030, 1, 1).unwrap();
    let mut text = BASE.to_owned();
    for number in 0..100 {
        let day = first_day + Days::new(2 * number);
        let scope = format!("customer: c{number}, timing: {{start_date: {day}, end_date: {day}}}");
        text += &rules(1, &scope, "5");
    }
    let timeline = Sandbox::store("", &text).run("timeline --from 2029-01-01 -o json").json();
    assert_eq!(timeline["complete"], true);
    let dates = timeline["dates"].as_array().unwrap();
    assert_eq!(dates.len(), 200);
    for (position, date) in dates.iter().enumerate() {
        let [change] = &date["changes"].as_array().unwrap()[..] else { panic!("{date}") };
        assert_eq!(change["all"], json!([{"customer": format!("c{}", position / 2)}]));
        assert_eq!(change["after"], if position % 2 == 0 { 5 } else { 0 });
    }
}
