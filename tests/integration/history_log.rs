//! `log` and `audit`.

use crate::sandbox::Sandbox;

/// `save AUTHOR DATE SUBJECT` commits everything.
const SAVE: &str = "save() { git add -A; GIT_AUTHOR_NAME=$1 GIT_AUTHOR_DATE=$2 git commit -qm \"$3\"; }";

fn history(settings: &str, rules: &str, script: &str) -> Sandbox {
    let sandbox = Sandbox::store(settings, rules);
    sandbox.git(&format!("{SAVE}; git init -qb main; echo .home > .git/info/exclude; save Dev 2024-01-01T10:00:00Z Start; {script}"));
    sandbox
}

fn log(sandbox: &Sandbox, options: &str) -> Vec<String> {
    let line = |event: &serde_json::Value| {
        ["subject", "kind", "key", "scope", "before", "after"]
            .map(|field| event[field].to_string())
            .join(" ")
            .replace('"', "")
    };
    sandbox.change(&format!("log -o json {options}")).json().as_array().unwrap().iter().map(line).collect()
}

#[test]
fn it_lists_changes_to_rules_and_not_to_lines() {
    let sandbox = history(
        "layers = ['t/{tenant}']",
        "values: {a: 1, b: 1}\n---\n{key: a, scoping_rules: {tenant: x}, config_data: 2}\n",
        "mkdir rules/t; echo 'values: {a: 2}  # moved' > rules/t/x.yaml; printf 'values:\\n  b: 1\\n  a: 1\\n' > rules/a.yaml; save Dev 2024-01-02T10:00:00Z Move
        ctxcfg set a 3 -s tenant=x; ctxcfg unset b; save Ops 2024-01-03T23:30:00Z Edit
        echo '\n[keys.a]\ndefault_priority = 5' >> ctxcfg.toml; echo x > app; save Dev 2024-01-04T10:00:00Z Settings
        ctxcfg set a 1 --priority 9; save Dev 2024-01-05T10:00:00Z Priority",
    );
    let all = [
        "Priority modified a {} 1 1",
        "Edit modified a {tenant:x} 2 3",
        "Edit removed b {} 1 null",
        "Start added a {} null 1",
        "Start added a {tenant:x} null 2",
        "Start added b {} null 1",
    ];
    assert_eq!(log(&sandbox, ""), all);
    assert_eq!(log(&sandbox, "b"), [all[2], all[5]]);
    assert_eq!(log(&sandbox, "-s tenant=x"), [all[1], all[4]]);
    assert_eq!(log(&sandbox, "--author ops"), all[1..3]);
    assert_eq!(log(&sandbox, "--since 2024-01-03 --until 2024-01-03"), all[1..3]);
    assert_eq!(log(&sandbox, "'a*' -n 2"), all[..2]);
    assert_eq!(log(&sandbox, "--rev HEAD~3"), all[3..]);
    assert!(
        sandbox.change("log -n 1").stdout.contains("Priority  (Dev)\n  modified a\n    priority: 5 → 9\n")
    );
}

#[test]
fn a_merge_shows_only_what_it_changed_itself() {
    let sandbox = history(
        "",
        "values:\n  k:\n    x: 1\n    gap: 0\n    y: 1\n  c: 1\n",
        "git checkout -qb side; ctxcfg set k.x 2; save Dev 2024-01-02T10:00:00Z Side
        git checkout -q main; ctxcfg set k.y 2; save Dev 2024-01-03T10:00:00Z Main; git merge -q side -m Clean
        git checkout -q side; git merge -q main; ctxcfg set c 2; save Dev 2024-01-04T10:00:00Z Two
        git checkout -q main; ctxcfg set c 3; save Dev 2024-01-05T10:00:00Z Three
        git merge -q side || git checkout -q --ours rules; ctxcfg set c 4; save Dev 2024-01-06T10:00:00Z Resolved",
    );
    let mut subjects: Vec<_> =
        log(&sandbox, "").iter().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    subjects.sort();
    assert_eq!(subjects, ["Main", "Resolved", "Side", "Start", "Start", "Three", "Two"]);
    assert_eq!(log(&sandbox, "c")[0], "Resolved modified c {} 3 4");
}

#[test]
fn a_commit_that_does_not_parse_is_noted_and_no_change_is_lost() {
    let sandbox = history(
        "",
        "values: {k: 1, j: 1}\n",
        "echo 'values: {k: 2, j: [' > rules/a.yaml; save Dev 2024-01-02T10:00:00Z Broken
        echo 'values: {k: 2, j: 1}' > rules/a.yaml; save Dev 2024-01-03T10:00:00Z Mended; echo '[' > ctxcfg.toml",
    );
    assert_eq!(
        log(&sandbox, ""),
        ["Mended modified k {} 1 2", "Start added j {} null 1", "Start added k {} null 1"]
    );
    let broken = sandbox.bash("git rev-parse --short=10 HEAD~1").stdout;
    assert!(
        sandbox
            .change("log k")
            .stderr
            .contains(&format!("commit {} is passed over for rules/a.yaml", broken.trim()))
    );
}

#[test]
fn a_flag_is_one_entry() {
    let sandbox = history(
        "",
        "flags: {f: {rollout_percentage: 10, overrides: {7: true}}}",
        "ctxcfg flag f --set 25%; save Dev 2024-01-02T10:00:00Z More",
    );
    assert!(sandbox.change("log -n 1").stdout.contains("modified f\n    rollout_percentage: 10 → 25\n"));
    assert_eq!(log(&sandbox, "").len(), 2);
}

