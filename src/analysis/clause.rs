//! Conditions and scopes are interned as terms and clauses, so that those that mean the same have the same id.

use std::rc::Rc;

use super::formula::Formula;
use crate::model::condition::{Condition, ConditionTest};

/// One condition, as a formula. All conditions that mean the same are one term.
pub struct ConditionTerm {
    pub id: usize,
    /// The first condition that was seen with this meaning, for showing it.
    pub condition: Condition,
    pub(super) formula: Formula,
    /// False if the formula rests on something that the analysis cannot decide, such as an expression.
    pub is_decided: bool,
}

/// A scope, as the [`ConditionTerm`]s that must all hold.
pub struct Clause {
    pub id: usize,
    pub terms: Vec<Rc<ConditionTerm>>,
    pub(super) holds: Formula,
    /// The negation of `holds`.
    pub(super) fails: Formula,
}

/// The statement that a [`Clause`] holds, or that it does not.
#[derive(Clone)]
pub struct Literal {
    pub clause: Rc<Clause>,
    pub holds: bool,
}

impl Clause {
    pub fn is_decided(&self) -> bool {
        self.terms.iter().all(|term| term.is_decided)
    }

    /// Whether the two have the same terms, apart from those that say nothing of a context, as expressions do.
    pub fn differs_only_in_undecided(&self, other: &Self) -> bool {
        self.ids_of_telling_terms().eq(other.ids_of_telling_terms())
    }

    fn ids_of_telling_terms(&self) -> impl Iterator<Item = usize> {
        let terms = self.terms.iter();
        let telling = terms
            .filter(|term| term.is_decided || matches!(term.condition.test, ConditionTest::Attribute { .. }));
        telling.map(|term| term.id)
    }

    /// Whether it is plain, without a search, that the two never hold together.
    #[inline]
    pub(super) fn excludes(&self, other: &Self) -> bool {
        other.holds.bounds().any(|(their_variable, theirs)| {
            self.holds.bounds().any(|(variable, ours)| variable == their_variable && !ours.meets(theirs))
        })
    }
}

impl Literal {
    pub fn new(clause: &Rc<Clause>, holds: bool) -> Self {
        Self { clause: Rc::clone(clause), holds }
    }

    pub(super) fn formula(&self) -> &Formula {
        if self.holds { &self.clause.holds } else { &self.clause.fails }
    }
}
