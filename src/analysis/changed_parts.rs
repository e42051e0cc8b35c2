//! [`ChangedParts`] gathers the fields that change in one region, and knows which containers they lie in.

use foldhash::HashMap;

use crate::model::change::FieldChange;
use crate::model::path::Pointer;
use crate::model::value::Value;

/// The fields and items of an answer that change in one region.
#[derive(Default)]
pub(super) struct ChangedParts {
    pub fields: Vec<FieldChange>,
    /// The position in `fields` of the change at each path, unless it is the change of an item.
    positions: HashMap<Pointer, usize>,
    /// The containers that hold some of the changes, by the steps of their paths.
    containers: HashMap<Vec<String>, ChangedContents>,
}

/// Whether some of the changed parts inside a container are there before, and whether some are there after.
#[derive(Clone, Copy, Default)]
pub(super) struct ChangedContents {
    pub before: bool,
    pub after: bool,
}

impl ChangedParts {
    pub fn new(fields: Vec<FieldChange>) -> Self {
        let mut parts = Self { fields, ..Self::default() };
        for position in 0..parts.fields.len() {
            parts.note(position);
        }
        parts
    }

    pub fn inside(&self, container: &Pointer) -> ChangedContents {
        self.containers.get(&container.0).copied().unwrap_or_default()
    }

    /// Adds a change at this path. If there is one already, only the sides that it lacks are filled in.
    pub fn add(&mut self, path: &Pointer, before: Option<Value>, after: Option<Value>) {
        if let Some(&position) = self.positions.get(path) {
            let field = &mut self.fields[position];
            field.before = field.before.take().or(before);
            field.after = field.after.take().or(after);
            self.note(position);
        } else if before.is_some() || after.is_some() {
            self.fields.push(FieldChange { path: path.clone(), is_item: false, before, after, secret: None });
            self.note(self.fields.len() - 1);
        }
    }

    fn note(&mut self, position: usize) {
        let field = &self.fields[position];
        if !field.is_item {
            self.positions.entry(field.path.clone()).or_insert(position);
        }
        // An item has the path of the list that holds it.
        for depth in 0..field.path.0.len() + usize::from(field.is_item) {
            let contents = self.containers.entry(field.path.0[..depth].to_vec()).or_default();
            contents.before |= field.before.is_some();
            contents.after |= field.after.is_some();
        }
    }
}
