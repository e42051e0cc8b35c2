//! Words the findings about commented-out secrets and private keys in a store's own files.

use std::sync::Arc;

use super::{allow, secrets_in_tests};
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::source::SourceFile;
use crate::store::{FOLDERS, LoadScope, LoadedFile, OnBrokenFile, RULES, Store};
use crate::yaml::text_secrets::{self, TextSecret, TextSecretKind};

/// Warns of each commented-out secret and each private key in a rule file.
pub fn in_rule_file(file: &LoadedFile) -> impl Iterator<Item = Diagnostic> {
    in_file(&file.source).into_iter().map(|finding| attach_to_rule(finding, file))
}

/// Warns of the same in the settings, the schemas, the migrations and the tests, and of a test that expects a secret.
pub(super) fn outside_rules(store: &Store) -> Vec<Diagnostic> {
    let mut findings = in_file(store.settings_file());
    for folder in FOLDERS.into_iter().filter(|folder| *folder != RULES) {
        // Other checks report the files that cannot be read.
        findings.extend(store.read_folder(folder, &mut Vec::new()).iter().flat_map(in_file));
    }
    findings.extend(secrets_in_tests::find(store));
    findings
}

fn in_file(file: &Arc<SourceFile>) -> Vec<Diagnostic> {
    text_secrets::in_store_file(file).iter().map(|secret| finding(file, secret)).collect()
}

/// Makes the warning about one secret of a file.
pub fn finding(file: &Arc<SourceFile>, secret: &TextSecret) -> Diagnostic {
    let (message, help) = match (secret.kind, secret.is_commented_out) {
        (TextSecretKind::Tagged, _) => (
            "this comment seems to hold a secret, and comments are not sealed",
            "remove the comment; if it was ever committed, change the secret too",
        ),
        (_, true) => (
            "this comment holds a private key",
            "remove the comment; if it was ever committed, make a new key",
        ),
        (_, false) if file.path.starts_with(RULES) => (
            "this is a private key in plain text",
            "tag it `!secret` and run `ctxcfg encrypt`; if it was ever committed, make a new key",
        ),
        (_, false) => {
            ("this is a private key in plain text", "remove it; if it was ever committed, make a new key")
        }
    };
    secret.hide_in(file);
    let line_end = file.line_range(file.place(secret.start..secret.start).line()).end;
    Diagnostic::new(code_of(secret), message).at(file.place(secret.start..line_end)).help(help).warning()
}

/// Adds to a finding what a command has done about the secret. Each such warning is shown, whatever its words.
pub fn with_outcome(mut finding: Diagnostic, outcome: &str) -> Diagnostic {
    finding.message = format!("{}; {outcome}", finding.message);
    let place = finding.place.as_ref().map(ToString::to_string).unwrap_or_default();
    finding.caused_by(place)
}

/// Returns the code of the findings about a secret.
pub fn code_of(secret: &TextSecret) -> Code {
    match secret.kind {
        TextSecretKind::Tagged => Code::PlaintextSecret,
        TextSecretKind::AgeKey | TextSecretKind::PemKey => Code::PrivateKey,
    }
}

/// Whether the settings or a comment allow a warning, as they would for `validate`.
pub fn is_allowed(warning: &Diagnostic, store: &Store) -> bool {
    if !warning.code.can_be_allowed() {
        return false;
    }
    let Ok(rule_set) = store.load(LoadScope::OwnRules, OnBrokenFile::Skip) else { return false };
    let path = warning.place.as_ref().map(|place| &place.file.path);
    let file = rule_set.files().find(|file| Some(&file.source.path) == path);
    let mut findings = vec![match file {
        Some(file) => attach_to_rule(warning.clone(), file),
        None => warning.clone(),
    }];
    allow::remove_allowed(&mut findings, file.as_slice(), &store.settings);
    findings.iter().all(|finding| finding.code != warning.code)
}

/// Names the rule that holds a private key, so that the warning can be allowed for its key.
fn attach_to_rule(finding: Diagnostic, file: &LoadedFile) -> Diagnostic {
    let start = finding.place.as_ref().map_or(0, |place| place.span.start());
    match file.rule_at(start) {
        Some(rule) if finding.code == Code::PrivateKey => rule.attach_to(finding),
        _ => finding,
    }
}
