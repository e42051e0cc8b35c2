//! Writing to disk: parallel writers and readers, failures, modes and symlinks.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::sandbox::{PROGRAM, Sandbox};

#[test]
fn thirty_parallel_writers_all_land() {
    let sandbox = Sandbox::store("", "values:\n  first: 0  # stays\n");
    sandbox.bash("for n in $(seq 30); do ctxcfg set -q k$n $n & done; wait; echo done").prints("done");
    let all = sandbox.run("resolve --all").json();
    assert!((1..=30).all(|n| all[format!("k{n}")] == n), "{all}");
    assert!(sandbox.read("rules/a.yaml").contains("# stays") && sandbox.files().len() == 2);
}

fn many_files(count: usize) -> Sandbox {
    let sandbox = Sandbox::store("", "");
    for n in 0..count {
        sandbox.write(&format!("rules/k{n}.yaml"), format!("values: {{k{n}: 0}}\n"));
    }
    for value in 0..2 {
        let lines: Vec<_> = (0..count).map(|n| format!("k{n}: {value}")).collect();
        sandbox.write(&format!("all{value}.yaml"), lines.join("\n"));
    }
    sandbox
}

#[track_caller]
fn assert_one_state(sandbox: &Sandbox) {
    let all = sandbox.run("resolve --all").json();
    let values: Vec<_> = all.as_object().unwrap().values().collect();
    assert!(values.len() == 40 && values.iter().all(|value| *value == values[0]), "{all}");
}

#[test]
fn a_reader_never_sees_half_a_change() {
    let sandbox = many_files(40);
    let script = "for n in $(seq 12); do ctxcfg set -q --from all$((n % 2)).yaml || exit; done";
    let mut writer = sandbox.command("bash").args(["-c", script]).spawn().unwrap();
    while writer.try_wait().unwrap().is_none() {
        assert_one_state(&sandbox);
    }
    assert!(writer.wait().unwrap().success());
}

#[test]
fn a_killed_writer_leaves_one_state_and_the_next_command_leaves_no_trace() {
    let sandbox = many_files(40);
    let names: Vec<_> = sandbox.files().into_keys().collect();
    for (round, journal) in [".ctxcfg-planned", ".ctxcfg-decided"].into_iter().cycle().take(6).enumerate() {
        let from = format!("all{}.yaml", 1 - sandbox.run("resolve k0").json().as_u64().unwrap());
        let mut writer = sandbox.command(PROGRAM).args(["set", "-q", "--from", &from]).spawn().unwrap();
        while !sandbox.path(journal).exists() && writer.try_wait().unwrap().is_none() {}
        _ = writer.kill();
        writer.wait().unwrap();
        assert_one_state(&sandbox);
        assert_eq!(sandbox.files().into_keys().collect::<Vec<_>>(), names, "round {round}");
    }
}

#[test]
fn a_write_that_runs_out_of_room_changes_no_file() {
    let sandbox = Sandbox::store("", "values: {a: 1}\n");
    sandbox.write("rules/z.yaml", format!("# {}\nvalues: {{z: 1}}\n", "x".repeat(5000)));
    let before = sandbox.files();
    let run = sandbox.bash("trap '' XFSZ; ulimit -f 2; echo '{a: 2, z: 2}' | ctxcfg set --from -");
    run.refuses(&["cannot write rules/z.yaml"]);
    assert_eq!(sandbox.files(), before);
}

#[test]
fn modes_and_symlinks_stay() {
    let sandbox = Sandbox::store("", "values: {a: 1}\n");
    sandbox.write("kept/b.yaml", "values: {b: 1}\n");
    let script = "chmod 640 rules/a.yaml; chmod 755 kept/b.yaml; ln -s ../kept/b.yaml rules/b.yaml; umask 077
        ctxcfg set -q a 2; ctxcfg set -q b 2; umask 022; ctxcfg set -q c 3 --file c.yaml
        echo $(stat -c %a rules/a.yaml kept/b.yaml rules/c.yaml) $(readlink rules/b.yaml) $(cat kept/b.yaml)";
    sandbox.bash(script).prints("640 755 644 ../kept/b.yaml values: {b: 2}");
}

#[test]
fn a_file_that_two_layers_share_by_a_symlink_is_not_changed_for_one() {
    let sandbox = Sandbox::store("layers = ['env/{env}']", "");
    sandbox
        .write("rules/env/prod.yaml", "values: {k: 1, j: 1}\n")
        .git("ln -s prod.yaml rules/env/staging.yaml");
    sandbox.refuses_change("set k 2 -s env=staging", &["are one file"]);
    sandbox.refuses_change("unset --all -s env=prod", &["rules/env/staging.yaml"]);
    sandbox.change("unset --all -s env=staging");
    sandbox.run("resolve k -c env=prod").prints("1");
}

#[test]
fn a_running_batch_holds_no_writer_up_and_joins_no_two_states() {
    let sandbox = Sandbox::store("merge = 'deep'\nlayers = ['t/{t}']", "values: {k: {shared: old}}\n");
    sandbox.write("rules/t/x.yaml", "values: {k: {own: old}}\n");
    let mut command = sandbox.command(PROGRAM);
    let mut batch = command
        .args(["resolve", "k", "--batch", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut requests, mut answers) =
        (batch.stdin.take().unwrap(), BufReader::new(batch.stdout.take().unwrap()).lines());
    let mut ask = move |request: &str| {
        writeln!(requests, "{request}").unwrap();
        answers.next().unwrap().unwrap()
    };
    let library = ctxcfg::Store::open(sandbox.path("")).unwrap();
    library.resolve("k", &ctxcfg::Context::new()).unwrap();
    assert!(ask("{}").contains(r#"{"shared":"old"}"#));
    sandbox.write(
        "new.yaml",
        "values: {k: {shared: new}}\n---\nscoping_rules: {t: x}\nvalues: {k: {own: new}}\n",
    );
    sandbox.change("set --from new.yaml");
    let whole = r#"{"shared":"new","own":"new"}"#;
    assert!(ask(r#"{"context": {"t": "x"}}"#).contains(whole));
    assert_eq!(
        library.resolve("k", &ctxcfg::Context::new().with("t", "x")).unwrap().unwrap().to_string(),
        whole
    );
    drop(ask);
    assert!(batch.wait().unwrap().success());
}
