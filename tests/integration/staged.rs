//! `validate --staged`.
#![cfg(unix)]

use crate::sandbox::Sandbox;

const GOOD: &str = "values: {k: 1}";
const BAD: &str = "values: {k: !ref none}";

fn repository() -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox
        .write("é config/ctxcfg.toml", "")
        .write("é config/rules/a.yaml", GOOD)
        .write("app/x.yaml", "not: [rules");
    sandbox.git("git init -q; git add -A; ln -s 'é config' store");
    sandbox
}

#[test]
fn it_checks_the_index_and_not_the_work_tree() {
    let sandbox = repository();
    sandbox.write("store/rules/a.yaml", BAD).write("store/rules/untracked.yaml", "[");
    assert_eq!(sandbox.findings("-C store --staged"), [""; 0]);
    sandbox.git("git add 'é config/rules/a.yaml'");
    assert_eq!(
        sandbox.write("store/rules/a.yaml", GOOD).findings("-C store --staged"),
        ["unknown-key a.yaml:1:18"]
    );
}

#[test]
fn as_a_hook_it_sees_what_each_kind_of_commit_would_hold() {
    let sandbox = repository();
    sandbox.write(".git/hooks/pre-commit", "#!/bin/sh\ncd 'é config' && exec ctxcfg validate --staged\n");
    sandbox.git("chmod +x .git/hooks/pre-commit; git commit -qm good; git worktree add -q linked");
    for folder in [".", "linked"] {
        sandbox.write(&format!("{folder}/é config/rules/a.yaml"), BAD);
        sandbox.git(&format!("cd {folder}; if git commit -qam bad || git commit -qm bad 'é config'; then exit 1; fi; git commit -qm other --allow-empty"));
    }
}

#[test]
fn staged_symlinks_are_followed_only_inside_the_store() {
    let sandbox = repository();
    sandbox.write("store/more/b.yaml", "values: {b: !ref none}");
    sandbox.git(
        "cd store/rules; ln -s ../more linked; ln -s ../../app/x.yaml out.yaml; ln -s . self; git add ..",
    );
    assert_eq!(
        sandbox.findings("-C store --staged"),
        ["unknown-key linked/b.yaml:1:18", "io out.yaml:1:1", "io self:1:1"]
    );
    assert_eq!(sandbox.findings("-C store --staged"), sandbox.findings("-C store"));
}

#[test]
fn without_a_staged_store_it_says_what_to_do() {
    let sandbox = Sandbox::store("", GOOD);
    sandbox.run("validate --staged").refuses(&["git init"]);
    sandbox.git("git init -q");
    sandbox.run("validate --staged").refuses(&["git add"]);
}
