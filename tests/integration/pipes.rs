//! Living at either end of a pipe.

use std::fmt::Write;

use crate::live::Live;
use crate::sandbox::Sandbox;

#[test]
fn a_batch_answers_before_it_waits_for_more() {
    let sandbox = Sandbox::store("", "values: {k: !template '${context:a}'}");
    let mut json = Live::start(&sandbox, &["resolve", "k", "--batch", "-"]);
    // Half of the next request has come already.
    json.send("{\"context\": {\"a\": 1}}\n{\"context\":");
    assert_eq!(json.line(), r#"{"key":"k","found":true,"value":"1"}"#);
    json.send(" {\"a\": 2}}\n");
    assert_eq!(json.line(), r#"{"key":"k","found":true,"value":"2"}"#);

    let mut csv = Live::start(&sandbox, &["resolve", "k", "--batch", "-", "-o", "csv"]);
    for (row, expected) in [("a\n", "a,value"), ("1\r\n", "1,1"), ("2\n", "2,2")] {
        csv.send(row);
        assert_eq!(csv.line(), expected);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_batchs_memory_stays_flat() {
    let sandbox = Sandbox::store("layers = ['users/{user}']", "values: {k: 1}");
    sandbox.write("rules/users/one.yaml", "values: {k: 2}");
    for (format, header, start, end) in
        [("jsonl", "", r#"{"context": {"user": ""#, r#""}}"#), ("csv", "user\n", "", "")]
    {
        let mut batch = Live::start(&sandbox, &["resolve", "k", "--batch", "-", "--batch-format", format]);
        batch.send(header);
        let mut peak_kib_after = |users: std::ops::Range<usize>| {
            let mut requests = String::new();
            users.clone().for_each(|user| writeln!(requests, "{start}{user:0>100}{end}").unwrap());
            batch.send(&requests);
            users.for_each(|_| _ = batch.line());
            let status = std::fs::read_to_string(format!("/proc/{}/status", batch.child.id())).unwrap();
            status
                .split_whitespace()
                .skip_while(|word| *word != "VmHWM:")
                .nth(1)
                .unwrap()
                .parse::<usize>()
                .unwrap()
        };
        let (early, late) = (peak_kib_after(0..2000), peak_kib_after(2000..32_000));
        assert!(late < early + 500, "{format}: from {early} to {late} KiB, over 3 MB of requests");
    }
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_quietly() {
    let mut rules = String::from("values:\n");
    (0..3000).for_each(|key| {
        writeln!(rules, "  a_key_with_a_rather_long_name_to_fill_the_pipe_{key}: {key}").unwrap();
    });
    let sandbox = Sandbox::store("", &rules);
    for command in [
        "ctxcfg list",
        "ctxcfg resolve --all -o shell",
        "ctxcfg resolve k --batch <(yes '{}')",
        "ctxcfg resolve k -o csv --batch <(echo at; yes 2024-01-01)",
        "timeout 20 ctxcfg watch a_key_with_a_rather_long_name_to_fill_the_pipe_1",
    ] {
        let run = sandbox.bash(&format!("set -o pipefail; {command} | head -1"));
        assert_eq!((run.code, run.stdout.lines().count(), run.stderr.as_str()), (0, 1, ""), "{command}");
    }
}
