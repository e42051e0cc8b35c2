//! Edits that meet a secret.

use crate::sandbox::Sandbox;
use crate::secrets::{sealed, tokens};

fn opened(sandbox: &Sandbox) -> String {
    assert_eq!(sandbox.findings(""), [""; 0]);
    sandbox.change("decrypt rules/a.yaml").stdout
}

#[test]
fn what_takes_a_secrets_place_is_sealed_and_the_others_are_not_touched() {
    let sandbox = sealed("", "values:\n  db:\n    pw: !secret old  # why\n    key: !secret k\n    host: h\n");
    let before = sandbox.read("rules/a.yaml");
    assert_eq!(sandbox.keyless("set db.host x").code, 0);
    assert_eq!(sandbox.keyless("set db.pw new").code, 0);
    assert_eq!(tokens(&sandbox.read("rules/a.yaml"))[1], tokens(&before)[1]);
    assert_eq!(sandbox.change("set db.pw --secret new").stderr, "nothing to change\n");
    sandbox.change("set db.pem --secret --string - <<< $'one\\ntwo'");
    sandbox.change("set db.pin '!secret 0042'");
    assert_eq!(
        opened(&sandbox),
        "values:\n  db:\n    pw: !secret new  # why\n    key: !secret k\n    host: x\n    pem: !secret |\n      one\n      two\n    pin: !secret \"0042\"\n"
    );
}

#[test]
fn a_json_file_takes_a_sealed_value() {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write("rules/b.json", "{\"values\": {\"a\": 1}}").change("set a --secret '{b: c}'");
    serde_json::from_str::<serde_json::Value>(&sandbox.read("rules/b.json")).unwrap();
    sandbox.run("resolve a.b").prints("c");
}

#[test]
fn a_secret_that_is_copied_to_a_new_scope_is_sealed_again_or_the_change_is_refused() {
    let sandbox = sealed("", "values:\n  db: {host: h, pw: !secret p}\n");
    let before = sandbox.files();
    sandbox.keyless("set db.host x -s t=1").cannot_open(&["the change moves a secret"]);
    assert_eq!(sandbox.files(), before);
    sandbox.change("set db.host x -s t=1");
    assert!(opened(&sandbox).ends_with("db:\n    host: x\n    pw: !secret p\n"));
    assert!(sandbox.change("set db '{pw: open}' -s t=3").stderr.contains("is a secret in another scope"));
}

#[test]
fn a_field_inside_a_sealed_mapping_is_changed_with_the_key() {
    let sandbox = sealed("", "values:\n  db: !secret\n    user: u  # who\n    pw: p\n");
    sandbox.keyless("set db.pw q").cannot_open(&[]);
    sandbox.keyless("unset db.pw").cannot_open(&[]);
    sandbox.change("set db.port --secret 1");
    sandbox.change("unset db.pw");
    let base = "values:\n  db: !secret\n    user: u  # who\n    port: 1\n";
    assert_eq!(opened(&sandbox), base);
    let before = sandbox.read("rules/a.yaml");
    sandbox.change("set db.port 2 -s t=1");
    assert!(sandbox.read("rules/a.yaml").starts_with(&before));
    assert_eq!(
        opened(&sandbox),
        format!("{base}---\nscoping_rules: {{t: 1}}\nvalues:\n  db: !secret\n    user: u\n    port: 2\n")
    );
}

#[test]
fn a_migration_seals_what_it_moves_and_nothing_comes_out_in_plain_text() {
    for (steps, before, after, needs_key) in [
        ("rename: {from: a, to: b}", "{a: 1, pw: !secret p}", "{b: 1, pw: !secret p}", false),
        ("wrap: pw", "{pw: !secret p}", "{pw: [!secret p]}", false),
        ("wrap: pw", "{pw: !secret null}", "{pw: []}", true),
        ("rename: {from: pw, to: auth.pw}", "{pw: !secret 'p'}", "{auth: {pw: !secret 'p'}}", true),
        (
            "rename: {from: m.pw, to: pw}",
            "{m: !secret {u: 1, pw: p}}",
            "{m: !secret {u: 1}, pw: !secret p}",
            true,
        ),
        (
            "rename: {from: pw, to: m.pw}",
            "{m: !secret {u: 1}, pw: !secret p}",
            "{m: !secret {u: 1, pw: p}}",
            true,
        ),
        ("unwrap: l", "{l: !secret [p]}", "{l: !secret p}", true),
        ("map: {path: pw, values: {p: q}}", "{pw: !secret p}", "{pw: !secret q}", true),
        (
            "compute: {path: url, expr: '\"u:\" + value.pw'}",
            "{pw: !secret p}",
            "{pw: !secret p, url: !secret u:p}",
            true,
        ),
    ] {
        let sandbox = sealed("[keys.db]\nversion = '1'", &format!("values:\n  db: {before}\n"));
        sandbox.write("migrations/a.yaml", format!("{{key: db, from: 1, to: 2, steps: [{steps}]}}"));
        let (foreseen, files) = (sandbox.run("resolve db --schema-version 2").json(), sandbox.files());
        assert_eq!(sandbox.keyless("schema-migrate").code, if needs_key { 3 } else { 0 }, "{steps}");
        assert_eq!(sandbox.files() == files, needs_key);
        sandbox.change("schema-migrate");
        assert_eq!(opened(&sandbox), format!("values:\n  db: {after}\n"));
        assert_eq!(sandbox.run("resolve db").json(), foreseen);
    }
}

