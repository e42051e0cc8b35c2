//! These functions check a mapping's keys for duplicates, and expand its `<<` merge key.

use super::limits::MAX_PROBLEMS;
use super::tag::{ScalarType, YamlTag};
use super::tree::{NodeIndex, YamlNode, YamlTree};
use crate::model::OrderedMap;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::words::backticked;

/// Up to this many keys are compared in pairs. Most mappings are small and correct, and so need no hash table.
const MAX_PAIRWISE_KEYS: usize = 12;

/// Two keys are the same if they have the same text, and both or neither are templates.
#[derive(PartialEq, Eq, Hash)]
struct KeyIdentity<'t> {
    text: &'t str,
    is_template: bool,
}

impl<'t> KeyIdentity<'t> {
    fn of(key: YamlNode<'t>) -> Self {
        Self { text: key.written(), is_template: key.tag() == Some(YamlTag::Template) }
    }
}

/// A field that the mapping has once `<<` is expanded.
struct ExpandedField<'t> {
    key: YamlNode<'t>,
    value: YamlNode<'t>,
    /// Whether it came from `<<`. The mapping's own fields may override such a field.
    is_merged: bool,
}

/// Reports duplicate keys, and replaces `<<` by the fields that it merges in.
///
/// `children` holds the mapping's keys and values in turn. Returns the new children, or `None` if they can stay.
pub fn resolve_keys(
    tree: &YamlTree<'_>,
    children: &[NodeIndex],
    problems: &mut Vec<Diagnostic>,
) -> Result<Option<Vec<NodeIndex>>> {
    let keys = children.chunks_exact(2).map(|pair| tree.node(pair[0]));
    if let Some(key) = keys.clone().find(|key| matches!(key.scalar_type(), None | Some(ScalarType::Bytes))) {
        return Err(key
            .problem(Code::Syntax, format!("a mapping's key is text, not {}", key.describe()))
            .help("put text that starts with `{` or `[` in quotes"));
    }
    if keys.len() <= MAX_PAIRWISE_KEYS && !has_merge_or_repeat(&keys) {
        return Ok(None);
    }

    let mut fields = OrderedMap::default();
    let mut merge_key = None;
    for pair in children.chunks_exact(2) {
        let key = tree.node(pair[0]);
        let value = tree.node(pair[1]);
        let earlier_key = if is_merge_key(key) {
            merge_into(&mut fields, value)?;
            merge_key.replace(key)
        } else {
            match fields.insert(KeyIdentity::of(key), ExpandedField { key, value, is_merged: false }) {
                Some(replaced) if !replaced.is_merged => Some(replaced.key),
                _ => None,
            }
        };
        if let Some(earlier_key) = earlier_key
            && problems.len() < MAX_PROBLEMS
        {
            problems.push(duplicate_key(key, earlier_key));
        }
    }
    Ok(Some(fields.into_values().flat_map(|field| [field.key.index, field.value.index]).collect()))
}

fn has_merge_or_repeat<'t>(keys: &(impl Iterator<Item = YamlNode<'t>> + Clone)) -> bool {
    keys.clone().enumerate().any(|(position, key)| {
        is_merge_key(key) || keys.clone().take(position).any(|earlier| earlier.written() == key.written())
    })
}

fn is_merge_key(key: YamlNode<'_>) -> bool {
    key.scalar_type() == Some(ScalarType::Merge) && key.tag().is_none()
}

/// Adds the fields of the mappings that follow a `<<`. A field that is already there wins.
fn merge_into<'t>(
    fields: &mut OrderedMap<KeyIdentity<'t>, ExpandedField<'t>>,
    sources: YamlNode<'t>,
) -> Result<()> {
    for source in sources.one_or_many() {
        let entries = match source.entries() {
            Some(entries) if source.tag().is_none() => entries,
            _ => {
                return Err(source
                    .problem(Code::Syntax, format!("`<<` merges a mapping, not {}", source.describe()))
                    .help("write `<<: *anchor` or `<<: [*a, *b]`, where each anchor is on a mapping"));
            }
        };
        for (key, value) in entries {
            fields.entry(KeyIdentity::of(key)).or_insert(ExpandedField { key, value, is_merged: true });
        }
    }
    Ok(())
}

fn duplicate_key(key: YamlNode<'_>, earlier_key: YamlNode<'_>) -> Diagnostic {
    let help = if is_merge_key(key) { "merge several as `<<: [*a, *b]`" } else { "remove one, or rename it" };
    let message = format!("{} appears twice in this mapping", backticked(key.written()));
    key.problem(Code::DuplicateKey, message).also(earlier_key.place(), "first here").help(help)
}
