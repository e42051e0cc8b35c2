//! Text by the line, with any line ends.

pub const ENDS: [char; 2] = ['\n', '\r'];
pub const BLANKS: [char; 2] = [' ', '\t'];

/// The text's first line end.
pub fn ending(text: &str) -> &'static str {
    match text.find(ENDS).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

pub fn start(text: &str, at: usize) -> usize {
    text.as_bytes()[..at].iter().rposition(|byte| matches!(byte, b'\n' | b'\r')).map_or(0, |end| end + 1)
}

/// Before the line end.
pub fn end(text: &str, at: usize) -> usize {
    let rest = &text.as_bytes()[at..];
    at + rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len())
}

/// The start of the line after the one that holds `at`.
pub fn next(text: &str, at: usize) -> usize {
    let end = end(text, at);
    (end + if text[end..].starts_with("\r\n") { 2 } else { 1 }).min(text.len())
}

/// The end of the line before the one that starts at `line`.
pub fn end_before(text: &str, line: usize) -> usize {
    line.saturating_sub(if text[..line].ends_with("\r\n") { 2 } else { 1 })
}

/// Each line with its end.
pub fn each(text: &str) -> impl Iterator<Item = &str> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let line = at..next(text, at);
        at = line.end;
        (!line.is_empty()).then(|| &text[line])
    })
}

pub fn indentation(line: &str) -> usize {
    line.bytes().take_while(|byte| *byte == b' ').count()
}

pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| b" \t\r\n".contains(&byte))
}

pub fn is_comment(line: &str) -> bool {
    line.trim_start_matches(BLANKS).starts_with('#')
}

/// Whether only blanks stand before `at` on its line.
pub fn begins(text: &str, at: usize) -> bool {
    let before = text[..at].trim_end_matches(BLANKS);
    before.is_empty() || before.ends_with(ENDS)
}

pub fn spaces(count: usize) -> String {
    " ".repeat(count)
}

/// Without the blank lines that it starts with.
pub fn skip_blank(text: &str) -> &str {
    &text[each(text).take_while(|line| is_blank(line)).map(str::len).sum()..]
}

/// Moves whole lines from one column to another.
pub fn shift(text: String, from: usize, to: usize) -> String {
    if from == to {
        return text;
    }
    let moved = |line: &str| match to.checked_sub(from) {
        _ if line.starts_with(ENDS) => line.to_owned(),
        Some(more) => spaces(more) + line,
        None => line[indentation(line).min(from - to)..].to_owned(),
    };
    each(&text).map(moved).collect()
}

/// As `shift`, for text that starts in the middle of a line.
pub fn shift_rest(mut text: String, from: usize, to: usize) -> String {
    if from != to {
        let rest = text.split_off(next(&text, 0));
        text += &shift(rest, from, to);
    }
    text
}
