//! The scopes of a key's rules are indexed, so that those that overlap are found without comparing every pair.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::clause::{Clause, Literal};
use super::formula::Formula;
use super::formula_tree::{FormulaTree, MAX_SCANNED, Probe, SearchFrom};
use super::space::{ContextSpace, Point};
use super::steps::{LimitReached, StepBudget};
use super::variables::CellsLeft;

/// The steps that it counts for to test one scope.
const STEPS_TO_TEST: usize = 4;
/// After so many points that some scope has held at, the solver is given all the scopes.
const MAX_GUESSES: usize = 8;

/// The scopes of some rules, with an index so that ten thousand tenants need not be compared with each other.
pub struct ScopeIndex<'s> {
    space: &'s ContextSpace<'s>,
    /// The scopes, strongest rule first. The methods name them by their positions here.
    pub scopes: Vec<Rc<Clause>>,
    tree: FormulaTree,
    undecided: OnceCell<ScopeSubset>,
}

/// Some of the scopes of a [`ScopeIndex`], which can be searched without passing the others.
pub struct ScopeSubset {
    is_member: Vec<bool>,
    tree: FormulaTree,
}

impl<'s> ScopeIndex<'s> {
    pub fn new(space: &'s ContextSpace<'s>, scopes: Vec<Rc<Clause>>) -> Self {
        let tree = FormulaTree::new(scopes.iter().map(|scope| Some(&scope.holds)));
        Self { space, scopes, tree, undecided: OnceCell::new() }
    }

    /// Whether there are too many scopes to go through for each of them.
    pub fn is_large(&self) -> bool {
        self.scopes.len() > MAX_SCANNED
    }

    /// Indexes the scopes for which `is_member` has `true`.
    pub fn subset(&self, is_member: Vec<bool>) -> ScopeSubset {
        let members =
            self.scopes.iter().zip(&is_member).map(|(scope, is_member)| is_member.then_some(&scope.holds));
        ScopeSubset { tree: FormulaTree::new(members), is_member }
    }

    /// The scopes that rest on something that the analysis cannot decide.
    pub fn undecided(&self) -> &ScopeSubset {
        self.undecided
            .get_or_init(|| self.subset(self.scopes.iter().map(|scope| !scope.is_decided()).collect()))
    }

    /// Lists the other scopes that may hold together with this one, strongest first.
    pub fn overlapping(&self, position: usize, work: &StepBudget) -> Result<Vec<usize>, LimitReached> {
        let mut others = Vec::new();
        self.first_overlapping(position, 0..self.scopes.len(), work, |other| {
            others.push(other);
            false
        })?;
        Ok(others)
    }

    /// Lists the scopes that may hold where all of these do, strongest first. These are among them.
    pub fn overlapping_all(&self, holding: &[usize], work: &StepBudget) -> Result<Vec<usize>, LimitReached> {
        self.possible_with(&self.formulas_of(holding), 0..self.scopes.len(), work, |_| true)
    }

    fn possible_with(
        &self,
        holding: &[&Formula],
        range: Range<usize>,
        work: &StepBudget,
        accepts: impl Fn(usize) -> bool,
    ) -> Result<Vec<usize>, LimitReached> {
        let left = CellsLeft::within(holding.iter().flat_map(|formula| formula.bounds()));
        let possible = self.tree.find_all(range, &left, |position| {
            self.scopes[position].holds.may_hold(&left) && accepts(position)
        });
        work.spend(STEPS_TO_TEST * possible.len())?;
        Ok(possible)
    }

    /// Finds the first other scope in the range that may hold together with this one, and that `accepts`.
    pub fn first_overlapping(
        &self,
        position: usize,
        range: Range<usize>,
        work: &StepBudget,
        accepts: impl FnMut(usize) -> bool,
    ) -> Result<Option<usize>, LimitReached> {
        self.search_overlapping(&self.tree, position, range, work, accepts)
    }

