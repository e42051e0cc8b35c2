//! Leaves commented-out secrets and private keys out of an import, since a store's comments are never encrypted.
//!
//! An old value is as secret as the present one. `assignment` finds the line on which such a value starts, and
//! `extent` finds the line on which it ends.

mod assignment;
mod extent;

pub use self::assignment::CommentSyntax;
use self::assignment::CommentedAssignment;
use super::node::{ImportEntry, ImportNode};
use super::{ConversionReport, SecretPatterns};
use crate::model::words::backticked;
use crate::yaml::YamlTag;

/// A comment, of one line or several, that was left out.
pub struct RemovedComment {
    /// The position that its first line had among the comments.
    pub position: usize,
    /// The name that it gave a value to. A private key needs none.
    name: Option<String>,
}

impl RemovedComment {
    pub fn message(&self) -> String {
        match &self.name {
            Some(name) => format!("this comment is left out, since it has a value of {}", backticked(name)),
            None => "this comment is left out, since it has a private key".into(),
        }
    }
}

/// Removes each secret from comments that follow one another. An empty string stands for a blank line.
pub fn remove(
    comments: &mut Vec<String>,
    syntax: CommentSyntax,
    secrets: &SecretPatterns,
) -> Vec<RemovedComment> {
    let lines: Vec<&str> = comments.iter().map(|comment| comment.trim_start_matches('#')).collect();
    let mut removed = Vec::new();
    let mut kept = Vec::new();
    let mut end_of_secret = 0;
    // Every line is looked at, since a quote that seems to close one secret may open the next.
    for (position, comment) in comments.iter().enumerate() {
        let rest = &lines[position..];
        let mut line_count = extent::of_private_key(rest);
        let mut name = None;
        for assignment in CommentedAssignment::find_all(rest[0], syntax) {
            if secrets.may_be_secret(assignment.name) {
                line_count = line_count.max(extent::of_value(&assignment, &rest[1..]));
                name = Some(assignment.name.to_owned());
            }
        }
        if line_count > 0 && position >= end_of_secret {
            removed.push(RemovedComment { position, name });
        }
        end_of_secret = end_of_secret.max(position + line_count);
        if position >= end_of_secret {
            kept.push(comment.clone());
        }
    }
    *comments = kept;
    removed
}

/// Removes each secret from the comments of a YAML file, and notes the first entry that had one.
///
/// The names of the file's own secrets count too, even of those that are lost because another tool encrypted them.
pub fn remove_from_tree(
    root: &mut ImportNode,
    footer: &mut Vec<String>,
    secrets: &SecretPatterns,
    path: &str,
    report: &mut ConversionReport,
) {
    let mut secrets = secrets.clone();
    add_names_of_secrets(root, "", &mut secrets);
    let mut first_line = None;
    let mut last_line = 1;
    root.for_each_entry(&mut |entry| {
        last_line = last_line.max(entry.line);
        if remove_from_entry(entry, &secrets) {
            first_line.get_or_insert(entry.line);
        }
    });
    if !remove(footer, CommentSyntax::Yaml, &secrets).is_empty() {
        first_line.get_or_insert(last_line);
    }
    if let Some(line) = first_line {
        report.add_note(path, line, "comments that hold a value of a secret are left out, here and below");
    }
}

/// Adds the name of each secret below `node`, and each commented-out name whose dotted path a pattern matches.
fn add_names_of_secrets(node: &ImportNode, prefix: &str, secrets: &mut SecretPatterns) {
    for entry in node.entries() {
        if is_secret(entry) {
            secrets.add_known_name(&entry.name);
        }
        for comment in &entry.comments_above {
            for assignment in CommentedAssignment::find_all(comment, CommentSyntax::Yaml) {
                if secrets.matches(&format!("{prefix}{}", assignment.name)) {
                    secrets.add_known_name(assignment.name);
                }
            }
        }
        add_names_of_secrets(&entry.value, &format!("{prefix}{}.", entry.name), secrets);
    }
}

/// Returns whether any comment of the entry was removed.
fn remove_from_entry(entry: &mut ImportEntry, secrets: &SecretPatterns) -> bool {
    let removed_above = remove(&mut entry.comments_above, CommentSyntax::Yaml, secrets);
    let removed_inline = remove_inline(&mut entry.inline_comment, CommentSyntax::Yaml, secrets);
    !removed_above.is_empty() || removed_inline.is_some()
}

/// Removes the comment at the end of a line if it holds a secret.
pub fn remove_inline(
    comment: &mut Option<String>,
    syntax: CommentSyntax,
    secrets: &SecretPatterns,
) -> Option<RemovedComment> {
    let mut lines = Vec::from_iter(comment.take());
    let removed = remove(&mut lines, syntax, secrets).pop();
    *comment = lines.pop();
    removed
}

fn is_secret(entry: &ImportEntry) -> bool {
    is_secret_value(&entry.value) || entry.value.items().iter().any(|item| is_secret_value(&item.value))
}

fn is_secret_value(value: &ImportNode) -> bool {
    value.tag == Some(YamlTag::Secret) || value.as_text().is_some_and(|text| text.contains("ENC["))
}
