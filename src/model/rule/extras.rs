//! Holds the optional fields of a rule, in a way that costs little memory where there are none.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use crate::model::date::Date;
use crate::model::diagnostic::Diagnostic;
use crate::model::flag::FlagOrigin;
use crate::model::value::Value;
use crate::model::version::SchemaVersion;

/// The [`OptionalFields`] of a rule. Most rules have none, and a document may share them among all of its rules.
#[derive(Clone, Debug, Default)]
pub struct RuleExtras(pub Option<Arc<OptionalFields>>);

/// The fields that few rules have. Each is behind an `Arc`, since a rule may add one to those of its document.
#[derive(Clone, Debug)]
pub struct OptionalFields {
    pub deleted_at: Option<Arc<Date>>,
    pub rule_type: Option<Arc<str>>,
    pub schema_version: Option<Arc<SchemaVersion>>,
    pub id: Option<Arc<str>>,
    pub description: Option<Arc<str>>,
    pub metadata: Option<Arc<Value>>,
    /// The part of a flag's definition that the rule was generated from, if any.
    pub flag: Option<Arc<FlagOrigin>>,
    /// The reason why the value could not be migrated to its key's version, if it could not.
    pub migration_error: Option<Arc<Diagnostic>>,
}

static NO_FIELDS: OptionalFields = OptionalFields {
    deleted_at: None,
    rule_type: None,
    schema_version: None,
    id: None,
    description: None,
    metadata: None,
    flag: None,
    migration_error: None,
};

impl Deref for RuleExtras {
    type Target = OptionalFields;

    fn deref(&self) -> &OptionalFields {
        self.0.as_deref().unwrap_or(&NO_FIELDS)
    }
}

/// Gives the rule fields of its own, so that a change does not reach the rules that shared them.
impl DerefMut for RuleExtras {
    fn deref_mut(&mut self) -> &mut OptionalFields {
        Arc::make_mut(self.0.get_or_insert_with(|| Arc::new(NO_FIELDS.clone())))
    }
}
