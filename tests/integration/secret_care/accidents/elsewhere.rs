//! Tests of secrets that have no tag in a rule: those of other programs, private keys, and what a test expects.

use super::{PASSWORD, assert_silent, committed, output};
use crate::sandbox::Sandbox;

#[test]
fn another_programs_tag_passes_the_hook_of_a_store_that_encrypts_nothing() {
    let sandbox = Sandbox::store("", "values: {size: 1}").committed();
    sandbox.write("configuration.yaml", "http:\n  api_password: !secret http_password\n");
    sandbox.git("git add -A");
    assert_silent(&sandbox.run("validate --staged --strict"));
    sandbox.write("a.yaml.bak", "values:\n  pw: !secret quince-9\n");
    sandbox.git("git add -A");
    assert_eq!(sandbox.run("validate --staged").code, 1);
}

#[test]
fn another_import_of_a_sops_file_points_to_import_sops() {
    let token = "ENC[AES256_GCM,data:AA==,iv:AA==,tag:AA==,type:str]";
    let sandbox = Sandbox::store("", "values: {size: 1}");
    sandbox.write("app.env", format!("A={token}\nsops_lastmodified=2024-01-01T00:00:00Z\n"));
    sandbox.write("app.yml", format!("a: {token}\nsops:\n  lastmodified: '2024-01-01T00:00:00Z'\n"));
    sandbox.write("plain.yml", "production: {lastmodified: today}\n");
    assert!(output(&sandbox, "import dotenv app.env --dry-run").contains("import sops app.env"));
    assert!(output(&sandbox, "import rails app.yml --dry-run").contains("import sops app.yml"));
    assert_silent(&sandbox.change("import rails plain.yml --dry-run"));
}

#[test]
fn a_comparison_hides_a_private_key_without_a_tag() {
    let sandbox = committed(&["size: 1"]);
    sandbox.keygen(".home/other.key");
    let identity = sandbox.read(".home/other.key");
    let key = identity.lines().find(|line| line.starts_with("AGE-")).unwrap();
    sandbox.write("rules/b.yaml", format!("values:\n  deploy: {{user: shown, key: {key}}}\n"));
    sandbox.git("git add -A; git commit -qm Change");
    for line in ["diff HEAD~1", "diff HEAD~1 -o json", "diff HEAD~1 --rules", "log", "log -o json"] {
        let shown = output(&sandbox, line);
        assert!(shown.contains("shown") && !shown.contains(&key[..40]), "{line}: {shown}");
    }
}

#[test]
fn validate_warns_of_a_test_that_expects_a_secrets_plain_text() {
    let sandbox = committed(&["db: {host: h1, pw: !secret quince-9}"]);
    for test in ["{key: db.pw, expect: quince-9}", "{key: db, expect: {host: h1, pw: quince-9}}"] {
        sandbox.write("tests/a.yaml", format!("- {test}\n"));
        let shown = output(&sandbox, "validate");
        assert!(shown.contains("in line 1 expects a secret's plain text"), "{shown}");
        assert!(!shown.contains(PASSWORD), "{shown}");
    }
    sandbox.write("tests/a.yaml", "- {key: db, expect: {host: h1, pw: '[secret]'}}\n");
    assert_silent(&sandbox.run("validate --strict"));
    sandbox.change("set db '{host: h1, pw: dev}' -s stage=dev");
    sandbox.write("tests/a.yaml", "- {key: db.pw, context: {stage: dev}, expect: dev}\n");
    assert_silent(&sandbox.run("validate --strict"));
}
