//! Merges nested mappings, and works out what two of them share and where they differ.

use crate::import::node::{ImportEntry, ImportNode};

/// Merges `overrides` into `base` at every depth. Only the comments of `overrides` are kept.
pub fn deep_merge(base: &ImportNode, overrides: &ImportNode) -> ImportNode {
    if !(base.is_map() && overrides.is_map()) {
        return overrides.clone();
    }
    let mut inherited = base.clone();
    inherited.clear_comments();
    let base_fields = base.fields_by_name();
    let overriding = overrides.fields_by_name();
    inherited.retain_entries(|field| !overriding.contains_key(field.name.as_str()));

    let mut fields = inherited.entries().to_vec();
    for field in overrides.entries() {
        let mut merged = field.clone();
        if let Some(base_field) = base_fields.get(field.name.as_str()) {
            merged.value = deep_merge(&base_field.value, &field.value);
        }
        fields.push(merged);
    }
    ImportNode::map(fields)
}

/// Returns what a `deep` merge must lay over `base` to give `wanted`, or `None` if the two are equal.
/// Comments that are left without a field are added to `trailing_comments`.
pub fn difference(
    base: &ImportNode,
    wanted: &ImportNode,
    trailing_comments: &mut Vec<String>,
) -> Option<ImportNode> {
    if !(base.is_map() && wanted.is_map()) {
        return if base.to_draft() == wanted.to_draft() { None } else { Some(wanted.clone()) };
    }
    let base_fields = base.fields_by_name();
    let wanted_fields = wanted.fields_by_name();
    let mut changes = wanted.clone();
    let comments = changes.retain_entries(|field| {
        let Some(base_field) = base_fields.get(field.name.as_str()) else { return true };
        let Some(change) = difference(&base_field.value, &field.value, &mut field.comments_above) else {
            return false;
        };
        field.value = change;
        true
    });
    trailing_comments.extend(comments);

    let fields = changes.entries_mut()?;
    for base_field in base.entries() {
        if !wanted_fields.contains_key(base_field.name.as_str()) {
            fields.push(ImportEntry::field(&base_field.name, ImportNode::removal()));
        }
    }
    if fields.is_empty() { None } else { Some(changes) }
}

/// Returns the fields, at every depth, that have the same value in both mappings.
pub fn common_fields(mut first: ImportNode, second: &ImportNode) -> ImportNode {
    if !(first.is_map() && second.is_map()) {
        return ImportNode::map([]);
    }
    let second_fields = second.fields_by_name();
    first.retain_entries(|field| {
        let Some(ImportEntry { value: other, .. }) = second_fields.get(field.name.as_str()) else {
            return false;
        };
        if field.value.is_map() && other.is_map() {
            field.value = common_fields(field.value.clone(), other);
            !field.value.entries().is_empty()
        } else {
            other.to_draft() == field.value.to_draft()
        }
    });
    first
}
