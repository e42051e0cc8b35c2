//! Reads a dotenv file as SOPS does, for which a name is all that stands before the first `=` of a line.

use crate::import::ConversionReport;
use crate::import::node::{ImportEntry, ImportNode};
use crate::model::words::backticked;

/// Whether the text has the metadata that SOPS adds to a dotenv file.
pub fn has_metadata(text: &str) -> bool {
    text.lines().any(|line| line.starts_with("sops_lastmodified="))
}

/// Returns the variables with their values as written, and the comments after the last one.
pub fn read(text: &str) -> (ImportNode, Vec<String>) {
    let mut variables = Vec::new();
    let mut comments = Vec::new();
    for (index, line) in text.lines().enumerate() {
        if line.starts_with('#') {
            comments.push(line.to_owned());
        } else if let Some((name, value)) = line.split_once('=') {
            variables.push(ImportEntry {
                line: index + 1,
                comments_above: std::mem::take(&mut comments),
                ..ImportEntry::field(name, ImportNode::text(value))
            });
        }
    }
    (ImportNode::map(variables), comments)
}

/// Notes the first variable with `export` and the first in quotes. SOPS keeps both, and a shell would not.
pub fn note_shell_syntax(variables: &ImportNode, path: &str, report: &mut ConversionReport) {
    let variables = variables.entries();
    if let Some(exported) = variables.iter().find(|variable| variable.name.starts_with("export ")) {
        let message = format!(
            "`export` is part of the name {}, here and below, as it is for `sops exec-env`",
            backticked(&exported.name)
        );
        report.add_note(path, exported.line, message);
    }
    if let Some(quoted) = variables.iter().find(|variable| variable.value.as_text().is_some_and(is_quoted)) {
        let message = "quotes are part of the value, here and below, as they are for `sops exec-env`";
        report.add_note(path, quoted.line, message);
    }
}

fn is_quoted(value: &str) -> bool {
    ['"', '\''].into_iter().any(|quote| value.strip_prefix(quote).is_some_and(|rest| rest.ends_with(quote)))
}
