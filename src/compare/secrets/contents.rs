//! This file lists what a value holds: secrets, and scalars in plain sight.

use crate::model::secret::{SECRET_MASK, Secret, SecretContent};
use crate::model::value::Value;

/// Lists the written secrets that a value holds or is derived from.
pub fn secrets_in(value: &Value) -> Vec<&Secret> {
    let mut found = Vec::new();
    value.collect_secrets(&mut found);
    found
}

/// Lists the contents of those secrets.
///
/// A mapping that is masked whole may have encrypted fields. It counts as plain only if it has other fields too.
pub fn contents_in(value: &Value) -> Vec<&SecretContent> {
    let mut contents = Vec::new();
    for written in secrets_in(value).into_iter().filter_map(Secret::as_written) {
        if let SecretContent::Plain(inner) = &written.content
            && inner.expose().has_secret()
        {
            contents.extend(contents_in(inner.expose()));
            if visible_texts(inner.expose()).is_empty() {
                continue;
            }
        }
        contents.push(&written.content);
    }
    contents
}

pub fn has_plain_secret(value: &Value) -> bool {
    contents_in(value).iter().any(|content| matches!(content, SecretContent::Plain(_)))
}

/// Lists the scalars that are not secrets, sorted.
pub fn visible_texts(value: &Value) -> Vec<&str> {
    let mut texts = value.scalar_texts();
    texts.retain(|text| *text != SECRET_MASK);
    texts.sort_unstable();
    texts
}
