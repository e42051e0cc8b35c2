//! What users have stored must open in every later release. The samples under `tests/frozen/` are never edited.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use crate::sandbox::Sandbox;
use crate::server::{Server, reply};

#[test]
fn a_store_of_format_1_gives_its_recorded_answers() {
    let sandbox = Sandbox::copy_of("tests/frozen/store-1");
    let expected = std::fs::read_to_string(sandbox.path("answers.jsonl")).unwrap();
    sandbox.run("resolve --check --batch requests.jsonl").prints(expected.trim_end());
    sandbox.run("test").prints("5 passed, 0 failed");
}

#[test]
fn sealed_values_of_version_1_open_in_their_places() {
    let sandbox = Sandbox::copy_of("tests/frozen/secrets-1");
    assert_eq!(sandbox.findings(""), [""; 0]);
    for (identity, file) in
        [("identity.txt", "shared"), ("identity-ssh", "shared"), ("identity.txt", "tenants/acme")]
    {
        let plain = sandbox.read(&format!("plain/{}.yaml", file.rsplit('/').next().unwrap()));
        sandbox.run(&format!("decrypt rules/{file}.yaml --identity {identity}")).prints(plain.trim_end());
    }
    sandbox
        .run("resolve --batch requests.jsonl --identity identity.txt")
        .prints(sandbox.read("answers.jsonl").trim_end());
}

#[test]
fn binary_data_of_the_first_format_gives_its_bytes() {
    let sandbox = Sandbox::copy_of("tests/frozen");
    for key in ["plain", "encrypted", "pair.parts.0"] {
        let run = sandbox.bash(&format!(
            "ctxcfg -C binary-1 resolve {key} -o raw --identity secrets-1/identity.txt | cmp - binary-1/data.bin"
        ));
        assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{key}");
    }
}

#[test]
fn snapshots_of_the_first_format_are_listed_and_restored() {
    let sandbox = Sandbox::copy_of("tests/frozen/snapshots-1");
    sandbox.write("my config/ctxcfg.toml", "");
    let sandbox = sandbox.committed();
    sandbox.git("git fast-import --quiet < tags.export");
    sandbox.change("-C 'my config' snapshot list -o json").prints(sandbox.read("list.json").trim_end());
    sandbox.change("-C 'my config' resolve k --rev first").prints("1");
    sandbox.change("-C 'my config' rollback second");
    assert_eq!(sandbox.read("my config/rules/a.yaml"), "values: {k: 2}  # why\r\n");
}

#[test]
fn bundles_of_format_1_give_their_recorded_answers() {
    let sandbox = Sandbox::copy_of("tests/frozen");
    let server = Server::serving(&sandbox.read("bundles-1/acme.json"));
    for (place, sample) in [
        ("bundles-1/store.json", "store-1"),
        (&server.url(), "secrets-1"),
        ("bundles-1/acme.json", "secrets-1"),
    ] {
        sandbox
            .run(&format!(
                "-C {place} resolve --batch {sample}/requests.jsonl --identity secrets-1/identity.txt"
            ))
            .prints(sandbox.read(&format!("{sample}/answers.jsonl")).trim_end());
    }
    sandbox.run("-C bundles-1/acme.json resolve shared.text -c tenant=other").refuses(&["tenant = acme"]);
    sandbox.run("-C bundles-1/redacted.json resolve shared.text").cannot_open(&["--redact"]);
}

#[test]
fn the_newer_settings_in_a_bundle_of_format_1_take_effect() {
    let sandbox = Sandbox::copy_of("tests/frozen");
    let run = sandbox.run("-C bundles-1/newer-settings.json validate --strict");
    assert_eq!(run.code, 1, "{run:?}");
    assert!(run.stderr.contains("0 errors, 0 warnings and 1 note"), "{run:?}");
}

#[test]
fn a_wrapped_identity_of_version_1_is_unwrapped_with_the_same_request() {
    let (sandbox, kms) = (Sandbox::copy_of("tests/frozen/secrets-1"), Server::serving(""));
    let plain = json!({"Plaintext": BASE64_STANDARD.encode(sandbox.read("identity.txt"))});
    kms.always(reply("200 OK", plain.to_string()));
    let line = format!(
        "AWS_ENDPOINT_URL=http://127.0.0.1:{} ctxcfg resolve --batch requests.jsonl --identity identity-kms.txt",
        kms.port
    );
    sandbox.bash(&line).prints(sandbox.read("answers.jsonl").trim_end());
    let [request] = &kms.requests()[..] else { unreachable!("{:?}", kms.requests()) };
    assert!(
        request.head.contains("/eu-west-2/kms/aws4_request") && request.head.contains("trentservice.decrypt")
    );
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&request.body).unwrap(),
        json!({"KeyId": "arn:aws:kms:eu-west-2:111122223333:key/sample", "EncryptionContext": {"ctxcfg": "identity"}, "CiphertextBlob": "c2FtcGxl"})
    );
}
