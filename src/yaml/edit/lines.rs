//! These functions work on text line by line. A line may end in `\n`, `\r\n` or `\r`.

/// The characters that a line end is made of.
pub const ENDS: [char; 2] = ['\n', '\r'];
/// The whitespace within a line.
pub const BLANKS: [char; 2] = [' ', '\t'];

/// Returns the text's first line end, or `\n` if it has none.
pub fn ending(text: &str) -> &'static str {
    match text.find(ENDS).map(|offset| &text[offset..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// Returns the start of the line that holds `offset`.
pub fn start(text: &str, offset: usize) -> usize {
    let before = &text.as_bytes()[..offset];
    before.iter().rposition(|byte| matches!(byte, b'\n' | b'\r')).map_or(0, |line_end| line_end + 1)
}

/// Returns the end of the line that holds `offset`, before its line end.
pub fn end(text: &str, offset: usize) -> usize {
    let rest = &text.as_bytes()[offset..];
    offset + rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len())
}

/// Returns the start of the line after the one that holds `offset`, or the end of the text.
pub fn next_start(text: &str, offset: usize) -> usize {
    let end = end(text, offset);
    let ending_length = if text[end..].starts_with("\r\n") { 2 } else { 1 };
    (end + ending_length).min(text.len())
}

/// Returns the end of the line above the one that starts at `line_start`, before its line end.
pub fn end_before(text: &str, line_start: usize) -> usize {
    let ending_length = if text[..line_start].ends_with("\r\n") { 2 } else { 1 };
    line_start.saturating_sub(ending_length)
}

/// Returns each line with its line end.
pub fn split(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let (line, after) = rest.split_at(next_start(rest, 0));
        rest = after;
        Some(line)
    })
}

/// Returns the last line with its line end, unless the text is empty.
pub fn last(text: &str) -> Option<&str> {
    if text.is_empty() {
        return None;
    }
    let end = if text.ends_with(ENDS) { end_before(text, text.len()) } else { text.len() };
    Some(&text[start(text, end)..])
}

/// Counts the spaces that a line starts with.
pub fn indentation(line: &str) -> usize {
    line.bytes().take_while(|byte| *byte == b' ').count()
}

/// Whether the text holds nothing but blanks and line ends.
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| b" \t\r\n".contains(&byte))
}

pub fn is_comment(line: &str) -> bool {
    line.trim_start_matches(BLANKS).starts_with('#')
}

/// Whether only blanks stand before `offset` on its line.
pub fn is_first_on_line(text: &str, offset: usize) -> bool {
    let before = text[..offset].trim_end_matches(BLANKS);
    before.is_empty() || before.ends_with(ENDS)
}

pub fn spaces(count: usize) -> String {
    " ".repeat(count)
}

/// Joins two texts with a space between them, unless one is empty.
pub fn join_with_space(first: &str, second: &str) -> String {
    let space = if first.is_empty() || second.is_empty() { "" } else { " " };
    [first, space, second].concat()
}

/// Returns the text without the blank lines that it starts with.
pub fn skip_blank(text: &str) -> &str {
    let blank_length = split(text).take_while(|line| is_blank(line)).map(str::len).sum();
    &text[blank_length..]
}

/// Moves whole lines from one column to another. Empty lines stay empty.
pub fn shift(text: String, from: usize, to: usize) -> String {
    if from == to {
        return text;
    }
    let mut shifted = String::with_capacity(text.len());
    for line in split(&text) {
        if line.starts_with(ENDS) {
            shifted += line;
        } else if to > from {
            shifted += &spaces(to - from);
            shifted += line;
        } else {
            shifted += &line[indentation(line).min(from - to)..];
        }
    }
    shifted
}

/// Moves all lines but the first from one column to another, for text that starts in the middle of a line.
pub fn shift_later_lines(mut text: String, from: usize, to: usize) -> String {
    if from != to {
        let later_lines = text.split_off(next_start(&text, 0));
        text += &shift(later_lines, from, to);
    }
    text
}
