//! The exceptions of an [`Area`] are dropped or shortened where that leaves its contexts as they are.

use std::rc::Rc;

use super::area::Area;
use super::clause::ConditionTerm;
use super::formula::Formula;
use super::scope_index::ScopeIndex;
use super::space::{ContextSpace, Point};
use super::steps::{LimitReached, StepBudget};

/// Drops each exception that keeps nothing out, or only contexts that `may_be_let_in`. The last is tried first.
///
/// `may_be_let_in` gets the area so far, the exception's position in it, and a point that this exception alone keeps out.
pub fn drop_needless(
    space: &ContextSpace<'_>,
    area: &mut Area,
    work: &StepBudget,
    may_be_let_in: impl Fn(&Area, usize, &Point) -> Result<bool, LimitReached>,
) -> Result<(), LimitReached> {
    let index = ScopeIndex::new(space, area.none.clone());
    let count = area.none.len();
    let mut is_dropped = vec![false; count];
    for position in (0..count).rev() {
        let holding = formulas_of(&area.all, &index.scopes[position].terms);
        let kept_out = index
            .satisfy_outside(&holding, 0..count, work, |other| other != position && !is_dropped[other])?;
        is_dropped[position] = match kept_out {
            Some(point) => may_be_let_in(area, position, &point)?,
            None => true,
        };
        if is_dropped[position] {
            area.none.remove(position);
        }
    }
    Ok(())
}

/// Drops each term of an exception without which it keeps no more contexts out.
pub fn shorten(space: &ContextSpace<'_>, area: &mut Area, work: &StepBudget) -> Result<(), LimitReached> {
    if area.none.iter().all(|exception| exception.terms.len() < 2) {
        return Ok(());
    }
    // The area keeps its contexts, so the exceptions as they are now describe it throughout.
    let index = ScopeIndex::new(space, area.none.clone());
    let count = area.none.len();
    for position in 0..count {
        for term in index.scopes[position].terms.iter().rev() {
            let rest: Vec<_> =
                area.none[position].terms.iter().filter(|other| other.id != term.id).cloned().collect();
            if !rest.is_empty()
                && index.satisfy_outside(&formulas_of(&area.all, &rest), 0..count, work, |_| true)?.is_none()
            {
                area.none[position] = space.clause(rest);
            }
        }
    }
    Ok(())
}

fn formulas_of<'t>(terms: &'t [Rc<ConditionTerm>], more: &'t [Rc<ConditionTerm>]) -> Vec<&'t Formula> {
    terms.iter().chain(more).map(|term| &term.formula).collect()
}
