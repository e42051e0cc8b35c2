//! Applies the `--secret` patterns to the fields of an imported file.

use super::node::ImportNode;
use super::{ConversionReport, SecretPatterns};
use crate::model::diagnostic::Result;
use crate::model::shell;
use crate::model::words::backticked;
use crate::yaml::YamlTag;

/// Tags each value that a pattern names as a secret. Fails if a pattern names nothing.
pub fn tag_secrets(
    root: &mut ImportNode,
    patterns: &SecretPatterns,
    file: &str,
    report: &mut ConversionReport,
) -> Result<()> {
    let mut tagger = SecretTagger { patterns, seen_names: Vec::new(), file, report };
    tagger.tag_matching_fields(root, "");
    patterns.check_all_used(&tagger.seen_names)?;
    tag_aliases_of_secrets(root);
    Ok(())
}

struct SecretTagger<'a> {
    patterns: &'a SecretPatterns,
    /// Each name and dotted path that was held against the patterns.
    seen_names: Vec<String>,
    file: &'a str,
    report: &'a mut ConversionReport,
}

impl SecretTagger<'_> {
    /// Tags the fields whose name or dotted path matches a pattern. A mapping is never encrypted as a whole.
    fn tag_matching_fields(&mut self, node: &mut ImportNode, prefix: &str) {
        let Some(entries) = node.entries_mut() else { return };
        for entry in entries {
            let path = format!("{prefix}{}", entry.name);
            let is_named = self.patterns.matches(&entry.name) || self.patterns.matches(&path);
            if is_named && !entry.value.is_map() {
                entry.value.tag = Some(YamlTag::Secret);
            } else {
                self.tag_matching_fields(&mut entry.value, &format!("{path}."));
            }
            if is_named && has_plain_value(&entry.value) {
                let message = format!(
                    "{} is a mapping, whose fields stay in plain text; to encrypt them, add `--secret {}`",
                    backticked(&path),
                    shell::word(&format!("{path}.*"))
                );
                self.report.add_note(self.file, entry.line, message);
            }
            self.seen_names.push(entry.name.to_string());
            self.seen_names.push(path);
        }
    }
}

fn has_plain_value(node: &ImportNode) -> bool {
    if node.tag == Some(YamlTag::Secret) || node.is_null() || node.is_lost() {
        return false;
    }
    !node.is_collection() || node.entries().iter().any(|entry| has_plain_value(&entry.value))
}

/// Tags each value that shares an anchor with a secret, since it is the same secret under another name.
fn tag_aliases_of_secrets(root: &mut ImportNode) {
    let mut secret_anchors = Vec::new();
    root.for_each_entry(&mut |entry| {
        if entry.value.tag.is_some()
            && let Some(anchor) = &entry.value.anchor
        {
            secret_anchors.push(anchor.clone());
        }
    });
    root.for_each_entry(&mut |entry| {
        if entry.value.anchor.as_ref().is_some_and(|anchor| secret_anchors.contains(anchor)) {
            entry.value.tag = Some(YamlTag::Secret);
        }
    });
}
