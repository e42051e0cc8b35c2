//! Measures an encrypted value without a key.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::model::secret::EncryptedValue;

/// What the last line of an age file's header starts with.
const HEADER_END: &[u8] = b"\n--- ";

/// Returns a size that grows with the padded payload, and does not depend on the recipients.
pub fn padded_size(encrypted: &EncryptedValue) -> Option<usize> {
    let age_file = BASE64_STANDARD.decode(&encrypted.body).ok()?;
    let header_end = age_file.windows(HEADER_END.len()).position(|bytes| bytes == HEADER_END)?;
    Some(age_file.len() - header_end)
}
