//! An import leaves out all lines of a commented-out secret, and no other comment.

use super::rule_text;
use crate::sandbox::Sandbox;

/// Each line of a secret in these samples has `Hush` in it, or is the first or last line of a PEM block.
const PRIVATE_KEYS: &[&str] = &[
    "# -----BEGIN RSA PRIVATE KEY-----\n# Proc-Type: Hush\n#\n# HushAAAA\n# -----END RSA PRIVATE KEY-----",
    "#-----BEGIN PGP PRIVATE KEY BLOCK-----\n\n#HushAAAA\n#-----END PGP PRIVATE KEY BLOCK-----",
    "# -----BEGIN PRIVATE KEY-----\n# HushAAAAAAAAAAAAAAAAAAAAAAAAAAAA\n# Hush",
    "# was -----BEGIN PRIVATE KEY-----\\nHushAAAAAAAAAAAAAAAAAAAAAAAAAAAA\\n-----END PRIVATE KEY-----",
    "# ours: AGE-SECRET-KEY-1HushAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
];

const DOTENV_SECRETS: &[&str] = &[
    "# TOKEN=Hush",
    "## export TOKEN = Hush",
    "# until May, TOKEN=Hush",
    "# TOKEN=\"Hush \\\" one\n#\n\n# Hush two\"",
    "#TOKEN='Hush\n#Hush'",
    "# TOKEN=Hush\\\n# Hush\\\n# Hush",
    "# TOKEN=-----BEGIN THING-----\n# Hush\n# -----END THING-----",
    "# TOKEN={\n# \"a\": [\"Hush\"]\n# }",
    "# TOKEN=$(cat <<EOF\n# Hush Hush\n# EOF",
    "# TOKEN=\n# HushAAAAAAAAAAAAAAAAAAAAAAAAAAAA\n# Hush==",
    "# TOKEN=\"Hush\n# TOKEN=\"Hush\n# Hush\"",
];

const YAML_SECRETS: &[&str] = &[
    "# token: Hush",
    "#token: Hush",
    "# \"token\": Hush",
    "# - :token: Hush",
    "# old: {user: a, token: Hush}",
    "# token: |\n#   Hush one\n#\n#   Hush two",
    "#token: >-\n#  Hush one\n#  Hush two",
    "# token: !!binary |\n#   Hush",
    "# token: |\n  # HushAAAAAAAAAAAAAAAAAAAAAAAAAAAA\n  # Hush",
    "# token: Hush one\n#   Hush two",
    "# token:\n#   Hush",
    "# token:\n# - Hush\n# - Hush",
    "# token: 'Hush it''s\n# Hush'",
    "# token: [Hush,\n# Hush]",
];

const HIERA_CONFIG: &str = "version: 5\nhierarchy:\n  - {name: all, path: common.yaml}\n";

fn between_prose(comment: &str) -> String {
    format!("# Before it.\n{comment}\n# After it.\n")
}

/// Returns the comments in the store, without their indentation.
fn comments(sandbox: &Sandbox) -> Vec<String> {
    rule_text(sandbox).lines().filter_map(|line| line.find('#').map(|at| line[at..].to_owned())).collect()
}

#[track_caller]
fn keeps_only_the_prose(sandbox: &Sandbox, arguments: &str, sample: &str) {
    let run = sandbox.run(&format!("import {arguments}"));
    assert_eq!(comments(sandbox), ["# Before it.", "# After it."], "{sample}\n{run:?}");
    assert_eq!(run.stderr.matches("left out").count(), 1, "{sample}\n{run:?}");
    assert!(!run.stderr.contains("Hush"), "{run:?}");
}

#[test]
fn dotenv_leaves_out_each_form_of_a_secret() {
    for sample in DOTENV_SECRETS.iter().chain(PRIVATE_KEYS) {
        let sandbox = Sandbox::keyed("", "");
        sandbox.write("in.env", between_prose(sample) + "TOKEN=new\n");
        keeps_only_the_prose(&sandbox, "dotenv in.env --secret token", sample);
    }
}

