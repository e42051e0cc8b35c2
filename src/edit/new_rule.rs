//! A new rule is written with only those fields that the document around it does not give it.

use std::sync::Arc;

use super::file::{DATA, SCOPE};

use super::scopes;
use super::selector::RuleSelector;
use crate::model::condition::Condition;
use crate::model::rule::RuleContainer;
use crate::yaml::draft::{Draft, DraftEntry};

/// A document that gives its rules one of these fields only takes a new rule that has the same value for it.
const BINDING_FIELDS: [&str; 5] = ["is_active", "deleted_at", "schema_version", "id", "type"];

/// A rule's field other than its key, scope and value, such as `priority`: its name and its value.
pub type RuleField = (&'static str, Draft);

/// A rule, or a flag's definition, that has no place in a file yet.
pub struct NewRule<'a> {
    pub key: &'a str,
    pub selector: &'a RuleSelector,
    pub fields: Vec<RuleField>,
    /// The rule's value, or the flag's definition.
    pub content: Draft,
    pub is_flag: bool,
}

impl NewRule<'_> {
    /// The group that holds this rule under its key's name.
    pub fn named_group(&self) -> RuleContainer {
        if self.is_flag { RuleContainer::Flags } else { RuleContainer::Values }
    }

    /// Writes the rule as an entry of `values` or `flags`.
    pub fn to_named_entry(&self) -> DraftEntry {
        DraftEntry::field(self.key, self.content.clone())
    }

    /// Writes the rule as an item of a list, without the fields of `document` and the conditions that are `given`.
    pub fn to_list_item(&self, document: &Draft, given: &[Arc<Condition>]) -> DraftEntry {
        let mut fields = Vec::new();
        let key = Draft::from(self.key);
        if document.get("key") != Some(&key) {
            fields.push(("key", key));
        }
        if let Some(scope) = scopes::remaining_scoping_rules(&self.selector.scope, given) {
            fields.push((SCOPE, scope));
        }
        fields.extend(self.fields.iter().filter(|(name, value)| document.get(name) != Some(value)).cloned());
        fields.push((DATA, self.content.clone()));
        DraftEntry::item(Draft::map(fields))
    }

    /// Whether a document would give this rule no binding field that it is not meant to have.
    pub fn may_join(&self, document: &Draft) -> bool {
        document.is_list()
            || BINDING_FIELDS.into_iter().all(|name| {
                document.get(name).is_none_or(|given| given.is_null() || self.field(name) == Some(given))
            })
    }

    /// Whether a document gives its rules every field that this rule is to have.
    pub fn gets_all_fields_from(&self, document: &Draft) -> bool {
        self.fields.iter().all(|(name, value)| document.get(name) == Some(value))
    }

    fn field(&self, wanted: &str) -> Option<&Draft> {
        self.fields.iter().find(|(name, _)| *name == wanted).map(|(_, value)| value)
    }
}
