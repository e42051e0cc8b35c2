//! Parses the assignments of a `.env` file: names, quotes, comments, escapes and `$NAME` references.
//!
//! The format has no standard, so a value that its readers disagree on is refused. Each reason for a refusal is
//! worded to follow the name of the variable.

use crate::model::Text;
use crate::model::unicode::is_curly_quote;

/// The characters that may stand around a name or a value.
pub const BLANKS: [char; 2] = [' ', '\t'];
/// Pasting from a web page or a chat leaves these at the ends of a value.
const INVISIBLE: [char; 7] =
    ['\u{200b}', '\u{200e}', '\u{200f}', '\u{2028}', '\u{202f}', '\u{2060}', '\u{feff}'];
const UNCLOSED_QUOTE: &str = "has a quote that is never closed";

/// A raw value is the right side of an assignment, before its escapes and references are read.
pub struct RawValue<'t> {
    /// The text without its quotes, or the reason why it is refused.
    pub text: Result<&'t str, &'static str>,
    pub quote: Option<char>,
    /// The comment after the value, with its `#`.
    pub comment: Option<&'t str>,
    pub following_lines: &'t str,
}

/// A value segment is a run of literal text, or a reference to another variable.
pub enum ValueSegment {
    Literal(String),
    Reference(Text),
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Returns what follows the word `export`, if the text starts with it.
pub fn strip_export(text: &str) -> Option<&str> {
    let rest = text.strip_prefix("export")?.strip_prefix(BLANKS)?;
    Some(rest.trim_start_matches(BLANKS))
}

/// Splits text that starts with `NAME=` or `export NAME=` into the name and all that follows the `=`.
pub fn split_assignment(text: &str) -> Option<(&str, &str)> {
    let text = strip_export(text).unwrap_or(text);
    let name_end = text.find(|c: char| !is_name_char(c) && !".-".contains(c))?;
    let (name, rest) = text.split_at(name_end);
    if name.is_empty() {
        return None;
    }
    let after_equals = rest.trim_start_matches(BLANKS).strip_prefix('=')?;
    Some((name, after_equals))
}

/// Splits text into its first line and the lines that follow.
pub fn split_first_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, ""))
}

/// Returns the lines after a PEM block that starts on the first line, and has no variable to hold it. That is
/// what is left if only the first line of a value is commented out. Its lines must not be taken for variables.
pub fn skip_bare_pem(text: &str) -> Option<&str> {
    let (first_line, following_lines) = split_first_line(text);
    if !first_line.contains("-----BEGIN") || first_line.contains("-----END") {
        return None;
    }
    let (body, last_line) = following_lines.split_once("\n-----END")?;
    if body.contains('#') || body.contains("-----BEGIN") {
        return None;
    }
    let (_, after_block) = split_first_line(last_line);
    Some(after_block)
}

impl<'t> RawValue<'t> {
    /// Reads the value at the start of `after_equals`, which runs to the end of the file.
    pub fn read(after_equals: &'t str) -> Self {
        let start = after_equals.trim_start_matches(BLANKS);
        if let Some(quote @ ('\'' | '"')) = start.chars().next() {
            return Self::read_quoted(start, quote);
        }
        // The lines of a PEM block must not be taken for variables.
        if start.starts_with("-----BEGIN")
            && let Some((_, last_line)) = start.split_once("\n-----END")
        {
            return Self::refused("has several lines, and no quotes around them", last_line);
        }
        Self::read_unquoted(after_equals)
    }

    /// Builds a refused value that ends with the first line of `rest`.
    fn refused(reason: &'static str, rest: &'t str) -> Self {
        let (_, following_lines) = split_first_line(rest);
        Self { text: Err(reason), quote: None, comment: None, following_lines }
    }

    fn read_unquoted(after_equals: &'t str) -> Self {
        let (line, following_lines) = split_first_line(after_equals);
        let comment_start =
            line.match_indices('#').map(|(at, _)| at).find(|at| line[..*at].ends_with(BLANKS));
        let value = line[..comment_start.unwrap_or(line.len())].trim_matches(BLANKS);
        let text = if value.starts_with(is_curly_quote) {
            Err("is in curly quotes; use straight ones")
        } else if value.starts_with('`') {
            Err("has quotes that readers of such files differ on")
        } else if value.starts_with(INVISIBLE) || value.ends_with(INVISIBLE) {
            Err("starts or ends with an invisible character")
        } else if value.starts_with('\u{a0}')
            || value.contains("\u{a0}#")
            || value.ends_with(['\u{a0}', '\\'])
        {
            Err("starts or ends in a way that readers of such files differ on")
        } else {
            Ok(value)
        };
        Self { text, quote: None, comment: comment_start.map(|at| &line[at..]), following_lines }
    }