#[test]
fn rails_leaves_out_each_form_of_a_secret() {
    for sample in YAML_SECRETS.iter().chain(PRIVATE_KEYS) {
        let sandbox = Sandbox::keyed("", "");
        sandbox.write("in.yml", format!("api:\n  token: new\n{}", between_prose(sample)));
        keeps_only_the_prose(&sandbox, "rails in.yml --plain --secret api.token", sample);
    }
}

#[test]
fn hiera_leaves_out_a_private_key_and_an_old_value_of_an_eyaml_secret() {
    for sample in ["# db::pass: |\n#   Hush", PRIVATE_KEYS[0]] {
        let sandbox = Sandbox::empty();
        sandbox.write("puppet/hiera.yaml", HIERA_CONFIG);
        sandbox.write("puppet/data/common.yaml", between_prose(sample) + "a: 1\ndb::pass: ENC[PKCS7,AAAA]\n");
        let run = sandbox.run("import hiera puppet/hiera.yaml");
        assert_eq!(run.code, 1, "{run:?}");
        assert!(run.stderr.contains("comments that hold a value of a secret are left out"), "{run:?}");
        assert_eq!(comments(&sandbox)[..2], ["# Before it.", "# After it."]);
    }
}

#[test]
fn a_pattern_matches_the_dotted_path_of_a_commented_out_field() {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write("in.yml", format!("api:\n{}  token: new\n", between_prose("  # old_token: Hush")));
    keeps_only_the_prose(&sandbox, "rails in.yml --plain --secret api.*", "");
}

#[test]
fn a_name_that_the_store_has_encrypted_needs_no_pattern() {
    let sandbox = Sandbox::keyed("", "values:\n  TOKEN: !secret a\n");
    sandbox.change("encrypt");
    sandbox.write("in.env", between_prose("# TOKEN=Hush") + "PORT=1\n");
    keeps_only_the_prose(&sandbox, "dotenv in.env", "");
}

#[test]
fn a_comment_at_the_end_of_a_line_is_looked_at_too() {
    for (text, arguments) in [
        ("TOKEN=new # was TOKEN=Hush\nPORT=1 # HTTP\n", "dotenv in"),
        ("token: new # token: Hush\nport: 1 # HTTP\n", "rails in --plain"),
    ] {
        let sandbox = Sandbox::keyed("", "");
        sandbox.write("in", text).change(&format!("import {arguments} --secret token"));
        assert_eq!(comments(&sandbox), ["# HTTP"]);
    }
}

#[test]
fn the_body_of_a_key_whose_first_line_alone_is_commented_out_is_no_variable() {
    let sandbox = Sandbox::empty();
    sandbox.write("in.env", "# OLD=\"-----BEGIN PRIVATE KEY-----\nHush=\n-----END PRIVATE KEY-----\"\nA=1\n");
    let run = sandbox.run("import dotenv in.env");
    assert_eq!(run.code, 1);
    assert!(run.stderr.contains("in.env:1: the PEM block that starts here is not NAME=VALUE"), "{run:?}");
    assert_eq!(rule_text(&sandbox), "values:\n  A: \"1\"\n");
}

#[test]
fn comments_that_only_speak_of_a_secret_stay() {
    let shared = [
        "# Ask for the token: it isn't here.",
        "# It starts with -----BEGIN PRIVATE KEY-----, or with AGE-SECRET-KEY-1.",
        "# -----BEGIN CERTIFICATE-----",
        "# AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
        "# -----END CERTIFICATE-----",
    ];
    for (own, value, arguments) in [
        (["# TOKEN: from the dashboard", "# PORT=\"80"], "TOKEN=new", "dotenv in"),
        (["# token:", "# port: 80"], "token: new", "rails in --plain"),
    ] {
        let expected = [&shared[..], &own].concat();
        let sandbox = Sandbox::keyed("", "");
        sandbox.write("in", format!("{}\n{value}\n", expected.join("\n")));
        let run = sandbox.change(&format!("import {arguments} --secret token"));
        assert_eq!(run.stderr, "imported 1 rule into 1 file\n");
        assert_eq!(comments(&sandbox), expected);
    }
}
