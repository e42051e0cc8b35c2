//! The solver finds a point at which some formulas all hold.
//!
//! The search stands on the first cell that each variable has left, and works only on the formulas that fail there.
//! The first cell is mostly "absent", which fails nearly every scope, so most searches end after a pass or two.
//! One that meets a dead end turns thorough: it draws the consequences of every formula, and goes first for the
//! variables that have caused most dead ends.

use std::cmp::Reverse;

use super::cells::Cells;
use super::formula::Formula;
use super::formula_tree::MAX_SCANNED;
use super::steps::{LimitReached, StepBudget};
use super::variables::{CellsLeft, Point, VariableId, VariableMap};

/// The most choices that can be open at once. The search recurses once for each.
const MAX_CHOICES: usize = 1000;
/// How often one search narrows by all its formulas at once. Each time can leave more of them with one alternative.
const MAX_BULK_ROUNDS: usize = 3;
/// What setting up one search counts for against the budget.
const STEPS_TO_START_A_SEARCH: usize = 16;

/// The state of one search.
struct Solver<'f> {
    sizes: &'f [usize],
    formulas: Vec<&'f Formula>,
    /// The cells of each variable that are not yet ruled out.
    cells_left: CellsLeft,
    /// The first cell that each variable has left.
    point: Point,
    /// The cells that variables had before they were narrowed, for going back.
    undo: Vec<(VariableId, Option<Cells>)>,
    /// The alternatives of which one is being tried.
    chosen: Vec<&'f [Formula]>,
    /// How many dead ends each variable had a part in.
    dead_ends: VariableMap<usize>,
    /// Whether the search has met a dead end.
    is_thorough: bool,
    bulk_rounds_left: usize,
    work: &'f StepBudget,
}

/// How soon a choice between alternatives should be made. The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ChoiceRank {
    alternatives_left: usize,
    dead_ends: Reverse<usize>,
}

/// What a pass over the failing formulas has learnt.
#[derive(Default)]
struct SolverPass<'f> {
    has_narrowed: bool,
    choice: Option<(ChoiceRank, &'f [Formula])>,
}

/// Finds a point at which all the formulas hold. `sizes` says how many cells each variable has, which is at least one.
pub fn solve<'f>(
    formulas: Vec<&'f Formula>,
    sizes: &'f [usize],
    work: &'f StepBudget,
) -> Result<Option<Point>, LimitReached> {
    work.spend(STEPS_TO_START_A_SEARCH)?;
    let mut solver = Solver {
        sizes,
        bulk_rounds_left: if formulas.len() > MAX_SCANNED { MAX_BULK_ROUNDS } else { 0 },
        formulas,
        cells_left: CellsLeft::default(),
        point: Point::default(),
        undo: Vec::new(),
        chosen: Vec::new(),
        dead_ends: VariableMap::default(),
        is_thorough: false,
        work,
    };
    if solver.run()? { Ok(Some(solver.point)) } else { Ok(None) }
}

/// Adds the bounds that the formula forces within these cells. Returns whether it asks for nothing else.
fn add_forced_bounds<'f>(
    formula: &'f Formula,
    left: &CellsLeft,
    bounds: &mut Vec<(VariableId, &'f Cells)>,
) -> bool {
    match formula {
        Formula::In(variable, cells) => {
            bounds.push((*variable, cells));
            true
        }
        Formula::All(parts) => {
            let mut is_all_forced = true;
            for part in parts {
                is_all_forced &= add_forced_bounds(part, left, bounds);
            }
            is_all_forced
        }
        Formula::Any(parts) => {
            let mut open = parts.iter().filter(|part| part.may_hold(left));
            match (open.next(), open.next()) {
                (Some(only), None) => add_forced_bounds(only, left, bounds),
                _ => false,
            }
        }
    }
}

