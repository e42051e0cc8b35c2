//! The contexts are split into the regions in which a computation goes the same way.
//!
//! The computation runs at one point, and each scope that it asks about is noted. Then the last decision that could
//! have been different is reversed, and the computation runs again at a point of that region.
//!
//! A [`Point`] stands for one context. A [`Clause`] is the conditions of one scope, and a [`Literal`] says that a clause
//! holds or that it does not. [`Cells`] are ranges of an attribute's values that no condition tells apart.

use std::cell::OnceCell;
use std::rc::Rc;

use super::cells::Cells;
use super::clause::{Clause, Literal};
use super::formula::Formula;
use super::formula_tree::{FormulaTree, MAX_SCANNED};
use super::space::{ContextSpace, Point};
use super::steps::{LimitReached, StepBudget};
use super::variables::CellsLeft;

/// What setting up one run counts for against the budget, so that many short runs reach the limit too.
const STEPS_TO_START_A_RUN: usize = 100;

/// A region is the contexts in which each of these [`Literal`]s is true.
pub type Region = Vec<Literal>;

/// Tells a computation which scopes hold at one point, and notes the region in which it would say the same.
pub struct Oracle<'r> {
    pub space: &'r ContextSpace<'r>,
    pub point: Point,
    /// The yes-or-no decisions so far that could have been different.
    region: Region,
    /// The ids of the clauses in `region`.
    noted: foldhash::HashSet<usize>,
    /// The cells of each variable that the scopes that hold have not ruled out.
    pub(super) cells_left: CellsLeft,
    /// The steps that this run has taken. The computation adds its own.
    pub steps: usize,
}

/// Whether [`explore`] goes on to the next region.
#[derive(PartialEq, Eq)]
pub enum Exploration {
    Continue,
    Stop,
}

/// The decisions of one run, of which the last ones have yet to be reversed.
struct Decisions {
    region: Region,
    /// The positions of those that have yet to be reversed.
    open: std::ops::Range<usize>,
    /// Where the run was.
    point: Point,
    /// The positions of the literals that hold.
    holding: Vec<usize>,
    /// Finds the others.
    failing: OnceCell<FormulaTree>,
}

impl<'r> Oracle<'r> {
    fn new(space: &'r ContextSpace<'r>, point: Point, region: Region) -> Self {
        let steps = STEPS_TO_START_A_RUN + region.len();
        let mut oracle = Self {
            space,
            point,
            region,
            noted: foldhash::HashSet::default(),
            cells_left: CellsLeft::default(),
            steps,
        };
        for position in 0..oracle.region.len() {
            oracle.note(position);
        }
        oracle
    }

    /// Says whether the clause holds, and narrows the region to where it has that answer.
    pub fn decide(&mut self, clause: &Rc<Clause>) -> bool {
        self.steps += 2;
        let holds = clause.holds.holds_at(&self.point);
        let otherwise = if holds { &clause.fails } else { &clause.holds };
        if otherwise.may_hold(&self.cells_left) && !self.noted.contains(&clause.id) {
            self.region.push(Literal::new(clause, holds));
            self.note(self.region.len() - 1);
        }
        holds
    }

    /// Whether the clause may hold in the region so far. If not, it surely does not. This does not narrow the region.
    pub(super) fn may_hold(&mut self, clause: &Clause) -> bool {
        self.steps += 1;
        clause.holds.may_hold(&self.cells_left)
    }

    fn note(&mut self, position: usize) {
        let literal = &self.region[position];
        self.noted.insert(literal.clause.id);
        if literal.holds {
            for (variable, cells) in literal.clause.holds.bounds() {
                let narrowed = self.cells_left.among(variable, cells);
                self.cells_left.replace(variable, Some(narrowed));
            }
        }
    }

    /// Gives the region in which every decision so far would be the same.
    pub fn region(&self) -> Region {
        if self.region.len() <= MAX_SCANNED {
            return self.region.clone();
        }
        let needed = self
            .region
            .iter()
            .filter(|literal| literal.holds || literal.clause.holds.may_hold(&self.cells_left));
        needed.cloned().collect()
    }
}

