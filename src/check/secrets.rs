//! These checks find what can be wrong with secrets without decrypting any.

use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule::Rule;
use crate::model::secret::{EncryptedValue, SecretContent, WrittenSecret};
use crate::model::settings::Settings;
use crate::model::words::join_list;
use crate::secrets::recipients;
use crate::store::LoadedFile;

/// Reports each secret in plain text, even one that no rule uses, such as one under an `x-` field.
pub(super) fn in_plain_text(file: &LoadedFile) -> impl Iterator<Item = Diagnostic> {
    let mut users = foldhash::HashMap::default();
    if !file.plain_secrets.is_empty() {
        // The first rule that uses a secret is inserted last.
        for rule in file.rules.iter().rev() {
            users.extend(rule.secrets().map(|secret| (secret.place.span, rule)));
        }
    }
    file.plain_secrets.iter().map(move |span| {
        let finding = Diagnostic::new(Code::PlaintextSecret, "this secret is in plain text")
            .at(file.source.place(*span))
            .help("run `ctxcfg encrypt`; if it was ever committed, change the secret too");
        match users.get(span) {
            Some(rule) => rule.attach_to(finding),
            None => finding,
        }
    })
}

/// Reports each encrypted value that is damaged, was moved, or has other recipients than the settings name.
pub(super) fn check_encrypted(rule: &Rule, settings: &Settings, findings: &mut Vec<Diagnostic>) {
    for secret in rule.secrets() {
        if let Some(problem) = encryption_problem(secret, settings) {
            findings.push(rule.attach_to(problem.at(secret.place.clone())));
        }
    }
}

fn encryption_problem(secret: &WrittenSecret, settings: &Settings) -> Option<Diagnostic> {
    match &secret.content {
        SecretContent::Plain(_) => None,
        SecretContent::Damaged(why) => {
            let message = format!("the sealed value of {} {why}", secret.location.name());
            let help = "restore it from git, or set it again with `ctxcfg set --secret`";
            Some(Diagnostic::new(Code::BadSecret, message).help(help))
        }
        SecretContent::Encrypted(token) if token.location != secret.location.fingerprint() => {
            let message = format!("{} was sealed for another key, field or scope", secret.location.name());
            let help =
                "to share a secret, use `!ref`; if the move is meant, run `ctxcfg rekey --accept-moved`";
            Some(Diagnostic::new(Code::MovedSecret, message).help(help))
        }
        SecretContent::Encrypted(token) => stale_recipients(secret, token, settings),
    }
}

fn stale_recipients(
    secret: &WrittenSecret,
    token: &EncryptedValue,
    settings: &Settings,
) -> Option<Diagnostic> {
    let wanted = settings.recipients_of(&secret.location);
    if wanted.is_empty() {
        return Some(recipients::no_recipient(&secret.location).caused_by("no recipient"));
    }
    let removed = token.recipients.iter().filter(|recipient| !wanted.contains_key(*recipient));
    let removed: Vec<String> = removed.map(|recipient| settings.recipient_label(*recipient)).collect();
    if !removed.is_empty() {
        let removed = join_list(removed, "and");
        let message = format!("{} is still sealed for {removed}", secret.location.name());
        let help = "run `ctxcfg rekey`, and change the secret, since git's history still opens with that key";
        return Some(Diagnostic::new(Code::StaleRecipients, message).help(help).caused_by(removed));
    }
    let missing = wanted.keys().filter(|recipient| !token.recipients.contains(recipient));
    let missing: Vec<String> = missing.map(|recipient| settings.recipient_label(*recipient)).collect();
    if !missing.is_empty() {
        let missing = join_list(missing, "and");
        let message = format!("{} is not sealed for {missing} yet", secret.location.name());
        let help = "someone who can open it must run `ctxcfg rekey`";
        let cause = format!("{missing} added");
        return Some(Diagnostic::new(Code::StaleRecipients, message).help(help).caused_by(cause));
    }
    None
}

/// Reports each recipient in the settings that nothing can be encrypted for.
pub(super) fn bad_recipients(settings: &Settings) -> impl Iterator<Item = Diagnostic> {
    settings
        .recipients()
        .filter_map(|recipient| recipients::check(recipient).err())
        .map(|error| error.to_diagnostic())
}
