//! Finds the secrets that a file would show in plain text, after a person has edited it with its secrets decrypted.

use std::sync::Arc;

use super::file_secret::secrets_in;
use crate::check;
use crate::error::Result;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::rule_part::RulePart;
use crate::model::secret::{Plaintext, SecretContent, WrittenSecret};
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::secrets::Keyring;
use crate::store::{KnownSecrets, LoadedFile, SecretReason};
use crate::yaml::edit::lines;
use crate::yaml::text_secrets::{self, TextSecret};

/// A line of a secret that is shorter than this turns up in other text by chance.
const SHORTEST_LEAK: usize = 6;

const HELP: &str = "remove it, or tag it `!secret`; to make it public, use `ctxcfg decrypt --in-place`";

/// Fails if a comment holds a secret or a private key that no comment of `before` had.
pub fn check_comments(before: Option<&SourceFile>, edited: &LoadedFile) -> Result<()> {
    let file = &edited.source;
    for secret in text_secrets::in_store_file(file) {
        if secret.is_commented_out && !before.is_some_and(|before| has_secret(before, &secret, file)) {
            let place = check::text_secrets::finding(file, &secret).place;
            let message = "this would save a commented-out secret in plain text";
            let problem = Diagnostic { place, ..Diagnostic::new(Code::PlaintextSecret, message) };
            return Err(problem.help("remove the comment, since comments are not sealed").into());
        }
    }
    Ok(())
}

/// Whether the file `before` shows a secret that was found in `edited`.
fn has_secret(before: &SourceFile, secret: &TextSecret, edited: &SourceFile) -> bool {
    text_secrets::in_store_file(before).iter().any(|old| old.equals(&before.text, secret, &edited.text))
}

/// Fails if a value has lost its tag: it is new and plain, at a location where `before` has a secret.
pub fn check_tags(before: &LoadedFile, edited: &LoadedFile) -> Result<()> {
    let mut known = KnownSecrets::default();
    known.record(before.rules.iter());
    // Another rule of the same scope may have had a plain value there all along.
    let old: Vec<_> = before.rules.iter().flat_map(|rule| known.exposed_in(rule)).collect();
    for rule in &edited.rules {
        let mut lost =
            known.exposed_in(rule).into_iter().filter(|new| new.reason == SecretReason::InOtherVersion);
        if let Some(exposed) = lost.find(|new| !old.iter().any(|old| old.is_same(new))) {
            // An excerpt would show the value.
            let message =
                format!("{} was a secret, and would be saved in plain text", exposed.location.name());
            return Err(Diagnostic::new(Code::PlaintextSecret, message)
                .in_file(&edited.source.path)
                .help(HELP)
                .into());
        }
    }
    Ok(())
}

/// Fails if a secret of `before` is gone, and a plain value that equals it is new, however short it is.
pub fn check_moves(
    before: &LoadedFile,
    edited: &LoadedFile,
    keyring: &Keyring,
    settings: &Settings,
) -> Result<()> {
    let mut remaining = decrypted_secrets(edited, keyring, settings);
    for (secret, value) in decrypted_secrets(before, keyring, settings) {
        if let Some(position) = remaining.iter().position(|(_, other)| *other == value) {
            remaining.swap_remove(position);
        } else if let Some(copy) = new_part_equal_to(value.expose(), before, edited) {
            let message = format!(
                "the secret {} would be saved in plain text as {}",
                secret.location.name(),
                copy.location().name()
            );
            return Err(Diagnostic::new(Code::PlaintextSecret, message)
                .in_file(&edited.source.path)
                .help(HELP)
                .into());
        }
    }
    Ok(())
}

/// Lists the secrets of a file that are in plain text or can be decrypted, with their values.
fn decrypted_secrets<'f>(
    file: &'f LoadedFile,
    keyring: &Keyring,
    settings: &Settings,
) -> Vec<(&'f WrittenSecret, Plaintext<Value>)> {
    let mut secrets = Vec::new();
    for secret in secrets_in(file) {
        if let SecretContent::Plain(value) = &secret.written.content {
            secrets.push((secret.written, value.clone()));
        } else if let Ok(payload) = keyring.decrypt(secret.written, settings) {
            secrets.push((secret.written, payload.value.clone()));
        }
    }
    secrets
}

