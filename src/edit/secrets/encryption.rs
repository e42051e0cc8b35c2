//! Encrypts and decrypts the secrets of one file.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::file_secret::{FileSecret, secrets_in};
use super::plan_inputs::PlanInputs;
use super::rewriter::{SecretForm, SecretRewriter};
use crate::check;
use crate::edit::review::VALUE_SHAPE_CODES;
use crate::error::{Error, Result};
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::rule::Rule;
use crate::model::secret::{EncryptedValue, SecretContent, WrittenSecret};
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::parse::rule_file;
use crate::secrets::{Keyring, SecretPayload, recipients};
use crate::store::{LoadedFile, Store};
use crate::yaml::edit::Editor;

/// An encryptor encrypts secrets for the recipients that a store's settings name.
pub struct Encryptor<'a> {
    pub settings: &'a Settings,
    pub inputs: &'a PlanInputs<'a>,
}

/// When a plain secret gets its earlier ciphertext back, so that git shows no change in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CiphertextReuse {
    /// The text must be the same, with its comments and quotes. This is for text that a person wrote.
    SameText,
    /// Only the value must be the same. This is for text that the program wrote.
    SameValue,
}

impl Encryptor<'_> {
    /// Encrypts some plain secrets of a file.
    ///
    /// A secret that `earlier` or the last commit has in the same place keeps that ciphertext.
    pub fn encrypt(
        &self,
        rewriter: &mut SecretRewriter<'_>,
        file: &LoadedFile,
        secrets: &[FileSecret<'_>],
        earlier: Option<&LoadedFile>,
        reuse: CiphertextReuse,
    ) -> Result<()> {
        if secrets.is_empty() {
            return Ok(());
        }
        let committed_rules = self.committed_rules(file);
        let earlier_rules = earlier.into_iter().flat_map(|earlier| &earlier.rules);
        let mut by_location: BTreeMap<_, Vec<(&WrittenSecret, &EncryptedValue)>> = BTreeMap::new();
        for old in earlier_rules.chain(&committed_rules).flat_map(Rule::secrets) {
            if let SecretContent::Encrypted(token) = &old.content {
                by_location.entry(token.location).or_default().push((old, token));
            }
        }
        for secret in secrets {
            let written = secret.written;
            let SecretContent::Plain(value) = &written.content else { continue };
            secret.check_used_once()?;
            if value.expose().has_mask() {
                return Err(masked_text_error(written));
            }
            let payload = rewriter.payload(written, value)?;
            let recipients = self.settings.recipients_of(&written.location);
            let reusable = by_location.entry(written.location.fingerprint()).or_default();
            let unchanged = reusable.iter().position(|(old, token)| {
                if !token.recipients.iter().eq(recipients.keys()) {
                    return false;
                }
                let Ok(old_payload) = self.inputs.keyring.decrypt(old, self.settings) else { return false };
                old_payload.location == payload.location
                    && old_payload.value == *value
                    && (reuse == CiphertextReuse::SameValue || rewriter.would_restore(written, &old_payload))
            });
            let token = match unchanged {
                Some(position) => reusable.remove(position).1.clone(),
                None => self.new_token(written, &payload)?,
            };
            rewriter.replace(secret, SecretForm::Encrypted(token), value)?;
        }
        Ok(())
    }

    /// Encrypts the payload of an encrypted secret again, for where it stands now and for today's recipients.
    pub fn reencrypt(
        &self,
        rewriter: &mut SecretRewriter<'_>,
        secret: &FileSecret<'_>,
        old_payload: &SecretPayload,
    ) -> Result<()> {
        secret.check_used_once()?;
        let payload = SecretPayload { location: secret.written.location.to_value(), ..old_payload.clone() };
        let token = self.new_token(secret.written, &payload)?;
        rewriter.replace(secret, SecretForm::Encrypted(token), &payload.value)
    }

    /// Reads the rules that a file has in the last commit.
    fn committed_rules(&self, file: &LoadedFile) -> Vec<Rule> {
        let Some(committed) = (self.inputs.committed)() else { return Vec::new() };
        let Ok(source) = committed.read(&file.source.path) else { return Vec::new() };
        rule_file::read(&source, &file.layer, self.settings).rules
    }

    fn new_token(&self, secret: &WrittenSecret, payload: &SecretPayload) -> Result<EncryptedValue> {
        let recipients = self.settings.recipients_of(&secret.location);
        recipients::encrypt(payload, &secret.location, &recipients, self.inputs.keyring.prompt)
            .map_err(|error| error.at(&secret.place))
    }
}

/// Once it is encrypted, nothing would show that the mask has replaced the real secret.
fn masked_text_error(secret: &WrittenSecret) -> Error {
    let message = format!(
        "the new value of {} is the mask that `--redact` prints for a secret",
        secret.location.name()
    );
    Error::unsafe_edit(message).help("give the real value, or set only the fields that change")
}

/// Returns a file with the chosen secrets decrypted. If `on_failure` accepts an error, that secret stays encrypted.
pub fn decrypt(
    file: &LoadedFile,
    keyring: &Keyring,
    settings: &Settings,
    is_chosen: impl Fn(&FileSecret<'_>) -> bool,
    mut on_failure: impl FnMut(Error) -> Result<()>,
) -> Result<Arc<SourceFile>> {
    let mut secrets = secrets_in(file);
    secrets.retain(|secret| !secret.is_plain() && is_chosen(secret));
    if secrets.is_empty() {
        return Ok(Arc::clone(&file.source));
    }
    let editor = Editor::open(&file.source)?;
    let mut rewriter = SecretRewriter::new(&editor);
    for secret in secrets {
        match keyring.decrypt(secret.written, settings) {
            Ok(payload) => {
                rewriter.replace(&secret, SecretForm::Decrypted(Arc::clone(&payload)), &payload.value)?;
            }
            Err(error) => on_failure(error)?,
        }
    }
    rewriter.finish()
}

/// Fails if a plain secret does not fit its schema or its checks. Once it is encrypted, `validate` cannot see that.
pub fn check_before_encrypting(store: &Store, secrets: &[FileSecret<'_>], now: Moment) -> Result<()> {
    if !secrets.iter().any(|secret| has_schema_or_checks(secret.rule, &store.settings)) {
        return Ok(());
    }
    let mut findings = check::validate_with_warnings_for(store, now, &|_| false)?.findings;
    findings.retain(|finding| {
        finding.severity == Severity::Error
            && VALUE_SHAPE_CODES.contains(&finding.code)
            && secrets.iter().any(|secret| is_about(finding, secret))
    });
    if findings.is_empty() { Ok(()) } else { Err(Error::Refused(findings)) }
}

fn has_schema_or_checks(rule: &Rule, settings: &Settings) -> bool {
    let contracts = settings.contracts_of(&rule.key, rule.extras.rule_type.as_deref(), |contract| {
        (contract.schema.is_some() || contract.checks.is_some()).then_some(())
    });
    !contracts.is_empty()
}

fn is_about(finding: &Diagnostic, secret: &FileSecret<'_>) -> bool {
    let secret_place = &secret.written.place;
    let is_inside = finding.place.as_ref().is_some_and(|place| {
        let start = place.span.start();
        place.file.path == secret_place.file.path
            && (secret_place.span.contains(start) || start == secret_place.span.start())
    });
    // A check sees all of an answer.
    let is_check_of_key = finding.code == Code::Check && finding.key() == Some(&secret.rule.key);
    // A schema that cannot be used has checked nothing.
    let is_about_schema = finding.key().is_none();
    is_inside || is_check_of_key || is_about_schema
}