/// Runs the computation once for each region within `start`, in at most `max_regions` regions.
pub fn explore(
    space: &ContextSpace<'_>,
    start: Region,
    max_regions: usize,
    work: &StepBudget,
    mut run: impl FnMut(&mut Oracle<'_>) -> Exploration,
) -> Result<(), LimitReached> {
    let Some(mut point) = space.solve(&start, work)? else { return Ok(()) };
    let mut region = start;
    let mut runs: Vec<Decisions> = Vec::new();
    for _ in 0..max_regions {
        let given = region.len();
        let mut oracle = Oracle::new(space, point, region);
        if run(&mut oracle) == Exploration::Stop {
            return Ok(());
        }
        work.spend(oracle.steps)?;
        runs.push(Decisions::of(oracle, given));
        (region, point) = loop {
            let Some(mut latest) = runs.pop() else { return Ok(()) };
            let Some(position) = latest.open.next_back() else { continue };
            let region = latest.reversed_at(position);
            let point = latest.point_in(&region, space, work)?;
            if !latest.open.is_empty() {
                runs.push(latest);
            }
            if let Some(point) = point {
                break (region, point);
            }
        };
    }
    Err(LimitReached)
}

impl Decisions {
    /// Takes the decisions of a run that was `given` its first literals.
    fn of(oracle: Oracle<'_>, given: usize) -> Self {
        let Oracle { region, point, .. } = oracle;
        let holding = (0..region.len()).filter(|position| region[*position].holds).collect();
        Self { open: given..region.len(), region, point, holding, failing: OnceCell::new() }
    }

    /// Gives the region in which the decisions before this one are the same, and this one is not.
    ///
    /// A long region leaves out what goes without saying: where the tenant is `a`, it is none of ten thousand others.
    fn reversed_at(&self, position: usize) -> Region {
        let reversed = Literal::new(&self.region[position].clause, !self.region[position].holds);
        if self.region.len() <= MAX_SCANNED {
            return self.region[..position].iter().cloned().chain([reversed]).collect();
        }
        let mut kept = self.holding[..self.holding.partition_point(|holding| *holding < position)].to_vec();
        let holding =
            kept.iter().map(|at| &self.region[*at]).chain([&reversed]).filter(|literal| literal.holds);
        let left = CellsLeft::within(holding.flat_map(|literal| literal.clause.holds.bounds()));
        let failing = self.failing.get_or_init(|| {
            FormulaTree::new(
                self.region.iter().map(|literal| (!literal.holds).then_some(&literal.clause.holds)),
            )
        });
        kept.extend(failing.find_all(0..position, &left, |at| {
            !self.region[at].holds && self.region[at].clause.holds.may_hold(&left)
        }));
        kept.sort_unstable();
        kept.into_iter().map(|at| self.region[at].clone()).chain([reversed]).collect()
    }

    /// Finds a point in a region that [`Self::reversed_at`] has given.
    fn point_in(
        &self,
        region: &Region,
        space: &ContextSpace<'_>,
        work: &StepBudget,
    ) -> Result<Option<Point>, LimitReached> {
        // The solver takes the first cell that is left. If each cell has a rule, as with a required attribute, each run
        // would get one rule further down the list. A leap halves the rest of the list instead.
        if region.len() > MAX_SCANNED
            && let Some(reversed) = region.last().filter(|literal| !literal.holds)
            && let Some((variable, _)) =
                reversed.clause.holds.bounds().max_by_key(|(variable, _)| space.sizes[*variable])
        {
            let size = space.sizes[variable];
            let far_cells = Cells::range(self.point.cell(variable).midpoint(size)..size);
            let leap = Formula::within(variable, far_cells, size);
            let formulas = region.iter().map(Literal::formula).chain([&leap]).collect();
            if let Some(point) = space.solve_formulas(formulas, work)? {
                return Ok(Some(point));
            }
        }
        space.solve(region, work)
    }
}
