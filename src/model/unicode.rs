//! One form for text that looks the same.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// `é` is one character or two, depending on where it was typed: macOS writes file names in the second way.
/// Keys and attributes are compared in the first (NFC), or a rule would silently miss. Values are left alone.
pub fn compose(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { Cow::Borrowed(text) } else { Cow::Owned(text.nfc().collect()) }
}
