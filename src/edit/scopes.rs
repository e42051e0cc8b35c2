//! Comparing scopes by what they say, with no context at hand.

use crate::model::condition::{Condition, Test, check};
use crate::model::scope::Scope;
use crate::yaml::draft::{Draft, Style};
use std::sync::Arc;

/// Whether each of `some` is one of `all`.
pub fn is_among(some: &[Arc<Condition>], all: &[Arc<Condition>]) -> bool {
    some.iter().all(|condition| all.iter().any(|other| other.test == condition.test))
}

pub fn is_same(conditions: &[Arc<Condition>], scope: &Scope) -> bool {
    conditions.len() == scope.conditions().len() && is_among(conditions, scope.conditions())
}

/// Whether the conditions hold wherever the scope does.
pub fn follow_from(conditions: &[Arc<Condition>], scope: &Scope) -> bool {
    let follows = |condition: &Condition, given: &Condition| match (&condition.test, given.equality()) {
        (Test::Attribute { name, checks }, Some((attribute, values))) if name == attribute => {
            values.chunks(1).all(|value| check::all_hold(checks, value).unwrap_or(false))
        }
        _ => condition.test == given.test,
    };
    conditions.iter().all(|condition| scope.conditions().iter().any(|given| follows(condition, given)))
}

/// The `scoping_rules` for what `given` leaves unsaid of a scope, if anything.
pub fn rest(scope: &Scope, given: &[Arc<Condition>]) -> Option<Draft> {
    let missing = scope.conditions().chunks(1).filter(|one| !is_among(one, given)).flatten();
    let draft = Draft::map(missing.map(|condition| (condition.name(), Draft::from(&condition.to_value()))));
    (!draft.entries().is_empty()).then(|| draft.styled(Style::Flow))
}
