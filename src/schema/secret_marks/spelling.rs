//! This module recognizes an `x-secret` mark, also if its name or its value is mistyped.

use serde_json::Value as Json;

use super::kind::MarkKind;
use crate::model::source::SourceFile;
use crate::model::suggest::is_typo;
use crate::schema::files::EDITOR_SCHEMAS;
use crate::schema::marks::SECRET;

/// The word that other schema languages have for the mark.
const FOREIGN_MARK: &str = "secret";

/// Tells by its text alone whether a file under `schemas/` may have a mark.
pub fn mentions_mark(file: &SourceFile) -> bool {
    if file.path.starts_with(EDITOR_SCHEMAS) {
        return false;
    }
    let mut words = file.text.split(|character: char| !is_word_character(character));
    words.any(resembles_mark) || has_foreign_mark(&file.text)
}

/// Tells by its text alone whether a file under `schemas/` may refer to another.
pub fn mentions_ref(file: &SourceFile) -> bool {
    !file.path.starts_with(EDITOR_SCHEMAS) && file.text.contains("$ref")
}

/// Returns the mark that one keyword of a schema stands for, if it stands for one.
pub fn mark_of(keyword: &str, argument: &Json) -> Option<MarkKind> {
    if keyword == SECRET {
        return (!means_no(argument)).then_some(MarkKind::Skipped);
    }
    let is_mistyped = match keyword.split_once(':') {
        // Without a space after the colon, YAML takes the mark and its value for one name.
        Some((name, value)) => resembles_mark(name) && !means_no(&value.into()),
        None if keyword == FOREIGN_MARK => *argument == Json::Bool(true),
        None => resembles_mark(keyword) && means_yes(argument),
    };
    is_mistyped.then_some(MarkKind::Mistyped)
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '-' | '_')
}

fn resembles_mark(word: &str) -> bool {
    if !word.starts_with(['x', 'X']) {
        return false;
    }
    let word = word.to_ascii_lowercase().replace('_', "-");
    word == SECRET || is_typo(&word, SECRET)
}

fn has_foreign_mark(text: &str) -> bool {
    text.match_indices(FOREIGN_MARK).any(|(start, word)| {
        let after = text[start + word.len()..].trim_start_matches(['"', '\'', ' ']);
        let is_whole_word = !text[..start].ends_with(is_word_character);
        is_whole_word && after.strip_prefix(':').is_some_and(|value| value.trim_start().starts_with("true"))
    })
}

fn means_yes(argument: &Json) -> bool {
    is_one_of(argument, ["true", "yes", "on", "1"])
}

fn means_no(argument: &Json) -> bool {
    is_one_of(argument, ["false", "no", "off", "0"])
}

fn is_one_of(argument: &Json, words: [&str; 4]) -> bool {
    let written = argument.to_string();
    words.iter().any(|word| written.trim_matches('"').eq_ignore_ascii_case(word))
}
