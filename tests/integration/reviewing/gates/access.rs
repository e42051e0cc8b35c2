//! `--fail-on access`.

use super::{assert_passes, assert_trips};
use crate::sandbox::Sandbox;

const GATE: &str = "diff --fail-on access";
const RULES: &str = "\
- key: password
  config_data: !secret plum-tree
- key: password
  scoping_rules: {tenant: acme}
  config_data: !secret pear-tree
- {key: dsn, config_data: !template 'db:${key:password}'}
";

fn encrypted_store() -> Sandbox {
    let sandbox = Sandbox::keyed("", RULES);
    assert_eq!(sandbox.run("encrypt").code, 0);
    sandbox.committed()
}

fn add_recipient(sandbox: &Sandbox, table_lines: &str) -> String {
    let recipient = sandbox.keygen(".home/other.key");
    let settings = sandbox.read("ctxcfg.toml");
    sandbox.write(
        "ctxcfg.toml",
        format!("{settings}\n[[secrets]]\nrecipients = ['{recipient}']\n{table_lines}"),
    );
    recipient
}

#[test]
fn a_new_recipient_trips_before_and_after_the_rekey_and_a_leaver_does_not() {
    let sandbox = encrypted_store();
    let first_settings = sandbox.read("ctxcfg.toml");
    let recipient = add_recipient(&sandbox, "");
    assert_trips(&sandbox.run(GATE), &format!("{recipient} can read password"));
    assert_eq!(sandbox.run("rekey").code, 0);
    assert_trips(&sandbox.run(GATE), &format!("{recipient} can now read password"));

    sandbox.git("git commit -qam Add");
    sandbox.write("ctxcfg.toml", first_settings);
    assert_passes(&sandbox.run(GATE));
    assert_eq!(sandbox.run("rekey").code, 0);
    assert_passes(&sandbox.run(GATE));
}

#[test]
fn a_recipient_of_future_secrets_trips() {
    let sandbox = encrypted_store();
    let recipient = add_recipient(&sandbox, "keys = ['later.*']");
    assert_trips(&sandbox.run(GATE), &format!("{recipient} can read secrets that are encrypted from now on"));
}

#[test]
fn a_recipient_that_the_settings_hide_trips() {
    let sandbox = encrypted_store();
    add_recipient(&sandbox, "");
    assert_eq!(sandbox.run("rekey").code, 0);
    sandbox.git("git checkout -q ctxcfg.toml");
    assert_trips(&sandbox.run(GATE), "the unknown recipient ");
}

#[test]
fn a_secret_in_plain_text_trips_and_is_not_shown() {
    let sandbox = encrypted_store();
    for rules in [RULES.to_owned(), RULES.replace("!secret ", "")] {
        sandbox.write("rules/a.yaml", rules);
        let run = sandbox.keyless(&format!("{GATE} -o json"));
        assert_trips(&run, "everyone who can read the files can now read password");
        assert!(!format!("{run:?}").contains("-tree"), "{run:?}");
    }
}

#[test]
fn a_new_reference_to_a_secret_trips() {
    let sandbox = encrypted_store();
    for value in ["!ref password", "{text: !template 'is ${key:password}'}", "[!ref dsn]"] {
        sandbox.write(
            "rules/b.yaml",
            format!("- {{key: banner, scoping_rules: {{tenant: zeta}}, config_data: {value}}}"),
        );
        assert_trips(
            &sandbox.keyless(GATE),
            "`banner` now gives the secret `password`, such as for tenant = zeta",
        );
    }
}

#[test]
fn ordinary_work_on_secrets_passes() {
    let sandbox = encrypted_store();
    for line in [
        "ctxcfg set password --secret --string fig-tree",
        "ctxcfg unset password --scope tenant=acme",
        "sed -i.bak s/db:/database:/ rules/a.yaml && rm rules/a.yaml.bak",
        "printf 'values:\\n  token: !secret lime\\n  header: !ref token\\n' > rules/b.yaml && ctxcfg encrypt",
    ] {
        let edit = sandbox.bash(line);
        assert_eq!(edit.code, 0, "{edit:?}");
        assert_eq!(sandbox.run("diff").code, 1, "{line}");
        assert_passes(&sandbox.keyless(GATE));
        sandbox.git("git checkout -q .");
    }
}
