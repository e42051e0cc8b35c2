//! A change in a region is traced to the rule that makes it, so that changes can be told rule by rule.

use super::area::cells_left_by;
use super::clause::Clause;
use super::contribution::{Contribution, Contributions};
use super::counterparts::Counterparts;
use super::difference::KeyComparison;
use super::explore::Region;
use super::focus::Focus;
use super::steps::{LimitReached, StepBudget};
use super::variables::CellsLeft;
use crate::model::rule::Rule;

/// The scopes that are known to hold throughout one region.
pub struct HoldingScopes {
    term_ids: foldhash::HashSet<usize>,
    cells_left: CellsLeft,
}

/// The rules of both versions that do something to one part of an answer.
pub struct Contenders<'a> {
    focus: Focus,
    old: Side<'a>,
    new: Side<'a>,
}

/// The contenders of one version, strongest first.
struct Side<'a> {
    contributions: Contributions<'a>,
    /// For each of them, whether the other version has none that does the same.
    is_changed: Vec<bool>,
}

/// The rule that makes a part of an answer change.
#[derive(Clone, Copy)]
pub enum Decider<'a> {
    /// This rule of the new version gives the new value.
    Gives(&'a Rule),
    /// This rule of the old version gave the old value, and no longer does.
    Withdraws(&'a Rule),
}

impl HoldingScopes {
    pub fn of(region: &Region) -> Self {
        let holding = region.iter().filter(|literal| literal.holds);
        let terms = holding.flat_map(|literal| &literal.clause.terms);
        Self {
            term_ids: terms.clone().map(|term| term.id).collect(),
            cells_left: cells_left_by(terms.map(|term| &term.formula)),
        }
    }

    /// Counts the conditions that hold. The fewer they are, the more ordinary are the region's contexts.
    pub fn condition_count(&self) -> usize {
        self.term_ids.len()
    }

    fn has(&self, clause: &Clause) -> bool {
        clause.terms.iter().all(|term| self.term_ids.contains(&term.id))
            || !clause.fails.may_hold(&self.cells_left)
    }
}

impl<'a> KeyComparison<'_, 'a> {
    pub fn contenders(&self, focus: &Focus) -> Contenders<'a> {
        let (_, old) = self.old.contributions(self.old.key, focus, self.space);
        let (_, new) = self.new.contributions(self.new.key, focus, self.space);
        let old_changes = find_changed(&old, &new, |old, new| self.is_same_contender(old, new));
        let new_changes = find_changed(&new, &old, |new, old| self.is_same_contender(old, new));
        let old = Side { is_changed: old_changes, contributions: old };
        let new = Side { is_changed: new_changes, contributions: new };
        Contenders { focus: focus.clone(), old, new }
    }

    fn is_same_contender(&self, old: &Contribution<'_>, new: &Contribution<'_>) -> bool {
        old.rule.rank == new.rule.rank && self.is_unchanged(old, new)
    }
}

/// Says for each of `ours` whether none of `theirs` is the same.
fn find_changed<'a>(
    ours: &[Contribution<'a>],
    theirs: &[Contribution<'a>],
    is_same: impl Fn(&Contribution<'a>, &Contribution<'a>) -> bool,
) -> Vec<bool> {
    let mut counterparts = Counterparts::new(theirs.iter().map(|their| their.clause.id));
    ours.iter()
        .map(|our| !counterparts.has(our.clause.id, |position| is_same(our, &theirs[position])))
        .collect()
}

impl<'a> Contenders<'a> {
    /// Finds the rule that makes the part change where these scopes hold.
    ///
    /// If no changed rule takes part, as when only the order of rules has changed, it is the one that now wins.
    pub fn decider(
        &self,
        holding: &HoldingScopes,
        work: &StepBudget,
    ) -> Result<Option<Decider<'a>>, LimitReached> {
        let gives = self.new.first_changed(&self.focus, holding, work)?;
        let withdraws = self.old.first_changed(&self.focus, holding, work)?;
        Ok(match (gives, withdraws) {
            // An override that is removed says more about its own contexts than the default that they now get.
            (Some(new), Some(old)) if old.clause.terms.len() > new.clause.terms.len() => {
                Some(Decider::Withdraws(old.rule))
            }
            (Some(new), _) => Some(Decider::Gives(new.rule)),
            (None, Some(old)) => Some(Decider::Withdraws(old.rule)),
            (None, None) => {
                let winner = self.new.next_holding(0, holding, work)?;
                winner.map(|position| Decider::Gives(self.new.contributions[position].rule))
            }
        })
    }
}

impl<'a> Side<'a> {
    /// Finds the strongest changed rule that applies, unless an unchanged one hides it.
    fn first_changed(
        &self,
        focus: &Focus,
        holding: &HoldingScopes,
        work: &StepBudget,
    ) -> Result<Option<&Contribution<'a>>, LimitReached> {
        let mut next = 0;
        while let Some(position) = self.next_holding(next, holding, work)? {
            let contribution = &self.contributions[position];
            if self.is_changed[position] {
                return Ok(Some(contribution));
            }
            if contribution.is_direct() && focus.is_settled_by(&contribution.effect) {
                break;
            }
            next = position + 1;
        }
        Ok(None)
    }

    /// Finds the first rule from `start` on whose scope is known to hold.
    fn next_holding(
        &self,
        mut start: usize,
        holding: &HoldingScopes,
        work: &StepBudget,
    ) -> Result<Option<usize>, LimitReached> {
        while let Some(position) = self.contributions.next_possible(start, &holding.cells_left) {
            work.spend(1)?;
            if holding.has(&self.contributions[position].clause) {
                return Ok(Some(position));
            }
            start = position + 1;
        }
        Ok(None)
    }
}
