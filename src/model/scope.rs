//! Defines a rule's scope, which says in which contexts the rule applies.

use std::fmt;
use std::sync::Arc;

use super::Text;
use super::condition::{Condition, ConditionTest};
use super::scalar::Scalar;
use super::value::Value;

/// The [`Condition`]s that must all hold for a rule to apply.
///
/// A scope is cheap to clone, since the conditions of a folder or a document are shared by many rules.
#[derive(Clone, Debug, Default)]
pub struct Scope(Arc<[Arc<Condition>]>);

impl Scope {
    pub fn conditions(&self) -> &[Arc<Condition>] {
        &self.0
    }

    /// Returns the conditions without those that it shares with the rule before it, through a layer or a document.
    pub fn conditions_after_shared(&self, previous: &Self) -> &[Arc<Condition>] {
        let pairs = self.0.iter().zip(previous.conditions());
        &self.0[pairs.take_while(|(own, other)| Arc::ptr_eq(own, other)).count()..]
    }

    /// Whether the scope has a condition on this attribute. A rollout or an expression that reads it does not
    /// count.
    pub fn has_condition_on(&self, attribute: &str) -> bool {
        self.0.iter().any(
            |condition| matches!(&condition.test, ConditionTest::Attribute { name, .. } if name == attribute),
        )
    }

    /// Whether one context might satisfy both this scope and `conditions`.
    ///
    /// It is false only if both require one attribute to equal values, and have no such value in common.
    pub fn may_overlap(&self, conditions: &[Arc<Condition>]) -> bool {
        for (their_name, their_values) in equalities(conditions) {
            for (our_name, our_values) in equalities(&self.0) {
                if their_name == our_name && !their_values.iter().any(|value| our_values.contains(value)) {
                    return false;
                }
            }
        }
        true
    }

    /// Returns a scope of only the first `count` conditions.
    pub fn prefix(&self, count: usize) -> Self {
        Self(self.0.iter().take(count).cloned().collect())
    }

    /// Returns this scope with more conditions.
    pub fn and(&self, more: impl IntoIterator<Item = Condition>) -> Self {
        Self(self.0.iter().cloned().chain(more.into_iter().map(Arc::new)).collect())
    }

    /// Returns the scope as it would be written under `scoping_rules`.
    ///
    /// A flag can add a second condition with the same name, which goes in a list under `and`.
    pub fn to_value(&self) -> Value {
        let mut fields = Vec::new();
        let mut repeated = Vec::new();
        for condition in self.conditions() {
            let name = condition.name();
            let field = (name, condition.to_value());
            if fields.iter().any(|(earlier, _)| *earlier == name) {
                repeated.push(Value::map([field]));
            } else {
                fields.push(field);
            }
        }
        if !repeated.is_empty() {
            fields.push(("and", Value::List(repeated)));
        }
        Value::map(fields)
    }
}

fn equalities(conditions: &[Arc<Condition>]) -> impl Iterator<Item = (&Text, &[Scalar])> {
    conditions.iter().filter_map(|condition| condition.as_equality())
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("always");
        }
        f.write_str(&self.0.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
    }
}
