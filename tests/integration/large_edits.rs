//! Changes to large files and of many rules at once, and the limits on those.

use crate::sandbox::{Sandbox, numbered};

#[test]
fn a_change_to_one_rule_of_a_large_file_keeps_every_other_byte() {
    let rules =
        numbered(600, "# About c@\n- key: a\n  scoping_rules: {customer: c@}\n  config_data: {n: 1@}\n");
    let sandbox = Sandbox::store("", &rules);
    sandbox.change("set a.n 7 -s customer=c300");
    let changed = rules.replace("{n: 1300}", "{n: 7}");
    assert_eq!(sandbox.read("rules/a.yaml"), changed);
    sandbox.change("unset a -s customer=c300");
    let removed = "# About c300\n- key: a\n  scoping_rules: {customer: c300}\n  config_data: {n: 7}\n\n";
    assert_eq!(sandbox.read("rules/a.yaml"), changed.replace(removed, ""));
}

#[test]
fn an_alias_far_from_its_changed_anchor_keeps_its_value() {
    let filler = numbered(1200, "  key@: some text that fills the file");
    let sandbox = Sandbox::store(
        "",
        &format!("values:\n  a: &shared 1\n{}", filler.replace("  key600:", "  b: *shared\n  key600:")),
    );
    sandbox.change("set a 2");
    sandbox.run("resolve a").prints("2");
    sandbox.run("resolve b").prints("1");
}

#[test]
fn a_typo_is_found_among_many_new_keys() {
    let sandbox = Sandbox::store("", &format!("values:\n{}  timeout: 1\n", numbered(300, "  old@: 1")));
    sandbox.write("new.yaml", numbered(300, "fresh@: 2") + "timeuot: 2\n");
    let run = sandbox.change("set --from new.yaml");
    assert!(run.stderr.contains("did you mean `timeout`?"), "{}", run.stderr);
}

#[test]
fn versions_go_into_each_form_of_table_in_one_migration() {
    let settings = "[keys]\ns0 = { merge = \"deep\" }\ns1.merge = \"deep\"\n\n\
        [keys.s2]\n  # Why\n  merge = \"deep\"\n\n[keys.s3]\nversion = '1'\n\n[keys.s4]\n";
    let sandbox = Sandbox::store(settings, &format!("values:\n{}", numbered(6, "  s@: {a: 1}")));
    let migration = "---\n{key: s@, from: '1', to: '2', steps: [rename: {from: a, to: b}]}";
    sandbox.write("migrations/2.yaml", numbered(6, migration));
    sandbox.change("schema-migrate");
    let expected = "[keys]\ns0 = { version = \"2\", merge = \"deep\" }\ns1.version = \"2\"\ns1.merge = \"deep\"\n\n\
        [keys.s2]\n  version = \"2\"\n  # Why\n  merge = \"deep\"\n\n[keys.s3]\nversion = '2'\n\n\
        [keys.s4]\nversion = \"2\"\n\n[keys.\"s5\"]\nversion = \"2\"\n";
    assert_eq!(sandbox.read("ctxcfg.toml"), expected);
}

#[test]
fn a_step_with_a_star_names_the_item_that_it_fails_on() {
    let sandbox = Sandbox::store("", "values:\n  a: {items: [{x: 1}, {x: 2}, {x: 3, y: 4}]}\n");
    sandbox.write(
        "migrations/2.yaml",
        "{key: a, from: '1', to: '2', steps: [rename: {from: items.*.x, to: items.*.y}]}",
    );
    sandbox.refuses_change("schema-migrate", &["it has both `items.2.x` and `items.2.y`"]);
}

#[test]
fn an_import_over_the_limit_is_refused() {
    let sandbox = Sandbox::store("", "");
    sandbox.write("app.env", "A=1\n".repeat(1_000_001));
    sandbox.refuses_change("import dotenv app.env", &["app.env is over the limit of 2 million separators"]);
}