#[test]
fn a_secret_of_a_rule_that_is_migrated_in_memory_opens_where_it_is_written() {
    let sandbox = Sandbox::keyed(
        "[keys.db]\nversion = '2'",
        "{key: db, schema_version: 1, config_data: {pw: !secret p}}",
    );
    sandbox
        .write("migrations/a.yaml", "{key: db, from: 1, to: 2, steps: [rename: {from: pw, to: password}]}")
        .change("encrypt");
    sandbox.run("resolve db.password").prints("p");
    sandbox.change("schema-migrate");
    sandbox.run("resolve db.password").prints("p");
}

#[test]
fn retiring_a_tenant_seals_a_shared_secret_for_those_who_are_left() {
    let sandbox = sealed("", "scoping_rules: {t: [a, b]}\nvalues: {k: !secret p}\n");
    sandbox.keyless("unset --all -s t=a").cannot_open(&[]);
    sandbox.change("unset --all -s t=a");
    sandbox.run("resolve k -c t=b").prints("p");
}

#[test]
fn edit_seals_what_changed_and_saves_nothing_that_is_wrong() {
    let sandbox = sealed("", "values:\n  a: !secret one\n  b: !secret two\n");
    let before = sandbox.read("rules/a.yaml");
    let edit = |editor: &str| sandbox.bash(&format!("EDITOR=\"{editor}\" ctxcfg edit rules/a.yaml"));
    assert_eq!(edit("true").stderr, "nothing to change\n");
    edit("false").refuses(&["nothing was saved"]);
    edit("sed -i 's/values/valeus/'").refuses(&["did you mean `values`?"]);
    edit("sed -i 's/b: .*/b: !ref none/'").refuses(&["unknown-key"]);
    assert_eq!(sandbox.read("rules/a.yaml"), before);
    assert_eq!(edit("sed -i 's/two/2  # new/'").code, 0);
    assert_eq!(tokens(&sandbox.read("rules/a.yaml"))[0], tokens(&before)[0]);
    assert_eq!(opened(&sandbox), "values:\n  a: !secret one\n  b: !secret 2  # new\n");
    assert_eq!(
        sandbox.bash("EDITOR=\"echo 'values: {c: !secret 3}' >\" ctxcfg edit 'new file.yaml'").code,
        0
    );
    assert_eq!(tokens(&sandbox.read("rules/new file.yaml")).len(), 1);
}

