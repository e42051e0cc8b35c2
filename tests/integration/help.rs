//! Help, the manual page, completion and logging.

use crate::sandbox::{Sandbox, project};
use crate::transcripts::expect_file;

/// Those of the program, or those under one of its commands.
fn commands(sandbox: &Sandbox, outer: &str) -> Vec<String> {
    let help = sandbox.run(&format!("{outer} --help")).stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .map(str::to_owned)
        .collect();
    assert!(!outer.is_empty() || names.contains(&"resolve".to_owned()));
    names
}

#[test]
fn every_help_ends_with_examples() {
    let sandbox = Sandbox::empty();
    for command in commands(&sandbox, "").into_iter().chain([String::new()]) {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let examples = help.trim_end().rsplit("\n\n").next().unwrap();
        assert!(
            examples.starts_with("Examples:\n") && examples.contains(&format!("ctxcfg {command}")),
            "{help}"
        );
    }
}

#[test]
fn the_manual_page_has_every_command() {
    let sandbox = Sandbox::empty();
    let page = sandbox.run("man").stdout;
    for command in commands(&sandbox, "") {
        assert!(page.contains(&format!(".SH \"CTXCFG {}\"", command.to_uppercase())), "{command}");
    }
}

#[test]
fn the_generated_files_are_current() {
    for (command, file) in [
        ("completions bash", "ctxcfg.bash"),
        ("completions zsh", "_ctxcfg"),
        ("completions fish", "ctxcfg.fish"),
        ("man", "ctxcfg.1"),
    ] {
        expect_file(&project("completions").join(file), &Sandbox::empty().run(command).stdout);
    }
}

#[test]
fn the_command_reference_is_current() {
    let sandbox = Sandbox::empty();
    let section = |command: &str| {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        // The options that every command takes stand once, at the top.
        let is_shared = |part: &&str| !command.is_empty() && part.starts_with("Global options:");
        let short = sandbox.run(&format!("{command} -h")).stdout;
        let about = help.split("\n\nUsage:").next().unwrap().to_owned();
        let rest: Vec<_> =
            short[short.find("Usage:").unwrap()..].split("\n\n").filter(|part| !is_shared(part)).collect();
        let title = format!("ctxcfg {command}");
        format!("\n## {}\n\n```text\n{about}\n\n{}\n```\n", title.trim_end(), rest.join("\n\n").trim_end())
    };
    let mut page = "# Command reference\n\nThis page is generated from `--help`.\n".to_owned() + &section("");
    for command in commands(&sandbox, "") {
        page += &section(&command);
        page.extend(commands(&sandbox, &command).iter().map(|inner| section(&format!("{command} {inner}"))));
    }
    expect_file(&project("docs/reference.md"), &page);
}

#[test]
fn completion_offers_the_stores_own_words() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    for (line, expected) in [
        ("res", "resolve"),
        ("resolve --def", "--default"),
        ("explain -o ", "json text yaml"),
        ("resolve d", "database domain"),
        ("resolve database.p", "database.pool database.port"),
        ("flag ", "new_cart new_checkout"),
        ("exec -k lo", "log_level"),
        ("list -c user", "user_groups= user_id="),
        ("list -c environment=", "environment=development environment=production environment=staging"),
        ("list -c tenant=", "tenant=acme tenant=globex"),
        ("list -c tenant=acme -c user_id=4", "user_id=42 user_id=43"),
        ("list --context=plan=t", "--context=plan=team"),
        ("-C nowhere resolve ", ""),
    ] {
        let run = sandbox.run_args(&["__complete", "fish", "--", &format!("ctxcfg {line}")]);
        let mut words: Vec<_> = run.stdout.lines().map(|line| line.split('\t').next().unwrap()).collect();
        words.sort_unstable();
        assert_eq!((words.join(" ").as_str(), run.stderr.as_str()), (expected, ""), "{line}");
    }
}

/// Types each line and a Tab into the real shell, and sees which arguments the program then gets.
fn type_into(shell: &str, start: &str, setup: &str) {
    let sandbox = Sandbox::empty();
    sandbox.copy(&project("fixtures/saas"), "my store");
    sandbox.write(
        "my store/rules/odd.yaml",
        "values: {'apt::mirror': colons, \"odd $(touch ran) 'key'!\": quoted}",
    );
    sandbox.write("setup", setup.replace("SCRIPTS", project("completions").to_str().unwrap()));
    let tmux = |arguments: &[&str]| {
        assert!(sandbox.command("tmux").args(["-S", "socket"]).args(arguments).status().unwrap().success());
    };
    tmux(&["new-session", "-d", "-x", "200", start]);
    tmux(&["send-keys", "source ./setup", "Enter"]);
    let cases = [
        ("res\tlog_l\t-c envi\tprod\t", "warn"),
        ("resolve rate_l\t-c tenant=gl\t", "1200"),
        ("resolve apt::m\t", "colons"),
        ("resolve od\t", "quoted"),
        ("resolve \"database.ho\t", "localhost"),
    ];
    for (number, (keys, expected)) in cases.into_iter().enumerate() {
        tmux(&["send-keys", "-l", &format!("ctxcfg -C my\\ store {keys} > out{number}\r")]);
        let wait =
            format!("for _ in $(seq 200); do test -s out{number} && break; sleep 0.1; done; cat out{number}");
        let answer = sandbox.bash(&wait).stdout;
        let screen = || sandbox.bash("tmux -S socket capture-pane -p; tmux -S socket kill-server").stdout;
        assert_eq!(answer.trim_end(), expected, "{shell}, {keys:?}:\n{}", screen().trim_end());
    }
    tmux(&["kill-server"]);
    assert!(!sandbox.path("ran").exists());
}

#[test]
#[ignore = "needs tmux"]
fn completion_works_in_bash() {
    type_into("bash", "exec bash --norc", "source 'SCRIPTS/ctxcfg.bash'");
}

#[test]
#[ignore = "needs tmux and zsh"]
fn completion_works_in_zsh() {
    type_into("zsh", "exec zsh -f", "fpath=('SCRIPTS' $fpath); autoload -U compinit; compinit -u -D");
}

#[test]
#[ignore = "needs tmux and fish"]
fn completion_works_in_fish() {
    type_into("fish", "exec fish --no-config", "source 'SCRIPTS/ctxcfg.fish'");
}

#[test]
fn the_log_goes_to_standard_error_and_shows_no_value() {
    let sandbox = Sandbox::copy_of("fixtures/saas");
    let run = sandbox.run("resolve database.host -v -c environment=production");
    assert_eq!(run.stdout, "db.example.com\n");
    assert!(
        run.stderr.contains("read rules/env/production.yaml") && !run.stderr.contains("db.example.com"),
        "{run:?}"
    );
    assert_eq!(
        sandbox
            .bash("CTXCFG_LOG=debug ctxcfg --no-cache resolve database.host -c environment=production")
            .stderr,
        run.stderr
    );
}

#[test]
fn a_store_one_folder_down_is_pointed_out() {
    let sandbox = Sandbox::empty();
    sandbox.change("init config");
    sandbox.run("validate").refuses(&["add `-C config`"]);
    sandbox.run("-C config get database.host").prints("localhost");
}

#[test]
fn another_commands_option_gets_this_ones() {
    for (line, tip) in [
        ("set k v -c a=b", "given with -s"),
        ("resolve k -s a=b", "said with -c"),
        ("log -k db", "without -k"),
    ] {
        Sandbox::empty().run(line).refuses(&[tip]);
    }
}
