//! A secret's text does not show, however it is written or miswritten. `masking/` goes through every command.

use crate::sandbox::{Run, Sandbox};

/// The state of the store that the commands run on. It decides their exit codes.
#[derive(Clone, Copy)]
enum StoreState {
    TaggedAndAgainstItsSchema,
    Encrypted,
    Unparsable,
    MarkedBySchema,
}

/// Each command, with its exit code in each [`StoreState`], in that order.
const COMMANDS: [(&str, [i32; 4]); 16] = [
    ("validate", [1, 0, 1, 1]),
    ("validate -o json", [1, 0, 1, 1]),
    ("validate -o sarif", [1, 0, 1, 1]),
    ("validate -v -o github", [1, 0, 1, 1]),
    ("explain k", [0, 0, 2, 0]),
    ("explain k -o json", [0, 0, 2, 0]),
    ("explain url", [0, 0, 2, 0]),
    ("list --rules", [0, 0, 2, 0]),
    ("list --rules -o json", [0, 0, 2, 0]),
    ("resolve k --matches", [0, 0, 2, 0]),
    ("resolve --all --redact -v", [0, 0, 2, 0]),
    ("resolve k.missing", [1, 1, 2, 1]),
    ("diff", [1, 1, 2, 1]),
    ("diff --rules -o json", [1, 1, 2, 1]),
    ("diff --text", [1, 1, 1, 1]),
    ("encrypt --dry-run", [2, 0, 2, 0]),
];

const SET_OTHER: &str = "set other 2 --dry-run";

#[track_caller]
fn assert_hides(run: &Run, code: i32, what: &str) {
    assert!(!run.stdout.contains("hunter") && !run.stderr.contains("hunter"), "{what}\n{run:?}");
    assert_eq!(run.code, code, "{what}\n{run:?}");
}

/// Runs all the [`COMMANDS`], and some more with their exit codes.
#[track_caller]
fn assert_hidden(sandbox: &Sandbox, state: StoreState, more: &[(&str, i32)]) {
    let commands = COMMANDS.map(|(line, codes)| (line, codes[state as usize]));
    for &(line, code) in commands.iter().chain(more) {
        assert_hides(&sandbox.run(line), code, &format!("{line} on\n{}", sandbox.read("rules/a.yaml")));
    }
}

fn committed(settings: &str) -> Sandbox {
    let sandbox = Sandbox::keyed(settings, "values: {k: 1}\n");
    sandbox.git("git init -q; git add rules ctxcfg.toml; git commit -qm Start");
    sandbox
}

#[test]
fn a_block_or_a_mapping_that_is_secret_is_hidden_encrypted_or_not() {
    let sandbox = committed("[keys.k]\nschema = 'schemas/s.yaml'");
    sandbox.write("schemas/s.yaml", "properties: {a: {maxLength: 1}, m: {additionalProperties: false}}");
    sandbox.write("tests/t.yaml", "- {key: k, expect: 1}");
    let rules = "values:\n  other: 1\n  k:\n    a: !secret hunter1\n    b: !secret |\n      hunter2\n    m: !secret\n      hunter3: no\n  url: !template 'x${key:k.a}'\n";
    sandbox.write("rules/a.yaml", rules);
    assert_hidden(
        &sandbox,
        StoreState::TaggedAndAgainstItsSchema,
        &[(SET_OTHER, 0), ("test", 1), ("encrypt", 2), ("resolve k.m.other", 1)],
    );
    sandbox.write("schemas/s.yaml", "{}").change("encrypt");
    assert_hidden(
        &sandbox,
        StoreState::Encrypted,
        &[
            (SET_OTHER, 0),
            ("test", 1),
            ("decrypt --in-place --dry-run", 0),
            ("resolve k.m.other", 1),
            ("rekey --all --dry-run", 0),
        ],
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
        // A change goes ahead beside a broken file, unless that file may have a rule for the key.
        let code = if broken.contains("other") { 2 } else { 0 };
        assert_hidden(&sandbox, StoreState::Unparsable, &[(SET_OTHER, code)]);
    }
    sandbox.write("rules/a.yaml", b"values:\n  k: !secret |\n    hunter\xe9\n");
    assert_hides(&sandbox.run("validate"), 1, "a file that is not UTF-8");
}

#[test]
fn what_a_schema_marks_is_hidden_though_nobody_tagged_it() {
    let sandbox = committed("[keys.k]\nschema = 'schemas/s.yaml'");
    sandbox.write("schemas/s.yaml", "properties: {a: {x-secret: true}}");
    sandbox.write("rules/a.yaml", "values:\n  k: {a: hunter1}\n  other: 1\n  url: !template 'x${key:k.a}'\n");
    assert_hidden(&sandbox, StoreState::MarkedBySchema, &[(SET_OTHER, 0), ("set k.a hunter2 -s t=1", 2)]);
    sandbox.run("resolve k.a").prints("hunter1");
    let run = sandbox.run("encrypt");
    assert_hides(&run, 0, "encrypt");
    assert!(run.stderr.contains("it has no tag, and stays plain"));
}

