//! Every front end that takes a context gives the same answer for it, and detects the same typos in it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use ctxcfg::{Context, Store};
use serde_json::json;

use crate::command_list::LISTED_COMMANDS;
use crate::sandbox::{Run, Sandbox};

/// The settings declare `environment`. Only the rules know `country`.
const SETTINGS: &str = "[context.environment]\n[context.tenant]\n";
const RULES: &str = "\
values: {level: general}
flags: {beta: {enabled: false}}
---
scoping_rules: {environment: production, country: DE}
values: {level: specific}
flags: {beta: {enabled: true}}
---
scoping_rules: {environment: production, country: DE, timing: {start_date: 2999-01-01}}
values: {later: specific}
---
scoping_rules: {tenant: acme, country: FR}
values: {other: 1}
";

/// One way to spell the context `environment=production, country=DE`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Spelling {
    Right,
    TypoOfDeclared,
    TypoOfUndeclared,
}

const SPELLINGS: [Spelling; 3] = [Spelling::Right, Spelling::TypoOfDeclared, Spelling::TypoOfUndeclared];

impl Spelling {
    fn attributes(self) -> [(&'static str, &'static str); 2] {
        match self {
            Self::Right => [("environment", "production"), ("country", "DE")],
            Self::TypoOfDeclared => [("enviroment", "production"), ("country", "DE")],
            Self::TypoOfUndeclared => [("environment", "production"), ("contry", "DE")],
        }
    }

    fn as_options(self) -> String {
        self.attributes().map(|(name, value)| format!("-c {name}={value}")).join(" ")
    }

    fn as_json(self) -> serde_json::Value {
        self.attributes().into_iter().collect()
    }

    /// The value of `level`. With a typo, the context misses the specific rule.
    fn answer(self) -> &'static str {
        if self == Self::Right { "specific" } else { "general" }
    }

    /// The message and the help for its typo.
    fn complaint(self) -> Option<[&'static str; 2]> {
        match self {
            Self::Right => None,
            Self::TypoOfDeclared => {
                Some(["no rule tests the attribute `enviroment`", "did you mean `environment`?"])
            }
            Self::TypoOfUndeclared => {
                Some(["no rule tests the attribute `contry`", "did you mean `country`?"])
            }
        }
    }

    /// All that standard error holds if its typo is reported once, as an `error` or a `warning`.
    fn report(self, severity: &str) -> String {
        match self.complaint() {
            Some([message, help]) => format!("{severity}[unknown-attribute]: {message}\n = help: {help}\n"),
            None => String::new(),
        }
    }
}

/// Who wrote the names of a context. A person's typo of a declared attribute is an error, and any other a warning.
#[derive(Clone, Copy, PartialEq)]
enum Author {
    Person,
    Program,
}

