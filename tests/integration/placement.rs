//! Where a new rule goes, and what it starts from.

use crate::sandbox::Sandbox;
use crate::set::edits;

#[test]
fn it_goes_beside_its_keys_rules() {
    let file = |new| {
        format!(
            "key: k\nrules:\n  - config_data: 1\n\n  - scoping_rules: {{a: x}}\n    config_data: 2\n{new}# end\n"
        )
    };
    edits(
        &file(""),
        "set k 3 -s a=z --priority 7",
        &file("\n  - scoping_rules: {a: z}\n    priority: 7\n    config_data: 3\n"),
    );
    let list = |new| format!("- key: k\n  config_data: 1\n{new}- key: z\n  config_data: 2\n");
    edits(
        &list(""),
        "set k 3 -s id=007",
        &list("- key: k\n  scoping_rules: {id: \"007\"}\n  config_data: 3\n"),
    );
    edits(
        "key: k\nconfig_data: 1\n",
        "set k 2 -s a=x",
        "key: k\nconfig_data: 1\n---\nscoping_rules: {a: x}\nvalues:\n  k: 2\n",
    );
}

#[test]
fn it_goes_beside_its_scopes_rules_and_its_nearest_kin() {
    let file = |new| {
        format!(
            "values: {{db.port: 1}}\n---\nscoping_rules: {{env: prod}}\npriority: 5\nvalues:\n  db.host: h\n{new}  log: warn\n"
        )
    };
    edits(&file(""), "set db.port 2 -s env=prod", &file("  db.port: 2\n"));
}

#[test]
fn it_never_joins_a_document_that_would_switch_it_off_or_narrow_it() {
    for defaults in ["is_active: false", "scoping_rules: {b: 1}", "deleted_at: 2020-01-01"] {
        let sandbox =
            Sandbox::store("", &format!("{defaults}\nkey: k\nrules:\n- config_data: 1\nvalues: {{z: 1}}\n"));
        sandbox.change("set k 2 -s a=x");
        sandbox.change("set y 3");
        sandbox.run("resolve --all -c a=x").prints(r#"{"k":2,"y":3}"#);
    }
}

#[test]
fn it_goes_in_its_layer() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    for (scope, file, text) in [
        ("-s environment=development", "env/development.yaml", "values:\n  rate_limit: 9\n"),
        (
            "-s tenant=initech -s plan=team",
            "tenants/initech/settings.yaml",
            "scoping_rules: {plan: team}\nvalues:\n  rate_limit: 9\n",
        ),
        ("-s tenant=acme -s user_id=7", "tenants/acme/users/7.yaml", "values:\n  rate_limit: 9\n"),
    ] {
        sandbox.change(&format!("set rate_limit 9 {scope}"));
        assert_eq!(sandbox.read(&format!("rules/{file}")), text);
        sandbox.run(&format!("resolve rate_limit {}", scope.replace("-s ", "-c "))).prints("9");
    }
    assert!(
        sandbox
            .change("set rate_limit 8 -s environment=staging -s tenant=globex")
            .stderr
            .contains("tenants/globex.yaml")
    );
    assert!(
        sandbox.change("set rate_limit 8 -s tenant=acme").stderr.contains("rules/tenants/acme/settings.yaml")
    );
}

#[test]
fn a_value_that_is_no_folders_name_stays_a_condition() {
    let sandbox = Sandbox::store("layers = ['t/{tenant}']", "values: {k: 1}\n");
    for tenant in ["../../out", ".hidden", "a/b", "x.yaml"] {
        sandbox.change(&format!("set k 2 -s tenant={tenant}"));
        sandbox.run(&format!("resolve k -c tenant={tenant}")).prints("2");
    }
    assert_eq!(sandbox.files().len(), 2);
}

