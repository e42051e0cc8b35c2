//! The text of a file's secrets, which sealing and opening swap byte for byte.

use std::ops::Range;

use super::layout::Form;
use super::{Editor, lines};
use crate::model::secret::Token;
use crate::yaml::Tag;

pub struct Spot<'e> {
    /// With its tag and its anchor, and with the comments among its lines.
    pub range: Range<usize>,
    pub anchor: Option<&'e str>,
    /// The column that its later lines are indented from.
    pub base: usize,
    pub has_alias: bool,
}

impl Editor {
    /// Each value that is tagged `!secret` or sealed, in order.
    pub fn spots(&self) -> Vec<Spot<'_>> {
        let (layout, text) = (&self.layout, &self.source.text);
        let secrets = layout.nodes.iter().filter(|node| {
            node.tag == Some(Tag::Secret)
                || matches!(&node.form, Form::Scalar(value, _) if value.as_str().is_some_and(Token::starts))
        });
        let aliases: Vec<usize> = layout
            .nodes
            .iter()
            .filter(|node| matches!(node.form, Form::Alias(_)))
            .map(|node| node.content.start)
            .collect();
        let spots = secrets.map(|node| Spot {
            range: node.properties.start
                ..layout
                    .lines_of(node)
                    .map_or(node.content.end, |inner| lines::end_before(&layout.text, inner.end))
                    .min(text.len()),
            anchor: node.anchor.clone().map(|name| &text[name]),
            base: node.base,
            has_alias: aliases.iter().any(|alias| node.content.contains(alias)),
        });
        spots.collect()
    }
}
