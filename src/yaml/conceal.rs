//! Keeping a secret's plain text out of what is said about a file that does not parse.

use super::Tag;
use crate::model::source::SourceFile;
use crate::model::suggest::is_slip;

/// With no tree there is no telling where a secret ends, so all after the first tag is hidden. A mistyped tag counts.
pub fn hide_from_first_tag(file: &SourceFile) {
    let (text, name) = (&file.text, &Tag::Secret.name()[1..]);
    let end_of_tag = |(bang, _): (usize, &str)| {
        let rest = &text[bang + 1..];
        let word = &rest[..rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len())];
        let is_tag = word.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
            || is_slip(word, name);
        let is_in_comment = text[super::edit::lines::start(text, bang)..].trim_start().starts_with('#');
        let end = bang + 1 + word.len().min(name.len());
        (is_tag && !is_in_comment).then(|| end + usize::from(text[end..].starts_with(' ')))
    };
    if let Some(start) = text.match_indices('!').find_map(end_of_tag) {
        file.hide((start..text.len()).into());
    }
}
