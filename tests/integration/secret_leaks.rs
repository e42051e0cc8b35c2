//! Plain text shows nowhere but in an answer that was asked for.

use crate::sandbox::Sandbox;

const COMMANDS: [&str; 17] = [
    "validate",
    "validate -o json",
    "validate -o sarif",
    "validate -v -o github",
    "explain k",
    "explain k -o json",
    "explain url",
    "list --rules",
    "list --rules -o json",
    "resolve k --matches",
    "resolve --all --redact -v",
    "resolve k.missing",
    "diff",
    "diff --rules -o json",
    "diff --text",
    "set other 2 --dry-run",
    "encrypt --dry-run",
];

#[track_caller]
fn assert_hidden(sandbox: &Sandbox, more: &[&str]) {
    for line in COMMANDS.iter().chain(more) {
        let run = sandbox.run(line);
        assert!(
            !(run.stdout.clone() + &run.stderr).contains("hunter"),
            "{line} on\n{}\n{run:?}",
            sandbox.read("rules/a.yaml")
        );
    }
}

fn committed(settings: &str) -> Sandbox {
    let sandbox = Sandbox::keyed(settings, "values: {k: 1}\n");
    sandbox.git("git init -q; git add rules ctxcfg.toml; git commit -qm Start");
    sandbox
}

#[test]
fn no_command_shows_a_secret_sealed_or_not() {
    let sandbox = committed("[keys.k]\nschema = 'schemas/s.yaml'");
    sandbox.write("schemas/s.yaml", "properties: {a: {maxLength: 1}, m: {additionalProperties: false}}");
    sandbox.write("tests/t.yaml", "- {key: k, expect: 1}");
    let rules = "values:\n  other: 1\n  k:\n    a: !secret hunter1\n    b: !secret |\n      hunter2\n    m: !secret\n      hunter3: no\n  url: !template 'x${key:k.a}'\n";
    sandbox.write("rules/a.yaml", rules);
    assert_hidden(&sandbox, &["test", "encrypt", "resolve k.m.other"]);
    sandbox.write("schemas/s.yaml", "{}").change("encrypt");
    assert_hidden(
        &sandbox,
        &["test", "decrypt --in-place --dry-run", "resolve k.m.other", "rekey --all --dry-run"],
    );
}

#[test]
fn a_file_that_does_not_parse_gives_none_away() {
    let sandbox = committed("");
    for broken in [
        "k: !secret \"hunter2\n  other: 1",
        "k: !secret |\nhunter2\nhunter3: [",
        "k: !secret hunter: 2: 3",
        "k: !secret *hunter2",
        "k: !secret !hunter2",
        "k: !secret @hunter2",
        "k: !secret `hunter`2`",
        "k: !secret {hunter: 1, hunter: 2}",
        "k: !secret [hunter2, .inf]",
        "k: !secert hunter2",
        "k: !Secret hunter2",
        "k: !sec hunter2",
        "k: !secret #hunter2",
        "k: !secrethunter2",
        "k: !secret\u{a0}hunter2",
        "a: 1\n    k: !secret hunter2",
        "k: 1\n  k: !secret hunter2",
        "k: 1\npriority: !secret hunter2",
        "k: 1\nscoping_rules: {a: !secret hunter2}",
        "k: 1\nmetadata: !secret\n  a: hunter2",
    ] {
        sandbox.write("rules/a.yaml", format!("values:\n  {broken}\n"));
        assert_eq!(sandbox.run("validate").code, 1, "{broken}");
        assert_hidden(&sandbox, &[]);
    }
    sandbox.write("rules/a.yaml", b"values:\n  k: !secret |\n    hunter\xe9\n");
    assert!(!sandbox.run("validate").stdout.contains("hunter"));
}

#[test]
fn what_a_schema_marks_is_hidden_though_nobody_tagged_it() {
    let sandbox = committed("[keys.k]\nschema = 'schemas/s.yaml'");
    sandbox.write("schemas/s.yaml", "properties: {a: {x-secret: true}}");
    sandbox.write("rules/a.yaml", "values:\n  k: {a: hunter1}\n  other: 1\n  url: !template 'x${key:k.a}'\n");
    assert_hidden(&sandbox, &["set k.a hunter2 -s t=1"]);
    sandbox.run("resolve k.a").prints("hunter1");
    assert!(sandbox.change("encrypt").stderr.contains("it has no tag, and stays plain"));
}

#[test]
fn a_value_on_the_command_line_is_not_said_back() {
    let sandbox = committed("");
    for value in [
        "'*hunter2'",
        "'hunter2 #x'",
        "'!hunter2'",
        "'!ref hunter2'",
        "'[hunter2'",
        "hunter2 --dry-run",
        "hunter2 -v -o json",
    ] {
        let run = sandbox.bash(&format!("ctxcfg set k --secret {value}"));
        assert!(!(run.stdout.clone() + &run.stderr).contains("hunter"), "{run:?}");
    }
    assert!(!sandbox.pipe("set k --secret --string -", b"hunter\xe9").stderr.contains("hunter"));
    assert!(sandbox.files().values().all(|bytes| !String::from_utf8_lossy(bytes).contains("hunter")));
}

#[test]
fn the_editors_copy_is_private_and_goes_even_after_a_kill() {
    let sandbox = crate::secrets::sealed("", "values: {k: !secret hunter2}");
    let editor =
        r#"stat -c %a "$(dirname "$1")" "$1" | xargs > modes; cp "$1" "$1.swp"; kill -9 "$(cat pid)""#;
    sandbox.write("editor", editor).write("tmp/.keep", "");
    let script = "export TMPDIR=$PWD/tmp EDITOR='sh editor'; bash -c 'echo $$ > pid; exec ctxcfg edit a.yaml'
        for _ in $(seq 200); do test -z \"$(ls tmp)\" && break; sleep 0.05; done; echo $(cat modes) $(ls tmp)";
    assert_eq!(sandbox.bash(script).stdout, "700 600\n");
}

#[test]
fn a_secret_that_is_commented_out_or_loses_its_tag_is_not_saved_silently() {
    let sandbox = crate::secrets::sealed("", "values:\n  a: 1\n  k: !secret hunter2\n");
    let before = sandbox.files();
    for edit in ["s/k:/# k:/", "s/!secret//"] {
        let run = sandbox.bash(&format!("EDITOR=\"sed -i '{edit}'\" ctxcfg edit a.yaml"));
        run.refuses(&["would save the secret `k` in plain text"]);
        assert!(!run.stderr.contains("hunter") && sandbox.files() == before);
    }
    sandbox.write(
        "rules/a.yaml",
        "# Tag a value with !secret to seal it.\nvalues:\n  a: 1\n  # k: !secret hunter2\n",
    );
    assert_eq!(sandbox.findings(""), ["plaintext-secret a.yaml:4:3"]);
    assert!(sandbox.change("encrypt").stderr.contains("comments are not sealed"));
}
