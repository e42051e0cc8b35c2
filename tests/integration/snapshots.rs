//! Snapshots, in each kind of repository.

use crate::sandbox::Sandbox;

pub fn names(sandbox: &Sandbox, options: &str) -> Vec<String> {
    let list = sandbox.change(&format!("{options} snapshot list -o json")).json();
    list.as_array().unwrap().iter().map(|snapshot| snapshot["name"].as_str().unwrap().to_owned()).collect()
}

fn store() -> Sandbox {
    Sandbox::store("", "values: {k: 1}\n").committed()
}

/// A snapshot, an edit and a rollback give the old bytes, and leave all else of git's alone.
#[track_caller]
fn comes_back(sandbox: &Sandbox, start: &str, folder: &str) {
    let script = format!(
        "set -e; {start}; cd '{folder}'; state() {{ git rev-parse -q --verify HEAD || true; git ls-files -s; git branch -a; }}
        cp rules/a.yaml $HOME/kept; before=$(state); ctxcfg snapshot create -q here; ctxcfg set -q k 2; echo > rules/new.yaml
        ctxcfg resolve k --rev here; ctxcfg rollback -q here > /dev/null
        cmp rules/a.yaml $HOME/kept; test ! -e rules/new.yaml; test \"$before\" = \"$(state)\""
    );
    sandbox.bash(&script).prints("here\n1");
}

#[test]
fn a_snapshot_is_a_tag_on_a_commit_of_the_stores_files_alone() {
    let sandbox = store();
    for path in [
        ".env",
        "app.json",
        "src/a.yaml",
        "rules/notes.md",
        "rules/.hidden.yaml",
        "rules/local.yaml",
        "tests/app_test.py",
        "tests/t.yaml",
    ] {
        sandbox.write(path, "# not committed\n");
    }
    sandbox.write(".gitignore", "local.yaml\n").git("git tag -am Release v1");
    let status = sandbox.bash("git status --short; git for-each-ref refs/heads refs/ctxcfg").stdout;
    assert!(
        sandbox
            .change("version-snapshot create one -m $'-Two\\n\\nparagraphs'")
            .stderr
            .contains("without 1 file that git ignores")
    );
    let facts = "echo $(git cat-file -t ctxcfg/one) $(git rev-list --count ctxcfg/one) $(git describe) $(git ls-tree -r --name-only ctxcfg/one); git fsck --no-dangling";
    sandbox.bash(facts).prints("tag 1 v1 ctxcfg.toml rules/a.yaml tests/t.yaml");
    assert_eq!(sandbox.bash("git status --short; git for-each-ref refs/heads refs/ctxcfg").stdout, status);
    let listed = &sandbox.run("snapshot list -o json").json()[0];
    assert_eq!([&listed["author"], &listed["message"]], ["Test", "-Two\n\nparagraphs"]);
    assert_eq!(listed["commit"], sandbox.bash("git rev-parse HEAD").stdout.trim());
    assert!(listed["parent"].is_null());
}

#[test]
fn the_list_is_in_true_order_and_prune_keeps_the_newest() {
    let sandbox = store();
    sandbox.git("export GIT_AUTHOR_DATE=2024-01-01T00:00:00Z; for name in m z a '' ''; do ctxcfg snapshot create $name; done");
    let all = names(&sandbox, "");
    assert!(all.len() == 5 && all[2..] == ["a", "z", "m"], "{all:?}");
    assert_eq!(sandbox.run("snapshot list -o json").json()[2]["parent"], "z");
    sandbox.change("snapshot prune --keep 1 --dry-run");
    sandbox.change("snapshot prune");
    sandbox.change("snapshot delete z");
    assert!(sandbox.change("snapshot show a").stdout.contains("its parent is not in this repository"));
    sandbox.change("snapshot prune --keep 3");
    assert_eq!(names(&sandbox, ""), all[..3]);
    sandbox.git("for n in $(seq 49); do ctxcfg snapshot create s$n; done; ctxcfg snapshot prune");
    assert_eq!((names(&sandbox, "").len(), names(&sandbox, "").last()), (50, all.first()));
}

#[test]
fn a_name_is_never_overwritten_nor_taken_for_an_option() {
    let sandbox = store();
    sandbox.change("snapshot create one");
    sandbox.change("set k 2");
    sandbox.refuses_change("snapshot create one", &["there is a snapshot `one` already"]);
    sandbox.run("resolve k --rev one").prints("1");
    for name in ["--force", "-d", "a/b", "'a b'", "a..b", "x.lock", "HEAD", "''"] {
        sandbox.refuses_change(&format!("snapshot create -- {name}"), &["cannot be a snapshot's name"]);
    }
    for line in [
        "rollback -- --output=made",
        "log --rev=--output=made",
        "snapshot delete -- --all",
        "snapshot show -- -x",
    ] {
        sandbox.refuses_change(line, &["git fetch --tags"]);
    }
    for line in ["rollback o", "snapshot show o", "resolve k --rev o"] {
        sandbox.run_args(&["__complete", "fish", "--", &format!("ctxcfg {line}")]).prints("one\t");
    }
    sandbox.refuses_change("rollback onr", &["did you mean `one`?"]);
}

#[test]
fn show_gives_what_changed_since_the_parent() {
    let sandbox = store();
    sandbox.git(
        "ctxcfg snapshot create one; ctxcfg set k 2 -s t=x --file b.yaml; ctxcfg snapshot create two -m Why",
    );
    let shown = sandbox.change("snapshot show two").stdout;
    assert!(
        ["parent  one", "Why", "added rules/b.yaml", "for t = x", "1 → 2"]
            .iter()
            .all(|part| shown.contains(part)),
        "{shown}"
    );
    assert_eq!(sandbox.run("snapshot show two -o json").json()["changes"][0]["after"], 2);
    assert_eq!(sandbox.run("diff one two").code, 1);
}

