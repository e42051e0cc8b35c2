//! Globs, as regular expressions. The glob crates are for paths: they match bytes, or treat `/` and `**` specially.

/// A regular expression for the whole text, from `*`, `?`, `[a-z]`, `[!a-z]`, `{a,b}` and `\` as an escape.
/// In a path, `*` and `?` stop at a `/`, and `**` does not.
pub fn to_regex(glob: &str, is_path: bool) -> Result<String, String> {
    let mut regex = String::from("(?s)^(?:");
    let mut open_braces = 0_usize;
    let mut characters = glob.chars().peekable();
    let literal = |character: char| regex::escape(character.encode_utf8(&mut [0; 4]));
    while let Some(character) = characters.next() {
        match character {
            '*' if is_path && characters.next_if_eq(&'*').is_some() => {
                regex.push_str(if characters.next_if_eq(&'/').is_some() { "(?:.*/)?" } else { ".*" });
            }
            '*' if is_path => regex.push_str("[^/]*"),
            '?' if is_path => regex.push_str("[^/]"),
            '*' => regex.push_str(".*"),
            '?' => regex.push('.'),
            '\\' => regex.push_str(&literal(characters.next().ok_or("it ends in a lone `\\`")?)),
            '{' => {
                open_braces += 1;
                regex.push_str("(?:");
            }
            ',' if open_braces > 0 => regex.push('|'),
            '}' if open_braces > 0 => {
                open_braces -= 1;
                regex.push(')');
            }
            '[' => {
                regex.push_str(if characters.next_if(|c| matches!(c, '!' | '^')).is_some() {
                    "[^"
                } else {
                    "["
                });
                let mut is_first = true;
                loop {
                    match characters.next().ok_or("a `[` has no `]`")? {
                        ']' if !is_first => break,
                        '-' if !is_first && characters.peek() != Some(&']') => regex.push('-'),
                        member => regex.push_str(&literal(member)),
                    }
                    is_first = false;
                }
                regex.push(']');
            }
            _ => regex.push_str(&literal(character)),
        }
    }
    if open_braces > 0 { Err("a `{` has no `}`".into()) } else { Ok(regex + ")$") }
}
