//! No command shows a secret's text, in any format, whether it succeeds or fails, unless it is asked to.
//!
//! The cases are held against the program's own list of commands and formats, so a new one needs cases here.

mod case;
mod changing;
mod fixture;
mod reading;

use std::collections::BTreeMap;

use self::case::CommandCases;
use self::fixture::{BAD_REFERENCE, SECRET, store_with_secrets};
use crate::command_list::LISTED_COMMANDS;
use crate::server::{Server, reply};

/// The completion scripts and git call these commands, and the help does not list them.
const UNLISTED_COMMANDS: [&str; 2] = ["__complete", "__merge"];

/// Defines a test for each group of commands, so that they run side by side, and `GROUPS`, which has them all.
macro_rules! test_groups {
    ($($test:ident: $group:path,)*) => {
        const GROUPS: &[&[CommandCases]] = &[$($group),*];
        $(#[test]
        fn $test() {
            assert_cases($group);
        })*
    };
}

test_groups! {
    resolve_shows_secrets_only_in_its_answer: reading::RESOLVE,
    the_other_lookups_hide_secrets: reading::LOOKUPS,
    validate_and_test_hide_secrets: reading::CHECKS,
    comparisons_and_history_hide_secrets: reading::COMPARISONS,
    the_commands_that_change_rules_hide_secrets: changing::EDITS,
    the_commands_for_secrets_hide_them: changing::SECRETS,
    snapshots_and_rollback_hide_secrets: changing::SNAPSHOTS,
    imports_and_bundles_hide_secrets: changing::TRANSFERS,
    merging_hides_secrets: changing::MERGES,
}

/// A source of rules. Under `?refused` it has a secret that breaks the store's schema.
fn source_server() -> Server {
    let server = Server::serving("");
    server.with(|request| {
        if request.head.contains("?refused") {
            reply("200 OK", "values: {db: {marked: hunter-remote-and-much-too-long-for-it, host: 1}}")
        } else {
            reply("200 OK", "values: {shared: 1}")
        }
    });
    server
}

#[track_caller]
fn assert_cases(commands: &[CommandCases]) {
    let source_url = source_server().url();
    let mut problems = Vec::new();
    for command in commands {
        for case in command.cases {
            problems.extend(case.problems(command, &source_url));
        }
    }
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
}

fn all_commands() -> impl Iterator<Item = &'static CommandCases> {
    GROUPS.iter().copied().flatten()
}

#[test]
fn the_cases_know_every_command_and_format() {
    let mut listed: BTreeMap<_, _> =
        LISTED_COMMANDS.iter().map(|command| (command.name.as_str(), command.formats.join(" "))).collect();
    listed.extend(UNLISTED_COMMANDS.map(|name| (name, String::new())));
    let known: BTreeMap<_, _> =
        all_commands().map(|command| (command.name, command.formats.to_owned())).collect();
    assert_eq!(listed, known, "give each command and each of its formats some cases");
}

#[test]
fn every_format_has_a_case_that_succeeds_and_one_that_fails() {
    for command in all_commands() {
        assert!(command.cases.iter().any(|case| case.code == 0), "{} never succeeds", command.name);
        for format in command.formats.split_whitespace() {
            let cases = command.cases.iter().filter(|case| case.formats(command).contains(&format));
            let codes: Vec<_> = cases.map(|case| case.code).collect();
            assert!(codes.contains(&0), "{} -o {format} never succeeds", command.name);
            assert!(codes.iter().any(|code| *code != 0), "{} -o {format} never fails", command.name);
        }
    }
}

#[test]
fn what_one_command_caches_does_not_change_what_the_next_shows() {
    let sandbox = store_with_secrets();
    for _ in 0..2 {
        sandbox.run("resolve url").prints("hunter-marked hunter-tagged hunter-encrypted");
        sandbox.run("resolve db.marked --redact").prints("[secret]");
        sandbox.run("resolve db.marked").prints("hunter-marked");
    }
}

#[test]
fn the_librarys_errors_and_findings_hide_secrets() {
    let sandbox = store_with_secrets();
    sandbox.git(BAD_REFERENCE);
    let store = ctxcfg::Store::open(sandbox.path("")).unwrap();
    let error = store.resolve("db", &ctxcfg::Context::new()).unwrap_err();
    let mut findings = store.validate().unwrap();
    assert!(findings.iter().any(|finding| finding.code() == "plaintext-secret"));
    findings.push(error.finding().clone());
    for finding in findings {
        let text = format!("{finding} {finding:?}");
        assert!(!text.contains(SECRET), "{text}");
    }
}
