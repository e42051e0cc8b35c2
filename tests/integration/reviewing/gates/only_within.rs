//! `--only-within`.

use super::{Versions, assert_passes, assert_trips};

const BASE: &str = "- {key: k, config_data: 1}\n";
const ENVIRONMENTS: &str = "[context.env]\nvalues = ['staging', 'production']\n";

fn override_for(settings: &str, scope: &str) -> Versions {
    Versions::of_rules(
        settings,
        BASE,
        &format!("{BASE}- {{key: k, scoping_rules: {{{scope}}}, config_data: 2}}"),
    )
}

#[test]
fn values_of_one_attribute_are_alternatives_and_attributes_all_count() {
    let versions = override_for("", "env: [staging, dev], region: eu");
    assert_passes(&versions.diff("--only-within env=staging --only-within env=dev --only-within region=eu"));
    for (inside, outside) in [("staging", "dev"), ("dev", "staging")] {
        assert_trips(
            &versions.diff(&format!("--only-within region=eu --only-within env={inside}")),
            &format!("`k` changes, such as for env = {outside}, region = eu\n"),
        );
    }
}

#[test]
fn a_context_without_the_attribute_is_outside_unless_its_default_is_inside() {
    let production = "- {key: k, scoping_rules: {env: production}, config_data: 9}\n";
    let old = format!("{production}{BASE}");
    let new = old.replace(": 1", ": 2");
    let gate = "--only-within env=staging";
    assert_trips(
        &Versions::of_rules(ENVIRONMENTS, &old, &new).diff(gate),
        "`k` changes, such as for an empty context",
    );
    for declaration in ["default = 'staging'", "required = true"] {
        assert_passes(&Versions::of_rules(&format!("{ENVIRONMENTS}{declaration}"), &old, &new).diff(gate));
    }
}

#[test]
fn a_new_default_changes_contexts_that_were_outside() {
    let rules = format!("{BASE}- {{key: k, scoping_rules: {{env: staging}}, config_data: 2}}");
    let versions = Versions::of_settings(ENVIRONMENTS, &format!("{ENVIRONMENTS}default = 'staging'"), &rules);
    assert_trips(&versions.diff("--only-within env=staging"), "`k` changes, such as for an empty context");
}

#[test]
fn numbers_and_lists_are_read_as_in_a_rule() {
    let number = "[context.n]\ntype = 'number'";
    assert_passes(&override_for(number, "n: {gte: 3, lte: 3}").diff("--only-within n=3.0"));
    assert_trips(&override_for(number, "n: {gte: 3}").diff("--only-within n=3"), "`k` changes");
    let gate = "--only-within user_groups=beta";
    assert_passes(&override_for("", "user_groups: beta").diff(gate));
    assert_trips(
        &override_for("", "user_groups: [beta, staff]").diff(gate),
        "`k` changes, such as for user_groups = staff",
    );
}

#[test]
fn a_pattern_trips_unless_another_condition_keeps_it_inside() {
    assert_trips(&override_for("", "env: {glob: 'staging*'}").diff("--only-within env=staging"), "`k` ");
    assert_passes(&override_for("", "env: staging, host: {glob: 'web*'}").diff("--only-within env=staging"));
}

#[test]
fn a_layer_is_inside_its_own_scope() {
    let versions = Versions::of_rules("layers = ['tenants/{tenant}']", BASE, BASE);
    versions.0.write("old/rules/tenants/other/a.yaml", "values: {unrelated: 1}");
    versions.0.write("new/rules/tenants/other/a.yaml", "values: {unrelated: 1}");
    versions.0.write("new/rules/tenants/acme/a.yaml", "values: {k: 2}");
    assert_passes(&versions.diff("--only-within tenant=acme"));
    let run = versions.diff("--only-within tenant=other");
    assert_eq!(run.stderr, "--only-within tenant=other trips: `k` changes, such as for tenant = acme\n");
}

#[test]
fn a_field_pattern_narrows_the_gate_to_that_field() {
    let old = "- {key: db, config_data: {host: a, port: 1}}";
    let new = "- {key: db, config_data: {host: a, port: 2}}\n- {key: db, scoping_rules: {env: staging}, config_data: {host: b, port: 2}}";
    let versions = Versions::of_rules("", old, new);
    let run = versions.diff("--only-within env=staging -k db.host");
    assert_passes(&run);
    assert!(run.stderr.contains("the gates check only what is selected by `-k`"), "{run:?}");
    assert_trips(&versions.diff("--only-within env=staging -k db.port"), "`db` changes");
}

#[test]
fn accepted_contexts_may_change_only_inside_the_scope() {
    let more = ENVIRONMENTS.replace("']", "', 'qa']");
    let added = Versions::of_settings(ENVIRONMENTS, &more, BASE);
    assert_passes(&added.diff("--only-within env=qa"));
    assert_trips(&added.diff("--only-within env=staging"), "the settings now accept env = qa");
    assert_passes(&Versions::of_settings(&more, ENVIRONMENTS, BASE).diff("--only-within env=qa"));
    let required = Versions::of_settings(
        ENVIRONMENTS,
        &format!("{ENVIRONMENTS}[context.region]\nrequired = true"),
        BASE,
    );
    assert_trips(
        &required.diff("--only-within env=staging"),
        "the settings now refuse a context without `region`",
    );
}

#[test]
fn a_typo_is_refused_where_the_settings_prove_it() {
    let versions = override_for(ENVIRONMENTS, "env: staging");
    versions.diff("--only-within env=stagign").refuses(&["`env` cannot be `stagign`", "`staging`"]);
    let versions = override_for("[context.environment]", "environment: staging");
    versions.diff("--only-within enviroment=staging").refuses(&["did you mean `environment`?"]);
}

#[test]
fn any_other_unknown_name_or_value_gets_a_warning() {
    let versions = override_for("", "region: europe");
    for (scope, warning) in [
        ("region=eruope", "did you mean `europe`?"),
        ("regoin=europe", "did you mean `region`?"),
        ("region=europe,asia", "repeat `--only-within`"),
        ("tenant=acme", "no rule tests the attribute `tenant`"),
    ] {
        let run = versions.diff(&format!("--only-within {scope}"));
        assert_trips(&run, "`k` changes");
        assert!(run.stderr.contains(warning), "{run:?}");
    }
}

#[test]
fn a_context_that_is_always_inside_gets_a_warning() {
    let versions = Versions::of_rules(ENVIRONMENTS, BASE, "values: {k: 2}");
    let run = versions.diff("--only-within env=staging -c env=staging");
    assert!(run.code == 0 && run.stderr.contains("every compared context is inside that scope"), "{run:?}");
}
