//! Decrypts secrets for a command that works without a key too, and so must never wait or fail for one.

use std::cell::{OnceCell, RefCell};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Attempt, Keyring, open};
use crate::model::secret::{EncryptedValue, Plaintext, SecretContent};
use crate::model::value::Value;
use crate::secrets::identity_text::Identities;

/// The identities that can be used without asking anyone, and those that the user gave with `--identity`.
///
/// Nothing is read until a secret is to be decrypted. The default has no identity.
#[derive(Default)]
pub struct KeysAtHand<'k> {
    keyring: Option<&'k Keyring>,
    unattended: OnceCell<Vec<Identities>>,
    /// What came of each encrypted text that was tried.
    tried: RefCell<foldhash::HashMap<String, Option<Plaintext<Value>>>>,
}

impl<'k> KeysAtHand<'k> {
    pub fn of(keyring: &'k Keyring) -> Self {
        Self { keyring: Some(keyring), ..Self::default() }
    }

    /// Returns a secret's value, if it is in plain text or one of the identities decrypts it.
    pub fn plaintext_of(&self, content: &SecretContent) -> Option<Plaintext<Value>> {
        match content {
            SecretContent::Plain(value) => Some(value.clone()),
            SecretContent::Encrypted(encrypted) => {
                let mut tried = self.tried.borrow_mut();
                tried.entry(encrypted.body.clone()).or_insert_with(|| self.decrypt(encrypted)).clone()
            }
            SecretContent::Damaged(_) => None,
        }
    }

    fn decrypt(&self, encrypted: &EncryptedValue) -> Option<Plaintext<Value>> {
        let keyring = self.keyring?;
        let age_file = BASE64_STANDARD.decode(&encrypted.body).ok()?;
        let unattended = self.unattended.get_or_init(|| {
            keyring.sources().iter().filter_map(|lazy| lazy.source.load_unattended()).collect()
        });
        let given = keyring.sources().iter().take(keyring.identity_files.len()).filter_map(|lazy| {
            lazy.loaded.get_or_init(|| lazy.source.load(keyring.prompt, keyring.is_offline)).as_ref().ok()
        });
        for identity in unattended.iter().chain(given).flat_map(|identities| &identities.usable) {
            if let Attempt::Opened(payload) = open(&age_file, &**identity) {
                return Some(payload.value);
            }
        }
        None
    }
}
