//! Rolling the whole store back.

use proptest::prelude::*;

use crate::sandbox::{Sandbox, seeded};
use crate::snapshots::names;

/// Runs the command that the output ends with.
pub fn undo(sandbox: &Sandbox, output: &str) -> String {
    sandbox.change(output.lines().last().unwrap().strip_prefix("to undo: ctxcfg ").unwrap()).stdout
}

const PATHS: [&str; 8] = [
    "ctxcfg.toml",
    "rules/a.yaml",
    "rules/new é.YML",
    "rules/t/x/deep.json",
    "schemas/s.json",
    "migrations/m.yaml",
    "tests/t.yaml",
    "rules/b.yaml",
];
const TEXTS: [&[u8]; 7] = [
    b"",
    b"values: {k: 2}\n",
    b"# only\r\n# comments\r\n",
    b"{ broken",
    b"\xff\xfev\0:\0 \x001\0",
    b"caf\xe9\0",
    b"timing = false",
];

#[test]
fn a_rollback_and_its_undo_give_the_exact_bytes_and_touch_nothing_else() {
    let edits = || prop::collection::vec((0..PATHS.len(), prop::option::weighted(0.7, 0..TEXTS.len())), 1..6);
    let outcome = seeded(25).run(&(edits(), edits(), any::<bool>()), |(first, second, converts)| {
        let sandbox = Sandbox::store("", "values: {k: 1}\n");
        sandbox.write("app/main.yaml", "x").write(".gitignore", "local.*\n");
        let sandbox = sandbox.committed();
        sandbox
            .write(".env", "TOKEN=1")
            .write("rules/local.yaml", "")
            .write("tests/test_app.py", "")
            .write("app/main.yaml", "staged");
        sandbox.git(&format!("git add app; git config core.autocrlf {converts}"));
        let apply = |edits: &[(usize, Option<usize>)], spares_settings| {
            for (path, text) in edits {
                match text {
                    Some(text) => _ = sandbox.write(PATHS[*path], TEXTS[*text]),
                    None if *path == 0 && spares_settings => {}
                    None => _ = std::fs::remove_file(sandbox.path(PATHS[*path])),
                }
            }
            sandbox.files()
        };
        let gits = || {
            (
                sandbox.bash("git rev-parse HEAD; git branch").stdout,
                std::fs::read(sandbox.path(".git/index")).unwrap(),
            )
        };
        let (start, git_before) = (apply(&first, true), gits());
        sandbox.change("snapshot create start");
        let edited = apply(&second, false);
        let output = sandbox.change("-C . rollback start").stdout;
        prop_assert!(sandbox.files() == start);
        if edited != start {
            let output = undo(&sandbox, &output);
            prop_assert!(sandbox.files() == edited);
            undo(&sandbox, &output);
            prop_assert!(sandbox.files() == start);
        }
        prop_assert!(gits() == git_before);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn it_says_whose_answers_change_and_a_dry_run_does_nothing_else() {
    let sandbox = Sandbox::copy_of("fixtures/saas").committed();
    sandbox.change("set rate_limit 5 -s tenant=globex");
    let before = sandbox.files();
    let shown = sandbox.change("rollback HEAD --dry-run --commit").stdout;
    assert!(
        shown.contains("-  rate_limit: 5")
            && shown.contains("for tenant = globex")
            && shown.contains("5 → 1200"),
        "{shown}"
    );
    assert!(sandbox.files() == before && names(&sandbox, "").is_empty());
    let done = sandbox.change("rollback HEAD -o json").json();
    assert_eq!(
        (&done["changes"][0]["after"], &done["snapshot"]),
        (&1200.into(), &names(&sandbox, "")[0].as_str().into())
    );
    assert_eq!(sandbox.change("rollback HEAD").stderr, "nothing to change\n");
}

#[test]
fn a_commit_holds_the_stores_files_alone_and_other_staged_work_stays_staged() {
    let sandbox = Sandbox::store("", "values: {k: 1}\n").committed();
    sandbox.git("ctxcfg set k 2; ctxcfg set j 1 --file b.yaml; git add -A; git commit -qm Bad; echo x > app; git add app; echo y > rules/notes.md");
    sandbox.write("rules/untracked.yaml", "");
    let output = sandbox.change("rollback HEAD~1 --commit").stdout;
    let state =
        "echo $(git rev-list --count HEAD) $(git show --name-status --format=%s) / $(git status --short)";
    sandbox.bash(state).prints(
        "3 Roll back the configuration to HEAD~1 M rules/a.yaml D rules/b.yaml / A app ?? rules/notes.md",
    );
    assert!(!output.contains("--commit"), "the way back would commit the untracked file");
    sandbox.git("git reset -q --soft HEAD~1; git checkout -q HEAD -- rules");
    undo(&sandbox, &sandbox.change("rollback HEAD~1 --commit").stdout);
    sandbox.run("resolve --all --rev HEAD").prints(r#"{"j":1,"k":2}"#);
    sandbox.git("ctxcfg rollback main~3; ctxcfg rollback main~3 --commit; git diff --quiet main~4 HEAD");
    sandbox.git("git rev-parse HEAD > .git/MERGE_HEAD");
    sandbox.refuses_change("rollback HEAD~1 --commit", &["git merge --abort"]);
}

#[test]
fn a_revision_comes_back_with_the_line_ends_that_a_checkout_gives() {
    let sandbox = Sandbox::store("", "values:\n  k: 1\n").committed();
    sandbox.git("git config core.autocrlf true; rm rules/a.yaml; git checkout -q .");
    assert_eq!(sandbox.change("rollback HEAD").stderr, "nothing to change\n");
    sandbox.git(
        "ctxcfg set k 2; git commit -qam Two; ctxcfg rollback HEAD~1 --commit; git diff --quiet HEAD~2 HEAD",
    );
    assert_eq!(sandbox.read("rules/a.yaml"), "values:\r\n  k: 1\r\n");
}

#[test]
fn an_ignored_file_stays_even_if_the_snapshot_has_one_of_its_name() {
    let sandbox = Sandbox::store("", "").committed();
    sandbox.write("rules/local.yaml", "values: {k: 1}").change("snapshot create one");
    sandbox.write(".gitignore", "local.yaml").write("rules/local.yaml", "values: {k: 2}");
    assert!(sandbox.change("rollback one").stderr.contains("git ignores rules/local.yaml"));
    sandbox.run("resolve k").prints("2");
}

#[test]
fn bringing_back_a_removed_recipient_is_warned_about() {
    let sandbox = Sandbox::keyed("", "values: {k: !secret S}");
    let (own, leaver) = (sandbox.read("ctxcfg.toml"), sandbox.keygen(".home/leaver"));
    sandbox.write("ctxcfg.toml", format!("{own}[[secrets]]\nrecipients = ['{leaver}']")).change("encrypt");
    let sandbox = sandbox.committed();
    sandbox.write("ctxcfg.toml", own).change("rekey");
    for options in ["--dry-run", "-k k", ""] {
        assert!(
            sandbox
                .change(&format!("rollback HEAD {options}"))
                .stderr
                .contains("brings back a removed recipient"),
            "{options}"
        );
    }
}

#[test]
fn a_symlink_that_is_in_the_way_gives_way_and_what_it_leads_to_is_not_harmed() {
    for link in [
        "ln -s acme rules/t/beta",
        "ln -s ../../shared rules/t/beta",
        "ln -sf acme/s.yaml rules/t/own.yaml",
        "ln -sf ../../shared/s.yaml rules/t/own.yaml",
        "ln -s acme/s.yaml rules/t/new.yaml; ctxcfg set k 7 -s t=own",
    ] {
        let sandbox = Sandbox::store("layers = ['t/{t}']", "");
        for (number, path) in
            ["rules/t/acme/s.yaml", "rules/t/own.yaml", "shared/s.yaml"].into_iter().enumerate()
        {
            sandbox.write(path, format!("values: {{k: {number}}}"));
        }
        sandbox.git("ln -s acme rules/t/twin");
        let sandbox = sandbox.committed();
        let start = sandbox.files();
        sandbox.git(&format!("ctxcfg snapshot create start; echo '# edited' >> rules/t/acme/s.yaml; {link}"));
        let edited = sandbox.files();
        let output = sandbox.change("rollback start").stdout;
        assert!(sandbox.files() == start && sandbox.path("rules/t/twin").is_symlink(), "{link}");
        undo(&sandbox, &output);
        assert!(sandbox.files() == edited, "{link}");
    }
    let sandbox = Sandbox::store("", "values: {k: 1}").committed();
    sandbox.git("ln -sf nowhere rules/a.yaml; ln -s nowhere rules/folder");
    sandbox.run("rollback HEAD").refuses(&["--discard"]);
    sandbox.git("ctxcfg rollback HEAD --discard; test -z \"$(git status --short)\"");
}

#[test]
fn nothing_is_committed_that_would_lose_work_or_keep_a_secret() {
    let sandbox = Sandbox::keyed("", "values: {k: !secret hunter2, j: 1}").committed();
    sandbox.git("ctxcfg encrypt; git commit -qam Sealed");
    sandbox.refuses_change("rollback HEAD~1 --commit", &["a secret in plain text", "leave out `--commit`"]);
    let sealed = sandbox.files();
    undo(&sandbox, &sandbox.change("rollback HEAD~1").stdout);
    assert_eq!(sandbox.files(), sealed);
    sandbox.git("ctxcfg set j 2; git commit -qam Two; ctxcfg set other 1; git add rules; ctxcfg set other 2");
    sandbox.refuses_change("rollback HEAD~1 -k j --commit", &["what is staged of rules/a.yaml"]);
    sandbox.git("git add rules");
    let run = sandbox.change("rollback HEAD~1 -k j --commit");
    assert!(run.stderr.contains("also takes what was not yet committed") && !run.stdout.contains("--commit"));
    sandbox.git("git sparse-checkout set --no-cone '/*' '!/rules/'");
    sandbox.refuses_change("rollback HEAD~1 --commit", &["git sparse-checkout disable"]);
}

#[test]
fn a_file_that_comes_back_ignored_is_warned_about() {
    let sandbox = Sandbox::store("", "values: {k: 1}").committed();
    sandbox.git("git rm -q rules/a.yaml; echo a.yaml > .gitignore; git commit -qm Gone");
    assert!(
        sandbox.change("rollback HEAD~1").stderr.contains("brought back rules/a.yaml, which git ignores")
    );
}
