//! Imports a `.env` file. Each variable becomes a key of the same name, whose value is text.

mod shell_line;
mod syntax;

use std::sync::Arc;

use self::shell_line::Doubt;
use self::syntax::{
    BLANKS, RawValue, ValueSegment, skip_bare_pem, split_assignment, split_first_line, strip_export,
};
use super::node::{ImportEntry, ImportNode};
use super::secret_comments::{self, CommentSyntax};
use super::{ConversionReport, Import, ImportedFile, SecretPatterns, is_code_fence};
use crate::model::diagnostic::Result;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::template::{self, PlaceholderSource};
use crate::model::words::backticked;
use crate::model::{OrderedMap, Text};
use crate::yaml::{EditLimit, YamlTag};

/// A variable with one of these words in its name is probably a secret.
const SECRET_WORDS: [&str; 5] = ["PASSWORD", "PASSWD", "SECRET", "TOKEN", "API_KEY"];
const MAX_VALUE_BYTES: usize = 1 << 20;
/// Some DOS tools end a file with this character, Ctrl-Z.
const DOS_END_OF_FILE: char = '\u{1a}';

/// Imports the variables of a `.env` file as keys at `scope`.
pub fn import(
    file: &Arc<SourceFile>,
    scope: &Scope,
    secrets: &SecretPatterns,
    settings: &Settings,
) -> Result<Import> {
    EditLimit::WHOLE_FILE.check_cells(&file.path, &file.text)?;
    let mut import = Import::default();
    let mut reader = DotenvReader {
        path: &file.path,
        secrets,
        report: &mut import.report,
        variables: OrderedMap::default(),
        dependents: foldhash::HashMap::default(),
        pending_comments: Vec::new(),
    };
    reader.read_lines(&file.text);
    let last_comments = reader.take_comments();
    let mut variables = reader.variables;
    // A variable that is set again stands where its last line does.
    variables.sort_by(|_, a, _, b| a.entry.line.cmp(&b.entry.line));
    let names: Vec<String> = variables.keys().map(ToString::to_string).collect();
    secrets.check_all_used(&names)?;

    let mut entries = Vec::new();
    for DotenvVariable { mut entry, expanded, .. } in variables.into_values() {
        if let Some(text) = expanded {
            if secrets.matches(&entry.name) {
                entry.value = ImportNode::text(&text).tagged(YamlTag::Secret);
            } else if !text.is_empty() && looks_like_secret(&entry.name) {
                let message = format!(
                    "{} is in plain text; if it is a secret, name it with `--secret`",
                    backticked(&entry.name)
                );
                import.report.add_note(&file.path, entry.line, message);
            }
        }
        entries.push(entry);
    }

    let mut values = ImportNode::map(entries);
    let mut lost_values = Vec::new();
    let trailing_comments = values.remove_lost(&mut lost_values);
    import.report.add_lost_values(&file.path, &lost_values);
    let footer = [trailing_comments, last_comments].concat();
    import.files.push(ImportedFile::of_values(
        &file.path,
        values.entries().to_vec(),
        &footer,
        scope,
        settings,
    )?);
    Ok(import)
}

fn looks_like_secret(name: &str) -> bool {
    let name = name.to_uppercase();
    SECRET_WORDS.iter().any(|word| name.contains(word))
}

struct DotenvVariable {
    entry: ImportEntry,
    /// The value with other variables filled in, or `None` if the value is lost.
    expanded: Option<String>,
    /// The names of the variables that the value refers to.
    references: Vec<Text>,
}

struct DotenvReader<'a> {
    path: &'a str,
    secrets: &'a SecretPatterns,
    report: &'a mut ConversionReport,
    variables: OrderedMap<Text, DotenvVariable>,
    /// For each name, the variables whose value has referred to it.
    dependents: foldhash::HashMap<Text, Vec<Text>>,
    /// The comments and blank lines since the last variable, each after its line number.
    pending_comments: Vec<(usize, String)>,
}