/// The exit code of a command that answers, and a part of its output that shows which rule won.
#[derive(Clone, Copy)]
struct Answer(i32, &'static str);

/// One way to call a command that takes a context.
struct Invocation {
    /// The arguments of `ctxcfg` as a shell line, in which `CONTEXT` stands for the context's options.
    line: &'static str,
    right: Answer,
    mistyped: Answer,
}

const INVOCATIONS: &[Invocation] = &[
    Invocation {
        line: "resolve level CONTEXT",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    Invocation {
        line: "resolve --all CONTEXT",
        right: Answer(0, r#"{"beta":true,"level":"specific"}"#),
        mistyped: Answer(0, r#"{"beta":false,"level":"general"}"#),
    },
    Invocation {
        line: "resolve level --matches CONTEXT | sed -n 2p",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    Invocation {
        line: "resolve level --batch - CONTEXT <<< {}",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    Invocation {
        line: "explain level CONTEXT",
        right: Answer(0, r#"level = "specific""#),
        mistyped: Answer(0, r#"level = "general""#),
    },
    Invocation {
        line: "flag beta CONTEXT",
        right: Answer(0, "on globally_enabled"),
        mistyped: Answer(1, "off default_disabled"),
    },
    Invocation {
        line: "flag --all CONTEXT",
        right: Answer(0, "globally_enabled"),
        mistyped: Answer(0, "default_disabled"),
    },
    Invocation {
        line: "exec CONTEXT -- printenv LEVEL",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    Invocation { line: "list level CONTEXT", right: Answer(0, "a.yaml:5"), mistyped: Answer(0, "a.yaml:1") },
    Invocation {
        line: "list level --rules CONTEXT | sed -n 2p",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    // It ends when its reader does.
    Invocation {
        line: "watch level CONTEXT | head -n 1",
        right: Answer(0, "specific"),
        mistyped: Answer(0, "general"),
    },
    // The store has an error of its own, since it does not declare `country`.
    Invocation {
        line: "validate --contexts <(echo tenant; echo acme) CONTEXT -o json 2>&1 > /dev/null | sed /^checked/d >&2",
        right: Answer(1, ""),
        mistyped: Answer(1, ""),
    },
    // Here a context narrows a question about all contexts. With a typo, a condition is left over.
    Invocation {
        line: "diff -k level CONTEXT",
        right: Answer(1, "for everyone (rules/a.yaml:5)\n    \"general\" → \"specific\""),
        mistyped: Answer(1, "\n    \"general\" → \"specific\""),
    },
    Invocation {
        line: "timeline CONTEXT",
        right: Answer(0, "for everyone (rules/a.yaml:9)\n    no value → \"specific\""),
        mistyped: Answer(0, "\n    no value → \"specific\""),
    },
    Invocation {
        line: "diff -k other CONTEXT --with tenant=acme --with country=FR",
        right: Answer(1, "no value → 1"),
        mistyped: Answer(1, "no value → 1"),
    },
];

/// A store with [`RULES`], whose last commit has only the general `level`.
fn store() -> Sandbox {
    let sandbox = Sandbox::store(SETTINGS, "values: {level: general}").committed();
    sandbox.write("rules/a.yaml", RULES);
    sandbox
}

/// Checks that the run refused the typo, or else gave this answer and warned of any typo once.
#[track_caller]
fn assert_outcome(run: &Run, spelling: Spelling, author: Author, Answer(code, part): Answer, what: &str) {
    let what = format!("{what}, {spelling:?}: {run:?}");
    if spelling == Spelling::TypoOfDeclared && author == Author::Person {
        assert_eq!(
            (run.code, run.stdout.as_str(), &run.stderr),
            (2, "", &spelling.report("error")),
            "{what}"
        );
    } else {
        assert_eq!((run.code, &run.stderr), (code, &spelling.report("warning")), "{what}");
        assert!(run.stdout.contains(part), "no {part:?} from {what}");
    }
}

#[track_caller]
fn assert_every_command(sandbox: &Sandbox, spelling: Spelling, author: Author, options: &str) {
    for invocation in INVOCATIONS {
        // The file that `validate` takes is one of many contexts.
        if invocation.line.starts_with("validate") && options.starts_with("--context-file") {
            continue;
        }
        let line = invocation.line.replace("CONTEXT", options);
        let run = sandbox.bash(&format!("set -o pipefail; ctxcfg {line}"));
        let answer = if spelling == Spelling::Right { invocation.right } else { invocation.mistyped };
        assert_outcome(&run, spelling, author, answer, &line);
    }
}

#[test]
fn every_command_that_takes_a_context_is_tested() {
    let listed: BTreeSet<_> = LISTED_COMMANDS
        .iter()
        .filter(|command| command.takes_context)
        .map(|command| &*command.name)
        .collect();
    let tested: BTreeSet<_> =
        INVOCATIONS.iter().map(|invocation| invocation.line.split(' ').next().unwrap()).collect();
    assert_eq!(listed, tested, "give each of these commands a row in INVOCATIONS");
}

#[test]
fn every_command_checks_the_context_of_its_options() {
    let sandbox = store();
    for spelling in SPELLINGS {
        assert_every_command(&sandbox, spelling, Author::Person, &spelling.as_options());
    }
}

#[test]
fn every_command_checks_a_context_file() {
    let sandbox = store();
    for spelling in SPELLINGS {
        sandbox.write("context.json", spelling.as_json().to_string());
        assert_every_command(&sandbox, spelling, Author::Program, "--context-file context.json");
    }
}

/// Runs a JSON batch in which each request has this context, and a number of its own.
#[track_caller]
fn assert_json_batch(spelling: Spelling, requests: usize) {
    let sandbox = store();
    let mut lines = Vec::new();
    for number in 0..requests {
        let mut context = spelling.as_json();
        context["request"] = number.into();
        lines.push(json!({"key": "level", "context": context}).to_string() + "\n");
    }
    // A file arrives in large blocks, which the threads then share. A pipe might not.
    let run = sandbox.write("requests.jsonl", lines.concat()).run("resolve --batch requests.jsonl");
    assert_outcome(&run, spelling, Author::Program, Answer(0, spelling.answer()), "a JSON batch");
    let answer = format!("{{\"key\":\"level\",\"found\":true,\"value\":\"{}\"}}\n", spelling.answer());
    assert_eq!(run.stdout, answer.repeat(requests));
}

#[test]
fn a_json_batch_checks_its_contexts() {
    for spelling in SPELLINGS {
        assert_json_batch(spelling, 1);
    }
}

#[test]
fn a_json_batch_that_uses_threads_warns_once() {
    for spelling in SPELLINGS {
        assert_json_batch(spelling, 400);
    }
}

#[test]
fn a_csv_batch_checks_its_header() {
    let sandbox = store();
    for spelling in SPELLINGS {
        let header = spelling.attributes().map(|(name, _)| name).join(",");
        sandbox.write("requests.csv", format!("{header}\nproduction,DE\nproduction,DE\n"));
        for format in ["json", "csv"] {
            let run = sandbox.run(&format!("resolve level --batch requests.csv -o {format}"));
            assert_outcome(&run, spelling, Author::Person, Answer(0, spelling.answer()), format);
        }
    }
}

#[test]
fn a_store_test_checks_its_context() {
    let sandbox = store();
    for spelling in SPELLINGS {
        // It expects what the mistyped context gets, so only the typo can fail it.
        let test = json!([{"key": "level", "context": spelling.as_json(), "expect": spelling.answer()}]);
        let run = sandbox.write("tests/a.yaml", test.to_string()).run("test");
        if spelling == Spelling::TypoOfDeclared {
            assert_eq!((run.code, run.stderr.as_str()), (1, ""), "{run:?}");
            assert!(spelling.complaint().unwrap().iter().all(|part| run.stdout.contains(part)), "{run:?}");
        } else {
            assert_outcome(&run, spelling, Author::Person, Answer(0, "1 passed, 0 failed"), "a store test");
        }
    }
}

fn library_context(spelling: Spelling) -> Context {
    spelling.attributes().into_iter().fold(Context::new(), |context, (name, value)| context.with(name, value))
}

/// The warnings that the library gives for a spelling, each on one line.
fn library_warnings(spelling: Spelling) -> Vec<String> {
    spelling.complaint().map(|parts| parts.join("; ")).into_iter().collect()
}

#[test]
fn the_library_returns_a_warning_for_a_typo() {
    let sandbox = store();
    let store = Store::open(sandbox.path("")).unwrap();
    for spelling in SPELLINGS {
        let (value, warnings) = store.resolve_with_warnings("level", &library_context(spelling)).unwrap();
        assert_eq!(value, Some(spelling.answer().into()));
        assert_eq!(warnings.iter().map(ToString::to_string).collect::<Vec<_>>(), library_warnings(spelling));
        assert!(warnings.iter().all(|warning| warning.code() == "unknown-attribute" && !warning.is_error()));
    }
}

thread_local! {
    /// All tests share the one logger of the process, so each thread keeps its own messages.
    static LOGGED: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

struct WarningLogger;

impl log::Log for WarningLogger {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.level() == log::Level::Warn
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            LOGGED.with_borrow_mut(|logged| logged.push(record.args().to_string()));
        }
    }

    fn flush(&self) {}
}

#[test]
fn the_library_logs_a_warning_for_a_typo() {
    log::set_logger(&WarningLogger).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    let sandbox = store();
    let store = Store::open(sandbox.path("")).unwrap();
    for spelling in SPELLINGS {
        let value = store.resolve("level", &library_context(spelling)).unwrap();
        assert_eq!((value, LOGGED.take()), (Some(spelling.answer().into()), library_warnings(spelling)));
    }
}
