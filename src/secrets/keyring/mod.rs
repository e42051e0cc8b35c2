//! Decrypts secrets with the user's identities.

pub mod at_hand;

use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use age::DecryptError;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::identities::{self, IdentitySource};
use super::identity_text::{Identities, first_line};
use super::{Prompt, SecretPayload};
use crate::error::{Error, Result};
use crate::model::secret::{EncryptedValue, Plaintext, SecretContent, SecretShape, WrittenSecret};
use crate::model::settings::Settings;
use crate::model::value::Value;
use crate::model::words::join_list;

/// The user's private keys, and the secrets that have been decrypted with them.
///
/// A source of identities is read only when those before it have failed to decrypt a secret.
pub struct Keyring {
    identity_files: Vec<PathBuf>,
    pub prompt: Prompt,
    is_offline: bool,
    sources: OnceLock<Vec<LazyIdentities>>,
    /// The payloads by their encrypted text, so that a batch decrypts each once and a hardware key is asked once.
    /// They are never written anywhere.
    decrypted: Mutex<foldhash::HashMap<String, Arc<SecretPayload>>>,
}

/// A source of identities that is read at most once.
struct LazyIdentities {
    source: IdentitySource,
    /// The source's identities, or the reason why it has none.
    loaded: OnceLock<Result<Identities, String>>,
}

impl Keyring {
    /// Makes a keyring that tries `identity_files` before the identities of the environment.
    pub fn new(identity_files: Vec<PathBuf>, prompt: Prompt, is_offline: bool) -> Self {
        Self { identity_files, prompt, is_offline, sources: OnceLock::new(), decrypted: Mutex::default() }
    }

    /// Returns a secret's value, whether it is encrypted or still in plain text.
    pub fn plaintext_of(&self, secret: &WrittenSecret, settings: &Settings) -> Result<Plaintext<Value>> {
        match &secret.content {
            SecretContent::Plain(value) => Ok(value.clone()),
            _ => Ok(self.decrypt(secret, settings)?.value.clone()),
        }
    }

    /// Decrypts a secret, and fails if it was encrypted for another key, field or scope.
    pub fn decrypt(&self, secret: &WrittenSecret, settings: &Settings) -> Result<Arc<SecretPayload>> {
        if let SecretContent::Encrypted(encrypted) = &secret.content
            && encrypted.location != secret.location.fingerprint()
        {
            return Err(moved_secret_error(secret));
        }
        let payload = self.decrypt_even_if_moved(secret, settings)?;
        if payload.location != secret.location.to_value() {
            return Err(moved_secret_error(secret).help(
                "its fingerprint was altered to fit, so find out by whom; `ctxcfg rekey --all --accept-moved` accepts it",
            ));
        }
        Ok(payload)
    }

    /// Decrypts a secret without checking that it is still at the location that it was encrypted for.
    pub fn decrypt_even_if_moved(
        &self,
        secret: &WrittenSecret,
        settings: &Settings,
    ) -> Result<Arc<SecretPayload>> {
        let encrypted = match &secret.content {
            SecretContent::Encrypted(encrypted) if encrypted.is_redacted() => {
                return Err(cannot_decrypt(secret, "it was left out by `export --redact`")
                    .help("add `--redact`, or use a bundle that has it"));
            }
            SecretContent::Encrypted(encrypted) => encrypted,
            SecretContent::Damaged(reason) => return Err(damaged(secret, reason)),
            SecretContent::Plain(_) => return Err(cannot_decrypt(secret, "it is not sealed")),
        };
        let payload = self.decrypt_once(secret, encrypted, settings)?;
        if SecretShape::of(payload.value.expose()) != encrypted.shape {
            return Err(damaged(secret, "is altered"));
        }
        Ok(payload)
    }

    /// Decrypts a value, unless its payload is remembered from before.
    fn decrypt_once(
        &self,
        secret: &WrittenSecret,
        encrypted: &EncryptedValue,
        settings: &Settings,
    ) -> Result<Arc<SecretPayload>> {
        // The lock is held throughout, so that two threads never ask the user at once.
        let mut decrypted = self.decrypted.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(payload) = decrypted.get(&encrypted.body) {
            return Ok(Arc::clone(payload));
        }
        let payload = Arc::new(self.try_each_source(secret, encrypted, settings)?);
        decrypted.insert(encrypted.body.clone(), Arc::clone(&payload));
        Ok(payload)
    }

