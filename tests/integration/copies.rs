//! The cache of remotes: when it fetches, and what it keeps.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::sandbox::{PROGRAM, Sandbox};
use crate::server::{Server, eventually, reply};
use crate::sources::store;

fn rules(value: u32) -> String {
    format!("values:\n  platform.k: {value}\n")
}

fn bundle(value: u32) -> String {
    Sandbox::store("", &rules(value)).export("")
}

fn kept(sandbox: &Sandbox, ending: &str) -> std::path::PathBuf {
    let paths = std::fs::read_dir(sandbox.cache.path().join("ctxcfg-copies"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths.into_iter().find(|path| path.extension().unwrap() == ending).unwrap()
}

/// Moves the last fetch and the last failure into the past.
fn pass(sandbox: &Sandbox, seconds: u64) {
    let path = kept(sandbox, "json");
    let mut record: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
    for pointer in ["/fetched", "/setback/at", "/setback/retry_at"] {
        if let Some(time) = record.pointer_mut(pointer).filter(|time| time.is_u64()) {
            *time = (time.as_u64().unwrap() - seconds * 1_000_000).into();
        }
    }
    std::fs::write(path, record.to_string()).unwrap();
}

fn status(sandbox: &Sandbox) -> serde_json::Value {
    sandbox.run("sync --status -o json").json()[0].clone()
}

#[test]
fn a_stale_copy_is_served_while_the_server_has_yet_to_answer() {
    let server = Server::serving(&rules(1));
    let sandbox = store(&server, "", "");
    sandbox.run("resolve platform.k").prints("1");
    pass(&sandbox, 280);
    sandbox.run("resolve platform.k").prints("1");
    assert_eq!(server.count(), 1);

    let gate = Arc::new(Mutex::new(()));
    let (closed, other) = (gate.lock().unwrap(), Arc::clone(&gate));
    server.with(move |_| other.lock().map(|_| reply("200 OK", rules(2))).unwrap());
    pass(&sandbox, 60);
    // This ends only once every copy of the pipe is closed.
    sandbox.bash("ctxcfg resolve platform.k 3>&1 2>&1 | cat").prints("1");
    eventually(|| server.count() == 2);
    sandbox.run("resolve platform.k").prints("1");
    drop(closed);
    eventually(|| sandbox.run("resolve platform.k").stdout == "2\n");
    assert_eq!((server.count(), &status(&sandbox)["state"]), (2, &"fresh".into()));
}

#[test]
fn an_expired_copy_needs_a_fetch_which_a_tag_makes_cheap() {
    let server = Server::serving(&rules(1));
    let sandbox = store(&server, "", "");
    sandbox.run("resolve platform.k --offline").is_unavailable(&["--offline"]);
    sandbox.change("sync");
    pass(&sandbox, 3800);
    sandbox.run("resolve platform.k --offline").prints("1");
    pass(&sandbox, 200);
    sandbox.run("resolve platform.k --offline").is_unavailable(&["1h6m old"]);
    sandbox.run("resolve platform.k").prints("1");
    assert!(server.count() == 2 && server.requests()[1].head.contains("if-none-match"));
    pass(&sandbox, 4000);
    server.always(reply("500 Broken", ""));
    sandbox.run("resolve platform.k --default 0").is_unavailable(&["500", "past `stale_for`"]);
}

#[test]
fn thirty_parallel_calls_make_one_fetch() {
    let server = Server::serving("");
    let sandbox = store(&server, "", "");
    let all = || {
        sandbox.bash("for i in $(seq 30); do ctxcfg resolve platform.k 2>/dev/null || echo failed & done | sort | uniq -c")
    };
    let slowly = |bytes: Vec<u8>| {
        server.with(move |_| {
            std::thread::sleep(Duration::from_millis(300));
            bytes.clone()
        });
    };
    slowly(reply("200 OK", rules(1)));
    assert_eq!((all().stdout.trim(), server.count()), ("30 1", 1));
    pass(&sandbox, 400);
    assert_eq!(all().stdout.trim(), "30 1");
    eventually(|| status(&sandbox)["state"] == "fresh");
    assert_eq!(server.count(), 2);
    pass(&sandbox, 9000);
    slowly(reply("503 Busy\nRetry-After: 100", ""));
    assert_eq!((all().stdout.trim(), server.count()), ("30 failed", 3));
}

#[test]
fn a_failure_is_remembered_for_as_long_as_the_server_asks() {
    let date =
        (chrono::Utc::now() + chrono::TimeDelta::seconds(600)).format("%a, %d %b %Y %T GMT").to_string();
    for wait in ["600", &date] {
        let server = Server::serving("");
        server.always(reply(&format!("429 Slow\nRetry-After: {wait}"), ""));
        let sandbox = store(&server, "", "");
        sandbox.run("resolve platform.k").is_unavailable(&["429"]);
        server.serve(&rules(1));
        pass(&sandbox, 400);
        sandbox.run("resolve platform.k").is_unavailable(&["429"]);
        assert_eq!(server.count(), 1);
        pass(&sandbox, 300);
        sandbox.run("resolve platform.k").prints("1");
    }
}

#[test]
fn a_bad_reply_never_replaces_the_last_good_copy() {
    let server = Server::serving(&rules(1));
    let sandbox = store(&server, "[keys.'platform.k']\nschema = 'schemas/n.json'", "");
    sandbox.write("schemas/n.json", r#"{"type": "integer"}"#).change("sync");
    let good = |body: &str| reply("200 OK", body);
    let whole = good(&rules(22));
    for (bytes, why) in [
        (reply("500 Broken", rules(2)), "500"),
        (reply("206 Partial", rules(2)), "206"),
        (reply("204 Empty", ""), "204"),
        (reply("302 Found\nLocation: /config", ""), "redirects more than"),
        (good("<!DOCTYPE html><p>Log in: now"), "web page"),
        (good(""), "empty"),
        (good("# nothing\n"), "empty"),
        (good("values:\n"), "empty"),
        (good("{}"), "empty"),
        (whole[..whole.len() - 2].to_vec(), "cut off"),
        (b"HTTP/1.0 200 OK\r\n\r\nvalues:\n  platform.k: 2".to_vec(), "middle of a line"),
        (good(&bundle(2)[..150]), "cut off"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99999999\r\n\r\n".to_vec(), "64 MiB"),
        ([&b"HTTP/1.0 200 OK\r\n\r\n"[..], &vec![b'\n'; 65 << 20]].concat(), "64 MiB"),
        (good("values: {platform.k: text}"), "whole number"),
        (good("{key: platform.k, scoping_rule: {a: 1}, config_data: 2}"), "scoping_rule"),
        (good("values: {platform.k: 2, platform.j: !ref platform.j}"), "depends on itself"),
        (good("values: {platform.k: 2, own: 1}"), "outside its `keys`"),
        (good("values: {platform.k: !secret 2}"), "plain text"),
        (Vec::new(), "cut off"),
    ] {
        server.always(bytes);
        let run = sandbox.run("sync");
        assert!(run.code == 4 && run.stderr.contains(why), "{why}: {run:?}");
        assert!(status(&sandbox)["error"].as_str().unwrap().contains(why));
        sandbox.run("resolve platform.k").prints("1");
    }
    server.serve(&rules(3));
    sandbox.change("sync");
    sandbox.run("resolve platform.k").prints("3");
    assert!(status(&sandbox)["error"].is_null());
}

#[test]
fn a_silent_server_times_out() {
    let server = Server::serving("");
    server.with(|_| {
        std::thread::sleep(Duration::from_secs(8));
        reply("200 OK", rules(1))
    });
    store(&server, "", "").bash("CTXCFG_TIMEOUT=1s ctxcfg resolve platform.k").is_unavailable(&["timed out"]);
}

#[test]
fn a_damaged_copy_gives_the_right_answer_or_none() {
    let (server, sandbox) = (Server::serving(&bundle(1234)), Sandbox::empty());
    let line = format!("-C {} resolve platform.k", server.url());
    sandbox.run(&line).prints("1234");
    let good = std::fs::read(kept(&sandbox, "copy")).unwrap();
    for at in (0..good.len()).step_by(3) {
        let mut bad = good.clone();
        bad[at] ^= 1;
        _ = std::fs::remove_dir_all(sandbox.cache.path().join("ctxcfg-index"));
        std::fs::write(kept(&sandbox, "copy"), bad).unwrap();
        let run = sandbox.run(&line);
        assert!(run.stdout == "1234\n" || (run.code, &*run.stdout) == (4, ""), "{at}: {run:?}");
        sandbox.run(&line).prints("1234");
    }
}

#[test]
fn without_a_cache_each_call_fetches() {
    let server = Server::serving(&rules(1));
    let sandbox = store(&server, "", "");
    sandbox.run("resolve platform.k --no-cache").prints("1");
    let run = sandbox.bash("CTXCFG_CACHE_DIR=$PWD/ctxcfg.toml/x ctxcfg resolve platform.k");
    assert!(run.stdout == "1\n" && run.stderr.contains("cannot keep a copy"), "{run:?}");
    assert_eq!((server.count(), std::fs::read_dir(sandbox.cache.path()).unwrap().count()), (2, 0));
}

#[test]
fn watch_and_a_coprocess_follow_a_source_and_a_remote_store() {
    for is_whole in [false, true] {
        let server = Server::serving(&bundle(1));
        let sandbox = store(&server, "ttl = '1s'", "");
        let place = if is_whole { server.url() } else { ".".into() };
        let start = |line: &str| {
            let mut command = sandbox.command(PROGRAM);
            command
                .env("CTXCFG_TTL", "1s")
                .args(["-C", &place])
                .args(line.split(' '))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped());
            let mut child = command.spawn().unwrap();
            (BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap), child)
        };
        let ((mut changes, mut watch), (mut answers, mut batch)) =
            (start("watch platform.k"), start("resolve platform.k --batch -"));
        let mut ask = || {
            writeln!(batch.stdin.as_mut().unwrap(), "{{}}").unwrap();
            answers.next().unwrap()
        };
        assert!(changes.next().unwrap().contains("\"value\":1") && ask().contains("\"value\":1"));
        server.serve(&bundle(2));
        assert!(changes.next().unwrap().contains("\"value\":2,\"before\":1"));
        eventually(|| ask().contains("\"value\":2"));
        for child in [&mut watch, &mut batch] {
            child.kill().unwrap();
            child.wait().unwrap();
        }
    }
}

#[test]
#[ignore = "needs tmux"]
fn long_work_shows_progress_on_a_terminal_and_leaves_no_trace() {
    let (server, gate) = (Server::serving(""), Arc::new(Mutex::new(())));
    let (closed, other) = (gate.lock().unwrap(), Arc::clone(&gate));
    server.with(move |_| other.lock().map(|_| reply("200 OK", rules(42))).unwrap());
    let sandbox = store(&server, "", "");
    sandbox.git("tmux -S socket new-session -d -x 80 'ctxcfg resolve platform.k; sleep 60'");
    let screen = || sandbox.bash("tmux -S socket capture-pane -p").stdout;
    eventually(|| screen().contains("waiting for the server"));
    drop(closed);
    eventually(|| screen().trim() == "42");
    sandbox.git("tmux -S socket kill-server");
}
