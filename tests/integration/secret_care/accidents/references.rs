//! A `!ref` or a `!template` that reads a secret makes its own place secret.

use super::{PASSWORD, assert_silent, assert_warns, committed, output};

const RULES: [&str; 6] = [
    "db: {host: h1, pw: !secret quince-9}",
    "url: !template 'pg://u:${key:db.pw}@h'",
    "alias: !ref url",
    "copy: !ref db",
    "site: !template 'https://${key:db.host}'",
    "args: [--token, !ref db.pw]",
];

#[test]
fn plain_text_in_its_place_gets_a_warning_and_is_hidden() {
    for (key, name) in [("url", "url"), ("alias", "alias"), ("copy", "copy.pw"), ("args", "args")] {
        let sandbox = committed(&RULES);
        let run = sandbox.change(&format!("resolve {key} -o json | ctxcfg set {key} -"));
        assert_warns(&run, &format!("`{name}` has been built from a secret"));
        sandbox.git("git add -A");
        let staged = output(&sandbox, "validate --staged");
        assert!(staged.contains("is built from a secret in the last commit"), "{staged}");
        sandbox.git("git commit -qm Change");
        for line in ["diff HEAD~1", "diff HEAD~1 --text", "diff HEAD~1 --rules", "log", "log -o json"] {
            let shown = output(&sandbox, line);
            assert!(shown.contains("[secret]") && !shown.contains(PASSWORD), "{line}: {shown}");
        }
    }
}

#[test]
fn a_copy_in_another_scope_gets_a_warning() {
    let run = committed(&RULES).change("resolve url | ctxcfg set url --string - -s tenant=acme");
    assert_warns(&run, "`url` is a secret in another scope");
}

#[test]
fn what_reads_no_secret_is_an_ordinary_value() {
    for change in ["site shown", "copy '{host: shown}'", "args.0 shown"] {
        let sandbox = committed(&RULES);
        assert!(!sandbox.change(&format!("set {change}")).stderr.contains("secret"), "{change}");
        assert!(output(&sandbox, "diff").contains("shown"), "{change}");
        sandbox.git("git add -A");
        assert_silent(&sandbox.run("validate --staged --strict"));
    }
}
