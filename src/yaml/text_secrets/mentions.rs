//! Tells a secret from a sentence that speaks of its tag, and from an example that has no real value.

use super::tag_in_line::TagInLine;
use crate::model::secret::{EncryptedValue, SECRET_MASK};

/// The words that follow the tag's name in a sentence, as in "!secret marks a password".
const WORDS_AFTER_TAG: [&str; 16] = [
    "and", "are", "can", "for", "is", "marks", "means", "must", "or", "should", "tag", "tags", "to", "value",
    "values", "will",
];
/// The words that few sentences do without.
const SMALL_WORDS: [&str; 16] = [
    "a", "an", "and", "are", "be", "before", "for", "in", "is", "it", "not", "of", "on", "the", "to", "with",
];
/// The words that start a remark, and are followed by a colon as a key is.
const REMARK_LABELS: [&str; 10] =
    ["example", "fixme", "hint", "important", "nb", "note", "reminder", "tip", "todo", "warning"];
/// What examples have in place of a value.
const PLACEHOLDERS: [&str; 5] = ["VALUE", "TEXT", "TODO", "null", "~"];

/// Whether the tag is only spoken of, and has no value after it.
pub fn is_mention(tag: &TagInLine<'_>) -> bool {
    let is_in_backticks = tag.before.matches('`').count() % 2 == 1;
    if is_in_backticks {
        return true;
    }
    if is_where_a_value_starts(tag) { continues_as_sentence(tag) } else { !looks_like_password(tag.value) }
}

/// Whether the tag follows a key, a list's dash or an open bracket.
fn is_where_a_value_starts(tag: &TagInLine<'_>) -> bool {
    if tag.before.is_empty() {
        return tag.line.previous().is_some_and(|line| line.content().ends_with([':', '[', ',', '-']));
    }
    let is_in_flow_list = tag.before.ends_with(',') && tag.before.contains('[');
    is_in_flow_list || tag.before.ends_with([':', '-', '[', '='])
}

fn continues_as_sentence(tag: &TagInLine<'_>) -> bool {
    if tag.value.starts_with(['"', '\'', '[', '{', '|', '>']) {
        return false;
    }
    let value = tag.value.split(" #").next().unwrap_or_default();
    let words: Vec<&str> = value.split_whitespace().collect();
    let [first, _, ..] = words[..] else { return false };
    if WORDS_AFTER_TAG.contains(&first) {
        return true;
    }
    // After a key, several words are a passphrase.
    !is_key(tag.before) && words.iter().any(|word| SMALL_WORDS.contains(word))
}

fn is_key(before: &str) -> bool {
    let Some(name) = before.trim_start_matches(['-', ' ']).strip_suffix(':') else { return false };
    let is_phrase = name.contains(' ') && !name.contains('{');
    !is_phrase && !REMARK_LABELS.iter().any(|label| name.eq_ignore_ascii_case(label))
}

/// Whether the rest of a line such as "was !secret hunter2" starts with a word that no sentence has.
fn looks_like_password(value: &str) -> bool {
    const SHORTEST_PASSWORD: usize = 6;
    let word = value.split_whitespace().next().unwrap_or_default();
    word.len() >= SHORTEST_PASSWORD
        && !word.starts_with('(')
        && word.contains(|c: char| c.is_ascii_digit())
        && word.contains(char::is_alphabetic)
}

/// Whether a line of a value shows nothing secret: it is empty, encrypted, masked, or such as `<password>` or `...`.
pub fn is_placeholder(line: &str) -> bool {
    let value = line.split(" #").next().unwrap_or_default().trim_end();
    let unquoted = value.trim_end_matches([',', '}']).trim_matches(['"', '\'']);
    EncryptedValue::has_prefix(unquoted)
        || unquoted == SECRET_MASK
        || PLACEHOLDERS.contains(&unquoted)
        || (unquoted.starts_with('<') && unquoted.ends_with('>'))
        || unquoted.chars().all(|c| matches!(c, '.' | '…' | '*' | 'x' | 'X'))
}
