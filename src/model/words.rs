//! Formats users' text, lists and counts for messages.

use std::borrow::Cow;
use std::fmt::Display;

use unicode_width::UnicodeWidthStr;

/// Whether a character could move the cursor, reorder a line, or hide in it.
pub fn is_unsafe_to_show(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Returns the text on one line, with an escape sequence for each character that a terminal would act on.
pub fn escape(text: &str) -> Cow<'_, str> {
    escape_except(text, &[])
}

/// Escapes the text as [`escape`] does, but leaves the characters in `kept` as they are.
pub fn escape_except<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    if !text.chars().any(|character| needs_escape(character, kept)) {
        return Cow::Borrowed(text);
    }
    let mut out = String::new();
    for character in text.chars() {
        if needs_escape(character, kept) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    Cow::Owned(out)
}

fn needs_escape(character: char, kept: &[char]) -> bool {
    is_unsafe_to_show(character) && !kept.contains(&character)
}

/// Shortens the text to at most `limit` characters, the last of which is `…` if any were cut.
pub fn truncate(text: &str, limit: usize) -> Cow<'_, str> {
    let mut starts = text.char_indices().map(|(start, _)| start).skip(limit.saturating_sub(1));
    match (starts.next(), starts.next()) {
        (Some(cut), Some(_)) => Cow::Owned(format!("{}…", &text[..cut])),
        _ => Cow::Borrowed(text),
    }
}

/// Puts the text in backticks, and shortens it if it is long.
pub fn backticked(text: &str) -> String {
    format!("`{}`", truncate(text, 120))
}

/// Joins items as in `a, b or c`, where `or` is the conjunction. A long list ends in a count of the rest.
pub fn join_list<T: Display>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    const MAX_SHOWN: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MAX_SHOWN).map(|item| item.to_string()).collect();
    let remaining = items.count();
    if remaining > 0 {
        shown.push(format!("{remaining} more"));
    }
    let last = shown.pop().unwrap_or_default();
    if shown.is_empty() { last } else { format!("{} {conjunction} {last}", shown.join(", ")) }
}

/// Joins items as [`join_list`] does, and counts those that do not fit in `columns`. The first is always shown.
pub fn join_within(items: &[String], conjunction: &str, columns: usize) -> String {
    let Some((last, others)) = items.split_last() else { return String::new() };
    if others.is_empty() {
        return last.clone();
    }
    let whole = format!("{} {conjunction} {last}", others.join(", "));
    if whole.width() <= columns {
        return whole;
    }
    let mut shown = others[0].clone();
    let mut remaining = others.len();
    for item in &others[1..] {
        if format!("{shown}, {item} {conjunction} {remaining} more").width() > columns {
            break;
        }
        shown = format!("{shown}, {item}");
        remaining -= 1;
    }
    format!("{shown} {conjunction} {remaining} more")
}

/// Writes a count with its noun, such as `1 rule` or `2 rules`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Returns an error's text without the operating system's error number.
pub fn error_text(error: &impl std::error::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}
