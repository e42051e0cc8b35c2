//! Puts each decrypted value in its place in the encrypted file, and tags it as a secret if it was encrypted there.

use super::token::SopsToken;
use super::yaml::NOT_TEXT;
use crate::import::node::{ImportBody, ImportNode};
use crate::model::number::Number;
use crate::model::secret::{EncryptedValue, SECRET_MASK};
use crate::yaml::YamlTag;

/// Returns `None` unless both have the same documents, fields and items, since nothing else says what is secret.
pub fn fill_documents(mut encrypted: Vec<ImportNode>, decrypted: Vec<ImportNode>) -> Option<Vec<ImportNode>> {
    if encrypted.len() != decrypted.len() {
        return None;
    }
    for (document, values) in encrypted.iter_mut().zip(decrypted) {
        fill(document, &values)?;
    }
    Some(encrypted)
}

fn fill(node: &mut ImportNode, decrypted: &ImportNode) -> Option<()> {
    if node.is_map() != decrypted.is_map() || node.entries().len() != decrypted.entries().len() {
        return None;
    }
    let Some(entries) = node.entries_mut() else {
        *node = decrypted_scalar(node, decrypted);
        return Some(());
    };
    for (entry, decrypted_entry) in entries.iter_mut().zip(decrypted.entries()) {
        if entry.name != decrypted_entry.name {
            return None;
        }
        fill(&mut entry.value, &decrypted_entry.value)?;
    }
    Some(())
}

/// Returns the node for one value. `written` is what the encrypted file has in its place.
fn decrypted_scalar(written: &ImportNode, decrypted: &ImportNode) -> ImportNode {
    let text = decrypted.as_text();
    if text.is_some_and(EncryptedValue::has_prefix) {
        return ImportNode::lost("is text that would be read as one of ctxcfg's encrypted values");
    }
    // A token under an `unencrypted_suffix` is only text, and SOPS leaves it as it is.
    let was_encrypted =
        written.as_text().is_some_and(|token| token.starts_with("ENC[") && Some(token) != text);
    if !was_encrypted {
        // The JSON of `sops` hides bytes that are not text, but the encrypted file shows them.
        let is_altered = written.loss_reason() == Some(NOT_TEXT);
        return if is_altered { written.clone() } else { decrypted.clone() };
    }
    let token = written.as_text().and_then(SopsToken::parse);
    let node = match token.and_then(|token| token.text_length()) {
        Some(length) => checked_text(decrypted, length),
        None => decrypted.clone(),
    };
    node.tagged(YamlTag::Secret)
}

/// Returns a secret that is known to be text of `length` bytes, unless it cannot be stored exactly.
fn checked_text(decrypted: &ImportNode, length: usize) -> ImportNode {
    let ImportBody::Scalar(value) = &decrypted.body else { return decrypted.clone() };
    // In YAML, `sops` puts no quotes around some texts that look like numbers, such as `1e999`.
    let text = value.as_str().or_else(|| value.as_number().map(Number::as_str));
    match text {
        Some(text) if text.trim() == SECRET_MASK => {
            ImportNode::lost("is the mask that `--redact` prints for a secret")
        }
        Some(text) if text.len() == length => ImportNode::text(text),
        Some(text) if text.contains(char::REPLACEMENT_CHARACTER) => ImportNode::lost(NOT_TEXT),
        _ => ImportNode::lost("is not printed exactly by `sops`; set it with `ctxcfg set --secret`"),
    }
}
