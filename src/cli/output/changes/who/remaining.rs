//! Keeps track of the conditions of a reach that have not been put into words yet.

use crate::model::condition::Condition;
use crate::model::diff::Reach;

/// The conditions and exceptions that are still to be said.
pub struct Remaining<'r> {
    pub all: Vec<&'r Condition>,
    pub none: Vec<&'r [Condition]>,
}

impl<'r> Remaining<'r> {
    /// Starts with all but the conditions that the reach's rollout band stands for.
    pub fn of(reach: &'r Reach) -> Self {
        let mut all: Vec<_> = reach.all.iter().collect();
        let mut none: Vec<_> = reach.none.iter().map(Vec::as_slice).collect();
        if let Some(band) = &reach.band {
            if let Some(position) = band.in_all.filter(|position| *position < all.len()) {
                all.remove(position);
            }
            if let Some(position) = band.in_none.filter(|position| *position < none.len()) {
                none.remove(position);
            }
        }
        Self { all, none }
    }

    /// Returns what `read` makes of each exception that is a single condition.
    pub fn read_exceptions<T>(&self, read: impl Fn(&'r Condition) -> Option<T>) -> Vec<T> {
        self.none.iter().filter_map(|exception| read(sole(exception)?)).collect()
    }

    /// Removes the conditions that `is_said` picks, and the exceptions that are one such condition.
    pub fn remove(&mut self, is_said: impl Fn(&'r Condition) -> bool) {
        self.all.retain(|condition| !is_said(condition));
        self.none.retain(|exception| !sole(exception).is_some_and(&is_said));
    }
}

fn sole(exception: &[Condition]) -> Option<&Condition> {
    if let [only] = exception { Some(only) } else { None }
}
