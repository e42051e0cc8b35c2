//! What `git-setup` installs, and what it leaves alone.

use crate::sandbox::Sandbox;

const RULES: &str = "values: {a: 1}\n";
const PLAIN_SECRET: &str = "values: {a: !secret hunter}\n";

fn repository() -> Sandbox {
    Sandbox::store("", RULES).committed()
}

#[track_caller]
fn assert_commit_is_stopped(sandbox: &Sandbox, folder: &str) {
    let run = sandbox.bash(&format!("cd {folder} && git commit -am Secret"));
    assert_eq!(run.code, 1, "{run:?}");
    assert!(run.stderr.contains("plaintext-secret"), "{run:?}");
}

#[test]
fn it_changes_no_tracked_file_and_nothing_the_second_time() {
    let sandbox = repository();
    sandbox.write(".git/info/attributes", "*.png binary");
    let checkout = sandbox.files();
    assert_eq!(sandbox.change("git-setup").stderr, "installed the merge driver\ninstalled the commit hook\n");
    assert_eq!(sandbox.files(), checkout);
    assert!(sandbox.read(".git/info/attributes").starts_with("*.png binary\n"));

    let everything = sandbox.files_with_history();
    let again = sandbox.change("git-setup").stderr;
    assert_eq!(again, "the merge driver is already installed\nthe commit hook is already installed\n");
    assert_eq!(sandbox.files_with_history(), everything);
}

#[test]
fn each_store_gets_the_driver_and_the_hook_whatever_its_name() {
    let sandbox = Sandbox::empty();
    let folders = ["config", r#"it's "my" [1]*\ $store é"#, "-dash"];
    for folder in folders {
        sandbox.write(&format!("{folder}/ctxcfg.toml"), "").write(&format!("{folder}/rules/a.yaml"), RULES);
    }
    let sandbox = sandbox.committed();
    for folder in folders {
        assert_eq!(sandbox.run_args(&["git-setup", "-C", &format!("./{folder}")]).code, 0);
    }
    for folder in folders {
        for (file, driver) in [
            ("rules/a.yaml", "ctxcfg"),
            ("rules/tenants/acme/b.YML", "ctxcfg"),
            ("rules/c.json", "ctxcfg"),
            ("schemas/a.yaml", "unspecified"),
        ] {
            let path = format!("{folder}/{file}");
            let output = sandbox.command("git").args(["check-attr", "merge", "--", &path]).output().unwrap();
            assert!(output.stdout.ends_with(format!("merge: {driver}\n").as_bytes()), "{path}");
        }
        sandbox.write(&format!("{folder}/rules/a.yaml"), PLAIN_SECRET);
        assert_commit_is_stopped(&sandbox, ".");
        sandbox.write(&format!("{folder}/rules/a.yaml"), "values: {a: 2}\n");
        sandbox.git("git commit -am Fine");
    }
}

#[test]
fn a_linked_worktree_sets_up_the_whole_clone() {
    let sandbox = repository();
    sandbox.git("git worktree add -q .home/linked; cd .home/linked; ctxcfg git-setup");
    sandbox.write("rules/a.yaml", PLAIN_SECRET).write(".home/linked/rules/a.yaml", PLAIN_SECRET);
    assert_commit_is_stopped(&sandbox, ".");
    assert_commit_is_stopped(&sandbox, ".home/linked");
    sandbox.bash("git check-attr merge rules/a.yaml").prints("rules/a.yaml: merge: ctxcfg");
}

#[test]
fn a_branch_without_the_store_can_be_committed_to() {
    let sandbox = repository();
    sandbox.git(
        "ctxcfg git-setup; git switch -q --orphan pages; touch index.html; git add -A; git commit -m Page",
    );
    sandbox.bash("git log --format=%s").prints("Page");
}

#[test]
fn a_hook_that_is_there_stays_and_the_line_to_add_works() {
    let sandbox = repository();
    let hook = "#!/bin/sh\necho mine\n";
    sandbox.write(".git/hooks/pre-commit", hook);
    let run = sandbox.change("git-setup");
    assert_eq!(sandbox.read(".git/hooks/pre-commit"), hook);
    let (_, line) = run.stderr.split_once("near the top of that hook: ").unwrap();
    let line = line.lines().next().unwrap();
    assert_eq!(line, "ctxcfg validate --staged || exit");

    sandbox.write(".git/hooks/pre-commit", format!("#!/bin/sh\n{line}\necho mine\n"));
    sandbox.git("chmod +x .git/hooks/pre-commit");
    assert!(sandbox.change("git-setup").stderr.ends_with("the commit hook is already installed\n"));
    sandbox.write("rules/a.yaml", PLAIN_SECRET);
    assert_commit_is_stopped(&sandbox, ".");
}

#[test]
fn a_shared_folder_of_hooks_is_left_alone() {
    for preparation in [
        "git config core.hooksPath .githooks",
        "git config --global core.hooksPath '~/hooks'",
        "rm -rf .git/hooks; mkdir hooks; ln -s ../hooks .git/hooks",
    ] {
        let sandbox = repository();
        sandbox.git(preparation);
        let before = sandbox.files();
        let run = sandbox.change("git-setup");
        assert!(run.stderr.contains("pre-commit is not this clone's alone"), "{run:?}");
        assert_eq!(sandbox.files(), before);
        assert!(!sandbox.path(".git/hooks/pre-commit").exists());
    }
}

#[test]
fn a_folder_of_hooks_inside_the_clone_gets_the_hook() {
    let sandbox = repository();
    sandbox.git("git config core.hooksPath .git/own-hooks; ctxcfg git-setup");
    sandbox.write("rules/a.yaml", PLAIN_SECRET);
    assert_commit_is_stopped(&sandbox, ".");
}

#[test]
fn it_needs_a_repository() {
    Sandbox::store("", RULES).refuses_change("git-setup", &["is not in a git repository", "git init"]);
}
