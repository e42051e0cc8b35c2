//! This module finds the text of a file's secrets, which encrypting and decrypting replace byte for byte.

use std::ops::Range;

use super::layout::{FileLayout, NodeForm, NodeLayout};
use super::lines;
use crate::model::secret::EncryptedValue;
use crate::yaml::YamlTag;

/// A secret location says where one plain or encrypted secret is written in a file.
pub struct SecretPosition<'e> {
    /// The secret's text, with its tag, its anchor and the comments among its lines.
    pub range: Range<usize>,
    /// The name of the anchor on the secret.
    pub anchor: Option<&'e str>,
    /// The column that the secret's later lines are indented from.
    pub base_column: usize,
    /// Whether there is an alias inside the secret.
    pub has_alias: bool,
}

/// Returns the location of each secret in the file that has this layout and this text.
pub fn find<'e>(layout: &FileLayout, text: &'e str) -> Vec<SecretPosition<'e>> {
    let alias_offsets: Vec<usize> =
        layout.nodes.iter().filter(|node| node.is_alias()).map(|node| node.content.start).collect();
    let mut locations = Vec::new();
    for node in layout.nodes.iter().filter(|node| is_secret(node)) {
        let end = match layout.entry_lines(node) {
            Some(entry_lines) => lines::end_before(&layout.text, entry_lines.end),
            None => node.content.end,
        };
        let next_alias = alias_offsets.partition_point(|offset| *offset < node.content.start);
        locations.push(SecretPosition {
            // The layout's text may have a final line end that the file lacks.
            range: node.properties.start..end.min(text.len()),
            anchor: node.anchor.clone().map(|name| &text[name]),
            base_column: node.base,
            has_alias: alias_offsets.get(next_alias).is_some_and(|offset| node.content.contains(offset)),
        });
    }
    locations
}

fn is_secret(node: &NodeLayout) -> bool {
    node.tag == Some(YamlTag::Secret)
        || matches!(&node.form, NodeForm::Scalar(value, _) if value.as_str().is_some_and(EncryptedValue::has_prefix))
}
