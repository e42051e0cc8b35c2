//! A name that is reached in several ways during one lookup is followed once, so that each link does not double the work.

use std::cell::{Cell, RefCell};

use super::explore::Oracle;
use super::focus::Question;
use crate::model::Text;
use crate::model::rule::Rule;
use crate::model::value::Value;

/// What it counts for against the budget to copy one node of a remembered value.
const STEPS_FOR_A_NODE: usize = 10;

/// A name that is looked up, with what is asked of its value.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum FollowedName {
    Key(Text, Question),
    /// A field of this rule's own key.
    OwnField(Text, *const Rule),
}

/// The values that names have led to, on the way from one outermost name.
///
/// They are right only in the oracle's region, so they are forgotten as soon as that name has its value.
#[derive(Default)]
pub(super) struct FollowedNames {
    values: RefCell<foldhash::HashMap<FollowedName, Option<Value>>>,
    is_following: Cell<bool>,
}

impl FollowedNames {
    /// Gives the value of a name. `follow` works it out, unless it is known.
    pub fn value<E>(
        &self,
        name: FollowedName,
        oracle: &mut Oracle<'_>,
        follow: impl FnOnce(&mut Oracle<'_>) -> Result<Option<Value>, E>,
    ) -> Result<Option<Value>, E> {
        let is_outermost = !self.is_following.replace(true);
        if is_outermost {
            let value = follow(oracle);
            self.is_following.set(false);
            self.values.take();
            return value;
        }
        if let Some(known) = self.values.borrow().get(&name) {
            oracle.steps += STEPS_FOR_A_NODE * known.as_ref().map_or(1, count_nodes);
            return Ok(known.clone());
        }
        let value = follow(oracle)?;
        self.values.borrow_mut().insert(name, value.clone());
        Ok(value)
    }
}

fn count_nodes(value: &Value) -> usize {
    match value {
        Value::List(items) => 1 + items.iter().map(count_nodes).sum::<usize>(),
        Value::Map(map) => 1 + map.iter().map(|(_, field)| count_nodes(field)).sum::<usize>(),
        _ => 1,
    }
}
