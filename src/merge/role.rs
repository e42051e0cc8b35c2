//! Says what each part of a rule file is, since a list of rules merges otherwise than a list in a value.

use crate::yaml::outline::Entry;

/// What the entries of a collection are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Documents,
    /// The fields of a document.
    DocumentFields,
    Rules,
    /// The entries of `values` or `flags`.
    Keys,
    /// The fields of a rule, or of a mapping in a value.
    Fields,
    /// The items of a list in a value.
    Items,
}

impl Role {
    /// Returns the role of the entries inside one entry that has this role.
    pub fn inside(self, entry: &Entry<'_>) -> Self {
        let is_map = entry.collection().is_none_or(|collection| collection.is_map);
        match (self, entry.name.as_str(), is_map) {
            (Self::Documents, _, true) => Self::DocumentFields,
            (Self::Documents, _, false) | (Self::DocumentFields, "rules", false) => Self::Rules,
            (Self::DocumentFields, "values" | "flags", true) => Self::Keys,
            (_, _, true) => Self::Fields,
            (_, _, false) => Self::Items,
        }
    }
}
