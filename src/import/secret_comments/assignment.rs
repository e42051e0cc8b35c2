//! Finds where a comment gives a value to a name, as `# TOKEN=abc` and `# password: abc` do.

/// The syntax of the file that a comment is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CommentSyntax {
    /// Only `NAME=VALUE` is an assignment, and `NAME: …` is prose about the variable.
    Dotenv,
    Yaml,
}

/// An assignment in one line of a comment.
pub struct CommentedAssignment<'t> {
    pub name: &'t str,
    /// The rest of the line, after the `=` or the `:`.
    pub value: &'t str,
    /// The column of the name, if the assignment is a field of YAML. Lines that are indented more belong to it.
    pub yaml_column: Option<usize>,
}

impl<'t> CommentedAssignment<'t> {
    /// Finds the assignments in a line, which is given without its `#`.
    pub fn find_all(line: &'t str, syntax: CommentSyntax) -> Vec<Self> {
        let mut found = Vec::new();
        for (offset, sign) in line.match_indices(['=', ':']) {
            let before = &line[..offset];
            let after = &line[offset + 1..];
            if sign == "=" {
                found.extend(Self::at_equals_sign(before, after));
            } else if syntax == CommentSyntax::Yaml {
                found.extend(Self::at_colon(before, after));
            }
        }
        found
    }

    /// Inside a sentence, only a `NAME=VALUE` without blanks counts.
    fn at_equals_sign(before: &'t str, after: &'t str) -> Option<Self> {
        let (lead, name) = split_off_name(before.trim_end())?;
        let starts_line = matches!(lead.trim_matches(is_line_opener), "" | "export");
        let has_blanks = before.ends_with(char::is_whitespace) || after.starts_with(char::is_whitespace);
        (starts_line || !has_blanks).then_some(Self { name, value: after.trim(), yaml_column: None })
    }

    /// A field starts its line, follows a label such as `old:`, or stands between braces.
    fn at_colon(before: &'t str, after: &'t str) -> Option<Self> {
        let unquoted = before.trim_end().trim_end_matches(['"', '\'']);
        let is_json_field = before.ends_with('"');
        if !(after.is_empty() || after.starts_with(char::is_whitespace) || is_json_field) {
            return None;
        }
        let (lead, name) = split_off_name(unquoted)?;
        let lead = lead.trim_end_matches(['"', '\'']);
        let words = lead.trim_matches(is_line_opener);
        let is_field = words.is_empty() || words.ends_with(':') || words.contains('{');
        // Ruby writes a symbol as `:name`.
        let name = name.trim_start_matches(':');
        is_field.then_some(Self { name, value: after.trim(), yaml_column: Some(lead.len()) })
    }
}

/// Whether the character can stand before the first word of a commented-out line.
fn is_line_opener(character: char) -> bool {
    character.is_whitespace() || "#-".contains(character)
}

/// Splits text that ends in a name into what leads up to the name, and the name.
fn split_off_name(text: &str) -> Option<(&str, &str)> {
    let lead = text.trim_end_matches(|c: char| c.is_alphanumeric() || "_-.:/".contains(c));
    let name = &text[lead.len()..];
    (!name.is_empty()).then_some((lead, name))
}
