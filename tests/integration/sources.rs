//! `[sources]`: what a remote's rules mean beside the store's own.

use crate::sandbox::Sandbox;
use crate::server::{Server, reply};

pub fn store(server: &Server, settings: &str, rules: &str) -> Sandbox {
    Sandbox::store(
        &format!("[sources.platform]\nurl = '{}'\nkeys = ['platform.*']\n{settings}", server.url()),
        rules,
    )
}

#[test]
fn a_sources_rules_rank_with_the_stores_and_come_last_in_order() {
    let server = Server::serving(
        "values: {platform.a: theirs, platform.b: theirs}\n---\nscoping_rules: {env: prod}\nvalues: {platform.a: theirs in prod}\n",
    );
    let rules = "values: {platform.a: ours}\n---\n{key: platform.b, priority: 150, config_data: ours}";
    for flag in ["", "", "--no-cache"] {
        let sandbox = store(&server, "", rules);
        sandbox
            .run(&format!("resolve --all {flag}"))
            .prints(r#"{"platform.a":"ours","platform.b":"theirs"}"#);
        sandbox.run(&format!("resolve platform.a -c env=prod {flag}")).prints("theirs in prod");
        let rule = &sandbox.run(&format!("explain platform.a -c env=prod -o json {flag}")).json()["rules"][0];
        assert_eq!((&rule["file"], &rule["line"]), (&"sources/platform/rules.yaml".into(), &4.into()));
    }
    store(&server, "priority = 200", rules).run("resolve platform.b").prints("ours");
}

#[test]
fn plain_values_keep_their_digits_and_headers_are_sent() {
    let server = Server::serving(r#"{"platform.rate": 1.10, "platform.db": {"host": "NO"}}"#);
    let sandbox = store(
        &server,
        "format = 'values'\nheaders = {X-Team = 'web'}",
        "values: {url: !template 'db://${key:platform.db.host}'}",
    );
    sandbox.run("resolve platform.rate").prints("1.10");
    sandbox.run("resolve url").prints("db://NO");
    assert!(server.requests()[0].head.contains("x-team: web"));
}

#[test]
fn only_a_question_that_needs_the_source_waits_for_it() {
    let server = Server::serving("");
    server.always(reply("500 Broken", ""));
    let rules = "values: {own: 1, built: !template '${key:platform.x:-fallback}'}
flags: {gated: {enabled: true, prerequisites: [platform.on]}}
---
{key: own, scoping_rules: {env: prod}, config_data: !ref platform.x}";
    let sandbox = store(&server, "", rules).committed();
    for line in [
        "resolve own",
        "resolve --all own",
        "exec -k own true",
        "list own",
        "validate",
        "diff",
        "set more 2",
        "export",
        "sync --status",
    ] {
        sandbox.change(line);
    }
    sandbox.pipe("resolve own --batch -", "{}").prints(r#"{"key":"own","found":true,"value":1}"#);
    assert_eq!(server.count(), 0);
    for line in [
        "resolve platform.x --default 0",
        "resolve own -c env=prod",
        "resolve built",
        "resolve --all",
        "flag gated",
        "exec true",
        "explain platform.x",
        "list",
    ] {
        for flag in ["", "--no-cache"] {
            sandbox.run(&format!("{flag} {line}")).is_unavailable(&["the source `platform`", "500"]);
        }
    }
    sandbox
        .write("tests/t.yaml", "- {name: t, key: built, expect: fallback}")
        .run("test")
        .is_unavailable(&["500"]);
    assert!(sandbox.pipe("resolve built --batch -", "{}").stdout.contains("is unavailable"));
    let library = Sandbox::store(&sandbox.read("ctxcfg.toml").replace("/config", "/library"), rules);
    assert!(
        ctxcfg::Store::open(library.path(""))
            .unwrap()
            .resolve("own", &ctxcfg::Context::new())
            .unwrap()
            .is_some()
    );
}

#[test]
fn a_diff_that_lacks_a_copy_says_that_it_is_incomplete() {
    let server = Server::serving("values: {platform.host: h}\n");
    let sandbox =
        store(&server, "", "values: {url: !template '${key:platform.host}/a', other: 1}").committed();
    sandbox.change("set other 2");
    assert_eq!(sandbox.run("diff -o json").json()["complete"], true);
    sandbox.git("git checkout -q .; sed -i.bak 's,/a,/b,' rules/a.yaml");
    let run = sandbox.run("diff -o json");
    assert_eq!((run.code, &run.json()["complete"], server.count()), (1, &false.into(), 0));
    sandbox.change("sync");
    let diff = sandbox.run("diff -o json").json();
    assert_eq!((&diff["complete"], &diff["changes"][0]["after"]), (&true.into(), &"h/b".into()));
    sandbox.git("git checkout -q .; sed -i.bak 's,/config,/other,' ctxcfg.toml");
    assert_eq!((&sandbox.run("diff -o json").json()["complete"], server.count()), (&false.into(), 1));
}

#[test]
fn a_bundle_keeps_its_layers_and_its_time_zone() {
    let dated = "values: {platform.k: base}\n---\n{key: platform.day, scoping_rules: {timing: {start_date: 2030-01-02}}, config_data: 2}";
    let theirs = Sandbox::store("timezone = 'Asia/Tokyo'\nlayers = ['tenants/{tenant}']", dated);
    theirs.write("rules/tenants/acme/a.yaml", "values: {platform.k: acme}");
    let ours = store(&Server::serving(&theirs.export("")), "", "");
    for _ in 0..2 {
        ours.run("resolve platform.k").prints("base");
        ours.run("resolve platform.k -c tenant=acme").prints("acme");
        ours.run("resolve platform.day --at 2030-01-01T16:00:00Z").prints("2");
    }
}

#[test]
fn a_bundle_that_would_answer_otherwise_here_is_refused_until_the_settings_agree() {
    let rules = "key: platform.k\nrules:
  - {scoping_rules: {a: 1}, priority: 5, config_data: {x: 1}}
  - {scoping_rules: {b: 1, c: 1}, config_data: {y: 2}}";
    for (setting, hint) in [
        ("merge = 'deep'", "set `merge = \"deep\"`"),
        ("precedence = 'priority'", "wins by priority"),
        ("hierarchy = ['a']", "wins by level"),
        ("context.a.type = 'number'", "another `type`"),
    ] {
        let (theirs, line) = (Sandbox::store(setting, rules), "resolve platform.k -c a=1 -c b=1 -c c=1");
        if setting.starts_with("context") {
            theirs.write("ctxcfg.toml", format!("{setting}\ncontext.b = {{}}\ncontext.c = {{}}"));
        }
        let ours = store(&Server::serving(&theirs.export("")), "", "");
        ours.run(line).is_unavailable(&[hint]);
        ours.write("ctxcfg.toml", format!("{setting}\n{}", ours.read("ctxcfg.toml")));
        ours.run(line).prints(theirs.run(line).stdout.trim_end());
    }
}

#[test]
fn a_copy_is_checked_again_when_the_settings_change() {
    let server = Server::serving("values: {platform.n: text}\n");
    let sandbox = store(&server, "", "");
    sandbox.write("schemas/n.json", r#"{"type": "integer"}"#).run("resolve platform.n").prints("text");
    sandbox.write(
        "ctxcfg.toml",
        sandbox.read("ctxcfg.toml") + "\n[keys.'platform.n']\nschema = 'schemas/n.json'",
    );
    sandbox.run("resolve platform.n --offline").is_unavailable(&["does not fit these settings"]);
    sandbox.write("schemas/n.json", "{}").run("resolve platform.n --offline").prints("text");
    sandbox
        .write("schemas/n.json", r#"{"maxLength": 1}"#)
        .run("resolve platform.n")
        .is_unavailable(&["refused"]);
}

#[test]
fn a_wrong_source_table_is_refused_with_the_next_step() {
    for (table, hint) in [
        ("keys = ['a']", "add `url"),
        ("url = 'ftp://127.0.0.1/a'", "unknown scheme"),
        ("url = 'redis://127.0.0.1'", "no Redis key"),
        ("url = 's3://bucket'", "no object"),
        ("url = 's3://b/k'\nregion = 'x.example/'", "no region"),
        ("url = 's3://b/k'\nttl = 5", "90s"),
        ("url = 's3://b/k'\nstale = '1h'", "stale_for"),
    ] {
        Sandbox::store(&format!("[sources.s]\n{table}"), "").run("validate").refuses(&[hint]);
    }
}

#[test]
fn a_laxer_store_does_not_cost_a_stricter_one_its_last_good_copy() {
    let server = Server::serving("values: {platform.n: 5}\n");
    let sandbox = store(&server, "[keys.'platform.n']\nchecks = [{expr = 'value < 10'}]", "");
    sandbox.write("lax/ctxcfg.toml", store(&server, "", "").read("ctxcfg.toml")).change("sync");
    for value in ["500", "600"] {
        server.serve(&format!("values: {{platform.n: {value}}}\n"));
        sandbox.change("-C lax sync");
        sandbox.run("-C lax resolve platform.n").prints(value);
        sandbox.run("resolve platform.n").prints("5");
    }
}

#[test]
fn a_bundle_of_another_version_or_that_needs_its_own_source_is_refused() {
    let timed = "{key: platform.k, scoping_rules: {timing: {start_date: 2090-01-01}}, config_data: 1}";
    let nested = "sources.n = {url = 'http://127.0.0.1:1/', keys = ['q.*']}";
    for (theirs, rules, ours, why) in [
        ("keys.'platform.k'.version = '1.0'", timed, "keys.'platform.k'.version = '2.0'", "version 1.0"),
        ("", timed, "timing = false", "timing = true"),
        (nested, "values: {platform.k: !template '${key:q.k:-x}'}", "", "a source of its own"),
    ] {
        let sandbox = store(&Server::serving(&Sandbox::store(theirs, rules).export("")), "", "");
        sandbox.write("ctxcfg.toml", format!("{ours}\n{}", sandbox.read("ctxcfg.toml")));
        sandbox.run("resolve platform.k").is_unavailable(&[why]);
    }
}
