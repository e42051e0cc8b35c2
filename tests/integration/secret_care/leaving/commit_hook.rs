//! Tests that `validate --staged` stops a commit that would add plain text, and no other.

use super::{age_key, pem};
use crate::sandbox::Sandbox;

const DECRYPTED: &str = "values:\n  password: !secret walnut\n";

fn repository() -> Sandbox {
    Sandbox::store("", "values: {a: 1}\n").committed()
}

#[test]
fn a_new_copy_of_a_decrypted_file_stops_the_commit_until_the_hint_is_followed() {
    let utf16: Vec<u8> = format!("\u{feff}{DECRYPTED}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let swap = [b"b0VIM 9.0\0\xff\xfe".as_slice(), &[0; 2000], b"    user: walnut\0  db: !secret\0values:\0"]
        .concat();
    let sandbox = repository();
    for (path, bytes) in [
        ("rules/db.yaml.orig", DECRYPTED.as_bytes()),
        ("rules/db.yaml~", DECRYPTED.as_bytes()),
        ("rules/#db.yaml#", DECRYPTED.as_bytes()),
        ("rules/.old/db.yaml", DECRYPTED.as_bytes()),
        ("rules/db.yaml.rej", b"@@ -1 +1 @@\n+  password: !secret walnut\n"),
        ("rules/.db.yaml.swp", &swap),
        ("plain.yaml", &utf16),
        ("it's plain.txt", DECRYPTED.as_bytes()),
        ("backup/db.yaml", DECRYPTED.as_bytes()),
    ] {
        sandbox.write(path, bytes).git("git add -A");
        let run = sandbox.run("validate --staged -o json");
        assert!(run.code == 1 && !run.stdout.contains("walnut"), "{path} {run:?}");
        let report = run.json();
        let finding = report["findings"].as_array().unwrap().last().unwrap();
        assert_eq!([&finding["code"], &finding["file"]], ["plaintext-secret", path]);
        sandbox.git(finding["help"].as_str().unwrap().split('`').nth(1).unwrap());
        assert!(sandbox.findings("--staged").is_empty(), "{path}");
        std::fs::remove_file(sandbox.path(path)).unwrap();
    }
}

#[test]
fn documents_and_the_files_of_other_programs_pass() {
    let sandbox = repository();
    sandbox
        .write("rules/NOTES.md", DECRYPTED)
        .write("docs/guide.txt", DECRYPTED)
        .write("setup.sh", DECRYPTED);
    sandbox.write("home/configuration.yaml", "wifi:\n  password: !secret wifi_password\n");
    sandbox.write("rules/a.yaml.bak", "values: {a: 0}\n").write("logo.png", b"\x89PNG\0\xff");
    sandbox.git("git add -A");
    assert!(sandbox.findings("--staged").is_empty());
}

#[test]
fn only_a_comment_that_no_commit_has_stops_the_commit() {
    let sandbox = repository();
    sandbox.write("rules/a.yaml", "values: {a: 1}\n# b: !secret walnut\n").git("git add -A");
    let run = sandbox.run("validate --staged");
    assert!(run.code == 1 && run.stdout.contains("would add a commented-out secret, in line 2"), "{run:?}");

    sandbox.git(
        "git commit -qm Deliberate; git mv rules/a.yaml rules/b.yaml; sed -i s/1/2/ rules/b.yaml; git add -A",
    );
    assert_eq!(sandbox.findings("--staged"), ["plaintext-secret b.yaml:2:1"]);
    assert_eq!(sandbox.run("validate --staged").code, 0);

    sandbox.git("sed -i s/walnut/acorn/ rules/b.yaml; git add -A");
    assert_eq!(sandbox.run("validate --staged").code, 1);
}

#[test]
fn a_committed_key_is_a_warning_and_does_not_stop_a_merge() {
    let sandbox = repository();
    sandbox.git("git checkout -qb other");
    sandbox.write(".ci.key", age_key()).git("git add -A; git commit -qm Key; git checkout -q main");
    for step in ["git merge -q --no-ff --no-commit other", "git commit -qm Merge"] {
        sandbox.git(step);
        let run = sandbox.run("validate --staged");
        assert!(run.code == 0 && run.stdout.contains("holds a private key, and is committed"), "{run:?}");
    }
}

#[test]
fn keys_elsewhere_in_the_repository_are_seen_before_the_first_commit() {
    let sandbox = Sandbox::empty();
    sandbox.write("config/ctxcfg.toml", "").write("app/test.pem", pem("PRIVATE KEY", ""));
    sandbox.git("git init -q; git add app config");
    assert_eq!(sandbox.findings("-C config --staged"), ["private-key ../app/test.pem:1:1"]);
    assert_eq!(sandbox.run("-C config validate --staged").code, 0);

    sandbox.write("ci.key", age_key()).git("git add ci.key");
    let run = sandbox.run("-C config validate --staged");
    assert!(run.code == 1 && run.stdout.contains("`git rm --cached :/ci.key`"), "{run:?}");
    assert!(!run.stdout.contains("WALNUT"), "{run:?}");
}
