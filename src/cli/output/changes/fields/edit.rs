//! Turns changed fields into edits, which are the things that a person would name.
//!
//! A merged key changes leaf by leaf and item by item. Here the leaves of a mapping that is new as a whole become one
//! edit, and so do the items of one list.

use crate::model::change::FieldChange;
use crate::model::diff::Reach;
use crate::model::path::Pointer;
use crate::model::secret_change::SecretChange;
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// What happens at one path of a value.
pub struct Edit {
    pub path: Pointer,
    pub action: Action,
    pub secret: Option<SecretChange>,
}

/// The kind of an [`Edit`], with its values.
#[derive(PartialEq, Eq, Hash)]
pub enum Action {
    Added(Value),
    Removed(Value),
    Replaced(Value, Value),
    /// A joined list loses and gains these items.
    Items {
        lost: Vec<Value>,
        gained: Vec<Value>,
    },
}

/// What makes changed fields parts of one edit.
#[derive(PartialEq, Eq, Hash)]
enum Group {
    /// They are at or under this path, where a value comes or goes as a whole.
    Whole(Pointer),
    /// They are items of the list at this path.
    Items(Pointer),
    /// The field at this position stays by itself.
    Alone(usize),
}

/// Returns the edits in the order of their first fields.
pub fn from_fields(fields: &[FieldChange], reach: Option<&Reach>) -> Vec<Edit> {
    // Other contexts than the example may have a value for the key, unless a field says that the whole value changes.
    let changes_root = fields.iter().any(|field| field.path.0.is_empty() && !field.is_item);
    let least_depth = usize::from(!changes_root);
    let mut groups: OrderedMap<Group, Vec<&FieldChange>> = OrderedMap::default();
    for (position, field) in fields.iter().enumerate() {
        let whole = reach.and_then(|reach| whole_around(field, reach, least_depth));
        let group = match whole {
            _ if field.secret.is_some() => Group::Alone(position),
            Some(path) => Group::Whole(path),
            None if field.is_item => Group::Items(field.path.clone()),
            None if field.before.is_some() && field.after.is_some() => Group::Alone(position),
            None => Group::Whole(field.path.clone()),
        };
        groups.entry(group).or_default().push(field);
    }
    groups.into_iter().filter_map(|(group, fields)| join(group, &fields)).collect()
}

/// Finds the highest mapping around an added or removed field that only one of the example's answers has.
fn whole_around(field: &FieldChange, reach: &Reach, least_depth: usize) -> Option<Pointer> {
    let (with, without) = match (&field.before, &field.after) {
        (None, Some(_)) => (reach.after.as_ref()?, reach.before.as_ref()),
        (Some(_), None) => (reach.before.as_ref()?, reach.after.as_ref()),
        _ => return None,
    };
    for depth in least_depth..field.path.0.len() {
        let path = Pointer(field.path.0[..depth].to_vec());
        let other = without.and_then(|answer| path.follow_fields(answer));
        if matches!(path.follow_fields(with), Some(Value::Map(_)))
            && !matches!(other, Some(Value::Map(_) | Value::Secret(_)))
        {
            return Some(path);
        }
    }
    None
}

fn join(group: Group, fields: &[&FieldChange]) -> Option<Edit> {
    let first = fields.first()?;
    let secret = first.secret.clone();
    let path = match group {
        Group::Whole(path) => path,
        Group::Items(_) | Group::Alone(_) if first.is_item => {
            let lost = fields.iter().filter_map(|field| field.before.clone()).collect();
            let gained = fields.iter().filter_map(|field| field.after.clone()).collect();
            return Some(Edit { path: first.path.clone(), action: Action::Items { lost, gained }, secret });
        }
        Group::Items(_) | Group::Alone(_) => first.path.clone(),
    };
    let before = assemble(fields, path.0.len(), |field| field.before.as_ref());
    let after = assemble(fields, path.0.len(), |field| field.after.as_ref());
    let action = match (before, after) {
        (Some(before), Some(after)) => Action::Replaced(before, after),
        (Some(before), None) => Action::Removed(before),
        (None, after) => Action::Added(after?),
    };
    Some(Edit { path, action, secret })
}

/// Builds the value that one side of the fields makes up, below the first `depth` steps of their paths.
fn assemble(
    fields: &[&FieldChange],
    depth: usize,
    side: fn(&FieldChange) -> Option<&Value>,
) -> Option<Value> {
    let mut items = Vec::new();
    let mut leaf = None;
    let mut children: OrderedMap<Text, Vec<&FieldChange>> = OrderedMap::default();
    for field in fields {
        let Some(value) = side(field) else { continue };
        match field.path.0.get(depth) {
            Some(name) => children.entry(name.into()).or_default().push(field),
            None if field.is_item => items.push(value.clone()),
            None => leaf = Some(value),
        }
    }
    if !children.is_empty() {
        let parts = children.into_iter().map(|(name, fields)| (name, assemble(&fields, depth + 1, side)));
        return Some(Value::map(parts.map(|(name, part)| (name, Value::from(part)))));
    }
    if items.is_empty() { leaf.cloned() } else { Some(Value::List(items)) }
}