    /// Reads a value from `start`, whose first character is `quote`.
    fn read_quoted(start: &'t str, quote: char) -> Self {
        if is_closed_by_curly_quote(start, quote) {
            return Self::refused("ends in a curly quote; use a straight one", start);
        }
        let Some((inside, after_quote)) = split_at_closing_quote(&start[1..], quote) else {
            return Self::refused(UNCLOSED_QUOTE, start);
        };
        let (line_end, following_lines) = split_first_line(after_quote);
        let line_end = line_end.trim();
        let comment = if line_end.is_empty() {
            None
        } else if line_end.starts_with('#') {
            Some(line_end)
        } else if inside.contains('\n') {
            // The quote that was found most likely opens the value of a later variable.
            return Self::refused(UNCLOSED_QUOTE, start);
        } else if line_end.starts_with(';') {
            return Self::refused("has a `;` after its closing quote; remove it", after_quote);
        } else {
            return Self::refused("has more text after its closing quote", after_quote);
        };
        Self { text: Ok(inside), quote: Some(quote), comment, following_lines }
    }

    /// Reads the escapes and references. Each reference has a literal before and after it, even if empty.
    pub fn segments(&self) -> Result<Vec<ValueSegment>, &'static str> {
        let mut rest = self.text?;
        if self.quote == Some('\'') {
            return Ok(vec![ValueSegment::Literal(rest.into())]);
        }
        let mut segments = Vec::new();
        let mut literal = String::new();
        while let Some(at) = rest.find(['\\', '$']) {
            literal.push_str(&rest[..at]);
            let is_escape = rest[at..].starts_with('\\');
            rest = &rest[at + 1..];
            if is_escape {
                if let Some(escaped) = rest.chars().next().and_then(|c| unescape(c, self.quote.is_some())) {
                    literal.push(escaped);
                    rest = &rest[1..];
                } else {
                    literal.push('\\');
                }
            } else if rest.starts_with('(') {
                return Err("runs a command");
            } else if rest.starts_with(|c: char| c == '{' || c == '_' || c.is_ascii_alphabetic()) {
                let (name, after_reference) = split_reference(rest)?;
                segments.push(ValueSegment::Literal(std::mem::take(&mut literal)));
                segments.push(ValueSegment::Reference(name.into()));
                rest = after_reference;
            } else {
                literal.push('$');
            }
        }
        segments.push(ValueSegment::Literal(literal + rest));
        Ok(segments)
    }
}

/// Whether the first line opens with a straight quote, and has only a curly one at its end to close it.
fn is_closed_by_curly_quote(start: &str, quote: char) -> bool {
    let (line, _) = split_first_line(&start[1..]);
    let curly = if quote == '"' { ['“', '”'] } else { ['‘', '’'] };
    !line.contains(quote) && line.matches(curly).count() == 1 && line.trim_end().ends_with(curly)
}

/// Splits text into what stands before and after the closing quote. Only a double quote can be escaped.
fn split_at_closing_quote(text: &str, quote: char) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    for (at, c) in text.char_indices() {
        if c == quote && !is_escaped {
            return Some((&text[..at], &text[at + 1..]));
        }
        is_escaped = c == '\\' && quote == '"' && !is_escaped;
    }
    None
}

/// Returns the character that a backslash and `c` stand for. Outside quotes, only `\$` is an escape.
fn unescape(c: char, is_quoted: bool) -> Option<char> {
    match c {
        '$' => Some('$'),
        _ if !is_quoted => None,
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '"' | '\\' => Some(c),
        _ => None,
    }
}

/// Splits the text after a `$` into the name, which is written `NAME` or `{NAME}`, and what follows it.
fn split_reference(text: &str) -> Result<(&str, &str), &'static str> {
    let braced = text.strip_prefix('{').and_then(|inner| inner.split_once('}'));
    let bare_end = text.find(|c| !is_name_char(c)).unwrap_or(text.len());
    let (name, rest) = braced.unwrap_or(text.split_at(bare_end));
    if name.is_empty() || !name.chars().all(is_name_char) {
        return Err("has a `${…}` that is more than a name");
    }
    Ok((name, rest))
}