#[test]
fn a_pushed_snapshot_resolves_in_a_fresh_clone() {
    let sandbox = store();
    sandbox.git("ctxcfg set k 2; ctxcfg snapshot create two; git init -q --bare -b main .home/origin; git push -q .home/origin main --tags; git clone -q .home/origin .home/clone");
    sandbox.run("-C .home/clone resolve k --rev two").prints("2");
    sandbox.git("git clone -q --no-tags --depth 1 file://$PWD/.home/origin .home/shallow");
    sandbox.run("-C .home/shallow rollback two").refuses(&["git fetch --unshallow --tags"]);
}

#[test]
fn two_stores_with_awkward_paths_keep_apart() {
    let sandbox = Sandbox::store("", "values: {k: 0}\n");
    let folders = ["my config/é", ".hidden/a..b.lock", "-x"];
    for folder in folders {
        sandbox
            .write(&format!("{folder}/ctxcfg.toml"), "")
            .write(&format!("{folder}/rules/a.yaml"), "values: {k: 1}\n");
        sandbox.write(&format!("{folder}/rules/\"quoted\" ü\\.yaml"), "");
    }
    let sandbox = sandbox.committed();
    for folder in folders {
        comes_back(&sandbox, "true", &format!("./{folder}"));
        assert_eq!(names(&sandbox, &format!("-C './{folder}'")).len(), 2);
    }
    assert_eq!(names(&sandbox, ""), [""; 0]);
    sandbox.git("git rev-parse -q --verify refs/tags/ctxcfg/my%20config/é/here; git diff --exit-code");
}

#[test]
fn it_works_in_a_linked_worktree_on_a_detached_head_and_before_any_commit() {
    comes_back(&store(), "git worktree add -q .home/linked", ".home/linked");
    comes_back(&store(), "git checkout -q --detach", ".");
    comes_back(&store(), "rm -rf .git; git init -q", ".");
    comes_back(
        &store(),
        "git config core.autocrlf true; rm rules/a.yaml; git checkout -q .; grep -q $'\\r' rules/a.yaml",
        ".",
    );
}

#[test]
fn it_works_inside_a_hook_for_this_repository_and_for_another() {
    let sandbox = Sandbox::empty();
    sandbox.write("config/ctxcfg.toml", "").write("config/rules/a.yaml", "values: {k: 1}\n");
    let sandbox = sandbox.committed();
    let hook = "#!/bin/sh\nset -e\ncd config\nctxcfg snapshot create hooked\nctxcfg log k\nctxcfg -C \"$HOME/other/config\" snapshot create theirs\n";
    sandbox.write(".git/hooks/pre-commit", hook);
    sandbox.git("chmod +x .git/hooks/*; git clone -q . .home/other; git worktree add -q .home/linked; cd .home/linked; echo '# x' >> config/rules/a.yaml; echo > app; git add app; git commit -qam Hooked; test -z \"$(git status --short)\"");
    assert_eq!(
        [names(&sandbox, "-C config"), names(&sandbox, "-C .home/other/config")],
        [["hooked"], ["theirs"]]
    );
}

#[test]
fn what_is_missing_gets_the_command_that_mends_it() {
    let sandbox = Sandbox::store("", "values: {k: 1}\n");
    for line in ["snapshot create", "snapshot list", "rollback HEAD", "log", "audit"] {
        sandbox.refuses_change(line, &["`git init`"]);
    }
    sandbox.git(
        "git init -q; git config user.useConfigOnly true; git add -A; git commit -qm Start; ctxcfg set k 2",
    );
    for line in ["snapshot create", "rollback HEAD", "rollback HEAD --discard --commit"] {
        sandbox.refuses_change(line, &["git config --global user.name"]);
    }
}

#[test]
fn no_plain_secret_ever_reaches_gits_objects() {
    let objects =
        |sandbox: &Sandbox| sandbox.bash("git cat-file --batch-all-objects --batch | grep -ac hunter").stdout;
    for (path, text) in [
        ("rules/b.yaml", &b"values: {s: !secret hunter2}"[..]),
        ("rules/b.yaml", b"values: {s: [!secret hunter2"),
        ("rules/b.yaml", b"values: {s: !secret hunter\xe9}"),
        ("rules/b.yaml", b"values: {marked: hunter2}"),
        ("tests/b.yaml", b"- {key: k, expect: !secret hunter2}"),
    ] {
        let sandbox = Sandbox::store(
            "[keys.marked]\nschema = 'schemas/s.yaml'",
            "# Tag them !secret first.\nvalues: {k: not !secret}",
        );
        sandbox.write("schemas/s.yaml", "x-secret: true");
        let sandbox = sandbox.committed();
        sandbox.change("snapshot create clean");
        sandbox.write(path, text).refuses_change("snapshot create", &[path, "ctxcfg encrypt"]);
        sandbox.refuses_change("rollback clean", &[path, "--discard"]);
        assert!(!sandbox.change("rollback clean --discard").stdout.contains("hunter"));
        assert!(
            !sandbox.path(path).exists() && objects(&sandbox) == "0\n" && names(&sandbox, "") == ["clean"]
        );
    }
    let sandbox = store();
    sandbox.write(".gitattributes", "rules/** filter=crypt\n").write("rules/a.yaml", "values: {k: hunter2}");
    for line in ["snapshot create", "rollback HEAD", "rollback HEAD -k k"] {
        sandbox.refuses_change(line, &["git's filter `crypt`"]);
    }
    assert_eq!(objects(&sandbox), "0\n");
}
