//! A rule contributes to a part of an answer in the contexts where its conditions hold.

use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

use super::clause::Clause;
use super::focus::RuleEffect;
use super::formula_tree::{FormulaTree, Probe, SearchFrom};
use super::variables::CellsLeft;
use crate::model::condition::Condition;
use crate::model::rule::Rule;

/// What one rule does to the part of an answer that is in focus, and under which conditions.
pub struct Contribution<'a> {
    pub rule: &'a Rule,
    pub effect: RuleEffect<'a>,
    /// The rule's conditions, except those in `indirect`.
    pub clause: Rc<Clause>,
    /// The conditions that can mean different things in two versions of the store, in the order in which they are tested.
    ///
    /// For example, `requires: [beta]` holds wherever the rules of `beta` give `true`, and an edit may change those
    /// rules. So it is decided by asking about their scopes, which mean the same in both versions.
    pub(super) indirect: Vec<&'a Condition>,
}

/// The contributions of a key's rules to one part of its answer, strongest first.
#[derive(Clone)]
pub struct Contributions<'a>(Rc<IndexedContributions<'a>>);

struct IndexedContributions<'a> {
    all: Vec<Contribution<'a>>,
    tree: OnceCell<FormulaTree>,
}

impl Contributions<'_> {
    /// Finds the first position from `start` on whose clause may hold within these cells.
    pub(super) fn next_possible(&self, start: usize, left: &CellsLeft) -> Option<usize> {
        if self.get(start)?.clause.holds.may_hold(left) {
            return Some(start);
        }
        let tree =
            self.0.tree.get_or_init(|| FormulaTree::new(self.iter().map(|each| Some(&each.clause.holds))));
        tree.find(start..self.len(), SearchFrom::Start, Probe::Within(left), |at| {
            self[at].clause.holds.may_hold(left)
        })
    }
}

impl<'a> Deref for Contributions<'a> {
    type Target = [Contribution<'a>];

    fn deref(&self) -> &Self::Target {
        &self.0.all
    }
}

impl<'a> FromIterator<Contribution<'a>> for Contributions<'a> {
    fn from_iter<I: IntoIterator<Item = Contribution<'a>>>(contributions: I) -> Self {
        Self(Rc::new(IndexedContributions { all: Vec::from_iter(contributions), tree: OnceCell::new() }))
    }
}

impl Contribution<'_> {
    /// Whether `clause` alone says where the rule applies.
    pub(super) fn is_direct(&self) -> bool {
        self.indirect.is_empty()
    }
}
