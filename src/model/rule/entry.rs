//! Locates a rule in the structure of its YAML file.

/// The YAML entry that a rule comes from, by which an edit finds it. All the rules of one flag share an
/// entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntryLocation {
    /// The index of the YAML document in the file.
    pub document: u32,
    pub container: RuleContainer,
    /// The index of the entry in its container.
    pub index: u32,
}

/// The part of a YAML document that holds a rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RuleContainer {
    /// The whole document is one rule.
    #[default]
    Document,
    /// The document is a list of rules.
    List,
    /// The document's `rules` list.
    Rules,
    /// The document's `values` mapping.
    Values,
    /// The document's `flags` mapping.
    Flags,
}

impl EntryLocation {
    /// Whether both entries are in the same list, `values` or `flags` of one document.
    pub fn is_in_group_of(self, other: Self) -> bool {
        self.document == other.document && self.container == other.container
    }
}

impl RuleContainer {
    /// Names the document's field that holds the entries, if there is such a field.
    pub fn field(self) -> Option<&'static str> {
        match self {
            Self::Document | Self::List => None,
            Self::Rules => Some("rules"),
            Self::Values => Some("values"),
            Self::Flags => Some("flags"),
        }
    }

    /// Whether each entry is written under its key's name, and so has no rule fields of its own.
    pub fn is_keyed_by_name(self) -> bool {
        matches!(self, Self::Values | Self::Flags)
    }
}
