//! Finds the secrets that a text shows where no parser looks for one: in comments, in backup files, and as private keys.
//!
//! The commit hook, bundles, snapshots, `edit` and excerpts all ask here. Each search starts with a search for a few
//! bytes, so a text that has none of them costs almost nothing.

mod comments;
mod line;
mod mentions;
mod pem;
mod private_keys;
mod tag_in_line;
mod tagged;
mod text_secret;

use std::ops::Range;

pub use self::text_secret::{TextSecret, TextSecretKind};
use crate::model::secret::SECRET_MASK;
use crate::model::source::SourceFile;

/// Finds every tagged value and private key in a text of any format, in the order in which they start.
pub fn in_any_text(text: &str) -> Vec<TextSecret> {
    let mut secrets = tagged::find(text);
    let mut keys = private_keys::find(text);
    keys.retain(|key| !secrets.iter().any(|tagged| tagged.contains(key)));
    secrets.extend(keys);
    secrets.sort_by_key(|secret| secret.start);
    secrets
}

/// Finds the private keys in a text, also those that are tagged.
pub fn private_keys_in(text: &str) -> Vec<TextSecret> {
    private_keys::find(text)
}

/// Finds the commented-out secrets and the untagged private keys in one of a store's own files.
///
/// A tagged value outside comments is left out, since the file's parser finds it.
pub fn in_store_file(file: &SourceFile) -> Vec<TextSecret> {
    let mut secrets = in_any_text(&file.text);
    secrets.retain(is_missed_by_parser);
    if !secrets.is_empty() {
        comments::confirm(file, &mut secrets);
        secrets.retain(is_missed_by_parser);
    }
    secrets
}

fn is_missed_by_parser(secret: &TextSecret) -> bool {
    secret.is_commented_out || secret.kind != TextSecretKind::Tagged
}

/// Keeps a file's commented-out secrets and private keys out of its excerpts.
pub fn hide(file: &SourceFile) {
    let secrets = tagged::find(&file.text).into_iter().chain(private_keys::find(&file.text));
    for secret in secrets.filter(is_missed_by_parser) {
        secret.hide_in(file);
    }
}

/// Returns the text of a store's file with `[secret]` in place of each line of a commented-out secret.
///
/// Only comments change, and every line keeps its number.
pub fn without_commented_out(file: &SourceFile) -> String {
    let secrets = in_store_file(file).into_iter().filter(|secret| secret.is_commented_out);
    let mut parts: Vec<Range<usize>> = secrets.flat_map(|secret| secret.parts).collect();
    parts.sort_by_key(|part| part.start);
    let mut text = String::new();
    let mut copied = 0;
    for part in parts {
        if part.start >= copied {
            text.push_str(&file.text[copied..part.start]);
            text.push_str(SECRET_MASK);
        }
        copied = copied.max(part.end);
    }
    text + &file.text[copied..]
}
