//! Finds the fields in which two values differ.

use super::path::Pointer;
use super::secret_change::SecretChange;
use super::value::Value;

/// A field that was added, removed or modified between two [`Value`]s.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FieldChange {
    pub path: Pointer,
    /// Whether the change is to one item, which a merged list gains or loses.
    pub is_item: bool,
    pub before: Option<Value>,
    pub after: Option<Value>,
    /// What happened to the secrets in the field, once they have been compared.
    pub secret: Option<SecretChange>,
}

impl FieldChange {
    /// Returns `added`, `removed` or `modified`.
    pub fn kind_name(&self) -> &'static str {
        kind_name(self.before.is_some(), self.after.is_some())
    }
}

/// Names a change `added`, `removed` or `modified`, by whether the thing exists before and after it.
pub fn kind_name(was_there: bool, is_there: bool) -> &'static str {
    match (was_there, is_there) {
        (false, _) => "added",
        (_, false) => "removed",
        _ => "modified",
    }
}

/// Lists the differences between two values. Mappings are compared field by field, and anything else as a
/// whole.
pub fn changed_fields(before: Option<&Value>, after: Option<&Value>) -> Vec<FieldChange> {
    let mut changes = Vec::new();
    collect(&Pointer::default(), before, after, &mut changes);
    changes
}

fn collect(path: &Pointer, before: Option<&Value>, after: Option<&Value>, changes: &mut Vec<FieldChange>) {
    match (before, after) {
        _ if before == after => {}
        (Some(Value::Map(old)), Some(Value::Map(new))) => {
            let added = new.iter().filter(|(name, _)| old.get(name).is_none());
            for (name, _) in old.iter().chain(added) {
                collect(&path.join(name), old.get(name), new.get(name), changes);
            }
        }
        _ => changes.push(FieldChange {
            path: path.clone(),
            is_item: false,
            before: before.cloned(),
            after: after.cloned(),
            secret: None,
        }),
    }
}
