//! Real servers on loopback, which `.ci/outside` starts.

use crate::sandbox::{Run, Sandbox};

fn port(service: &str) -> String {
    std::env::var(format!("TEST_{service}_PORT")).unwrap()
}

fn folder() -> String {
    std::env::var("TEST_SERVICES").unwrap()
}

fn aws(sandbox: &Sandbox, line: &str) -> Run {
    sandbox.bash(&format!("set -e; export AWS_ENDPOINT_URL=http://127.0.0.1:{}; {line}", port("MOTO")))
}

/// Publishes a store twice, and reads it on another machine each time.
fn round_trip(url: &str, run: impl Fn(&Sandbox, &str) -> Run) {
    let (store, machine) = (Sandbox::copy_of("fixtures/saas"), Sandbox::empty());
    let question = "resolve --all -c environment=production -c tenant=acme";
    for edit in ["list", "set added 1"] {
        store.change(edit);
        assert_eq!(run(&store, &format!("ctxcfg publish '{url}'")).code, 0);
        let expected = store.change(question).stdout;
        for _ in 0..2 {
            run(&machine, &format!("CTXCFG_TTL=0 CTXCFG_STALE_FOR=0 ctxcfg -C '{url}' {question}"))
                .prints(expected.trim_end());
        }
    }
    let consumer = Sandbox::store(&format!("sources.s.url = '{url}'"), "");
    assert!(run(&consumer, "ctxcfg sync").stderr.contains("its reply was refused"));
}

#[test]
#[ignore = "needs moto"]
fn a_store_goes_through_s3() {
    let sandbox = Sandbox::empty();
    aws(&sandbox, "ctxcfg -C s3://config/k resolve k").is_unavailable(&["NoSuchBucket"]);
    assert_eq!(aws(&sandbox, "curl -sf -X PUT $AWS_ENDPOINT_URL/config").code, 0);
    aws(&sandbox, "ctxcfg -C s3://config/other resolve k").is_unavailable(&["NoSuchKey"]);
    round_trip("s3://config/team a/é+1.json", aws);
    aws(&sandbox, "unset AWS_ACCESS_KEY_ID; ctxcfg -C s3://config/x resolve k")
        .is_unavailable(&["AWS credentials"]);
    sandbox.write(".home/.aws/credentials", "[ci]\naws_access_key_id = a\naws_secret_access_key = b\n");
    sandbox.write(
        ".home/.aws/config",
        format!("[profile ci]\nendpoint_url = http://127.0.0.1:{}\n", port("MOTO")),
    );
    let line = "unset AWS_ACCESS_KEY_ID AWS_ENDPOINT_URL; AWS_PROFILE=ci ctxcfg -C 's3://config/team a/é+1.json' resolve added";
    sandbox.bash(line).prints("1");
}

#[test]
#[ignore = "needs redis-server"]
fn a_store_goes_through_redis_with_a_password_and_tls() {
    let known = format!("export CTXCFG_TOKEN_127_0_0_1='pass word@1' SSL_CERT_FILE={}/ca.pem", folder());
    let run = |sandbox: &Sandbox, line: &str| sandbox.bash(&format!("{known}; {line}"));
    let (plain, secure) = (
        format!("redis://127.0.0.1:{}/2#a", port("REDIS")),
        format!("rediss://127.0.0.1:{}#b", port("REDISS")),
    );
    round_trip(&plain, run);
    round_trip(&secure, run);
    for (setup, url, why) in [
        ("unset CTXCFG_TOKEN_127_0_0_1", &plain, "set CTXCFG_TOKEN_127_0_0_1"),
        ("CTXCFG_TOKEN_127_0_0_1=wrong", &plain, "check CTXCFG_TOKEN_127_0_0_1"),
        ("unset SSL_CERT_FILE", &secure, "certificate"),
        ("true", &plain.replace("/2", "/3"), "no such key"),
    ] {
        run(&Sandbox::empty(), &format!("{setup}; ctxcfg -C '{url}' resolve k")).is_unavailable(&[why]);
    }
}

#[test]
#[ignore = "needs openssl"]
fn https_trusts_only_the_systems_certificates() {
    let (sandbox, folder) = (Sandbox::store("", "values: {k: 1}"), folder());
    sandbox.change(&format!("publish {folder}/served.json"));
    let line = format!("ctxcfg -C https://127.0.0.1:{}/served.json resolve k", port("HTTPS"));
    sandbox.bash(&line).is_unavailable(&["SSL_CERT_FILE"]);
    sandbox.bash(&format!("SSL_CERT_FILE={folder}/ca.pem {line}")).prints("1");
}

#[test]
#[ignore = "needs moto"]
fn an_identity_wrapped_by_kms_opens_on_another_machine() {
    let (author, machine) = (Sandbox::store("", "values: {k: !secret hunter2}"), Sandbox::empty());
    let create = "curl -sf $AWS_ENDPOINT_URL -d {} -H 'X-Amz-Target: TrentService.CreateKey' -H 'Content-Type: application/x-amz-json-1.1' \
        -H 'Authorization: AWS4-HMAC-SHA256 Credential=test/20250101/eu-west-2/kms/aws4_request'";
    let key = aws(&author, create).json()["KeyMetadata"]["KeyId"].to_string();
    aws(&author, "ctxcfg keygen fleet.key --kms alias/none").is_unavailable(&["NotFoundException"]);
    let recipient = aws(&author, &format!("AWS_REGION=eu-west-2 ctxcfg keygen fleet.key --kms {key}")).stdout;
    assert!(!author.read("fleet.key").contains("AGE-SECRET-KEY"));
    author
        .write("ctxcfg.toml", format!("[[secrets]]\nrecipients = ['{}']", recipient.trim()))
        .change("encrypt");
    machine.write("bundle.json", author.export("")).write("fleet.key", author.read("fleet.key"));
    let line = "ctxcfg -C bundle.json resolve k --identity fleet.key";
    aws(&machine, line).prints("hunter2");
    aws(&machine, &format!("{line} --offline")).cannot_open(&["--offline"]);
    machine.bash(line).cannot_open(&["KMS cannot unwrap it"]);
    assert_eq!(machine.bash("grep -rqa -e hunter2 -e AGE-SECRET $CTXCFG_CACHE_DIR").code, 1);
}
