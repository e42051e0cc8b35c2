//! Putting users' text into messages.

use std::borrow::Cow;
use std::fmt::Display;

/// Whether a character could move the cursor, reorder a line, or hide in it.
pub fn is_unsafe_to_show(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// The text on one line, with each character that a terminal would act on spelled out.
pub fn escape(text: &str) -> Cow<'_, str> {
    escape_except(text, &[])
}

pub fn escape_except<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    let needs_escape = |character| is_unsafe_to_show(character) && !kept.contains(&character);
    if !text.chars().any(needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut out = String::new();
    for character in text.chars() {
        if needs_escape(character) {
            out.extend(character.escape_default());
        } else {
            out.push(character);
        }
    }
    Cow::Owned(out)
}

/// At most `limit` characters, the last of them `…` if some were cut.
pub fn clip(text: &str, limit: usize) -> Cow<'_, str> {
    let mut starts = text.char_indices().map(|(start, _)| start).skip(limit.saturating_sub(1));
    match (starts.next(), starts.next()) {
        (Some(cut), Some(_)) => Cow::Owned(format!("{}…", &text[..cut])),
        _ => Cow::Borrowed(text),
    }
}

/// The text in backticks, cut if it is long.
pub fn code(text: &str) -> String {
    format!("`{}`", clip(text, 120))
}

/// `a, b or c` with `or` as the joining word; a long list ends in a count.
pub fn series<T: Display>(items: impl IntoIterator<Item = T>, word: &str) -> String {
    const MOST: usize = 12;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MOST).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} {word} {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// `1 rule`, `2 rules`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An error's text, without the system's number for it.
pub fn reason(error: &impl std::error::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}
