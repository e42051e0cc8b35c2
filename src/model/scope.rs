//! The conditions of a rule, taken together.

use std::fmt;
use std::sync::Arc;

use super::condition::{Condition, Test};
use super::value::Value;

/// Conditions that must all hold. Cheap to clone, since a folder's or a document's serve many rules.
#[derive(Clone, Debug, Default)]
pub struct Scope(Arc<[Arc<Condition>]>);

impl Scope {
    pub fn conditions(&self) -> &[Arc<Condition>] {
        &self.0
    }

    /// Whether a condition is on this attribute itself. A rollout or an expression only reads it.
    pub fn names(&self, attribute: &str) -> bool {
        self.0
            .iter()
            .any(|condition| matches!(&condition.test, Test::Attribute { name, .. } if name == attribute))
    }

    /// False if the two name one attribute, and no value of it in common.
    pub fn may_meet(&self, conditions: &[Arc<Condition>]) -> bool {
        let equalities =
            |conditions| <[Arc<Condition>]>::iter(conditions).filter_map(|condition| condition.equality());
        equalities(conditions).all(|(name, values)| {
            equalities(&self.0)
                .all(|(other, given)| name != other || values.iter().any(|value| given.contains(value)))
        })
    }

    /// The scope of its first conditions.
    pub fn first(&self, count: usize) -> Self {
        Self(self.0.iter().take(count).cloned().collect())
    }

    /// This scope with more conditions.
    pub fn and(&self, more: impl IntoIterator<Item = Condition>) -> Self {
        Self(self.0.iter().cloned().chain(more.into_iter().map(Arc::new)).collect())
    }

    /// As `scoping_rules` would be written. A flag can test a name again, and that test goes in a list under `and`.
    pub fn to_value(&self) -> Value {
        let (mut fields, mut repeats) = (Vec::new(), Vec::new());
        for condition in self.conditions() {
            let field = (condition.name(), condition.to_value());
            if fields.iter().any(|(name, _)| *name == field.0) {
                repeats.push(Value::map([field]));
            } else {
                fields.push(field);
            }
        }
        Value::map(fields.into_iter().chain((!repeats.is_empty()).then_some(("and", Value::List(repeats)))))
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("always");
        }
        f.write_str(&self.0.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
    }
}
