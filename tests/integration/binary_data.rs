//! Files that are kept as values, with `set --bytes`.

use crate::sandbox::Sandbox;

/// Every byte value, which is neither UTF-8 nor short enough for one line of Base64.
fn every_byte() -> Vec<u8> {
    (0..=255).collect()
}

fn assert_gives_file(sandbox: &Sandbox, key: &str, file: &str) {
    let run = sandbox.bash(&format!(
        "set -eo pipefail; ctxcfg resolve {key} -o raw | cmp - {file}; ctxcfg exec --file F={key} -- sh -c 'cmp $F {file}'"
    ));
    assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{key}");
}

#[test]
fn a_file_comes_back_byte_for_byte_whether_plain_or_encrypted() {
    let contents: [&[u8]; 6] =
        [&every_byte(), b"", b"text\r\n", b"\xd7\x6d\xf8", b"\x9e\xe9\x65", b"\xfb\xff"];
    for content in contents {
        let sandbox = Sandbox::keyed("", "values:\n  tls: {port: 1}\n  copy: !ref plain\n  plain: old\n");
        sandbox.write("store.p12", content);
        sandbox.change("set plain --bytes store.p12");
        sandbox.change("set tls.store --bytes store.p12");
        sandbox.change("set hidden --bytes store.p12 --secret");
        sandbox.change("set tls.key --bytes store.p12 --secret");
        for key in ["plain", "copy", "tls.store", "hidden", "tls.key"] {
            assert_gives_file(&sandbox, key, "store.p12");
        }
        assert_eq!(sandbox.change("set plain --bytes store.p12").stderr, "nothing to change\n");
    }
}

#[test]
fn long_data_is_written_in_lines_and_short_data_on_one() {
    let sandbox = Sandbox::store("", "values:\n  a: 1  # why\n  b: 2\n");
    sandbox.write("long", [0_u8; 60]).write("short", b"\xff\x00");
    sandbox.change("set b --bytes long");
    sandbox.change("set a --bytes - < short");
    let lines = format!("    {}\n    AAAA\n", "A".repeat(76));
    assert_eq!(
        sandbox.read("rules/a.yaml"),
        format!("values:\n  a: !bytes /wA=  # why\n  b: !bytes |\n{lines}")
    );
}

#[test]
fn every_other_output_gives_the_base64_text() {
    let sandbox = Sandbox::store(
        "[keys.a]\nschema = 'schemas/a.yaml'\n",
        "values:\n  a: !bytes \"/w\n   A\"\n  uri: !template 'data:;base64,${key:a}'\n",
    );
    sandbox.write("schemas/a.yaml", "{type: string, maxLength: 4}");
    sandbox.run("resolve a --check").prints("/wA=");
    sandbox.run("resolve a -o json").prints("\"/wA=\"");
    sandbox.run("resolve a -o yaml").prints("\"/wA=\"");
    sandbox.run("resolve a -o toml").prints("a = \"/wA=\"");
    sandbox.run("resolve uri").prints("data:;base64,/wA=");
    sandbox.run("exec -k a -- printenv A").prints("/wA=");
}

#[test]
fn encrypted_data_stays_binary_through_decrypting_moving_and_a_bundle() {
    let sandbox = Sandbox::keyed(
        "[keys.tls]\nversion = '1.0'\n",
        "values:\n  tls:\n    pair: !secret {name: /wA=, parts: [!bytes /wA=]}\n    store: none\n",
    );
    sandbox.write("two", b"\xff\x00").write("all", every_byte());
    sandbox.change("encrypt");
    sandbox.change("set tls.store --bytes all --secret");
    assert!(!sandbox.read("rules/a.yaml").contains("binary"));
    sandbox.change("decrypt --in-place");
    assert!(sandbox.read("rules/a.yaml").contains("    store: !secret-bytes |\n      AAECAwQF"));
    let findings = sandbox.run("validate");
    assert_eq!(findings.code, 1);
    assert!(!(findings.stdout + &findings.stderr).contains("AAECAwQF"));
    sandbox.change("encrypt");
    sandbox.write(
        "migrations/tls.yaml",
        "{key: tls, from: '1.0', to: '2.0', steps: [rename: {from: store, to: keys}]}",
    );
    sandbox.change("schema-migrate");
    assert_gives_file(&sandbox, "tls.keys", "all");
    assert_gives_file(&sandbox, "tls.pair.parts.0", "two");
    assert_eq!(sandbox.run("resolve tls.pair.name -o raw").stdout, "/wA=");
    let from_bundle =
        sandbox.bash("ctxcfg export > b.json && ctxcfg -C b.json resolve tls.keys -o raw | cmp - all");
    assert_eq!(from_bundle.code, 0, "{}", from_bundle.stderr);
}

#[test]
fn data_that_replaces_a_secret_is_encrypted_too() {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write("two", b"\xff\x00").change("set a --secret old");
    sandbox.change("set a --bytes two");
    sandbox.keyless("resolve a").cannot_open(&[]);
    assert_gives_file(&sandbox, "a", "two");
}

#[test]
fn text_in_place_of_binary_data_is_pointed_out() {
    let sandbox = Sandbox::store("", "values: {a: !bytes /wA=}\n");
    let said = sandbox.change("set a /wA=").stderr;
    assert!(said.contains("`a` was binary data, and is now text") && said.contains("--bytes"), "{said}");
}

#[test]
fn input_that_cannot_be_kept_is_refused() {
    let sandbox = Sandbox::store("", "values: {a: 1}\n");
    sandbox.write("rules/b.json", "{\"values\": {\"b\": 1}}").write("two", b"\xff\x00");
    sandbox.refuses_change("set a --bytes absent", &["cannot read absent"]);
    sandbox.refuses_change("set a --bytes rules", &["cannot read rules"]);
    sandbox.refuses_change("set a --bytes - < /dev/null", &["standard input is empty"]);
    sandbox.refuses_change("set a --bytes /dev/zero", &["16 MiB"]);
    sandbox.refuses_change("set a 1 --bytes two", &["--bytes"]);
    sandbox.refuses_change("set b --bytes two", &["rules/b.json is JSON"]);
}

#[test]
fn the_tag_takes_base64_and_stands_only_on_a_value() {
    for (rules, message) in [
        ("values: {a: !bytes 'not base64!'}", "`!bytes` takes Base64 text"),
        ("values: {a: !bytes [AAAA]}", "`!bytes` takes Base64 text"),
        ("values: {!bytes AAAA: 1}", "not binary data"),
        ("scoping_rules: {tenant: !bytes AAAA}\nvalues: {a: 1}", "binary data"),
    ] {
        Sandbox::store("", rules).run("resolve a").refuses(&[message]);
    }
    let refusal = Sandbox::store("", "values:\n  a: !secret-bytes |\n    hunter2!\n").run("resolve a");
    refusal.refuses(&["`!secret-bytes` takes Base64 text"]);
    assert!(!refusal.stderr.contains("hunter2"), "{}", refusal.stderr);
}