#[test]
fn a_named_file_is_used_if_it_is_the_stores_and_fits_the_scope() {
    let sandbox = Sandbox::store("layers = ['t/{tenant}']", "values: {k: 1}\n");
    sandbox.change("set k 2 -s a=x --file rules/new/b.json");
    assert_eq!(
        sandbox.read("rules/new/b.json"),
        "{\n  \"scoping_rules\": {\"a\": \"x\"},\n  \"values\": {\n    \"k\": 2\n  }\n}\n"
    );
    sandbox.change("set k 3 -s tenant=acme --file t/acme/k.yaml");
    assert_eq!(sandbox.read("rules/t/acme/k.yaml"), "values:\n  k: 3\n");
    sandbox.refuses_change("set j 3 --file rules/t/globex.yaml", &["is in the layer for tenant = globex"]);
    for file in
        ["../out.yaml", "rules/../out.yaml", "/tmp/out.yaml", "tests/a.yaml", "rules/.a.yaml", "rules/a.txt"]
    {
        sandbox.refuses_change(&format!("set j 3 --file {file}"), &["is not a rule file of this store"]);
    }
}

#[test]
fn a_keys_paths_and_its_type_are_kept_to() {
    let settings = "layers = ['t/{tenant}']\n[keys.'pay.*']\npaths = ['payroll/**']";
    let sandbox = Sandbox::store(settings, "values: {k: 1}\n");
    sandbox.change("set pay.rate 1 --type Pay");
    sandbox.change("set pay.rate 2 -s tenant=acme");
    assert!(sandbox.read("rules/payroll/pay.yaml").contains("tenant: acme"));
    sandbox.run("resolve pay.rate --type Pay -c tenant=acme").prints("2");
}

#[test]
fn a_field_in_a_new_scope_keeps_its_neighbours_under_every_merge() {
    for (merge, written) in [
        ("first", "{host: e, pool: {size: 9, wait: 2}, ids: [1, 2]}"),
        ("shallow", "{pool: {size: 9, wait: 2}}"),
        ("deep", "{pool: {size: 9}}"),
    ] {
        let rule = |scope, host| {
            format!(
                "- {{key: db, scoping_rules: {{{scope}}}, config_data: {{host: {host}, pool: {{size: 1, wait: 2}}, ids: [1, 2]}}}}\n"
            )
        };
        let sandbox =
            Sandbox::store(&format!("merge = '{merge}'"), &(rule("", "h") + &rule("env: [prod, test]", "e")));
        sandbox.change("set db.pool.size 9 -s env=prod -s tenant=acme");
        let rules = sandbox.run("list --rules -o json").json();
        assert_eq!(rules[0]["config_data"], serde_yaml::from_str::<serde_json::Value>(written).unwrap());
        sandbox.change("set db.ids.1 5 -s env=prod -s tenant=acme");
        sandbox
            .run("resolve db -c env=prod -c tenant=acme")
            .prints(r#"{"host":"e","pool":{"size":9,"wait":2},"ids":[1,5]}"#);
    }
}

#[test]
fn a_new_key_that_looks_like_a_slip_is_warned_about() {
    let said = Sandbox::store("", "values: {log_level: 1}").change("set log_levle 2").stderr;
    assert!(
        said.contains("`log_levle` is a new key") && said.contains("did you mean `log_level`?"),
        "{said}"
    );
}

#[test]
fn a_copy_that_may_hide_another_scopes_rule_is_warned_about() {
    let sandbox = Sandbox::store(
        "",
        "values: {ui: {a: 1, b: 1}}\n---\nscoping_rules: {env: prod}\nvalues: {ui: {a: 2, b: 2}}\n",
    );
    assert!(
        sandbox
            .change("set ui.a 3 -s t=x -s plan=p")
            .stderr
            .contains("may hide this one where env = prod holds too")
    );
    assert!(!sandbox.change("set ui.a 3 -s env=test").stderr.contains("may hide"));
    let said =
        Sandbox::copy_of("fixtures/saas").change("flag new_checkout --override 99=on -s tenant=acme").stderr;
    assert!(said.contains("may hide this one where environment = staging holds too"), "{said}");
}
