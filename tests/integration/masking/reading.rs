//! The cases of the commands that only read a store.

use super::case::{CommandCases, masks, reveals, says};
use super::fixture::{
    ALL_ENCRYPTED, AMBIGUOUS_VALUE, BAD_REFERENCE, BROKEN_RULE, COMMITTED, NEW_PASSWORDS, NO_IDENTITY,
    NO_REPOSITORY, SCHEMA_ERRORS,
};

const ALL_SECRETS: &[&str] = &["hunter-marked", "hunter-tagged", "hunter-encrypted"];

/// Only a batch is printed as CSV.
const VALUE_FORMATS: &str = "text json yaml toml shell dotenv github table";
const ROWS: &str = "printf 'environment\\nproduction\\nstaging\\n' > rows.csv";
/// This is enough lines for a batch to use threads.
const LINES: &str = "yes {} | head -n 100 > lines.jsonl";

/// Reads the first answer of `watch`, breaks the rule, reads the error, mends the rule, and reads the change.
macro_rules! follow_edits {
    ($arguments:literal) => {
        concat!(
            $arguments,
            r#" 2>&1 | {
            print_up_to() { while read -rt 20 line; do echo "$line"; [[ $line == *"$1"* ]] && return; done; exit 98; }
            print_up_to '"found"'
            sed -i 's/host: db1/host: !ref nowhere/' rules/a.yaml
            print_up_to 'help:'
            sed -i 's/host: !ref nowhere/host: db9/; s/hunter-[a-z]*/&-new/g' rules/a.yaml
            print_up_to db9
            }"#
        )
    };
}

pub const RESOLVE: &[CommandCases] = &[CommandCases {
    name: "resolve",
    formats: "text json yaml toml shell dotenv github table csv raw",
    cases: &[
        reveals("--all", ALL_SECRETS).in_formats(VALUE_FORMATS),
        reveals("url", ALL_SECRETS),
        reveals("url --batch rows.csv", ALL_SECRETS).after(&[ROWS]).in_formats("json csv"),
        reveals("url --batch lines.jsonl", ALL_SECRETS).after(&[LINES]).in_formats("text json"),
        masks(0, "--all --redact").in_formats(VALUE_FORMATS),
        masks(0, "db --redact").in_formats("raw"),
        masks(0, "--all --redact --rev HEAD~1"),
        masks(0, "db --redact --schema-version 2"),
        masks(0, "db --matches").in_formats("text json yaml table"),
        masks(0, "db --redact --batch rows.csv").after(&[ROWS]).in_formats("json csv"),
        masks(0, "url --redact --batch lines.jsonl").after(&[LINES]).in_formats("text json"),
        says(1, "db.missing", "has no field"),
        says(1, "db.marked.deeper", "has no field"),
        masks(2, "db").after(&[BAD_REFERENCE]),
        masks(2, "--all").after(&[BAD_REFERENCE]).in_formats(VALUE_FORMATS),
        masks(2, "db").after(&[BAD_REFERENCE]).in_formats("raw"),
        masks(2, "db --check").after(&[SCHEMA_ERRORS]),
        masks(2, "db").after(&[BROKEN_RULE]),
        masks(2, "db --batch rows.csv -c environment=production")
            .after(&[BAD_REFERENCE, "printf 'tenant\\nacme\\n' > rows.csv"])
            .in_formats("csv json"),
        says(2, "db --batch lines.jsonl", "nowhere").after(&[BAD_REFERENCE, LINES]).in_formats("text json"),
        says(2, "db --check --batch lines.jsonl", "must be text").after(&[SCHEMA_ERRORS, LINES]),
        masks(3, "--all").after(&[NO_IDENTITY]),
    ],
}];