/// Finds a plain part of `edited` that equals a secret, if there are more of those than in `before`.
fn new_part_equal_to<'f>(
    secret: &Value,
    before: &LoadedFile,
    edited: &'f LoadedFile,
) -> Option<RulePart<'f>> {
    // Booleans and empty values are equal by chance.
    if secret.as_bool().is_some() || secret.scalar_texts().is_empty() {
        return None;
    }
    let old = parts_equal_to(secret, before);
    let new = parts_equal_to(secret, edited);
    if new.len() <= old.len() {
        return None;
    }
    new.into_iter().find(|part| old.iter().all(|old| old.location_id() != part.location_id()))
}

/// Lists the plain parts of a file that equal a value. Quotes around a number make no difference.
fn parts_equal_to<'f>(value: &Value, file: &'f LoadedFile) -> Vec<RulePart<'f>> {
    let mut parts: Vec<RulePart<'f>> = file.rules.iter().flat_map(RulePart::all_in).collect();
    parts.retain(|part| {
        part.value == *value || value.scalar_text().is_some_and(|text| part.value.scalar_text() == Some(text))
    });
    parts
}

/// Fails if the text of one of the secrets of `before` shows anywhere in the file as it would be saved.
///
/// `edited` is the file as the editor left it, and `saved` is the same with its secrets encrypted.
pub fn check_copies(
    before: &LoadedFile,
    edited: &SourceFile,
    saved: &Arc<SourceFile>,
    keyring: &Keyring,
    settings: &Settings,
) -> Result<()> {
    for secret in secrets_in(before) {
        let Ok(payload) = keyring.decrypt(secret.written, settings) else { continue };
        let copy = find_copy(payload.value.expose(), &before.source.text, &saved.text);
        let found = copy.or_else(|| find_lost_line(payload.source.expose(), &before.source, edited, saved));
        let Some(start) = found else { continue };
        saved.mark_secret((start..saved.text.len()).into());
        let message = format!("this would save the secret {} in plain text", secret.written.location.name());
        return Err(Diagnostic::new(Code::PlaintextSecret, message)
            .at(saved.place(start..start + 1))
            .help(HELP)
            .into());
    }
    Ok(())
}

/// Finds where `after` shows a line of a secret that `before` did not show.
fn find_copy(secret: &Value, before: &str, after: &str) -> Option<usize> {
    let texts = secret.scalar_texts();
    let lines = texts.iter().flat_map(|text| text.lines()).map(str::trim);
    lines
        .filter(|line| line.len() >= SHORTEST_LEAK && find_line(line, before).is_none())
        .find_map(|line| find_line(line, after))
}

/// Finds a line, however short, that was commented out or moved, and so is no longer a part of its secret.
///
/// `secret` is the secret as it was written, whose first line has the tag.
fn find_lost_line(
    secret: &str,
    before: &SourceFile,
    edited: &SourceFile,
    saved: &SourceFile,
) -> Option<usize> {
    for line in lines::split(secret).skip(1).map(without_comment_marks) {
        let has_value = line.contains(char::is_alphanumeric) && !line.ends_with(':');
        if !has_value {
            continue;
        }
        let plain_before = whole_lines(line, &before.text).len();
        // If the line is there more often than it was, then the secret still has it, and another value is the same.
        let was_moved =
            whole_lines(line, &edited.text).len() <= plain_before + whole_lines(line, secret).len();
        if was_moved && let Some(start) = whole_lines(line, &saved.text).get(plain_before) {
            return Some(*start);
        }
    }
    None
}

/// Returns the offset of `content` in each line that has nothing else, apart from blanks and comment marks.
fn whole_lines(content: &str, text: &str) -> Vec<usize> {
    let starts = text.match_indices(content).map(|(start, _)| start);
    let whole = starts.filter(|start| {
        without_comment_marks(&text[lines::start(text, *start)..lines::end(text, *start)]) == content
    });
    whole.collect()
}

fn without_comment_marks(line: &str) -> &str {
    line.trim_start_matches([' ', '\t', '#']).trim_end()
}

/// Finds a line of a secret in a text. A plain word such as `postgres` does not count inside a longer word.
fn find_line(line: &str, text: &str) -> Option<usize> {
    let is_word = line.chars().all(char::is_lowercase);
    text.match_indices(line).map(|(start, _)| start).find(|start| {
        let is_inside_word = text[..*start].ends_with(char::is_alphabetic)
            || text[start + line.len()..].starts_with(char::is_alphabetic);
        !(is_word && is_inside_word)
    })
}
