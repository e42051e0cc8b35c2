//! Removing rules and fields, and retiring a scope.

use crate::sandbox::Sandbox;
use crate::set::edits;

#[test]
fn an_entry_goes_with_its_own_comments_and_no_others() {
    let file = "# header\nvalues:\n  # first section\n  y: 0\n  z: 0\n  # about a\n  a: 1  # why\n  b: 2\n\n  # a section\n  c: 3\n  d: 4\n\n  # about e\n  e:\n    x: 1\n    # y: 2\n# end\n";
    edits(file, "unset a", &file.replace("  # about a\n  a: 1  # why\n", ""));
    edits(file, "unset y", &file.replace("  y: 0\n", ""));
    edits("rules: []\nvalues:\n  # about a\n  a: 1\n  b: 2\n", "unset a", "rules: []\nvalues:\n  b: 2\n");
    edits(file, "unset c", &file.replace("  c: 3\n", ""));
    edits(file, "unset e", &file.replace("\n  # about e\n  e:\n    x: 1\n    # y: 2\n", ""));
    edits(file, "unset e.x", &file.replace("e:\n    x: 1\n", "e: {}\n"));
}

#[test]
fn what_set_adds_unset_takes_away_to_the_byte() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    let before = sandbox.files();
    for (name, scope) in [
        ("rate_limit", "-s plan=free"),
        ("rate_limit", "-s tenant=initech"),
        ("log_level", "-s plan=team"),
        ("database.pool.size", "-s tenant=initech"),
        ("ui.font", ""),
        ("brand_new", "-s tenant=acme"),
    ] {
        sandbox.change(&format!("set {name} 9 {scope}"));
        sandbox.change(&format!("unset {name} {scope}"));
        assert!(sandbox.files() == before, "{name} {scope}");
    }
    assert!(!sandbox.path("rules/tenants/initech").exists());
}

#[test]
fn an_emptied_document_goes_and_the_files_header_stays() {
    let (first, second) = ("key: a\nconfig_data: 1\n", "# about b\nvalues:\n  b: 2\n");
    let file = format!("# header\n{first}---\n{second}");
    edits(&file, "unset a", &format!("# header\n{second}"));
    edits(&file, "unset b", &format!("# header\n{first}"));
    edits("x-a: &a 1\nvalues: {b: *a}\n", "unset b", "x-a: &a 1\n");
    edits(
        "- key: a\n  config_data: &x {n: 1}\n- key: b\n  config_data: *x\n",
        "unset a",
        "- key: b\n  config_data: &x {\"n\": 1}\n",
    );
}

#[test]
fn nothing_to_remove_is_a_plain_no() {
    let sandbox = Sandbox::store("", "scoping_rules: {a: 1, b: 2}\nvalues: {key: {x: 1}}");
    let before = sandbox.files();
    for (line, said) in [
        ("kye", "did you mean `key`?"),
        ("key -s a=1", "its rules have `a = 1, b = 2`"),
        ("key.y -s a=1 -s b=2", "has no field `y`"),
        ("--all -s a=2", "there is no rule for a = 2"),
    ] {
        let run = sandbox.run(&format!("unset {line}"));
        assert!(run.code == 1 && run.stderr.contains(said), "{run:?}");
    }
    sandbox.refuses_change("unset --all", &["--scope"]);
    sandbox.refuses_change("unset --all -s a=1 -s a=2", &["takes one value of `a`"]);
    assert_eq!(sandbox.files(), before);
}

#[test]
fn a_key_that_another_needs_is_not_removed() {
    Sandbox::store("", "values: {a: 1, b: !ref a}").refuses_change("unset a", &["error[unknown-key]"]);
}

#[test]
fn deactivating_keeps_the_rule_and_reaches_no_neighbour() {
    edits("key: a\nconfig_data: 1\n", "unset a --deactivate", "key: a\nis_active: false\nconfig_data: 1\n");
    let sandbox = Sandbox::store(
        "",
        "scoping_rules: {t: x}\nvalues: {a: 1, b: 2}\nflags:\n  # about f\n  f: {enabled: true}\n  g: {enabled: true}\n",
    );
    sandbox.change("unset a -s t=x --deactivate");
    sandbox.change("unset f -s t=x --deactivate");
    sandbox.run("resolve --all -c t=x").prints(r#"{"b":2,"g":true}"#);
    assert!(
        sandbox
            .read("rules/a.yaml")
            .ends_with("is_active: false\nflags:\n  # about f\n  f: {enabled: true}\n")
    );
    sandbox.change("set a 5 -s t=x");
    sandbox.run("resolve a -c t=x").prints("5");
}

#[test]
fn retiring_a_tenant_gives_it_everyones_answers_and_changes_nobody_elses() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    let shared = "key: extra\nrules:\n- {scoping_rules: {tenant: acme, plan: team}, config_data: 1}\n- {scoping_rules: {tenant: [acme, globex]}, config_data: 2}\n";
    sandbox.write("rules/extra.yaml", shared).write("rules/tenants/acme/notes.yaml", "# Nothing yet.\n");
    let answers = |tenant| {
        sandbox
            .run(&format!("resolve --all -c tenant={tenant} -c user_id=42 -c plan=team"))
            .stdout
            .replace(tenant, "TENANT")
    };
    let others = [answers("globex"), answers("nobody")];
    let off = Sandbox::copy_of("fixtures/saas");
    off.change("unset --all -s tenant=acme --deactivate");
    assert_eq!(
        off.run("resolve --all -c tenant=acme -c user_id=42 -c plan=team").stdout.replace("acme", "TENANT"),
        others[1]
    );
    sandbox.change("unset --all -s tenant=acme");
    assert_eq!([answers("globex"), answers("acme")], others);
    assert_eq!(
        sandbox.read("rules/extra.yaml"),
        "key: extra\nrules:\n- {scoping_rules: {tenant: [globex]}, config_data: 2}\n"
    );
    assert!(!sandbox.path("rules/tenants/acme").exists());
}