#[test]
fn a_tenants_secret_in_a_merged_key_goes_through_a_migration_a_bundle_a_diff_and_a_rollback() {
    let settings = "layers = ['tenants/{tenant}']\n[keys.db]\nmerge = 'deep'\nversion = '1'";
    let sandbox = Sandbox::keyed(settings, "values:\n  db: {host: shared}\n");
    sandbox
        .write("rules/tenants/acme.yaml", "values:\n  db:\n    pass: !secret hunter2 # theirs\n")
        .change("encrypt");
    let sandbox = sandbox.committed();
    let (before, question) = (sandbox.read("rules/tenants/acme.yaml"), "resolve db -c tenant=acme");
    sandbox.change("snapshot create one");
    sandbox
        .write(
            "migrations/db.yaml",
            "{key: db, from: '1', to: '2', steps: [{rename: {from: pass, to: password}}]}",
        )
        .change("schema-migrate");
    sandbox.change("publish b.json");
    sandbox.run(&format!("-C b.json {question}")).prints(r#"{"host":"shared","password":"hunter2"}"#);
    sandbox
        .run(&format!("-C b.json {question} --schema-version 1"))
        .prints(r#"{"host":"shared","pass":"hunter2"}"#);
    sandbox.keyless("-C b.json resolve db -c tenant=other").prints(r#"{"host":"shared"}"#);
    let diff = sandbox.keyless("diff one b.json");
    assert!(
        diff.code == 1 && diff.stdout.contains("tenant = acme") && diff.stdout.contains("[secret]"),
        "{diff:?}"
    );
    let rollback = sandbox.change("rollback one");
    assert!(!format!("{diff:?}{rollback:?}{}", sandbox.read("b.json")).contains("hunter2"));
    assert_eq!(sandbox.read("rules/tenants/acme.yaml"), before);
    sandbox.run(question).prints(r#"{"host":"shared","pass":"hunter2"}"#);
}

#[test]
fn edit_adds_and_replaces_secrets_without_an_identity() {
    let sandbox = sealed("", "values:\n  a: !secret one\n  b: !secret two\n");
    let before = sandbox.read("rules/a.yaml");
    sandbox.write(".editor", "sed -i 's/  b: .*/  b: !secret new\\n  c: !secret added/' \"$1\"");
    let run = sandbox.bash("XDG_CONFIG_HOME=$PWD/none EDITOR='sh .editor' ctxcfg edit rules/a.yaml");
    assert!(run.code == 0 && run.stderr.contains("2 secrets will stay sealed"), "{run:?}");
    assert_eq!(tokens(&sandbox.read("rules/a.yaml"))[0], tokens(&before)[0]);
    assert_eq!(opened(&sandbox), "values:\n  a: !secret one\n  b: !secret new\n  c: !secret added\n");
}

#[test]
fn edit_saves_no_secret_in_plain_text_however_short() {
    let rules =
        "values:\n  db:\n    pin: !secret 42\n    password: !secret postgres\n  keys: [public, !secret k1]\n";
    let sandbox = sealed("", rules);
    let before = sandbox.read("rules/a.yaml");
    for (script, reason, hidden) in [
        ("s/pin: .*/pin: 7391/", "`db.pin` was a secret", "7391"),
        ("s/!secret k1/forgot/", "`keys` was a secret", "forgot"),
        ("$a\\  # next: !secret upcoming", "commented-out secret", "upcoming"),
        ("$a\\  url: app:postgres@host", "the secret `db.password`", "postgres"),
    ] {
        let run =
            sandbox.write(".script", script).bash("EDITOR='sed -i -f .script' ctxcfg edit rules/a.yaml");
        run.refuses(&[reason]);
        assert!(!run.stderr.contains(hidden), "{run:?}");
        assert_eq!(sandbox.read("rules/a.yaml"), before);
    }
    for script in ["$a\\  adapter: postgresql", "s/pin: .*/pin: null/"] {
        let run =
            sandbox.write(".script", script).bash("EDITOR='sed -i -f .script' ctxcfg edit rules/a.yaml");
        assert_eq!(run.code, 0, "{run:?}");
    }
}

#[test]
#[ignore = "needs vim"]
fn vim_keeps_nothing_of_an_edited_file() {
    let sandbox = sealed("", "values:\n  a: !secret old-password\n");
    sandbox.write(".home/.vimrc", "set nocompatible undofile undodir=~ backup backupdir=~ directory=~\n");
    sandbox.write(".keys", "/old-\nCnew-password\u{1b}:wq\n");
    let run = sandbox.bash("TERM=dumb EDITOR='vim --not-a-term -s .keys' ctxcfg edit rules/a.yaml");
    assert_eq!(run.code, 0, "{run:?}");
    sandbox.run("resolve a").prints("new-password");
    assert_eq!(sandbox.bash("grep -rl -- -password ~").stdout, "");
}

#[test]
#[ignore = "needs script"]
fn a_secret_that_is_typed_at_a_terminal_is_not_shown() {
    let sandbox = sealed("", "values: {a: !secret one}");
    let run = sandbox.bash(
        "{ for _ in {1..200}; do grep -qs 'not shown' .screen && break; sleep 0.1; done; printf 'line-1\\nline-2\\n\\4'; } |
            script -qfec 'ctxcfg set a --secret --string -' .screen",
    );
    assert!(run.code == 0 && !run.stdout.contains("line-"), "{run:?}");
    sandbox.run("resolve a -o json").prints(r#""line-1\nline-2\n""#);
}