impl<'f> Solver<'f> {
    /// Whether the formulas can all hold. If so, `point` is left where they do.
    fn run(&mut self) -> Result<bool, LimitReached> {
        let mut passes = 0;
        let alternatives = loop {
            self.work.spend(self.formulas.len() + 1)?;
            let mut pass = SolverPass::default();
            // The newest formulas are the likeliest to narrow the solver.
            for position in (0..self.formulas.len()).rev() {
                if !self.propagate(self.formulas[position], &mut pass) {
                    self.note_dead_end(self.formulas[position]);
                    return Ok(false);
                }
            }
            passes += 1;
            let is_slow = if pass.has_narrowed { passes > 2 } else { pass.choice.is_some() };
            if is_slow && self.bulk_rounds_left > 0 && self.chosen.is_empty() {
                if !self.narrow_in_bulk() {
                    return Ok(false);
                }
                continue;
            }
            if pass.has_narrowed {
                continue;
            }
            match pass.choice {
                Some((_, alternatives)) => break alternatives,
                None => return Ok(true),
            }
        };
        self.try_each(alternatives)
    }

    fn note_dead_end(&mut self, formula: &Formula) {
        self.is_thorough = true;
        formula.each_variable(&mut |variable| {
            let count = self.dead_ends.get(variable).copied().unwrap_or(0);
            self.dead_ends.replace(variable, Some(count + 1));
        });
    }

    /// Applies all forced bounds at once, and drops the formulas that this settles. Gives false if no cell is left.
    ///
    /// A thousand formulas that each rule out one cell would otherwise take a pass each.
    fn narrow_in_bulk(&mut self) -> bool {
        self.bulk_rounds_left -= 1;
        let mut bounds = Vec::new();
        self.formulas.retain(|formula| !add_forced_bounds(formula, &self.cells_left, &mut bounds));
        CellsLeft::within(bounds).iter().all(|(variable, cells)| self.narrow(variable, cells))
    }

    /// Tries the alternatives in turn, until all the formulas can hold with one of them.
    fn try_each(&mut self, alternatives: &'f [Formula]) -> Result<bool, LimitReached> {
        if self.chosen.len() >= MAX_CHOICES {
            return Err(LimitReached);
        }
        self.chosen.push(alternatives);
        for alternative in alternatives {
            let mark = self.undo.len();
            self.formulas.push(alternative);
            if alternative.may_hold(&self.cells_left) && self.run()? {
                return Ok(true);
            }
            self.formulas.pop();
            for (variable, cells) in self.undo.split_off(mark).into_iter().rev() {
                self.point.move_to(variable, cells.as_ref().and_then(Cells::first).unwrap_or(0));
                self.cells_left.replace(variable, cells);
            }
            if let Formula::In(variable, cells) = alternative
                && !self.narrow(*variable, &cells.complement(self.sizes[*variable]))
            {
                break;
            }
        }
        self.chosen.pop();
        Ok(false)
    }

    /// Narrows the cells as far as the formula forces. Gives false if it cannot hold.
    fn propagate(&mut self, formula: &'f Formula, pass: &mut SolverPass<'f>) -> bool {
        let parts = match formula {
            Formula::All(parts) => return parts.iter().all(|part| self.propagate(part, pass)),
            _ if !self.is_thorough && formula.holds_at(&self.point) => return true,
            Formula::In(variable, cells)
                if self.cells_left.of(*variable).is_some_and(|left| left.is_within(cells)) =>
            {
                return true;
            }
            Formula::In(variable, cells) => {
                pass.has_narrowed = true;
                return self.narrow(*variable, cells);
            }
            Formula::Any(parts) => parts,
        };
        let mut open = parts.iter().filter(|part| part.may_hold(&self.cells_left));
        match (open.next(), open.next()) {
            (None, _) => false,
            (Some(only), None) => self.propagate(only, pass),
            _ if pass.has_narrowed || formula.holds_at(&self.point) => true,
            _ => {
                let mut dead_ends = 0;
                formula
                    .each_variable(&mut |variable| dead_ends += self.dead_ends.get(variable).unwrap_or(&0));
                let rank = ChoiceRank { alternatives_left: open.count(), dead_ends: Reverse(dead_ends) };
                if pass.choice.is_none_or(|(best, _)| rank < best)
                    && !self.chosen.iter().any(|chosen| std::ptr::eq(*chosen, parts.as_slice()))
                {
                    pass.choice = Some((rank, parts));
                }
                true
            }
        }
    }

    /// Confines the variable to these cells. Gives false if none is left.
    fn narrow(&mut self, variable: VariableId, cells: &Cells) -> bool {
        let narrowed = self.cells_left.among(variable, cells);
        let Some(first) = narrowed.first() else { return false };
        self.point.move_to(variable, first);
        self.undo.push((variable, self.cells_left.replace(variable, Some(narrowed))));
        true
    }
}
