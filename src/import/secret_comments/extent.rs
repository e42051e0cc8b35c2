//! Counts the lines that a commented-out value takes. Each line is given without its `#`.
//!
//! Where the end of a value cannot be found, it runs to the next blank line, so that no part of it is kept.

use super::assignment::CommentedAssignment;

const PEM_BEGIN: &str = "-----BEGIN";
const PEM_END: &str = "-----END";
const AGE_KEY_PREFIX: &str = "AGE-SECRET-KEY-";
/// A run of this many Base64 characters is data, and not a word.
const SHORTEST_DATA: usize = 20;

/// Counts the lines of the private key that starts on the first of `lines`, or returns 0 if none does.
pub fn of_private_key(lines: &[&str]) -> usize {
    let Some((first, following)) = lines.split_first() else { return 0 };
    if let Some((_, rest)) = first.split_once(AGE_KEY_PREFIX) {
        return usize::from(has_data(rest));
    }
    let Some((_, label)) = first.split_once(PEM_BEGIN) else { return 0 };
    if !label.contains("PRIVATE KEY") {
        return 0;
    }
    match rest_of_pem(first, following) {
        // A sentence may name the first line of a key, and have no key.
        0 => usize::from(has_data(label)),
        count => 1 + count,
    }
}

/// Counts the lines of an assignment, or returns 0 if it has no value. `following` are the lines after its first.
pub fn of_value(assignment: &CommentedAssignment<'_>, following: &[&str]) -> usize {
    let value = without_properties(assignment.value);
    let mut count = rest_of_text(value, following);
    if let Some(column) = assignment.yaml_column {
        count = count.max(rest_of_yaml_field(value, column, following));
    }
    // Data that was wrapped, or pasted under its name, has no mark to say that it goes on.
    if value.is_empty() || has_data(value) {
        count = count.max(rest_of_data(following));
    }
    if value.is_empty() && count == 0 { 0 } else { 1 + count }
}

/// Removes the anchor and the tag that a value of YAML may start with, if more follows them.
fn without_properties(mut value: &str) -> &str {
    while value.starts_with(['&', '!'])
        && let Some((_, rest)) = value.split_once(' ')
    {
        value = rest.trim_start();
    }
    value
}

/// Counts the further lines of a value whose first line shows that it goes on.
fn rest_of_text(value: &str, following: &[&str]) -> usize {
    match value.chars().next() {
        Some(quote @ ('"' | '\'' | '`')) => rest_of_quoted(&value[1..], quote, following),
        Some('[' | '{' | '(') => rest_of_brackets(value, following),
        _ if value.contains(PEM_BEGIN) => rest_of_pem(value, following),
        _ if value.ends_with('\\') => through_first(following, |line| !line.trim_end().ends_with('\\')),
        _ => match heredoc_delimiter(value) {
            Some(delimiter) => through_first(following, |line| line.trim() == delimiter),
            None => 0,
        },
    }
}

fn rest_of_quoted(after_quote: &str, quote: char, following: &[&str]) -> usize {
    if !closes_quote(after_quote, quote) {
        through_first(following, |line| closes_quote(line, quote))
    } else if after_quote.ends_with('\\') {
        through_first(following, |line| !line.trim_end().ends_with('\\'))
    } else {
        0
    }
}

/// A backslash escapes a double quote, and YAML doubles a single one.
fn closes_quote(text: &str, quote: char) -> bool {
    let unescaped = match quote {
        '\'' => text.replace("''", ""),
        _ => text.replace("\\\\", "").replace("\\\"", ""),
    };
    unescaped.contains(quote)
}

fn rest_of_brackets(value: &str, following: &[&str]) -> usize {
    let mut opened = 0;
    let mut closed = 0;
    for (count, line) in std::iter::once(&value).chain(following).enumerate() {
        opened += line.matches(['[', '{', '(']).count();
        closed += line.matches([']', '}', ')']).count();
        if closed >= opened {
            return count;
        }
    }
    // A password may just start with a bracket.
    if value.len() > 1 { 0 } else { rest_of_paragraph(following) }
}

