//! Tests of what `edit` and `set` save, refuse and show when a secret is changed in a hurry.

use super::{PASSWORD, assert_silent, assert_warns, committed, edit};
use crate::sandbox::Sandbox;

#[test]
fn a_secret_can_be_blanked() {
    let sandbox = committed(&["pw: !secret quince-9"]);
    assert_silent(&edit(&sandbox, "s/!secret .*/\"\"/"));
    sandbox.run("resolve pw -o json").prints("\"\"");
}

#[test]
fn a_short_secret_that_is_renamed_and_untagged_is_refused() {
    let sandbox = committed(&["pin: !secret 4821", "port: 4821"]);
    for script in ["s/pin: !secret/code:/", "s/pin: .*/door: {code: '4821'}/"] {
        let run = edit(&sandbox, script);
        run.refuses(&["the secret `pin` would be saved in plain text as"]);
        assert!(!run.stderr.contains("4821"), "{run:?}");
    }
    assert_silent(&edit(&sandbox, "s/pin:/code:/"));
    assert_silent(&edit(&sandbox, "/code:/d; s/port:/http_port:/"));
}

#[test]
fn a_refusal_hides_what_follows_the_name_of_a_secret() {
    let sandbox = committed(&["pw: !secret old", "db: {creds: !secret {pin: 9911, word: long-word}}"]);
    for run in [
        sandbox.pipe("set --from -", "pw: @quince-9\n"),
        sandbox.pipe("set --from -", "pw: quince-9\npw: quince-9\n"),
        sandbox.pipe("set --from -", "db.creds: @quince-9\n"),
        edit(&sandbox, "s/!secret old/@quince-9/"),
        edit(&sandbox, "s/!secret {/{/"),
    ] {
        run.refuses(&["[secret]"]);
        assert!(!run.stderr.contains(PASSWORD) && !run.stderr.contains("9911"), "{run:?}");
    }
    sandbox.pipe("set --from -", "host: @shown\n").refuses(&["host: @shown"]);
}

#[test]
fn a_secret_that_a_comment_cuts_off_gets_a_warning() {
    const CUT_OFF: &str = "the secret `pw` ends before this `#`";
    let sandbox = committed(&["pw: !secret old", "size: 1"]);
    assert_warns(&edit(&sandbox, "s/old/Xk9 #quince-9/"), CUT_OFF);
    assert_silent(&edit(&sandbox, "s/size: 1/size: 2/"));
    assert_warns(&Sandbox::keyed("", "values:\n  pw: !secret Xk9 #quince-9\n").change("encrypt"), CUT_OFF);
    for secret in ["Xk9 # a remark", "'Xk9' #remark", "'Xk9 #rest'", "Xk9#rest", "|\n    Xk9\n  #remark"] {
        assert_silent(&Sandbox::keyed("", &format!("values:\n  pw: !secret {secret}\n")).change("encrypt"));
    }
}

#[test]
fn the_mask_is_called_by_its_name() {
    let sandbox = committed(&["db: {host: h1, pw: !secret quince-9}"]);
    let run = sandbox.change("resolve db --redact | ctxcfg set db - -s tenant=acme");
    assert_warns(&run, "`db.pw` gets the mask that `--redact` prints");
    let run = committed(&["pw: !secret old"]).change("resolve pw --redact | ctxcfg set pw - -s tenant=acme");
    assert!(run.stderr.contains("`pw` gets the mask") && !run.stderr.contains("plain text"), "{run:?}");
    sandbox.refuses_change("resolve db.pw --redact | ctxcfg set db.pw -", &["is the mask"]);
}

#[test]
fn a_dotted_key_for_a_marked_field_gets_a_warning() {
    let sandbox = Sandbox::keyed("[keys.db]\nschema = 'schemas/db.yaml'", "values: {size: 1}");
    sandbox.write("schemas/db.yaml", "properties: {password: {x-secret: true}}");
    assert_warns(&sandbox.change("set db.password quince-9"), "the schema of `db` marks it as a secret");
    assert_silent(&sandbox.change("set db.password quince-9 --secret"));
    assert_silent(&sandbox.change("set db.host h1"));
}

#[test]
fn a_change_inside_a_secret_needs_only_that_secret() {
    let sandbox = committed(&["db: {pin: !secret 4821, creds: !secret {pw: old, user: bob}}"]);
    for line in ["set db.creds.pw new", "unset db.creds.user"] {
        let run = sandbox.keyless(line);
        run.cannot_open(&["`db.creds`"]);
        assert!(!run.stderr.contains("`db.pin`"), "{run:?}");
        sandbox.change(line);
    }
    sandbox.run("resolve db").prints(r#"{"pin":4821,"creds":{"pw":"new"}}"#);
}
