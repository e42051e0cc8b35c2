//! An [`Area`] is a set of contexts in the form in which it is shown: "for these conditions, except those scopes".

use std::rc::Rc;

use super::clause::{Clause, ConditionTerm};
use super::explore::Region;
use super::formula::Formula;
use super::space::{ContextSpace, Point};
use super::steps::{LimitReached, StepBudget};
use super::variables::CellsLeft;

/// The contexts in which every term of `all` holds, and no scope of `none` does.
#[derive(Clone)]
pub struct Area {
    pub all: Vec<Rc<ConditionTerm>>,
    /// The exceptions.
    pub none: Vec<Rc<Clause>>,
}

impl Area {
    pub fn is_decided(&self) -> bool {
        self.all.iter().chain(self.none.iter().flat_map(|clause| &clause.terms)).all(|term| term.is_decided)
    }

    /// Lists the formulas that all hold in the area.
    pub(super) fn formulas(&self) -> Vec<&Formula> {
        let exceptions = self.none.iter().map(|clause| &clause.fails);
        exceptions.chain(self.all.iter().map(|term| &term.formula)).collect()
    }

    /// Gives the formula that holds everywhere else.
    pub(super) fn outside(&self, space: &ContextSpace<'_>) -> Formula {
        Formula::all(self.formulas().into_iter().cloned()).negated(&space.sizes)
    }

    /// Gives the contexts that the exception at `position` alone keeps out of the area.
    pub(super) fn kept_out_by(&self, position: usize) -> Self {
        let mut kept_out = self.clone();
        let exception = kept_out.none.remove(position);
        kept_out.all.extend(exception.terms.iter().cloned());
        kept_out
    }
}

impl ContextSpace<'_> {
    /// Finds a point in the area, to make an example of.
    pub fn point_in(&self, area: &Area, work: &StepBudget) -> Result<Option<Point>, LimitReached> {
        // An example is surer where it does not rest on a condition that cannot be decided.
        let mut none_holds = Vec::new();
        let first_undecided = self.first_undecided();
        for formula in area.formulas() {
            formula.each_variable(&mut |variable| {
                if variable >= first_undecided {
                    none_holds.push(Formula::is(variable, false));
                }
            });
        }
        let sure = self.solve_formulas(area.formulas().into_iter().chain(&none_holds).collect(), work)?;
        if sure.is_some() { Ok(sure) } else { self.solve_formulas(area.formulas(), work) }
    }

    /// Writes a region as an area, without the exceptions that plainly cannot occur.
    pub(super) fn area_of(&self, region: &Region) -> Area {
        let holding = region.iter().filter(|literal| literal.holds);
        let all = self.clause(holding.flat_map(|literal| literal.clause.terms.clone())).terms.clone();
        let possible = cells_left_by(all.iter().map(|term| &term.formula));
        let mut none = Vec::new();
        for literal in region {
            if !literal.holds && literal.clause.holds.may_hold(&possible) {
                let terms =
                    literal.clause.terms.iter().filter(|term| all.iter().all(|known| known.id != term.id));
                none.push(self.clause(terms.cloned()));
            }
        }
        Area { all, none }
    }
}

/// Gives the cells of each variable that these formulas do not plainly rule out.
pub(super) fn cells_left_by<'f>(formulas: impl Iterator<Item = &'f Formula>) -> CellsLeft {
    CellsLeft::within(formulas.flat_map(Formula::bounds))
}
