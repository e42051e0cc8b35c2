//! Runs the examples of the README, the docs and `tests/transcripts/` in bash.
//!
//! Each `##` section has a folder of its own, with a copy of `fixtures/`. A block whose first line is a
//! comment with a path, such as `# rules/a.yaml`, is saved there. In a `console` block, each `$` line
//! is followed by what it prints, and by `[exit N]` unless that is 0.
//!
//! `UPDATE_EXPECTED=1 cargo test` rewrites the files with what is printed now.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::sandbox::{Sandbox, project};

const MARK: char = '\u{1e}';

/// Compares a file of the project with what it should hold.
#[track_caller]
pub fn expect_file(path: &Path, actual: &str) {
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        return fs::write(path, actual).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap_or_default();
    let diff = similar::TextDiff::from_lines(expected.as_str(), actual);
    assert!(
        expected == actual,
        "{} is out of date; run `UPDATE_EXPECTED=1 cargo test`\n{}",
        path.display(),
        diff.unified_diff()
    );
}

fn new_sandbox() -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.copy(&project("fixtures"), "fixtures");
    sandbox
}

/// The page with what its commands print now, and how many there are.
fn replay(page: &str) -> (String, usize) {
    let (mut out, mut count) = (String::new(), 0);
    let mut sandbox = new_sandbox();
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        writeln!(out, "{line}").unwrap();
        if line.starts_with("## ") {
            sandbox = new_sandbox();
        }
        let Some(language) = line.strip_prefix("```") else { continue };
        let block: Vec<&str> = lines.by_ref().take_while(|line| *line != "```").collect();
        if language == "console" {
            let commands = commands(&block);
            count += commands.len();
            out += &session(&sandbox, &commands);
        } else {
            let text = block.join("\n") + "\n";
            save(&sandbox, &text);
            out += &text;
        }
        out += "```\n";
    }
    (out, count)
}

fn save(sandbox: &Sandbox, text: &str) {
    let named = text.lines().next().and_then(|line| line.strip_prefix("# "));
    if let Some(path) = named.filter(|path| path.contains('.') && !path.contains(' ')) {
        if path.starts_with("rules/") && !sandbox.path("ctxcfg.toml").exists() {
            sandbox.write("ctxcfg.toml", "");
        }
        sandbox.write(path, text);
    }
}

/// A command goes on over the lines after it that start with `>`.
fn commands(block: &[&str]) -> Vec<String> {
    let mut commands: Vec<String> = Vec::new();
    let mut is_open = false;
    for line in block {
        match (line.strip_prefix("$ "), line.strip_prefix("> "), commands.last_mut()) {
            (Some(command), ..) => commands.push(command.to_owned()),
            (_, Some(more), Some(command)) if is_open => write!(command, "\n{more}").unwrap(),
            _ => {
                is_open = false;
                continue;
            }
        }
        is_open = true;
    }
    commands
}

fn session(sandbox: &Sandbox, commands: &[String]) -> String {
    let script = commands.iter().fold("exec 2>&1\n".to_owned(), |script, command| {
        script + &format!("{command}\nprintf '{MARK}%s{MARK}' $?\n")
    });
    let printed = sandbox
        .bash(&script)
        .stdout
        .replace(sandbox.path("").canonicalize().unwrap().to_str().unwrap(), "/project");
    let mut parts = printed.split(MARK);
    let mut out = String::new();
    for command in commands {
        write!(out, "$ {}\n{}", command.replace('\n', "\n> "), parts.next().unwrap()).unwrap();
        match parts.next().unwrap_or_else(|| panic!("the shell ended at `{command}`: {printed}")) {
            "0" => {}
            code => writeln!(out, "[exit {code}]").unwrap(),
        }
    }
    out
}

fn check(pages: impl Iterator<Item = std::path::PathBuf>) {
    let mut total = 0;
    for path in pages {
        let (actual, count) = replay(&fs::read_to_string(&path).unwrap());
        expect_file(&path, &actual);
        total += count;
    }
    assert!(total > 0, "no example was found");
}

fn pages_in(folder: &str) -> impl Iterator<Item = std::path::PathBuf> + use<> {
    fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn the_examples_in_the_manual_print_what_it_shows() {
    // The reference has a test of its own, which may be writing it.
    check(pages_in("docs").filter(|path| !path.ends_with("reference.md")).chain([project("README.md")]));
}

#[test]
fn the_transcripts_print_what_they_show() {
    check(pages_in("tests/transcripts"));
}
