//! The cases of the commands that change a store, or that copy rules into it or out of it.

use super::case::{CommandCases, masks, reveals, says};
use super::fixture::{
    ALL_ENCRYPTED, BROKEN_RULE, COMMITTED, NO_IDENTITY, NO_REPOSITORY, NOTHING_TAGGED, SCHEMA_ERRORS,
};

pub const EDITS: &[CommandCases] = &[
    CommandCases {
        name: "init",
        formats: "",
        cases: &[says(0, "fresh", "created"), says(2, "", "already exists")],
    },
    CommandCases {
        name: "set",
        formats: "text json",
        cases: &[
            says(0, "db.marked hunter-new", "set `db.marked`").in_each_format(),
            masks(0, "db.port 2 --dry-run").in_each_format(),
            masks(0, "db.marked hunter-new --dry-run"),
            masks(0, "db.tagged hunter-new --dry-run"),
            masks(0, "token hunter-new --dry-run"),
            masks(0, "other --secret --string - --dry-run <<< hunter-new"),
            masks(2, "db.host 1").in_each_format(),
            masks(2, "db.host '!ref nowhere'"),
            masks(2, "db.marked hunter-new-and-much-too-long-for-it"),
            masks(2, "db.marked hunter-new -s environment=new"),
            says(2, "db.marked.deeper 1", "has no field"),
            masks(2, "db.port 2").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "unset",
        formats: "text json",
        cases: &[
            says(0, "db.marked", "removed").in_each_format(),
            masks(0, "db -s environment=staging --dry-run").in_each_format(),
            masks(0, "db -s environment=staging --deactivate --dry-run"),
            says(1, "db -s environment=none", "has no rule"),
            says(2, "token", "cannot be unset").in_each_format(),
            masks(2, "db.port").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "schema-migrate",
        formats: "text json",
        cases: &[
            says(0, "", "migrated").in_each_format(),
            masks(0, "--dry-run").in_each_format(),
            says(1, "--check", "pending").in_each_format(),
            masks(2, "").after(&["sed -i 's/to: number/to: host/' migrations/db.yaml"]),
            masks(2, "").after(&[SCHEMA_ERRORS]),
        ],
    },
];

const CHANGE_PASSWORDS: &str = "export EDITOR='sed -i s/hunter/hunter-new/g'";

pub const SECRETS: &[CommandCases] = &[
    CommandCases {
        name: "keygen",
        formats: "",
        cases: &[says(0, "new.key", "age1"), says(2, "", "already exists")],
    },
    CommandCases {
        name: "encrypt",
        formats: "text json",
        cases: &[
            masks(0, "").in_each_format(),
            masks(0, "--dry-run").in_each_format(),
            masks(2, "")
                .after(&[SCHEMA_ERRORS, "sed -i 's/marked: /&!secret /' rules/a.yaml"])
                .in_each_format(),
            masks(2, "").after(&[BROKEN_RULE]),
        ],
    },
    CommandCases {
        name: "decrypt",
        formats: "",
        cases: &[
            reveals("rules/token.yaml", &["hunter-encrypted"]),
            says(0, "--in-place", "in plain text"),
            masks(0, "--in-place --dry-run").after(&[ALL_ENCRYPTED]),
            masks(2, "rules/broken.yaml").after(&[BROKEN_RULE]),
            masks(3, "rules/token.yaml").after(&[NO_IDENTITY]),
        ],
    },
    CommandCases {
        name: "edit",
        formats: "",
        cases: &[
            reveals("rules/token.yaml", &["hunter-encrypted"]).after(&["export EDITOR=cat"]),
            says(0, "rules/a.yaml", "saved").after(&[CHANGE_PASSWORDS]),
            masks(0, "rules/a.yaml --dry-run").after(&[CHANGE_PASSWORDS]),
            masks(0, "rules/token.yaml --dry-run").after(&[CHANGE_PASSWORDS]),
            masks(2, "rules/a.yaml").after(&["export EDITOR='sed -i s/db1/1/'"]),
            masks(2, "rules/token.yaml").after(&["export EDITOR='sed -i s/}//'"]),
            says(0, "rules/token.yaml", "will stay sealed").after(&[NO_IDENTITY, "export EDITOR=true"]),
        ],
    },
    CommandCases {
        name: "rekey",
        formats: "text json",
        cases: &[
            says(0, "--all", "rules/token.yaml").in_each_format(),
            masks(0, "--all --dry-run").after(&[ALL_ENCRYPTED]).in_each_format(),
            masks(2, "--all").after(&[BROKEN_RULE]),
            masks(3, "--all").after(&[NO_IDENTITY]).in_each_format(),
        ],
    },
];

pub const SNAPSHOTS: &[CommandCases] = &[
    CommandCases {
        name: "snapshot create",
        formats: "text json",
        cases: &[
            says(0, "third", "recorded").after(&[ALL_ENCRYPTED]).in_each_format(),
            says(2, "third", "plaintext-secret").in_each_format(),
            says(2, "third", "plaintext-secret").after(&[NOTHING_TAGGED]),
        ],
    },
    CommandCases {
        name: "snapshot list",
        formats: "text json",
        cases: &[
            says(0, "", "second").in_each_format(),
            says(2, "", "not in a git repository").after(&[NO_REPOSITORY]).in_each_format(),
        ],
    },
    CommandCases {
        name: "snapshot show",
        formats: "text json",
        cases: &[masks(0, "second").in_each_format(), says(2, "third", "no snapshot").in_each_format()],
    },
    CommandCases {
        name: "snapshot delete",
        formats: "text json",
        cases: &[
            says(0, "first", "removed").in_each_format(),
            says(2, "third", "no snapshot").in_each_format(),
        ],
    },
    CommandCases {
        name: "snapshot prune",
        formats: "text json",
        cases: &[
            says(0, "--keep 1", "removed").in_each_format(),
            says(2, "", "not in a git repository").after(&[NO_REPOSITORY]).in_each_format(),
        ],
    },
    CommandCases {
        name: "rollback",
        formats: "text json",
        cases: &[
            masks(0, "HEAD~1").after(&[ALL_ENCRYPTED]).in_each_format(),
            masks(0, "HEAD~1 --discard --dry-run").in_each_format(),
            masks(0, "first -k db --discard --dry-run"),
            masks(0, "first -k token --commit").after(&[ALL_ENCRYPTED, COMMITTED]),
            says(2, "first -k token --discard --commit", "plaintext-secret"),
            masks(0, "second --discard --dry-run").after(&[BROKEN_RULE]),
            says(2, "first", "plaintext-secret").in_each_format(),
            masks(2, "first -k db").after(&[BROKEN_RULE]),
        ],
    },
];

const HIERA: &str = "echo '{version: 5, hierarchy: [{name: all, path: db.yml}],
    defaults: {datadir: ., data_hash: yaml_data}}' > hiera.yaml
    echo 'db: {marked: hunter-new, host: db9, tagged: none}' > db.yml";
const RAILS: &str =
    "echo '{default: &d {marked: hunter-new, host: db9, tagged: hunter-new}, staging: *d}' > db.yml";
const MERGE_AS_IN_RAILS: &str = "sed -i \"s/critical = true/merge = 'deep'/\" ctxcfg.toml";
const TABLE: &str = r#"echo '{"key": "db", "scoping_rules": {},
    "config_data": {"marked": "hunter-new", "host": "db9", "tagged": "none"}}' | tr -d '\n' > db.yml"#;
