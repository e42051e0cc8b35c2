//! Finds the values that follow a secret's tag, in comments and outside them.

use memchr::memmem;

use super::line::{Line, strip_comment_marks};
use super::mentions;
use super::tag_in_line::{TagInLine, is_block_header};
use super::text_secret::{TextSecret, TextSecretKind};
use crate::yaml::YamlTag;

/// What the tag of a binary secret has after `!secret`.
const BYTES_SUFFIX: &str = "-bytes";

/// Finds the tagged values in comments and outside them. Of several on one line, the first stands for all.
pub fn find(text: &str) -> Vec<TextSecret> {
    let mut secrets = Vec::new();
    // A comment may lie among the lines of a value that is not commented out, so each sort has its own end.
    let mut end_of_commented = 0;
    let mut end_of_live = 0;
    let mut offsets = memmem::find_iter(text.as_bytes(), YamlTag::Secret.name()).peekable();
    while let Some(&first_in_line) = offsets.peek() {
        let line = Line::around(text, first_in_line);
        let comment_start = line.comment_start();
        while let Some(offset) = offsets.next_if(|offset| *offset < line.end) {
            let comment = comment_start.filter(|start| *start < offset);
            let end_of_last = if comment.is_some() { &mut end_of_commented } else { &mut end_of_live };
            if offset >= *end_of_last
                && let Some(secret) = secret_at(text, line, comment, offset)
            {
                *end_of_last = secret.end();
                secrets.push(secret);
            }
        }
    }
    secrets
}

fn secret_at(text: &str, line: Line<'_>, comment: Option<usize>, offset: usize) -> Option<TextSecret> {
    let after_name = &text[offset + YamlTag::Secret.name().len()..line.end];
    let after_tag = after_name.strip_prefix(BYTES_SUFFIX).unwrap_or(after_name);
    if !after_tag.is_empty() && !after_tag.starts_with([' ', '\t']) {
        return None;
    }
    let value = without_leading_anchor(after_tag.trim_start());
    let before = strip_comment_marks(&text[comment.unwrap_or(line.start)..offset]);
    let tag = TagInLine {
        line,
        before: without_trailing_anchor(before.trim_end()),
        value: value.trim_end(),
        value_start: line.end - value.len(),
        is_in_comment: comment.is_some(),
    };
    if mentions::is_mention(&tag) {
        return None;
    }
    let parts = tag.parts();
    let mut value_lines = parts.iter().map(|part| &text[part.clone()]).filter(|part| !is_block_header(part));
    if value_lines.all(mentions::is_placeholder) {
        return None;
    }
    Some(TextSecret {
        kind: TextSecretKind::Tagged,
        start: offset,
        is_commented_out: tag.is_in_comment,
        parts,
    })
}

fn without_leading_anchor(value: &str) -> &str {
    if !value.starts_with('&') {
        return value;
    }
    value.trim_start_matches(|c: char| !c.is_whitespace()).trim_start()
}

fn without_trailing_anchor(before: &str) -> &str {
    let without_last_word = before.trim_end_matches(|c: char| !c.is_whitespace());
    if before[without_last_word.len()..].starts_with('&') { without_last_word.trim_end() } else { before }
}
