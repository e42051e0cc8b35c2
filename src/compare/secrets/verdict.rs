//! This file decides whether two values with secrets in them are the same, and how their encryption differs.

use super::contents::{contents_in, has_plain_secret, visible_texts};
use crate::model::secret::{EncryptedValue, SecretContent, SecretShape};
use crate::model::secret_change::{EncryptionChange, ValueVerdict};
use crate::model::value::Value;
use crate::secrets::{KeysAtHand, padded_size};

/// Compares what two values would be with all their secrets decrypted.
pub fn of_values(before: &Value, after: &Value, keys: &KeysAtHand<'_>) -> ValueVerdict {
    match (before, after) {
        _ if before == after => ValueVerdict::Same,
        (Value::Secret(_), _) | (_, Value::Secret(_)) => of_secrets(before, after, keys),
        (Value::List(old), Value::List(new)) if old.len() == new.len() => {
            let verdicts = old.iter().zip(new).map(|(old, new)| of_values(old, new, keys));
            verdicts.max().unwrap_or(ValueVerdict::Same)
        }
        (Value::Map(old), Value::Map(new)) if old.len() == new.len() => {
            let verdicts = old.iter().map(|(name, old_field)| match new.get(name) {
                Some(new_field) => of_values(old_field, new_field, keys),
                None => ValueVerdict::Different,
            });
            verdicts.max().unwrap_or(ValueVerdict::Same)
        }
        _ => ValueVerdict::Different,
    }
}

/// Whether the identities at hand show that two values with secrets are the same, so that this may be told.
pub fn is_known_to_be_same(before: &Value, after: &Value, keys: &KeysAtHand<'_>) -> bool {
    // To say that a secret equals a value in plain sight would give the secret away.
    visible_texts(before) == visible_texts(after) && of_values(before, after, keys) == ValueVerdict::Same
}

/// Compares two values of which at least one is itself a secret.
fn of_secrets(before: &Value, after: &Value, keys: &KeysAtHand<'_>) -> ValueVerdict {
    match (inputs_of(before), inputs_of(after)) {
        // Different inputs can give one result, as when a path leads to the part of a secret that stayed.
        (Some(old), Some(new)) => return of_values(old, new, keys).min(ValueVerdict::ProbablyDifferent),
        (Some(_), None) | (None, Some(_)) => return ValueVerdict::ProbablyDifferent,
        (None, None) => {}
    }
    if let Some(old) = plain_form(before, keys)
        && let Some(new) = plain_form(after, keys)
    {
        return of_values(&old, &new, keys);
    }
    let old_shape = SecretShape::of(before);
    let new_shape = SecretShape::of(after);
    if !old_shape.may_be(new_shape) && !new_shape.may_be(old_shape) {
        return ValueVerdict::Different;
    }
    match (content_of(before), content_of(after)) {
        (Some(SecretContent::Encrypted(old)), Some(SecretContent::Encrypted(new)))
            if is_resized(old, new) =>
        {
            ValueVerdict::ProbablyDifferent
        }
        _ => ValueVerdict::Unknown,
    }
}

/// The payload also holds the location and the value's spelling, so another size is no proof of another value.
fn is_resized(old: &EncryptedValue, new: &EncryptedValue) -> bool {
    let sizes = padded_size(old).zip(padded_size(new));
    old.location == new.location && sizes.is_some_and(|(old_size, new_size)| old_size != new_size)
}

fn inputs_of(value: &Value) -> Option<&Value> {
    if let Value::Secret(secret) = value { secret.inputs() } else { None }
}

fn content_of(value: &Value) -> Option<&SecretContent> {
    if let Value::Secret(secret) = value { Some(&secret.as_written()?.content) } else { None }
}

/// Returns the value of a written secret if that can be had, and any other value as it is.
fn plain_form(value: &Value, keys: &KeysAtHand<'_>) -> Option<Value> {
    match content_of(value) {
        Some(content) => Some(keys.plaintext_of(content)?.expose().clone()),
        None => Some(value.clone()),
    }
}

/// Compares the encryption of the secrets that only one of two values has.
pub fn of_encryption(before: &Value, after: &Value) -> EncryptionChange {
    let old = encrypted_only_in(before, after);
    let new = encrypted_only_in(after, before);
    match (old.is_empty(), new.is_empty()) {
        (true, false) if has_plain_secret(before) => EncryptionChange::Encrypted,
        (false, true) if has_plain_secret(after) => EncryptionChange::Decrypted,
        (false, false) if old.iter().zip(&new).all(|(old, new)| old.recipients == new.recipients) => {
            EncryptionChange::SameRecipients
        }
        (false, false) => EncryptionChange::OtherRecipients,
        _ => EncryptionChange::Unchanged,
    }
}

fn encrypted_only_in<'v>(value: &'v Value, other: &Value) -> Vec<&'v EncryptedValue> {
    let in_other = contents_in(other);
    let mut found = Vec::new();
    for content in contents_in(value) {
        if let SecretContent::Encrypted(encrypted) = content
            && !in_other.contains(&content)
        {
            found.push(encrypted);
        }
    }
    found
}
