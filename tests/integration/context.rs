//! Where a context comes from, and how it is checked.

use crate::sandbox::Sandbox;

const SETTINGS: &str = "
[context.environment]
values = ['development', 'staging', 'production']
from_env = ['APP_ENV', 'RAILS_ENV']
default = 'development'
[context.seats]
type = 'number'
[context.roles]
many = true
from_env = ['ROLES']
";

fn store() -> Sandbox {
    Sandbox::store(SETTINGS, "
values: {env: !template '${context:environment}', plan: !template '${context:user.plan}', role: none, size: small}
---
- {key: role, scoping_rules: {roles: admin}, config_data: admin}
- {key: size, scoping_rules: {region: eu}, config_data: large}
")
}

#[test]
fn the_flag_beats_the_file_then_the_variables_in_order_then_the_default() {
    let sandbox = store();
    sandbox.write("context.yaml", "environment: staging");
    for (command, expected) in [
        ("ctxcfg resolve env", "development"),
        ("APP_ENV= RAILS_ENV=staging ctxcfg resolve env", "staging"),
        ("APP_ENV=production RAILS_ENV=staging ctxcfg resolve env", "production"),
        ("APP_ENV=production ctxcfg resolve env --context-file context.yaml", "staging"),
        (
            "APP_ENV=nonsense ctxcfg resolve env --context-file context.yaml -c environment=production",
            "production",
        ),
        ("ROLES='editor, admin' ctxcfg resolve role", "admin"),
    ] {
        sandbox.bash(command).prints(expected);
    }
}

#[test]
fn a_value_that_breaks_its_declaration_is_refused_wherever_it_is_from() {
    let sandbox = store();
    sandbox.run("resolve env -c environment=prod --default x").refuses(&["did you mean `production`?"]);
    sandbox
        .bash("RAILS_ENV=test ctxcfg resolve env")
        .refuses(&["from $RAILS_ENV", "`development`, `staging` or `production`"]);
    sandbox.pipe("resolve env --context-file -", r#"{"seats": "many"}"#).refuses(&["declared as a number"]);
}

#[test]
fn a_required_attribute_must_come_from_somewhere() {
    let sandbox =
        Sandbox::store("[context.tenant]\nrequired = true\nfrom_env = ['TENANT']", "values: {k: 1}");
    sandbox.run("resolve k").refuses(&["pass `-c tenant=VALUE` or set TENANT"]);
    sandbox.run("resolve k -c tennant=a").refuses(&["did you mean `tenant`"]);
    sandbox.bash("TENANT=a ctxcfg resolve k").prints("1");
    sandbox
        .pipe("resolve k --batch -", r#"{"context": {"tenant": "a"}}"#)
        .prints(r#"{"key":"k","found":true,"value":1}"#);
}

#[test]
fn a_list_is_refused_only_for_an_attribute_that_the_key_tests_as_one_value() {
    let sandbox = store();
    sandbox
        .run("resolve size -c region=eu -c region=us")
        .refuses(&["`region` is given as a list", "many = true"]);
    sandbox.run("resolve role -c region=eu -c region=us -c roles=x -c roles=admin").prints("admin");
}

#[test]
fn a_slip_is_an_error_for_a_declared_name_and_a_warning_for_a_used_one() {
    let sandbox = store();
    sandbox.run("resolve env -c enviroment=production").refuses(&["did you mean `environment`?"]);
    let run = sandbox.run("resolve size -c regoin=eu");
    assert_eq!((run.code, run.stdout.as_str()), (0, "small\n"));
    assert!(run.stderr.starts_with("warning") && run.stderr.contains("did you mean `region`?"), "{run:?}");
    let run = sandbox.pipe("resolve env --context-file -", "enviroment: production");
    assert!(run.code == 0 && run.stderr.contains("did you mean `environment`?"), "{run:?}");
    sandbox.run("resolve size -q -c regoin=eu").prints("small");
    sandbox.run("resolve size -c unrelated=1").prints("small");
}

#[test]
fn a_nested_file_is_flattened_with_dots() {
    let sandbox = store();
    sandbox.pipe("resolve plan --context-file -", r#"{"user": {"plan": 1.10, "id": null}}"#).prints("1.10");
    sandbox
        .pipe("resolve plan --context-file -", "{user: {plan: a}, user.plan: b}")
        .refuses(&["`user.plan` twice"]);
    sandbox.pipe("resolve plan --context-file -", "").refuses(&["is empty"]);
    sandbox.pipe("resolve plan --context-file -", "[a]").refuses(&["a mapping"]);
}

#[test]
fn two_different_moments_are_refused() {
    store().run("resolve env --at 2024-01-01 -c current_date=2024-01-02").refuses(&["twice"]);
}

#[test]
fn a_type_narrows_the_key_but_not_what_it_refers_to() {
    let rules = "- {key: k, type: A, config_data: !ref other}\n- {key: k, priority: 1, config_data: untyped}\n- {key: other, config_data: a}";
    let sandbox = Sandbox::store("[types.A]\n[types.Benefit]", rules);
    sandbox.run("resolve k").prints("untyped");
    sandbox.run("resolve k --type A").prints("a");
    sandbox.run("resolve k --type Benefit").finds_nothing();
    sandbox.run("resolve k --type Benfit").refuses(&["did you mean `Benefit`?"]);
}

#[test]
fn the_store_is_found_by_flag_then_variable_then_walking_up() {
    let sandbox = Sandbox::store("", "values: {k: outer}");
    for name in ["one", "two"] {
        sandbox
            .write(&format!("{name}/ctxcfg.toml"), "")
            .write(&format!("{name}/rules/a.yml"), format!("values: {{k: {name}}}"));
    }
    sandbox.bash("cd rules && ctxcfg resolve k").prints("outer");
    sandbox.bash("CTXCFG_STORE=one ctxcfg resolve k").prints("one");
    sandbox.bash("CTXCFG_STORE=one ctxcfg resolve k -C two").prints("two");
    sandbox.run("-C rules resolve k").refuses(&["is not a store"]);
}