const HOST_AGAINST_SCHEMA: &str = r#"sed -i 's/"\?db9"\?/9/' db.yml"#;
const BUNDLE: &str = "ctxcfg export --rev first > bundle.json";
const SOURCE: &str = r#"printf '[sources.remote]\nurl = "%s"\n' "$SOURCE_URL" >> ctxcfg.toml"#;

/// A stand-in for the `sops` program, and a file for it.
const SOPS: &str = r#"mkdir bin; printf '%s\n' '#!/bin/sh' 'echo {\"token\":\"hunter-new\"}' > bin/sops
chmod +x bin/sops; PATH=$PWD/bin:$PATH; printf 'token: ENC[x]\nsops: {lastmodified: x}\n' > in.yaml"#;

pub const TRANSFERS: &[CommandCases] = &[
    CommandCases {
        name: "import sops",
        formats: "text json",
        cases: &[
            masks(0, "in.yaml --overwrite --dry-run").after(&[SOPS]).in_each_format(),
            says(1, "in.yaml", "has another rule").after(&[SOPS]).in_each_format(),
        ],
    },
    CommandCases {
        name: "import hiera",
        formats: "text json",
        cases: &[
            masks(0, "hiera.yaml --overwrite --dry-run").after(&[HIERA]).in_each_format(),
            says(1, "hiera.yaml", "has another rule").after(&[HIERA]).in_each_format(),
            masks(2, "hiera.yaml --overwrite").after(&[HIERA, HOST_AGAINST_SCHEMA]),
        ],
    },
    CommandCases {
        name: "import rails",
        formats: "text json",
        cases: &[
            masks(0, "db.yml --secret tagged --secret marked --overwrite --dry-run")
                .after(&[RAILS, MERGE_AS_IN_RAILS])
                .in_each_format(),
            says(1, "db.yml --secret tagged --overwrite", "must be text")
                .after(&[RAILS, HOST_AGAINST_SCHEMA])
                .in_each_format(),
        ],
    },
    CommandCases {
        name: "import table",
        formats: "text json",
        cases: &[
            masks(0, "- --overwrite --dry-run < db.yml").after(&[TABLE]).in_each_format(),
            says(1, "- --overwrite < db.yml", "must be text")
                .after(&[TABLE, HOST_AGAINST_SCHEMA])
                .in_each_format(),
        ],
    },
    CommandCases {
        name: "import dotenv",
        formats: "text json",
        cases: &[
            masks(0, "- --secret '*' --overwrite --dry-run <<< token=hunter-new").in_each_format(),
            says(1, "- --secret '*' <<< token=hunter-new", "has another rule"),
            says(1, "- --secret '*' <<< 'other=\"hunter-new'", "never closed").in_each_format(),
        ],
    },
    CommandCases {
        name: "import bundle",
        formats: "text json",
        cases: &[
            masks(0, "bundle.json --overwrite --dry-run").after(&[BUNDLE]).in_each_format(),
            says(1, "bundle.json", "has another rule").after(&[BUNDLE]).in_each_format(),
            says(2, "rules/a.yaml", "not a bundle"),
        ],
    },
    CommandCases {
        name: "export",
        formats: "",
        cases: &[
            says(0, "", "ENC[").after(&[ALL_ENCRYPTED]),
            says(0, "--redact -s environment=staging", "db2").after(&[ALL_ENCRYPTED]),
            says(2, "", "plaintext-secret"),
            says(2, "--redact", "plaintext-secret").after(&[NOTHING_TAGGED]),
        ],
    },
    CommandCases {
        name: "publish",
        formats: "text json",
        cases: &[
            says(0, "bundle.json && cat bundle.json", "ENC[").after(&[ALL_ENCRYPTED]).in_each_format(),
            masks(2, "bundle.json").after(&[SCHEMA_ERRORS]).in_each_format(),
            masks(2, "bundle.json --dry-run").after(&[NOTHING_TAGGED]),
        ],
    },
    CommandCases {
        name: "sync",
        formats: "text json",
        cases: &[
            says(0, "", "remote").after(&[SOURCE]).in_each_format(),
            says(4, "", "db.marked").after(&["SOURCE_URL+='?refused'", SOURCE]).in_each_format(),
            says(0, "--status", "db.marked")
                .after(&["SOURCE_URL+='?refused'", SOURCE, "! ctxcfg sync"])
                .in_each_format(),
        ],
    },
];

/// Three versions of the rule file. Theirs adds a key that ours adds too, in another document.
const THREE_VERSIONS: &str = "cp rules/a.yaml base; cp base ours; cp base theirs
    printf -- '---\\nkey: new\\nconfig_data: !secret hunter-ours\\n' >> ours
    printf -- '---\\nvalues: {new: !secret hunter-theirs}\\n' >> theirs";

pub const MERGES: &[CommandCases] = &[
    CommandCases {
        name: "git-setup",
        formats: "",
        cases: &[says(0, "", "installed"), says(2, "", "not in a git repository").after(&[NO_REPOSITORY])],
    },
    CommandCases {
        name: "__merge",
        formats: "",
        cases: &[
            says(0, "base ours base 7 rules/a.yaml", "").after(&[THREE_VERSIONS]),
            says(1, "base ours theirs 7 rules/a.yaml", "both sides define `new`").after(&[THREE_VERSIONS]),
            says(2, "base ours theirs 7 rules/a.yaml", "cannot read"),
        ],
    },
];
