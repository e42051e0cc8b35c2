//! A plain item beside a secret is an ordinary value, unless the list has lost a secret.

use super::{PASSWORD, assert_silent, assert_warns, committed, edit, output, rewrite};

const ENV: &str = "env: [{name: PW, value: !secret quince-9}, {name: LOG, value: info}]";
const ARGS: &str = "args: [--token, !secret quince-9]";

#[test]
fn a_plain_item_beside_a_secret_can_be_changed_and_reviewed() {
    for (list, script) in [
        (ENV, "s/info/debug/"),
        (ENV, "s/}]/}, {name: MODE, value: debug}]/"),
        (ENV, "s/{name: PW[^}]*}, //; s/info/debug/"),
        (ARGS, "s/--token/--debug/"),
        (ARGS, "s/--token/--debug, --token/; s/quince-9/other-1/"),
    ] {
        let sandbox = committed(&[list]);
        assert_silent(&edit(&sandbox, script));
        assert!(output(&sandbox, "diff").contains("debug"), "{script}");
        sandbox.git("git add -A");
        assert_silent(&sandbox.run("validate --staged --strict"));
        sandbox.git("git commit -qm Change");
        assert!(output(&sandbox, "log").contains("debug"), "{script}");
    }
}

#[test]
fn an_item_that_loses_its_tag_is_noticed() {
    for (list, script) in [
        (ENV, "s/!secret //"),
        (ENV, "s/PW, value: !secret/PASS, value:/"),
        (ENV, "s/!secret //; s/info/!secret info/"),
        (ARGS, "s/--token, !secret //"),
        ("all: !secret [one, quince-9]", "s/!secret .one/[!secret one/"),
    ] {
        let sandbox = committed(&[list]);
        edit(&sandbox, &format!("{script}; s/quince-9/other-1/")).refuses(&["was a secret"]);
        sandbox.change("decrypt --in-place");
        rewrite(&sandbox, script);
        assert_warns(&sandbox.run("encrypt"), "is encrypted in the last commit");
        assert!(!output(&sandbox, "diff").contains(PASSWORD), "{script}");
    }
}

#[test]
fn a_plain_item_that_joins_only_secrets_is_saved_with_a_warning() {
    let sandbox = committed(&["tokens: [!secret one]"]);
    assert_warns(&edit(&sandbox, "s/one/one, quince-9/"), "`tokens` has been a secret");
    assert!(!output(&sandbox, "diff").contains(PASSWORD));
}

#[test]
fn another_scope_is_warned_of_only_for_the_item_that_is_secret() {
    let sandbox = committed(&[ENV]);
    assert_silent(&sandbox.change("set env '[{name: LOG, value: debug}]' -s stage=dev"));
    let run = sandbox.change("set env '[{name: PW, value: quince-9}]' -s stage=test");
    assert_warns(&run, "`env.value` is a secret in another scope");
}
