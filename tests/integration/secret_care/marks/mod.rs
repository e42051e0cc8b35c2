//! Tests of which values count as secret.

mod broken_files;
mod broken_schemas;
mod lost_tags;
mod references;
mod unenforced;

use crate::sandbox::Sandbox;

/// The plain text that no output may show.
const PASSWORD: &str = "quince-9";
const SETTINGS: &str = "[keys.db]\nschema = 'schemas/db.yaml'\n";
const MARKS_PASSWORD: &str = "properties: {password: {x-secret: true}}";
const RULES: &str = "values:\n  db: {host: h1, password: quince-9}\n";

/// A store in which the key `db` has this schema.
fn store(schema: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::store(SETTINGS, rules);
    sandbox.write("schemas/db.yaml", schema);
    sandbox
}

/// Runs a command, checks that it does not show the password, and gives all that it prints.
#[track_caller]
fn hides(sandbox: &Sandbox, line: &str) -> String {
    let run = sandbox.bash(&format!("ctxcfg {line}"));
    let output = run.stdout + &run.stderr;
    assert!(
        !output.is_empty() && !output.contains(PASSWORD),
        "{line}:\n{output}\n{}",
        sandbox.read("rules/a.yaml")
    );
    output
}

/// Each finding of `validate`, as `severity code`.
#[track_caller]
fn severities(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let report = sandbox.run(&format!("validate -o json {arguments}")).json();
    let findings = report["findings"].as_array().unwrap();
    findings
        .iter()
        .map(|finding| format!("{} {}", finding["severity"], finding["code"]).replace('"', ""))
        .collect()
}