/// Returns `EOF` for a value such as `<<EOF` or `$(cat <<'EOF'`.
fn heredoc_delimiter(value: &str) -> Option<&str> {
    let (before, after) = value.split_once("<<")?;
    let is_heredoc = before.is_empty() || before.ends_with(' ');
    is_heredoc.then_some(after.trim_matches(['-', '~', ' ', '"', '\'']))
}

/// Counts the lines after `first` up to the last line of a PEM block, or else the lines of data.
fn rest_of_pem(first: &str, following: &[&str]) -> usize {
    if first.contains(PEM_END) {
        return 0;
    }
    let next_marker = following.iter().position(|line| line.contains(PEM_END) || line.contains(PEM_BEGIN));
    match next_marker {
        Some(last) if !following[last].contains(PEM_BEGIN) => last + 1,
        _ => rest_of_data(following),
    }
}

/// Counts the lines that are one word of data each. The last of them may be short.
fn rest_of_data(following: &[&str]) -> usize {
    let long_count = following.iter().take_while(|line| is_base64(line) && has_data(line)).count();
    let has_short_end = following
        .get(long_count)
        .is_some_and(|line| is_base64(line) && (long_count > 0 || line.trim_end().ends_with('=')));
    long_count + usize::from(has_short_end)
}

/// Counts the further lines of a field whose name is at `column`.
fn rest_of_yaml_field(value: &str, column: usize, following: &[&str]) -> usize {
    let header = value.split(" #").next().unwrap_or_default().trim_end();
    let is_block = header.starts_with(['|', '>']) && header.len() <= 3;
    let starts_below = is_block || value.is_empty() || value.starts_with(['#', '&']);
    let Some(next) = following.iter().find(|line| !is_blank(line)) else { return 0 };
    let next_column = indentation(next);
    if !starts_below {
        // One blank more is no indentation: it is the difference between `#name: value` and `# Prose.`
        indented_lines(following, |line| indentation(line) > column + 1)
    } else if next_column > column {
        let least = next_column.min(column + 2);
        indented_lines(following, |line| indentation(line) >= least)
    } else if is_block {
        // The indentation was before the `#`, and is gone.
        rest_of_unindented_block(following)
    } else {
        indented_lines(following, |line| {
            line.trim_start().starts_with("- ") || indentation(line) > column + 1
        })
    }
}

fn rest_of_unindented_block(following: &[&str]) -> usize {
    match following.split_first() {
        Some((first, rest)) if first.contains(PEM_BEGIN) => 1 + rest_of_pem(first, rest),
        Some((first, _)) if is_base64(first) && has_data(first) => rest_of_data(following),
        _ => rest_of_paragraph(following),
    }
}

/// Counts the lines that belong to a value, with the blank lines between them.
fn indented_lines(following: &[&str], belongs: impl Fn(&str) -> bool) -> usize {
    let end = following.iter().position(|line| !is_blank(line) && !belongs(line)).unwrap_or(following.len());
    following[..end].iter().rposition(|line| !is_blank(line)).map_or(0, |last| last + 1)
}

/// Counts the lines up to and including the first that ends a value.
fn through_first(following: &[&str], is_last: impl Fn(&str) -> bool) -> usize {
    match following.iter().position(|line| is_last(line)) {
        Some(last) => last + 1,
        None => rest_of_paragraph(following),
    }
}

fn rest_of_paragraph(following: &[&str]) -> usize {
    following.iter().take_while(|line| !is_blank(line)).count()
}

fn is_blank(line: &str) -> bool {
    line.trim().is_empty()
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn is_base64_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "+/".contains(character)
}

/// Whether the line is nothing but Base64, with its padding.
fn is_base64(line: &str) -> bool {
    let digits = line.trim().trim_end_matches('=');
    !digits.is_empty() && digits.chars().all(is_base64_character)
}

fn has_data(text: &str) -> bool {
    text.split(|c| !is_base64_character(c)).any(|word| word.len() >= SHORTEST_DATA)
}
