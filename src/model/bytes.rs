//! Defines [`Bytes`], the content of a file that is kept as a value.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};

/// Binary data, such as a keystore. A rule file has it as Base64 text with the tag `!bytes`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bytes {
    /// Nearly every output prints the Base64 text, so that is the form in memory too.
    base64: Box<str>,
}

impl Bytes {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self { base64: STANDARD.encode(bytes).into() }
    }

    /// Reads Base64 text, which may have blanks and line ends anywhere and may lack its padding.
    pub(crate) fn from_base64(text: &str) -> Option<Self> {
        let digits: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
        let bytes = STANDARD_PAD_INDIFFERENT.decode(digits).ok()?;
        Some(Self::new(&bytes))
    }

    /// Returns the data as Base64 text in the standard alphabet, with padding and on one line.
    #[must_use]
    pub fn as_base64(&self) -> &str {
        &self.base64
    }

    /// Returns the data itself.
    #[must_use]
    pub fn to_vec(&self) -> Vec<u8> {
        // Only the encoder has written this text, so it always decodes.
        STANDARD.decode(&*self.base64).unwrap_or_default()
    }
}
