//! These functions find secrets by their text alone, to keep them out of messages about a file that does not parse.

use super::edit::lines;
use super::tag::YamlTag;
use crate::model::source::SourceFile;
use crate::model::suggest::is_typo;

/// Hides everything after the first `!secret` tag from excerpts, because only a tree can tell where a secret ends.
pub fn hide_from_first_tag(file: &SourceFile) {
    for start in first_secret_offset(&file.text).into_iter().chain(first_block_without_tag(&file.text)) {
        file.mark_secret((start..file.text.len()).into());
    }
}

/// Returns where the lines of a secret start, if only the line with its tag was commented out.
fn first_block_without_tag(text: &str) -> Option<usize> {
    text.match_indices(YamlTag::Secret.name()).find_map(|(offset, tag)| {
        let before = &text[lines::start(text, offset)..offset];
        let after = text[offset + tag.len()..lines::end(text, offset)].trim_start_matches("-bytes").trim();
        let starts_block =
            before.trim_end().ends_with([':', '-']) && (after.is_empty() || after.starts_with(['|', '>']));
        let next = lines::next_start(text, offset);
        let is_next_live = !lines::is_comment(&text[next..lines::end(text, next)]);
        (lines::is_comment(before) && starts_block && is_next_live).then_some(next)
    })
}

/// Returns the offset of the text after the first `!secret` tag. A tag with a typo counts, but a comment line does not.
pub fn first_secret_offset(text: &str) -> Option<usize> {
    let tag_name = &YamlTag::Secret.name()[1..];
    for (bang, _) in text.match_indices('!') {
        let rest = &text[bang + 1..];
        let word_length = rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len());
        if !resembles(&rest[..word_length], tag_name) {
            continue;
        }
        let line_start = lines::start(text, bang);
        if text[line_start..].trim_start().starts_with('#') {
            continue;
        }
        let tag_end = bang + 1 + word_length.min(tag_name.len());
        return Some(if text[tag_end..].starts_with(' ') { tag_end + 1 } else { tag_end });
    }
    None
}

/// Whether `word` starts with the tag's name, is a typo of it, or is a shortened form of it.
fn resembles(word: &str, tag_name: &str) -> bool {
    word.get(..tag_name.len()).is_some_and(|start| start.eq_ignore_ascii_case(tag_name))
        || is_typo(word, tag_name)
        || (word.len() >= 3 && tag_name.starts_with(word))
}
