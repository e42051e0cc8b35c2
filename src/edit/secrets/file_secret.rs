//! Lists the secrets that are written in a rule file.

use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::Rule;
use crate::model::secret::{EncryptedValue, SecretContent, WrittenSecret};
use crate::store::LoadedFile;

/// A secret that is written in a rule file, with the first rule that has it.
#[derive(Clone, Copy)]
pub struct FileSecret<'v> {
    pub rule: &'v Rule,
    pub written: &'v WrittenSecret,
    /// A rule that uses the same text a second time, through an anchor or a document's default.
    pub also_used_by: Option<&'v Rule>,
}

impl FileSecret<'_> {
    /// Returns the encrypted form, unless the secret is in plain text.
    pub fn token(&self) -> Option<&EncryptedValue> {
        match &self.written.content {
            SecretContent::Encrypted(token) => Some(token),
            _ => None,
        }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.written.content, SecretContent::Plain(_))
    }

    /// Fails if the secret is used in several places, since an encrypted value can be decrypted in only one.
    pub fn check_used_once(&self) -> Result<()> {
        let Some(other) = self.also_used_by else { return Ok(()) };
        let message = format!("the secret {} is used in several places", self.written.location.name());
        Err(Diagnostic::new(Code::Edit, message)
            .at(self.written.place.clone())
            .also(other.place.clone(), "also by this rule")
            .help("give it a key of its own, and use `!ref KEY` in each place"))
    }
}

/// Lists each secret of a file once, in the order of the text.
pub fn secrets_in(file: &LoadedFile) -> Vec<FileSecret<'_>> {
    let mut secrets = Vec::new();
    for rule in &file.rules {
        secrets.extend(rule.secrets().map(|written| FileSecret { rule, written, also_used_by: None }));
    }
    secrets.sort_by_key(|secret| secret.written.place.span.start());
    secrets.dedup_by(|later, first| {
        let is_same_text = later.written.place.span == first.written.place.span;
        if is_same_text && first.also_used_by.is_none() {
            first.also_used_by = Some(later.rule);
        }
        is_same_text
    });
    secrets
}

/// Lists the secrets of a file that are in plain text.
pub fn plain_secrets_in(file: &LoadedFile) -> Vec<FileSecret<'_>> {
    let mut secrets = secrets_in(file);
    secrets.retain(FileSecret::is_plain);
    secrets
}

/// Fails if a file has a `!secret` that no rule uses. It would have no key and scope to be encrypted for.
pub fn check_all_used(file: &LoadedFile) -> Result<()> {
    let used: foldhash::HashSet<_> =
        secrets_in(file).iter().map(|secret| secret.written.place.span).collect();
    for span in &file.plain_secrets {
        if !used.contains(span) {
            let message = "no rule uses this secret, so it has no place to be sealed for";
            return Err(Diagnostic::new(Code::PlaintextSecret, message)
                .at(file.source.place(*span))
                .help("remove it, or give it a key of its own"));
        }
    }
    Ok(())
}