impl DotenvReader<'_> {
    fn read_lines(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut rest = text.trim_end_matches(DOS_END_OF_FILE);
        let mut line = 1;
        while !rest.is_empty() {
            let start = rest.trim_start_matches(BLANKS);
            let following_lines = if let Some((name, after_equals)) = split_assignment(start) {
                let mut value = RawValue::read(after_equals);
                self.check_hash_signs(name, &mut value, line);
                self.check_line_end(name, &mut value, strip_export(start).is_some(), line);
                self.read_assignment(name, &value, line);
                value.following_lines
            } else if let Some(following_lines) = skip_bare_pem(start) {
                self.report.add_loss(self.path, line, "the PEM block that starts here is not NAME=VALUE");
                following_lines
            } else {
                let (first_line, following_lines) = split_first_line(start);
                self.read_other_line(first_line, line);
                following_lines
            };
            let consumed = &rest[..rest.len() - following_lines.len()];
            line += consumed.matches('\n').count();
            rest = following_lines;
        }
    }

    /// Deals with a `#` in or after an unquoted value, where readers disagree on whether a comment starts.
    fn check_hash_signs(&mut self, name: &str, value: &mut RawValue<'_>, line: usize) {
        if value.quote.is_some() {
            return;
        }
        if self.secrets.matches(name) && value.comment.is_some_and(|comment| !comment.starts_with("# ")) {
            // The comment may be the rest of the secret, so it must not be written in plain text.
            value.text = Err("may go on after its `#`; put it in quotes");
            value.comment = None;
        } else if value.text.is_ok_and(|text| text.contains('#')) {
            let message =
                format!("the `#` in {} is kept, though some readers end the value there", backticked(name));
            self.report.add_note(self.path, line, message);
        }
    }

    /// Deals with an unquoted value that may have taken in more of its line than was meant.
    fn check_line_end(&mut self, name: &str, value: &mut RawValue<'_>, is_exported: bool, line: usize) {
        let (Ok(text), None) = (value.text, value.quote) else { return };
        match shell_line::check(text, is_exported) {
            Some(Doubt::Refused(reason)) => {
                value.text = Err(reason);
                // If line ends were lost, the comment runs on into further variables, which may be secrets.
                value.comment = None;
            }
            Some(Doubt::Noted(remark)) => {
                self.report.add_note(self.path, line, format!("{} {remark}", backticked(name)));
            }
            None => {}
        }
    }

    fn read_assignment(&mut self, name: &str, value: &RawValue<'_>, line: usize) {
        let mut references = Vec::new();
        let mut expanded = None;
        let node = match value.segments() {
            Ok(segments) => {
                references = referenced_names(&segments);
                match self.expand(&segments) {
                    Ok(text) => {
                        let node = to_node(&segments, &text);
                        expanded = Some(text);
                        node
                    }
                    Err(reason) => ImportNode::lost(reason),
                }
            }
            Err(reason) => ImportNode::lost(reason),
        };
        let comments_above = self.take_comments();
        let mut inline_comment = value.comment.map(String::from);
        if let Some(removed) =
            secret_comments::remove_inline(&mut inline_comment, CommentSyntax::Dotenv, self.secrets)
        {
            self.report.add_note(self.path, line, removed.message());
        }
        let entry = ImportEntry { line, comments_above, inline_comment, ..ImportEntry::field(name, node) };
        self.define(DotenvVariable { entry, expanded, references });
    }

    /// Reads a line that is not an assignment.
    fn read_other_line(&mut self, text: &str, line: usize) {
        if text.trim().is_empty() || is_code_fence(text) {
            self.pending_comments.push((line, String::new()));
        } else if !text.starts_with('#') {
            self.report.add_loss(self.path, line, "this line is not NAME=VALUE");
        } else {
            self.pending_comments.push((line, text.into()));
        }
    }

    /// Takes the comments since the last variable, without those that hold a secret.
    fn take_comments(&mut self) -> Vec<String> {
        let (lines, mut comments): (Vec<usize>, Vec<String>) = self.pending_comments.drain(..).unzip();
        for removed in secret_comments::remove(&mut comments, CommentSyntax::Dotenv, self.secrets) {
            self.report.add_note(self.path, lines[removed.position], removed.message());
        }
        comments
    }

    /// Returns a value with the variables of earlier lines filled in, or the reason why it is lost.
    fn expand(&self, segments: &[ValueSegment]) -> Result<String, &'static str> {
        let mut text = String::new();
        for segment in segments {
            match segment {
                ValueSegment::Literal(literal) => text.push_str(literal),
                ValueSegment::Reference(name) => {
                    let Some(DotenvVariable { expanded: Some(earlier), .. }) = self.variables.get(name)
                    else {
                        return Err(
                            "uses a variable that no earlier line sets; for a plain `$`, use single quotes",
                        );
                    };
                    text.push_str(earlier);
                }
            }
            if text.len() > MAX_VALUE_BYTES {
                return Err("is over a megabyte long");
            }
        }
        if text.starts_with("encrypted:") || text.starts_with("ENC[") {
            return Err("is encrypted by another tool");
        }
        Ok(text)
    }

    /// Adds a variable, in place of any earlier one of the same name.
    fn define(&mut self, mut new: DotenvVariable) {
        let name = new.entry.name.clone();
        for reference in &new.references {
            self.dependents.entry(reference.clone()).or_default().push(name.clone());
        }
        let Some(earlier) = self.variables.swap_remove(&name) else {
            self.variables.insert(name, new);
            return;
        };
        let message =
            format!("{} is set again on line {}, and the last one wins", backticked(&name), new.entry.line);
        self.report.add_note(self.path, earlier.entry.line, message);
        new.entry.comments_above.splice(..0, earlier.entry.comments_above);
        self.variables.insert(name.clone(), new);

        // A value that was built from the earlier one must keep it, so its references become plain text.
        // That text is encrypted if any of them may have led to a secret.
        let earlier_may_be_secret = self.secrets.matches(&name)
            || !earlier.references.is_empty()
            || earlier.entry.value.tag == Some(YamlTag::Secret);
        for dependent_name in self.dependents.get(&name).into_iter().flatten() {
            if let Some(dependent) = self.variables.get_mut(dependent_name)
                && dependent.references.contains(&name)
                && let Some(text) = &dependent.expanded
            {
                dependent.entry.value = ImportNode::text(text);
                if !self.secrets.is_empty() && (earlier_may_be_secret || dependent.references.len() > 1) {
                    dependent.entry.value.tag = Some(YamlTag::Secret);
                }
            }
        }
    }
}

fn referenced_names(segments: &[ValueSegment]) -> Vec<Text> {
    let mut names = Vec::new();
    for segment in segments {
        if let ValueSegment::Reference(name) = segment {
            names.push(name.clone());
        }
    }
    names
}

/// Builds the node of a value. References are kept in a `!template`, so that the value follows the keys that it
/// names, and the text of a secret is not copied.
fn to_node(segments: &[ValueSegment], expanded: &str) -> ImportNode {
    if let [ValueSegment::Literal(_)] = segments {
        return ImportNode::text(expanded);
    }
    let mut text = String::new();
    for segment in segments {
        match segment {
            ValueSegment::Literal(literal) => template::push_literal(&mut text, literal),
            ValueSegment::Reference(name) => {
                template::push_placeholder(&mut text, PlaceholderSource::Key, name, false);
            }
        }
    }
    ImportNode::template(&text)
}
