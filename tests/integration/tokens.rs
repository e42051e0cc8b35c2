//! Where a token goes, and where it never does.

use crate::sandbox::{Run, Sandbox};
use crate::server::{Server, reply};
use crate::sources::store;

const TOKEN: &str = "s3cr3t-t0ken-0f-the-test";
const RULES: &str = "values: {platform.k: 1}\n";

fn with_token(sandbox: &Sandbox, line: &str) -> Run {
    let run = sandbox
        .bash(&format!("export CTXCFG_TOKEN_127_0_0_1={TOKEN} CTXCFG_TOKEN_FAR__AWAY_TEST={TOKEN}; {line}"));
    assert!(!format!("{run:?}").contains(&TOKEN[..12]), "{run:?}");
    run
}

fn has_token(server: &Server) -> Vec<bool> {
    server
        .requests()
        .iter()
        .map(|request| request.head.contains(&format!("authorization: bearer {TOKEN}")))
        .collect()
}

#[test]
fn a_token_goes_to_its_host_and_follows_no_redirect_to_another() {
    let (first, second) = (Server::serving(""), Server::serving(RULES));
    for next in [second.url(), second.url().replace("127.0.0.1", "localhost")] {
        first.with(move |request| {
            reply(
                &format!(
                    "302 Found\nLocation: {}",
                    if request.head.contains("/moved") { &next } else { "/moved" }
                ),
                "",
            )
        });
        with_token(&store(&first, "", ""), "ctxcfg resolve platform.k").prints("1");
    }
    assert_eq!((has_token(&first), has_token(&second)), (vec![true; 4], vec![false; 2]));
}

#[test]
fn setting_the_token_ends_the_wait_after_a_refusal() {
    let server = Server::serving("");
    server.with(|request| {
        reply(if request.head.contains(TOKEN) { "200 OK" } else { "401 No\nRetry-After: 99" }, RULES)
    });
    let sandbox = store(&server, "", "");
    sandbox.run("resolve platform.k").is_unavailable(&["set CTXCFG_TOKEN_127_0_0_1"]);
    with_token(&sandbox, "ctxcfg resolve platform.k").prints("1");
}

#[test]
fn a_token_that_the_server_repeats_is_neither_shown_nor_kept() {
    let server = Server::serving("");
    for body in [format!("values: {{{TOKEN}: 1}}"), format!("{}{TOKEN}: 1\n", "x".repeat(100))] {
        let sandbox = store(&server, "", "");
        server.serve(&body);
        with_token(&sandbox, "ctxcfg -v resolve platform.k").is_unavailable(&["[token]"]);
        with_token(&sandbox, "ctxcfg sync --status; grep -ra . $CTXCFG_CACHE_DIR");
    }
}

#[test]
fn a_proxy_is_used_but_no_token_goes_over_plain_http() {
    let (proxy, near) = (Server::serving(RULES), Server::serving(RULES));
    let line = format!("http_proxy=http://127.0.0.1:{} ctxcfg resolve platform.k", proxy.port);
    let far = || Sandbox::store("sources.s.url = 'http://far-away.test/config'", "");
    with_token(&far(), &line).is_unavailable(&["never sent over plain HTTP"]);
    with_token(&store(&near, "", ""), &line).prints("1");
    assert_eq!(proxy.count(), 0);
    far().bash(&line).prints("1");
    assert!(proxy.requests()[0].head.starts_with("connect far-away.test:80 "));
}

#[test]
fn a_secret_in_the_settings_or_a_url_is_refused_or_hidden() {
    let header = format!("url = 'https://127.0.0.1:1/'\nheaders = {{Authorization = '{TOKEN}'}}");
    for table in [
        format!("url = 'redis://:{TOKEN}@127.0.0.1:1#k'"),
        format!("url = 'https://u:{TOKEN}@127.0.0.1:1/'"),
        header,
    ] {
        with_token(&Sandbox::store(&format!("[sources.s]\n{table}"), ""), "ctxcfg resolve k")
            .refuses(&["CTXCFG_TOKEN_"]);
    }
    let run = Sandbox::empty().run(&format!("-v -C http://127.0.0.1:1/a?sig={TOKEN} resolve k"));
    run.is_unavailable(&["connection refused"]);
    assert!(!run.stderr.contains(TOKEN), "{run:?}");
}

#[test]
fn s3_is_asked_again_in_the_region_that_it_names_and_only_its_code_is_shown() {
    let (server, sandbox) =
        (Server::serving(""), Sandbox::store("sources.s.url = 's3://bucket/a b+c.yaml'", ""));
    server.with(|request| {
        if request.head.contains("/eu-west-2/s3/aws4_request") {
            reply("200 OK", RULES)
        } else {
            reply("301 Moved\nx-amz-bucket-region: eu-west-2", "")
        }
    });
    let line =
        format!("AWS_ENDPOINT_URL_S3=http://127.0.0.1:{} AWS_SESSION_TOKEN={TOKEN} ctxcfg sync", server.port);
    assert_eq!(with_token(&sandbox, &line).code, 0);
    assert!(server.requests()[1].head.starts_with("get /bucket/a%20b%2bc.yaml "));
    server.always(reply(
        "403 No",
        format!("<Error><Code>ExpiredToken</Code><Token-0>{TOKEN}</Token-0></Error>"),
    ));
    assert!(with_token(&sandbox, &line).stderr.contains("ExpiredToken"));
}