    fn try_each_source(
        &self,
        secret: &WrittenSecret,
        encrypted: &EncryptedValue,
        settings: &Settings,
    ) -> Result<SecretPayload> {
        let age_file = BASE64_STANDARD.decode(&encrypted.body).map_err(|_| cut_or_altered(secret))?;
        let mut tried = Vec::new();
        for LazyIdentities { source, loaded } in self.sources() {
            if !source.may_open(encrypted, settings) {
                continue;
            }
            let identities = match loaded.get_or_init(|| source.load(self.prompt, self.is_offline)) {
                Ok(identities) => identities,
                Err(reason) => {
                    tried.push(format!("{} ({reason})", source.name));
                    continue;
                }
            };
            let mut obstacle = identities.why_not_all.clone();
            // Given all keys at once, age would stop at the first that fails, such as a hardware key that is unplugged.
            for identity in &identities.usable {
                match open(&age_file, &**identity) {
                    Attempt::Opened(payload) => {
                        log::info!("opened {} with {}", secret.location.name(), source.name);
                        return Ok(payload);
                    }
                    Attempt::DoesNotFit => {}
                    Attempt::KeyFailed(reason) => obstacle = Some(reason),
                    Attempt::Damaged => return Err(cut_or_altered(secret)),
                }
            }
            tried.push(match obstacle {
                Some(reason) => format!("{} ({reason})", source.name),
                None => source.name.clone(),
            });
        }
        Err(no_identity_fits(secret, encrypted, settings, &tried))
    }

    fn sources(&self) -> &[LazyIdentities] {
        self.sources.get_or_init(|| {
            let sources = identities::sources(&self.identity_files);
            sources.into_iter().map(|source| LazyIdentities { source, loaded: OnceLock::new() }).collect()
        })
    }
}

/// What comes of trying one identity on an age file.
enum Attempt {
    Opened(SecretPayload),
    DoesNotFit,
    /// The identity could not be tried, for this reason.
    KeyFailed(String),
    Damaged,
}

fn open(age_file: &[u8], identity: &dyn age::Identity) -> Attempt {
    let Ok(decryptor) = age::Decryptor::new_buffered(age_file) else { return Attempt::Damaged };
    let mut reader = match decryptor.decrypt(std::iter::once(identity)) {
        Ok(reader) => reader,
        Err(DecryptError::NoMatchingKeys) => return Attempt::DoesNotFit,
        Err(DecryptError::InvalidMac | DecryptError::InvalidHeader) => return Attempt::Damaged,
        Err(error) => return Attempt::KeyFailed(first_line(&error)),
    };
    let mut plaintext = Vec::new();
    if reader.read_to_end(&mut plaintext).is_err() {
        return Attempt::Damaged;
    }
    SecretPayload::from_bytes(plaintext).map_or(Attempt::Damaged, Attempt::Opened)
}

/// Builds the error for a secret that is not at the location that it was encrypted for.
pub fn moved_secret_error(secret: &WrittenSecret) -> Error {
    cannot_decrypt(secret, "it was sealed for another key, field or scope")
        .help("move it back; if the move is meant, run `ctxcfg rekey --accept-moved`")
}

/// `tried` has the name of each source, with the reason if it could not be used.
fn no_identity_fits(
    secret: &WrittenSecret,
    encrypted: &EncryptedValue,
    settings: &Settings,
    tried: &[String],
) -> Error {
    let reason = if tried.is_empty() {
        "no identity was found".into()
    } else {
        format!("no identity fits; tried {}", join_list(tried, "and"))
    };
    let recipients =
        join_list(encrypted.recipients.iter().map(|recipient| settings.recipient_label(*recipient)), "and");
    cannot_decrypt(secret, &reason).help(format!(
        "it is sealed for {recipients}; give a key with `--identity FILE`, CTXCFG_AGE_KEY or CTXCFG_AGE_KEY_FILE"
    ))
}

fn cut_or_altered(secret: &WrittenSecret) -> Error {
    damaged(secret, "is cut or altered")
}

/// `damage` completes a sentence that starts with "it".
fn damaged(secret: &WrittenSecret, damage: &str) -> Error {
    cannot_decrypt(secret, &format!("it {damage}"))
        .help("restore it from git, or set it again with `ctxcfg set --secret`")
}

fn cannot_decrypt(secret: &WrittenSecret, reason: &str) -> Error {
    Error::cannot_decrypt(format!("cannot open {}: {reason}", secret.location.name())).at(&secret.place)
}