#[test]
fn a_value_on_the_command_line_is_not_said_back() {
    let sandbox = committed("");
    for (value, code) in [
        ("'*hunter2'", 2),
        ("'hunter2 #x'", 2),
        ("'!hunter2'", 2),
        ("'!ref hunter2'", 2),
        ("'[hunter2'", 2),
        ("hunter2 --dry-run", 0),
        ("hunter2 -v -o json", 0),
    ] {
        assert_hides(&sandbox.bash(&format!("ctxcfg set k --secret {value}")), code, value);
    }
    assert_hides(&sandbox.pipe("set k --secret --string -", b"hunter\xe9"), 2, "a value that is not UTF-8");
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
    let run = sandbox.bash(script);
    assert_eq!((run.code, run.stdout.as_str()), (0, "700 600\n"));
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

#[test]
fn a_secret_is_no_field_name_whichever_key_is_looked_up_first() {
    let sandbox = Sandbox::keyed("", "values: {a: !secret walnut}");
    sandbox.change("encrypt");
    sandbox.write("rules/more.yaml", "values:\n  b:\n    !template '${key:a}': 1\n");
    for command in ["resolve --all", "resolve --all -o shell", "resolve --all -o dotenv", "exec -- env"] {
        sandbox.run(command).refuses(&["a field's name cannot be built from a secret"]);
    }
    let watched = sandbox.bash("ctxcfg watch 2>&1 | head -1");
    assert!(watched.stdout.contains("cannot be built from a secret"), "{watched:?}");
}

#[test]
fn an_output_error_hides_the_names_of_the_fields_inside_a_secret() {
    for (value, command, message) in [
        ("{walnut: null}", "resolve m -o toml", "`m.[secret]` is null"),
        ("[{walnut: null}]", "resolve --all -o toml", "`m.0.[secret]` is null"),
        ("{walnut: \"\\0\"}", "exec -- true", "`m.[secret]` holds a NUL byte"),
        ("{walnut-a: 1, walnut_a: 2}", "resolve m -o shell", "would both set [secret]"),
        ("{walnut: '${x}'}", "resolve m -o dotenv", "`m.[secret]` has a value that dotenv parsers"),
    ] {
        let sandbox = Sandbox::keyed("", &format!("values: {{m: !secret {value}}}"));
        sandbox.change("encrypt");
        let stderr = sandbox.run(command).stderr;
        assert!(stderr.contains(message) && !stderr.to_lowercase().contains("walnut"), "{stderr}");
    }
    let beside = Sandbox::keyed("", "values: {m: {open: null, closed: !secret {walnut: 1}}}");
    beside.run("resolve m -o toml").refuses(&["`m.open` is null"]);
}

#[test]
fn github_masks_what_shows_the_name_of_a_field_inside_a_secret() {
    let rules = "values: {l: !secret [{pecan: null}], m: !secret {walnut: null}, open: {field: 1}}";
    let sandbox = Sandbox::keyed("", rules);
    sandbox.change("encrypt");
    sandbox
        .bash("GITHUB_ENV=env ctxcfg resolve --all -o github")
        .prints("::add-mask::[{\"pecan\":null}]\n::add-mask::M_WALNUT");
    assert_eq!(sandbox.read("env"), "L=[{\"pecan\":null}]\nM_WALNUT=\nOPEN_FIELD=1\n");
}

#[test]
fn github_writes_nothing_if_the_masks_would_go_to_a_file_of_the_runner() {
    let sandbox = Sandbox::keyed("", "values: {open: 1, pw: !secret walnut}");
    sandbox.change("encrypt");
    let resolve = "GITHUB_ENV=env GITHUB_OUTPUT=out ctxcfg resolve -o github";
    sandbox.bash(&format!("{resolve} pw >> ./env")).refuses(&["the output goes to $GITHUB_ENV"]);
    sandbox.bash(&format!("{resolve} pw >> out")).refuses(&["the output goes to $GITHUB_OUTPUT"]);
    assert_eq!(sandbox.read("env") + &sandbox.read("out"), "");
    sandbox.bash(&format!("{resolve} open >> env && cat env")).prints("OPEN=1");
}

#[test]
fn a_failed_check_hides_the_names_of_the_fields_inside_a_secret() {
    let settings = "[keys.m]\nschema = 'schemas/m.yaml'\n";
    let sandbox = Sandbox::keyed(settings, "values: {m: !secret {walnut: pecan}}");
    sandbox.write("schemas/m.yaml", "type: object").change("encrypt");
    for (schema, message) in [
        ("additionalProperties: {type: integer}", "[secret] must be a whole number"),
        ("{additionalProperties: false, properties: {a: {}}}", "`m` cannot have [secret]"),
    ] {
        sandbox.write("schemas/m.yaml", schema);
        for command in ["resolve m --check", "resolve --all --check"] {
            let run = sandbox.run(command);
            run.refuses(&[message]);
            assert!(!run.stderr.contains("walnut"), "{}", run.stderr);
        }
    }
}

#[test]
fn a_comparison_hides_the_plain_text_of_what_is_secret_in_the_other_version() {
    let plain = "values:\n  db: {host: db1, password: hunter-old, keys: [shown, hunter-item]}\n  url: !template 'x:${key:db.password}'\n";
    let tagged = plain.replace("hunter-", "!secret hunter-").replace("db1", "db2");
    for scope in ["", "scoping_rules: {environment: production}\n"] {
        let sandbox = Sandbox::keyed("", plain).committed();
        let preview = sandbox.change("set db.password --secret hunter-old --dry-run");
        assert!(preview.stdout.contains("db1") && !preview.stdout.contains("hunter-old"), "{preview:?}");
        sandbox.write("rules/a.yaml", format!("{scope}{tagged}")).change("encrypt");
        sandbox.git("git commit -qam Seal");
        for versions in ["HEAD~ HEAD", "HEAD HEAD~"] {
            for options in ["", "-o json", "-o markdown", "--rules", "--text"] {
                let run = sandbox.run(&format!("diff {versions} {options}"));
                assert!(run.stdout.contains("db2") && !run.stdout.contains("hunter"), "{options}: {run:?}");
            }
        }
    }
}

#[test]
fn a_plain_value_beside_a_secret_of_another_scope_is_shown() {
    let sandbox = Sandbox::keyed("", "scoping_rules: {stage: live}\nvalues: {password: !secret hunter}\n");
    sandbox.change("encrypt");
    let sandbox = sandbox.committed();
    sandbox.write("rules/b.yaml", "values: {password: for-development}");
    assert!(sandbox.run("diff").stdout.contains("for-development"));
}

#[test]
fn set_warns_of_plain_text_where_the_key_has_a_secret() {
    let sandbox = Sandbox::keyed(
        "merge = 'deep'\n",
        "values:\n  db: {host: h, password: !secret one}\n  keys: [!secret a]\n",
    );
    sandbox.change("encrypt");
    for (line, warning) in [
        ("set db.password hunter -s stage=test", "`db.password` is a secret in another scope"),
        ("set keys.1 hunter", "`keys` has been a secret"),
    ] {
        let run = sandbox.change(line);
        assert!(run.stderr.contains(warning) && !run.stderr.contains("hunter"), "{run:?}");
    }
    assert!(!sandbox.change("set db.host other -s stage=test").stderr.contains("secret"));
}

#[test]
fn the_mask_of_a_secret_never_replaces_it() {
    let sandbox = Sandbox::keyed("", "values: {db: {host: h, password: !secret one}}");
    sandbox.change("encrypt");
    sandbox
        .bash("ctxcfg resolve db --redact | ctxcfg set db -")
        .refuses(&["the mask that `--redact` prints"]);
    sandbox.run("resolve db.password").prints("one");
}

#[test]
fn a_rollback_says_when_it_decrypts_a_value_or_locks_a_recipient_out() {
    let sandbox = Sandbox::keyed("", "values: {token: hunter}").committed();
    sandbox.git(
        r#"ctxcfg set token --secret hunter; git commit -qam Seal
        printf '[[secrets]]\nrecipients = ["%s"]\n' "$(ctxcfg keygen -q .home/server.key)" >> ctxcfg.toml
        ctxcfg rekey; git commit -qam Server"#,
    );
    for options in ["", "-k token"] {
        let run = sandbox.change(&format!("rollback HEAD~2 --dry-run {options}"));
        assert_eq!(run.stderr.matches("`token` has been a secret").count(), 1, "{run:?}");
        assert!(!run.stdout.contains("hunter") && !run.stderr.contains("hunter"), "{run:?}");
    }
    assert!(sandbox.change("rollback HEAD~1 --dry-run").stderr.contains("locks out a recipient"));
}

#[test]
fn the_commit_hook_names_a_staged_key_and_a_backup_with_a_plain_secret() {
    let sandbox = Sandbox::keyed("", "values: {k: 1}").committed();
    sandbox.keygen("ci.key");
    sandbox.write("rules/a.yaml.bak", "values: {k: !secret hunter}");
    sandbox.write("rules/README.md", "Write `k: !secret text`.").git("git add .");
    let run = sandbox.run("validate --staged --strict");
    assert_eq!(run.code, 1);
    assert!(run.stdout.contains("ci.key") && run.stdout.contains("a.yaml.bak"), "{run:?}");
    assert!(["README", "hunter", "AGE-SECRET"].iter().all(|text| !run.stdout.contains(text)), "{run:?}");
}

#[test]
fn a_dotted_key_and_a_field_of_the_same_name_share_their_warning() {
    let sandbox = Sandbox::keyed("", "values:\n  db.password: !secret plum\n  api: {token: !secret fig}\n");
    sandbox.change("encrypt");
    let said = sandbox.change("set db '{password: dev}' -s environment=dev").stderr;
    assert!(said.contains("`db.password` is a secret in another scope"), "{said}");
    let said = sandbox.change("set --from - -s environment=dev <<< 'db: {host: h}'").stderr;
    assert!(!said.contains("secret"), "{said}");
}
