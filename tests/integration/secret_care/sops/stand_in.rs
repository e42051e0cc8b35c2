//! Tests `import sops` with a script in the place of `sops`.

use super::rule_text;
use crate::sandbox::{Run, Sandbox};

const METADATA: &str = "sops:\n    lastmodified: \"2026-01-01T00:00:00Z\"\n";

/// Returns what SOPS writes for a value of this type and this many bytes.
fn token(type_name: &str, length: usize) -> String {
    let data = "A".repeat((length * 4).div_ceil(3));
    format!("ENC[AES256_GCM,data:{data},iv:AAAA,tag:AAAA,type:{type_name}]")
}

/// A store with the file `in.enc`, and a `sops` that prints `decrypted`.
fn store_with(encrypted: &str, decrypted: &str) -> Sandbox {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write("in.enc", encrypted).write("decrypted", decrypted);
    install(&sandbox, "echo \"$@\" > arguments; cat > input; cat decrypted");
    sandbox
}

fn install(sandbox: &Sandbox, script: &str) {
    sandbox.write("bin/sops", format!("#!/bin/sh\n{script}\n"));
    assert_eq!(sandbox.bash("chmod +x bin/sops").code, 0);
}

fn import(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.bash(&format!("PATH=$PWD/bin:$PATH ctxcfg import sops {arguments}"))
}