#[test]
fn a_shallow_clone_says_what_is_missing_and_an_empty_repository_has_no_changes() {
    let sandbox = history(
        "",
        "values: {k: 1}",
        "ctxcfg set k 2; save Dev 2024-01-02T10:00:00Z Two; ctxcfg set k 3; save Dev 2024-01-03T10:00:00Z Three; git clone -q --depth 2 file://$PWD .home/clone",
    );
    assert_eq!(log(&sandbox, "-C .home/clone"), ["Three modified k {} 2 3"]);
    let audit = sandbox.change("-C .home/clone audit -o json");
    assert!(audit.stderr.contains("git fetch --unshallow") && audit.json()["complete"] == false);
    sandbox.git("rm -rf .git; git init -q");
    assert_eq!(log(&sandbox, ""), [""; 0]);
}

#[test]
fn the_audit_totals_and_names_each_unusual_thing_with_its_rule_and_shows_no_secret() {
    let sandbox = history(
        "[keys.pay]\ncritical = true\n[keys.db]\nschema = 'schemas/s.yaml'",
        "values: {pay: 1, k: 0}\n",
        "mkdir schemas; echo 'properties: {pw: {x-secret: true}}' > schemas/s.yaml
        echo 'values: {s: [!ref k, !secret hunter1], db: {pw: hunter3}}' > rules/s.yaml; save '=cmd|x' 2024-01-02T10:00:00Z Plain
        sed -i s/hunter1/hunter2/ rules/s.yaml; save Dev 2024-01-03T10:00:00Z Again
        for hour in 1 2 3 4; do ctxcfg set k $hour; save Dev 2024-01-04T1$hour:00:00Z Often; done
        seq 20 | sed 's/.*/n&: 1/' | ctxcfg set --from -; save Dev 2024-01-05T10:00:00Z Many
        ctxcfg unset pay; save Ops 2024-01-05T23:00:00-08:00 Gone",
    );
    let audit = sandbox.change("audit -o json").json();
    assert_eq!((&audit["changes"], &audit["commits"]), (&30.into(), &9.into()));
    assert_eq!(audit["by_kind"], serde_json::json!({"added": 24, "modified": 5, "removed": 1}));
    assert_eq!((&audit["by_author"]["Ops"], &audit["by_key"]["k"]), (&1.into(), &5.into()));
    let column = |list: &str, field: &str| {
        audit[list]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row[field].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!([column("critical", "kind"), column("secrets", "key")], ["removed added", "s db s"]);
    assert_eq!(
        column("unusual", "name"),
        "plaintext-secret plaintext-secret plaintext-secret critical-removed bulk churn off-hours"
    );
    assert_eq!(sandbox.change("audit -o json --since 2024-01-05").json()["changes"], 21);
    for line in ["log", "log -o json", "audit", "audit -o json", "audit -o csv", "audit -o markdown"] {
        let output = sandbox.change(line).stdout;
        assert!(
            !output.contains("hunter")
                && (line.starts_with("log") || output.contains("a commit changed 20 rules or more")),
            "{output}"
        );
    }
    assert!(sandbox.change("audit -o csv").stdout.contains("by_author,,'=cmd|x,,2,"));
    assert!(sandbox.change("audit -o markdown").stdout.contains("| =cmd\\|x | 2 |"));
}

#[test]
fn a_commit_that_a_merge_overrode_is_still_listed_and_a_broken_rename_invents_nothing() {
    let sandbox = history(
        "",
        "values: {k: 1}\n",
        "git checkout -qb side; ctxcfg set k 2; save Dev 2024-01-02T10:00:00Z Side
        git checkout -q main; ctxcfg set k 3; save Dev 2024-01-03T10:00:00Z Main; git merge -qX theirs side -m Merge
        git mv rules/a.yaml rules/b.yaml; echo '[' >> rules/b.yaml; save Dev 2024-01-04T10:00:00Z Broken
        sed -i 2d rules/b.yaml; save Dev 2024-01-05T10:00:00Z Mended; ctxcfg set k 4; GIT_AUTHOR_NAME=Other ctxcfg snapshot create now",
    );
    let all = ["Main modified k {} 1 3", "Side modified k {} 1 2", "Start added k {} null 1"];
    assert_eq!([log(&sandbox, ""), log(&sandbox, "--rev now")], [all, all]);
}

#[test]
fn a_value_from_before_it_was_sealed_is_hidden_too() {
    let sandbox = history(
        "",
        "values: {db: {host: h, pw: hunter2}}\n",
        "sed -i 's/hunter2/!secret &/' rules/a.yaml; save Dev 2024-01-02T10:00:00Z Tagged",
    );
    assert_eq!(log(&sandbox, "--until 2024-01-01"), ["Start added db {} null {host:h,pw:[secret]}"]);
    assert!(!sandbox.change("audit -o csv").stdout.contains("hunter"));
}

#[test]
fn in_a_long_history_one_keys_log_is_that_part_of_the_whole_log() {
    let commit = |number: usize| {
        let (file, text) = match number % 50 {
            10 => ("k", format!("values: {{key.one: {number}}}")),
            20 => ("k", "{ broken".into()),
            30 => ("k", format!("values: {{\"key.\\x6fne\": {number}}}")),
            40 => ("k", String::new()),
            _ => ("other", format!("values: {{other: {number}}}")),
        };
        format!(
            "commit refs/heads/main\ncommitter Dev <d@example.com> {number} +0000\ndata 1\nc\nM 100644 inline rules/{file}.yaml\ndata {}\n{text}\n",
            text.len()
        )
    };
    let sandbox = Sandbox::store("", "");
    sandbox
        .write("stream", (1..600).map(commit).collect::<String>())
        .git("git init -qb main; git fast-import --quiet < stream");
    let whole: Vec<_> = log(&sandbox, "").into_iter().filter(|line| line.contains("key.one")).collect();
    assert_eq!((whole.len(), log(&sandbox, "key.one")), (36, whole));
}
