//! Tests what each command does about a private key in one of the store's files.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::{age_key, pem, with_prefix};
use crate::sandbox::Sandbox;

/// Returns the start of an EdDSA key of PGP, up to the byte that says how it is protected.
fn pgp_start(protection: u8) -> String {
    STANDARD.encode([0x94, 88, 4, 0, 0, 0, 0, 22, 1, 43, 0, 16, 1, 2, protection])
}

fn block(text: &str) -> String {
    format!("values:\n  k: |\n{}", with_prefix("    ", text))
}

fn keys() -> Vec<String> {
    vec![
        age_key(),
        age_key().to_lowercase(),
        age_key().replace("SECRET-KEY", "PLUGIN-YUBIKEY"),
        pem("PRIVATE KEY", ""),
        pem("RSA PRIVATE KEY", ""),
        pem("EC PRIVATE KEY", "").replace('\n', "\\n"),
        pem("EC PRIVATE KEY", "").replace('\n', " "),
        pem("OPENSSH PRIVATE KEY", "b3BlbnNzaC1rZXktdjEAAAAABG5vbmUA"),
        pem("PGP PRIVATE KEY BLOCK", &format!("Comment: Alex\n\n{}", pgp_start(0))),
    ]
}

fn shows_key(output: &impl std::fmt::Debug) -> bool {
    format!("{output:?}").to_lowercase().contains("walnut")
}

#[test]
fn a_key_in_a_value_is_warned_of_and_hidden_and_stays_in_the_bundle() {
    let sandbox = Sandbox::store("", "").committed();
    for key in keys() {
        sandbox.write("rules/a.yaml", block(&key));
        assert_eq!(sandbox.findings(""), ["private-key a.yaml:3:5"], "{key}");
        for command in ["validate", "diff --text", "snapshot create --dry-run"] {
            let run = sandbox.run(command);
            assert!(run.code < 2 && !shows_key(&run), "{run:?}");
        }
        let run = sandbox.run("export");
        assert!(run.stderr.contains("the bundle holds it") && !shows_key(&run.stderr), "{run:?}");
        assert_eq!(run.json()["files"]["rules/a.yaml"], block(&key));
    }
}

#[test]
fn a_key_in_a_comment_is_left_out_of_the_bundle() {
    let sandbox = Sandbox::store("", "values: {a: 1}");
    for key in keys() {
        let run = sandbox.write("ctxcfg.toml", with_prefix("# ", &key)).run("export");
        assert!(run.code == 0 && !shows_key(&run), "{run:?}");
        assert!(run.stderr.contains("this comment holds a private key; the bundle leaves it out"), "{run:?}");
    }
}

#[test]
fn a_protected_key_and_a_mention_are_no_finding() {
    let sandbox = Sandbox::store("", "");
    for text in [
        pem("ENCRYPTED PRIVATE KEY", ""),
        pem("RSA PRIVATE KEY", "Proc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00\n\n"),
        pem("OPENSSH PRIVATE KEY", "b3BlbnNzaC1rZXktdjEAAAAACmFlczI1Ni1jdHIA"),
        pem("PGP PRIVATE KEY BLOCK", &format!("\n{}", pgp_start(254))),
        pem("PUBLIC KEY", ""),
        "^-----BEGIN PRIVATE KEY-----[A-Za-z0-9+/=]+-----END PRIVATE KEY-----$".into(),
        "-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBgkq...\n-----END PRIVATE KEY-----".into(),
        "It starts with AGE-SECRET-KEY-1, or comes from age-plugin-yubikey.".into(),
        format!("AGE-SECRET-KEY-1{}", "X".repeat(58)),
        "CTXCFG-KMS-1 arn:aws:kms:eu-west-1:1:key/1 q83Zk1Lp0Xv7Rb2Nc9Md4Tf6Yh5Gj8Ws".into(),
    ] {
        assert!(sandbox.write("rules/a.yaml", block(&text)).findings("").is_empty(), "{text}");
    }
}

#[test]
fn an_allowed_key_is_silent_everywhere() {
    let sandbox = Sandbox::store("", "").committed();
    let rule = format!("  k: {}\n", age_key());
    for (settings, comment) in [
        ("allow = ['private-key']", ""),
        ("[keys.k]\nallow = ['private-key']", ""),
        ("", "  # ctxcfg: allow(private-key)\n"),
    ] {
        sandbox.write("ctxcfg.toml", settings).write("rules/a.yaml", format!("values:\n{comment}{rule}"));
        sandbox.git("git add -A");
        assert!(sandbox.findings("--staged").is_empty(), "{settings}{comment}");
        for command in ["export", "snapshot create --dry-run"] {
            assert!(!sandbox.change(command).stderr.contains("private key"), "{settings}{comment}");
        }
    }
}

#[test]
fn a_snapshot_warns_of_a_key_in_place_of_a_recipient() {
    let sandbox = Sandbox::store("", "").committed();
    sandbox.write("ctxcfg.toml", format!("[[secrets]]\nrecipients = ['{}']\n", age_key()));
    let run = sandbox.change("snapshot create good");
    assert!(run.stderr.contains("warning[private-key]") && !shows_key(&run), "{run:?}");
}

#[test]
fn another_finding_about_the_key_does_not_quote_it() {
    let sandbox = Sandbox::store("", &format!("values:\n  k: {{key: {}, other: !ref missing}}\n", age_key()));
    let run = sandbox.run("validate");
    assert!(run.stdout.contains("{key: [secret], other: !ref missing}") && !shows_key(&run), "{run:?}");
}
