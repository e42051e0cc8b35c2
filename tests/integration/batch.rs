//! `resolve --batch`.

use crate::sandbox::Sandbox;

fn store() -> Sandbox {
    Sandbox::store(
        "",
        "
- {key: k, config_data: {n: 1.0}}
- {key: k, scoping_rules: {a: x}, config_data: {n: 2}}
- {key: k, scoping_rules: {timing: {end_date: 2020-01-01}}, config_data: {n: 3}}
- {key: none, config_data: null}
",
    )
}

#[test]
fn each_request_gets_one_line() {
    let requests = "{\"key\": \"k\"}\r\n\n{\"key\": \"k.n\", \"context\": {\"a\": \"x\"}}\n{\"key\": \"k.n\", \"at\": \"2019-01-01\"}\n{\"key\": \"none\"}\n{\"key\": \"other\"}";
    store().pipe("resolve --batch -", requests).prints(
        r#"{"key":"k","found":true,"value":{"n":1.0}}
{"key":"k.n","found":true,"value":2}
{"key":"k.n","found":true,"value":3}
{"key":"none","found":true,"value":null}
{"key":"other","found":false}"#,
    );
}

#[test]
fn the_command_line_gives_defaults() {
    let requests = "{}\n{\"context\": {\"a\": \"y\"}}\n{\"key\": \"other\"}\n";
    store().pipe("resolve k --field /n --default 0 -c a=x --batch -", requests).prints(
        r#"{"key":"k","found":true,"value":2}
{"key":"k","found":true,"value":1.0}
{"key":"other","found":false,"value":0}"#,
    );
}

#[test]
fn a_bad_line_is_an_error_for_itself_alone() {
    let too_deep = format!(r#"{{"key": "k", "context": {}1{}}}"#, r#"{"a":"#.repeat(200), "}".repeat(200));
    for (bad, message) in [
        (&b"{\"key\": "[..], "not valid JSON"),
        (b"[1]", "a JSON object"),
        (b"{}", "has no key"),
        (br#"{"key": "k", "contxt": {}}"#, "did you mean `context`?"),
        (br#"{"key": "k", "context": {"a": 1, "a": 2}}"#, "twice"),
        (br#"{"key": "k", "context": {"a": ["x"]}}"#, "given as a list"),
        (br#"{"key": "k", "at": "01/02/2024"}"#, "ambiguous"),
        (b"{\"key\": \"caf\xe9\"}", "encoding"),
        (too_deep.as_bytes(), "128 levels"),
    ] {
        let run = store().pipe("resolve --batch -", [b"\n", bad, b"\n{\"key\": \"k.n\"}\n"].concat());
        let lines: Vec<_> = run.stdout.lines().collect();
        assert!(lines[0].starts_with(r#"{"line":2,"error":"#) && lines[0].contains(message), "{run:?}");
        assert_eq!((run.code, &lines[1..]), (2, &[r#"{"key":"k.n","found":true,"value":1.0}"#][..]));
    }
}

#[test]
fn a_broken_store_gives_no_answer_at_all() {
    store().write("rules/b.yaml", "key: [").pipe("resolve k --batch -", "{}\n").refuses(&["rules/b.yaml"]);
}

#[test]
fn requests_may_have_a_mark_or_be_utf16() {
    let text = "\u{feff}{\"key\": \"k.n\"}\r\n";
    for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        store().pipe("resolve --batch -", bytes).prints(r#"{"key":"k.n","found":true,"value":1.0}"#);
    }
}

#[test]
fn a_long_batch_keeps_its_order_and_its_line_numbers() {
    let large = "x".repeat(20_000);
    let sandbox =
        Sandbox::store("", &format!("values: {{echo: !template '${{context:n}}', large: {large}}}"));
    let (requests, answers): (String, Vec<String>) = (1..=30_000)
        .map(|n| match n {
            _ if n % 997 == 0 => ("[]\n".into(), format!(r#"{{"line":{n},"error":"#)),
            _ if n % 501 == 0 => (" \r\n".into(), String::new()),
            9000..9100 => (
                "{\"key\": \"large\"}\n".into(),
                format!(r#"{{"key":"large","found":true,"value":"{large}"}}"#),
            ),
            _ => (
                format!("{{\"key\": \"echo\", \"context\": {{\"n\": {n}}}}}\n"),
                format!(r#"{{"key":"echo","found":true,"value":"{n}"}}"#),
            ),
        })
        .unzip();
    let answers: Vec<_> = answers.iter().filter(|answer| !answer.is_empty()).collect();
    let run = sandbox.write("requests.jsonl", requests).run("resolve --batch requests.jsonl");
    assert_eq!((run.code, run.stdout.lines().count()), (2, answers.len()));
    assert_eq!(run.stdout.lines().zip(answers).find(|(line, answer)| !line.starts_with(*answer)), None);
    assert!(run.stderr.contains("30 requests failed"), "{}", run.stderr);
}

#[test]
fn lines_that_share_a_context_are_answered_as_each_would_be_alone() {
    let keys = ["k", "k.n", r"k\u002en", "none", "é", "", "a\tb", r#"k\"x"#];
    let rests = [
        "",
        r#", "context": {"a": "x"}"#,
        r#", "context": {"a": "y"}"#,
        r#", "at": "2019-01-01""#,
        r#", "key": "k""#,
    ];
    let lines = rests.iter().flat_map(|rest| keys.map(|key| format!("{{\"key\": \"{key}\"{rest}}}\n")));
    let requests = lines.collect::<String>().repeat(8);
    // With a log, each line is read by itself.
    let [together, alone] =
        ["", "-v"].map(|flag| store().pipe(&format!("resolve --batch - {flag}"), &requests).stdout);
    assert_eq!((together.lines().count(), together.matches("\"value\":2}").count()), (320, 16));
    assert_eq!(together, alone);
}
