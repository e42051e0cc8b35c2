//! Gives access to what a derived secret is made of.

use super::{Secret, SecretKind};
use crate::model::value::Value;

impl Secret {
    /// Returns the values that the secret is derived from, or `None` if it is written in a rule file.
    pub(crate) fn inputs(&self) -> Option<&Value> {
        if let SecretKind::Derived(_, inputs) = &*self.0 { Some(inputs) } else { None }
    }
}
