//! Reads those identities of a source that can be used with no question, no other program and no network.

use std::fs;

use age::secrecy::ExposeSecret;

use super::{IdentityInput, IdentitySource};
use crate::secrets::identity_text::{Identities, IdentityReader};
use crate::secrets::{Prompt, pasted_identity};
use crate::yaml::decode;

const PLUGIN_PREFIX: &str = "AGE-PLUGIN-";

impl IdentitySource {
    /// Leaves out a key command, a plugin's key, a key that KMS has wrapped, and a key with a passphrase.
    pub fn load_unattended(&self) -> Option<Identities> {
        let bytes = match &self.input {
            IdentityInput::Text(text) => text.expose_secret().as_bytes().to_vec(),
            // A pipe could block, and can be read only once.
            IdentityInput::File(path) | IdentityInput::UsualSshKey(path) if path.is_file() => {
                fs::read(path).ok()?
            }
            _ => return None,
        };
        let text = pasted_identity::restore(&decode::decode("", bytes).ok()?.text);
        let mut lines: Vec<&str> = text.expose_secret().split_inclusive('\n').collect();
        lines.retain(|line| !line.to_ascii_uppercase().contains(PLUGIN_PREFIX));
        let reader = IdentityReader { source_name: &self.name, prompt: Prompt::default(), is_offline: true };
        reader.read(lines.concat().into_bytes()).ok()
    }
}