pub const LOOKUPS: &[CommandCases] = &[
    CommandCases {
        name: "explain",
        formats: "text json yaml",
        cases: &[
            masks(0, "db").in_each_format(),
            masks(0, "url").in_each_format(),
            masks(0, "db.marked -c environment=staging --rev HEAD~1"),
            masks(1, "db.missing").in_each_format(),
            masks(2, "db").after(&[BAD_REFERENCE]),
            masks(2, "db").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "flag",
        formats: "text json yaml",
        cases: &[
            says(0, "--all", "beta").in_each_format(),
            masks(0, "beta --set off --dry-run --file a.yaml -s environment=staging").in_each_format(),
            says(2, "db.marked", "no flag").in_each_format(),
            masks(2, "db --set on"),
            masks(2, "beta").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "exec",
        formats: "",
        cases: &[
            reveals("-- env", ALL_SECRETS),
            masks(0, "--redact -- env"),
            masks(0, "--redact --file F=db -- sh -c 'cat $F'"),
            says(0, "-- echo started", "started"),
            masks(2, "-- env").after(&[BAD_REFERENCE]),
            masks(3, "-- env").after(&[NO_IDENTITY]),
            says(127, "-- no-such-program", "cannot run"),
        ],
    },
    CommandCases {
        name: "list",
        formats: "text table json yaml",
        cases: &[
            masks(0, "--rules").in_each_format(),
            says(0, "-c environment=staging", "rules/a.yaml:7").in_each_format(),
            masks(0, "--rules -c environment=staging"),
            says(0, "--codeowners", "@ops")
                .after(&["sed -i \"s|critical = true|owners = ['@ops']|\" ctxcfg.toml"]),
            masks(2, "--rules").after(&[BROKEN_RULE]).in_each_format(),
        ],
    },
    // It ends when its reader does.
    CommandCases {
        name: "watch",
        formats: "",
        cases: &[
            reveals("url | head -n 1", ALL_SECRETS),
            masks(0, follow_edits!("--redact")),
            masks(0, follow_edits!("db --redact --exec cat")),
            masks(2, "db").after(&[BAD_REFERENCE]),
            masks(3, "url").after(&[NO_IDENTITY]),
        ],
    },
    CommandCases {
        name: "__complete",
        formats: "",
        cases: &[
            says(0, "fish -- 'ctxcfg resolve '", "token"),
            says(0, "fish -- 'ctxcfg resolve db.'", "db.marked"),
            says(0, "zsh -- 'ctxcfg set db.'", "db.tagged"),
            says(0, "bash -- 'ctxcfg list -c environment='", "staging"),
        ],
    },
    CommandCases { name: "completions", formats: "", cases: &[says(0, "bash", "__complete")] },
    CommandCases { name: "man", formats: "", cases: &[says(0, "", ".TH ctxcfg")] },
];

pub const CHECKS: &[CommandCases] = &[
    CommandCases {
        name: "validate",
        formats: "text json github sarif junit",
        cases: &[
            masks(0, "").after(&[ALL_ENCRYPTED]).in_each_format(),
            masks(1, "").after(&[SCHEMA_ERRORS, AMBIGUOUS_VALUE]).in_each_format(),
            masks(1, "").after(&[BAD_REFERENCE]).in_each_format(),
            masks(1, "").after(&[BROKEN_RULE]).in_each_format(),
            masks(1, "--staged"),
            masks(1, "--rev HEAD~1"),
        ],
    },
    CommandCases {
        name: "test",
        formats: "text json junit",
        cases: &[
            says(0, "--coverage", "no test lets win").in_each_format(),
            masks(1, "").after(&["echo '- {key: db.host, expect: db2}' > tests/db.yaml"]).in_each_format(),
            masks(1, "")
                .after(&["echo '- {key: db.marked, expect: hunter-marked-old}' > tests/db.yaml"])
                .in_each_format(),
            masks(1, "")
                .after(&["echo '- {key: db, expect: {marked: hunter-marked, tagged: hunter-tagged}}' > tests/db.yaml"])
                .in_each_format(),
            says(1, "", "expect the text `[secret]`")
                .after(&["echo '- {key: token, expect: hunter-encrypted}' > tests/db.yaml"])
                .in_each_format(),
            masks(1, "").after(&["echo '- {key: url, expect: hunter-marked hunter-tagged}' > tests/db.yaml"]),
            masks(1, "")
                .after(&[BAD_REFERENCE, "echo '- {key: db.marked, expect: hunter-marked}' > tests/db.yaml"])
                .in_each_format(),
            masks(2, "").after(&[BROKEN_RULE]),
        ],
    },
];

pub const COMPARISONS: &[CommandCases] = &[
    CommandCases {
        name: "diff",
        formats: "text json markdown",
        cases: &[
            says(0, "", "no answer changes").in_each_format(),
            masks(1, "").after(&[NEW_PASSWORDS]).in_each_format(),
            masks(1, "HEAD~1 --rules").in_each_format(),
            masks(1, "HEAD~1 --text"),
            masks(1, "HEAD~1 second"),
            masks(1, "first -c environment=production"),
            masks(1, "-c environment=production --with environment=staging").in_each_format(),
            masks(1, "--full").after(&[BAD_REFERENCE]),
            says(1, "", "FAILS").after(&[BAD_REFERENCE]),
            masks(1, "--text").after(&[BROKEN_RULE]),
            masks(2, "").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "timeline",
        formats: "text json markdown",
        cases: &[
            masks(0, "").in_each_format(),
            says(0, "db -c environment=production", "no longer fails").after(&[BAD_REFERENCE]),
            masks(2, "").after(&[BROKEN_RULE]).in_each_format(),
        ],
    },
    CommandCases {
        name: "log",
        formats: "text json",
        cases: &[
            masks(0, "").in_each_format(),
            masks(0, "db").after(&[BROKEN_RULE, COMMITTED]),
            says(2, "", "not in a git repository").after(&[NO_REPOSITORY]).in_each_format(),
        ],
    },
    CommandCases {
        name: "audit",
        formats: "text json markdown csv",
        cases: &[
            masks(0, "").in_each_format(),
            masks(0, "").after(&[BROKEN_RULE, COMMITTED]),
            says(2, "", "not in a git repository").after(&[NO_REPOSITORY]).in_each_format(),
        ],
    },
];
