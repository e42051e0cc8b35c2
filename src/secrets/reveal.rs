//! Opening just the secrets that an answer has: look it up with all of them closed, open those that show, and look again.

use super::Keyring;
use crate::engine::Lookup;
use crate::model::finding::Result;

/// `attempt` tells the lookup which values it wants. Without a keyring, they stay as `[secret]`.
pub fn answer<'a, T>(
    lookup: &mut Lookup<'a>,
    keyring: Option<&Keyring>,
    mut attempt: impl FnMut(&mut Lookup<'a>) -> Result<T>,
) -> Result<T> {
    loop {
        let outcome = attempt(lookup);
        let wanted = lookup.take_wanted();
        let Some(keyring) = keyring.filter(|_| !wanted.is_empty()) else {
            return outcome.map_err(|problem| problem.without(&lookup.opened_texts()));
        };
        for secret in wanted {
            if let Some(written) = secret.written() {
                lookup.open(&secret, keyring.value(written, lookup.settings)?);
            }
        }
    }
}
