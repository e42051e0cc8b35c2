//! Applies the `--secret` patterns to the fields of an imported file.

use super::SecretPatterns;
use super::node::ImportNode;
use crate::model::diagnostic::Result;
use crate::yaml::YamlTag;

/// Tags each value that a pattern names as a secret. Fails if a pattern names nothing.
pub fn tag_secrets(root: &mut ImportNode, patterns: &SecretPatterns) -> Result<()> {
    let mut seen_names = Vec::new();
    tag_matching_fields(root, "", patterns, &mut seen_names);
    patterns.check_all_used(&seen_names)?;
    tag_aliases_of_secrets(root);
    Ok(())
}

/// Tags the fields whose name or dotted path matches a pattern, and adds each name and path that it tried to
/// `seen_names`.
fn tag_matching_fields(
    node: &mut ImportNode,
    prefix: &str,
    patterns: &SecretPatterns,
    seen_names: &mut Vec<String>,
) {
    let Some(entries) = node.entries_mut() else { return };
    for entry in entries {
        let path = format!("{prefix}{}", entry.name);
        if !entry.value.is_map() && (patterns.matches(&entry.name) || patterns.matches(&path)) {
            entry.value.tag = Some(YamlTag::Secret);
        } else {
            tag_matching_fields(&mut entry.value, &format!("{path}."), patterns, seen_names);
        }
        seen_names.push(entry.name.to_string());
        seen_names.push(path);
    }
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