    /// Does what [`Self::first_overlapping`] does, among the scopes of a subset.
    pub fn first_overlapping_in(
        &self,
        subset: &ScopeSubset,
        position: usize,
        range: Range<usize>,
        work: &StepBudget,
        accepts: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>, LimitReached> {
        self.search_overlapping(&subset.tree, position, range, work, |other| {
            subset.contains(other) && accepts(other)
        })
    }

    fn search_overlapping(
        &self,
        tree: &FormulaTree,
        position: usize,
        range: Range<usize>,
        work: &StepBudget,
        mut accepts: impl FnMut(usize) -> bool,
    ) -> Result<Option<usize>, LimitReached> {
        let scope = &self.scopes[position];
        let left =
            if self.is_large() { CellsLeft::within(scope.holds.bounds()) } else { CellsLeft::default() };
        let mut tested = 0;
        let found = tree.find(range, SearchFrom::Start, Probe::Within(&left), |other| {
            tested += 1;
            other != position && !scope.excludes(&self.scopes[other]) && accepts(other)
        });
        work.spend(STEPS_TO_TEST * tested)?;
        Ok(found)
    }

    /// Finds the first scope in the range that holds at the point, and that `accepts`.
    pub fn first_holding_at(
        &self,
        point: &Point,
        range: Range<usize>,
        work: &StepBudget,
        accepts: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>, LimitReached> {
        self.search_at(point, range, SearchFrom::Start, work, accepts)
    }

    fn search_at(
        &self,
        point: &Point,
        range: Range<usize>,
        from: SearchFrom,
        work: &StepBudget,
        accepts: impl Fn(usize) -> bool,
    ) -> Result<Option<usize>, LimitReached> {
        let mut tested = 0;
        let found = self.tree.find(range, from, Probe::At(point), |position| {
            tested += 1;
            self.holds_at(position, point) && accepts(position)
        });
        work.spend(tested)?;
        Ok(found)
    }

    /// Finds a point at which the scopes at `holding` hold, and those at `failing` do not.
    pub fn find_point(
        &self,
        holding: &[usize],
        failing: impl IntoIterator<Item = usize>,
        work: &StepBudget,
    ) -> Result<Option<Point>, LimitReached> {
        self.solve(&self.formulas_of(holding), failing, work)
    }

    /// Finds a point at which the scopes at `holding` hold, and none in the range for which `must_fail` is true.
    pub fn find_point_outside(
        &self,
        holding: &[usize],
        range: Range<usize>,
        work: &StepBudget,
        must_fail: impl Fn(usize) -> bool,
    ) -> Result<Option<Point>, LimitReached> {
        self.satisfy_outside(&self.formulas_of(holding), range, work, must_fail)
    }

    /// Does what [`Self::find_point_outside`] does, for any formulas that must hold.
    pub(super) fn satisfy_outside(
        &self,
        holding: &[&Formula],
        range: Range<usize>,
        work: &StepBudget,
        must_fail: impl Fn(usize) -> bool,
    ) -> Result<Option<Point>, LimitReached> {
        if let Some(point) = self.space.plainest_point(holding)
            && self.search_at(&point, range.clone(), SearchFrom::Start, work, &must_fail)?.is_none()
        {
            return Ok(Some(point));
        }
        // A tenant's scope overlaps every user's, and yet a point of it need have no user. So the solver
        // is told only of the scopes that have been in its way.
        let mut in_the_way = Vec::new();
        let guesses = if self.is_large() { MAX_GUESSES } else { 0 };
        // Of nested scopes, such as thresholds, the one that holds all others is at one of the two ends.
        for from in [SearchFrom::Start, SearchFrom::End].into_iter().cycle().take(guesses) {
            let Some(point) = self.solve(holding, in_the_way.iter().copied(), work)? else { return Ok(None) };
            match self.search_at(&point, range.clone(), from, work, &must_fail)? {
                Some(position) => in_the_way.push(position),
                None => return Ok(Some(point)),
            }
        }
        let failing = self.possible_with(holding, range, work, must_fail)?;
        self.solve(holding, failing, work)
    }

    fn formulas_of(&self, positions: &[usize]) -> Vec<&Formula> {
        positions.iter().map(|position| &self.scopes[*position].holds).collect()
    }

    fn solve(
        &self,
        holding: &[&Formula],
        failing: impl IntoIterator<Item = usize>,
        work: &StepBudget,
    ) -> Result<Option<Point>, LimitReached> {
        let fails = failing.into_iter().map(|position| &self.scopes[position].fails);
        self.space.solve_formulas(fails.chain(holding.iter().copied()).collect(), work)
    }

    pub fn holds_at(&self, position: usize, point: &Point) -> bool {
        self.scopes[position].holds.holds_at(point)
    }

    /// Gives the literal that says that the scope holds.
    pub fn literal(&self, position: usize) -> Literal {
        Literal::new(&self.scopes[position], true)
    }
}

impl ScopeSubset {
    pub fn contains(&self, position: usize) -> bool {
        self.is_member[position]
    }
}