fn database() -> Sandbox {
    let comment = token("comment", 5);
    let text = token("str", 5);
    let encrypted = format!(
        "#{comment}\ndb:\n    # Plain.\n    host: h\n    port: {}\n    pins:\n        - {comment}\n        - {text}\n{METADATA}",
        token("int", 4)
    );
    store_with(&encrypted, r#"{"db": {"host": "h", "port": 5432, "pins": ["7,431"]}}"#)
}

#[test]
fn each_value_is_encrypted_if_it_was() {
    let sandbox = database();
    let run = import(&sandbox, "in.enc -s env=prod");
    assert_eq!(run.code, 0, "{run:?}");
    assert!(run.stderr.starts_with("note: in.enc:1: encrypted comments are left out"), "{run:?}");
    sandbox.run("resolve db -c env=prod").prints(r#"{"host":"h","port":5432,"pins":["7,431"]}"#);
    sandbox
        .run("resolve db -c env=prod --redact")
        .prints(r#"{"host":"h","port":"[secret]","pins":["[secret]"]}"#);
    sandbox.run("list").prints("KEY  RULES\ndb   1");
    let rules = rule_text(&sandbox);
    assert!(rules.contains("# Plain.") && !rules.contains("AES256"), "{rules}");
    assert_eq!(sandbox.read("arguments"), "--decrypt --input-type yaml --output-type json /dev/stdin\n");
    assert_eq!(sandbox.read("input"), sandbox.read("in.enc"));
}

#[test]
fn a_second_import_changes_nothing_and_another_value_needs_overwrite() {
    let sandbox = database();
    import(&sandbox, "in.enc");
    let rules = rule_text(&sandbox);
    assert_eq!(import(&sandbox, "in.enc").code, 0);
    sandbox.write("decrypted", r#"{"db": {"host": "h", "port": 5432, "pins": ["8,000"]}}"#);
    let run = import(&sandbox, "in.enc");
    assert!(run.code == 1 && run.stderr.contains("in.enc:2: `db` has another rule"), "{run:?}");
    assert_eq!(rule_text(&sandbox), rules);
    assert_eq!(import(&sandbox, "in.enc --overwrite --secret host").code, 0);
    sandbox.run("resolve db.pins.0").prints("8,000");
    sandbox.run("resolve db.host --redact").prints("[secret]");
}

#[test]
fn no_output_and_no_file_has_plain_text() {
    let sandbox = database();
    for options in ["--dry-run", "--dry-run -o json", "-v -o json", "--overwrite --dry-run"] {
        let run = import(&sandbox, &format!("in.enc {options}"));
        assert!(run.code == 0 && !format!("{run:?}").contains("7,431"), "{run:?}");
    }
    assert_eq!(sandbox.bash("grep -rl 7,431 . \"$CTXCFG_CACHE_DIR\"").stdout, "./decrypted\n");
}

#[test]
fn what_cannot_be_stored_exactly_is_listed() {
    let encrypted = format!(
        "bytes: {}\nmask: {}\ncut: {}\nraw: !!binary /w==\n\"\": 1\nok: 1\n{METADATA}",
        token("str", 1),
        token("str", 8),
        token("str", 3)
    );
    let decrypted =
        r#"{"bytes": "\ufffd", "mask": "[secret]", "cut": null, "raw": "\ufffd", "": 1, "ok": 1}"#;
    let sandbox = store_with(&encrypted, decrypted);
    let run = import(&sandbox, "in.enc -o json");
    assert_eq!(run.code, 1, "{run:?}");
    let report = run.json();
    let listed =
        report["not_imported"].as_array().unwrap().iter().map(|remark| remark["message"].as_str().unwrap());
    assert_eq!(
        listed.collect::<Vec<_>>(),
        [
            "`bytes` holds bytes that are not text; set it with `ctxcfg set --bytes`",
            "`mask` is the mask that `--redact` prints for a secret",
            "`cut` is not printed exactly by `sops`; set it with `ctxcfg set --secret`",
            "`raw` holds bytes that are not text; set it with `ctxcfg set --bytes`",
            "a key's name is empty",
        ]
    );
    sandbox.run("list").prints("KEY  RULES\nok   1");
}

#[test]
fn several_documents_give_their_keys_and_the_first_value_stays() {
    let sandbox = store_with(
        &format!(
            "a: 1\nb: 1\n{METADATA}---\na: 1\nb: 2\nc:\n    !!merge <<: {{x: 1, y: 1}}\n    y: 2\nd: .inf\n{METADATA}"
        ),
        "a: 1\nb: 1\n---\na: 1\nb: 2\nc:\n    !!merge <<: {x: 1, y: 1}\n    y: 2\nd: .inf\n",
    );
    let run = import(&sandbox, "in.enc");
    assert_eq!((run.code, run.stderr.matches("not carried over").count()), (1, 2), "{run:?}");
    assert!(run.stderr.contains("in.enc:7: `b` has another value on line 2, which stays"), "{run:?}");
    assert!(run.stderr.contains("in.enc:11: `d` is a number that JSON cannot hold"), "{run:?}");
    assert_eq!(
        sandbox.run("resolve --all -o json").json(),
        serde_json::json!({"a": 1, "b": 1, "c": {"x": 1, "y": 2}})
    );
}

#[test]
fn a_failure_of_sops_is_explained_without_its_own_words() {
    let sandbox = database();
    for (code, words) in [
        (128, "`sops` has no key that decrypts in.enc"),
        (51, "its MAC does not match"),
        (25, "its MAC does not match"),
        (1, "run `sops -d --input-type yaml --output-type yaml in.enc > /dev/null`"),
    ] {
        install(&sandbox, &format!("cat decrypted; cat decrypted >&2; exit {code}"));
        let run = import(&sandbox, "in.enc");
        run.cannot_open(&[words]);
        assert!(!run.stderr.contains("7,431"), "{run:?}");
    }
    install(&sandbox, r#"echo '{"other": "7,431"}'"#);
    import(&sandbox, "in.enc").refuses(&["does not have that file's fields"]);
    sandbox
        .bash("PATH=${PATH%%:*} ctxcfg import sops in.enc")
        .refuses(&["cannot run `sops`", "install SOPS"]);
    assert_eq!(rule_text(&sandbox), "");
}

#[test]
fn a_store_without_recipients_is_left_as_it_is() {
    let sandbox = database();
    sandbox.write("ctxcfg.toml", "");
    let run = import(&sandbox, "in.enc");
    run.refuses(&["names no recipient for `db.port`", "ctxcfg keygen"]);
    assert!(!run.stderr.contains("5432"), "{run:?}");
    assert_eq!(rule_text(&sandbox), "");
}

#[test]
fn other_kinds_of_file_are_refused_with_the_next_step() {
    let binary = format!(r#"{{"data": "{}", "sops": {{"lastmodified": ""}}}}"#, token("str", 2));
    for (text, parts) in [
        ("a: &a 1\nb: *a\n", ["has no `sops` metadata", "ctxcfg import dotenv"]),
        ("lastmodified: today\n", ["has no `sops` metadata", "ctxcfg import dotenv"]),
        ("[a]\nb = c\n\n[sops]\nlastmodified = 1\n", ["is an INI file", "--input-type ini"]),
        (&binary, ["as one binary value", "ctxcfg set KEY --secret --bytes -"]),
        (&format!("a: 1\n]\n{METADATA}"), ["in.enc:2: this is not YAML or JSON", "restore it from git"]),
    ] {
        store_with(text, "").refuses_change("import sops in.enc", &parts);
    }
    let sandbox = store_with("", r#"{"data": "hi"}"#);
    sandbox.write("in.json", &binary);
    assert_eq!(import(&sandbox, "in.json").code, 0);
    sandbox.run("resolve data").prints("hi");
}
