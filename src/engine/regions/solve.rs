//! Finding a point at which some formulas all hold.
//!
//! The search stands on the first cell that each variable has left, and works only on the formulas that fail there.
//! The first cell is mostly "absent", which fails nearly every scope, so most searches end after a pass or two.

use super::cells::Cells;
use super::formula::{Formula, Variable};
use super::{Limit, Work};

/// A cell for each variable.
pub type Point = Vec<usize>;

/// Choices inside each other. The search recurses once for each.
const MAX_CHOICES: usize = 1000;

struct Search<'f> {
    sizes: &'f [usize],
    formulas: Vec<&'f Formula>,
    left: Vec<Cells>,
    point: Point,
    undo: Vec<(Variable, Cells)>,
    /// The alternatives of which one is being tried.
    chosen: Vec<&'f [Formula]>,
    work: &'f Work,
}

/// What a pass over the failing formulas has learnt.
#[derive(Default)]
struct Pass<'f> {
    has_narrowed: bool,
    /// The choice with the fewest alternatives left, and how many.
    choice: Option<(usize, &'f [Formula])>,
}

pub fn solve<'f>(
    formulas: Vec<&'f Formula>,
    sizes: &'f [usize],
    work: &'f Work,
) -> Result<Option<Point>, Limit> {
    work.spend(8 * sizes.len())?;
    let left = sizes.iter().map(|size| Cells::range(0..*size)).collect();
    let mut search = Search {
        sizes,
        formulas,
        left,
        point: vec![0; sizes.len()],
        undo: Vec::new(),
        chosen: Vec::new(),
        work,
    };
    Ok((!sizes.contains(&0) && search.run()?).then_some(search.point))
}

impl<'f> Search<'f> {
    fn run(&mut self) -> Result<bool, Limit> {
        let alternatives = loop {
            self.work.spend(self.formulas.len() + 1)?;
            let mut pass = Pass::default();
            // The newest formulas are the likeliest to narrow the search.
            for position in (0..self.formulas.len()).rev() {
                if !self.demand(self.formulas[position], &mut pass) {
                    return Ok(false);
                }
            }
            match pass.choice {
                _ if pass.has_narrowed => {}
                Some((_, alternatives)) => break alternatives,
                None => return Ok(true),
            }
        };
        if self.chosen.len() >= MAX_CHOICES {
            return Err(Limit);
        }
        self.chosen.push(alternatives);
        for alternative in alternatives {
            let mark = self.undo.len();
            self.formulas.push(alternative);
            if alternative.may_hold(&self.left) && self.run()? {
                return Ok(true);
            }
            self.formulas.pop();
            for (variable, cells) in self.undo.split_off(mark).into_iter().rev() {
                self.point[variable] = cells.first().unwrap_or(0);
                self.left[variable] = cells;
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

    /// Narrows the cells as far as the formula forces. False if it cannot hold.
    fn demand(&mut self, formula: &'f Formula, pass: &mut Pass<'f>) -> bool {
        match formula {
            Formula::All(parts) => parts.iter().all(|part| self.demand(part, pass)),
            _ if formula.holds_at(&self.point) => true,
            Formula::In(variable, cells) => {
                pass.has_narrowed = true;
                self.narrow(*variable, cells)
            }
            Formula::Any(parts) => {
                let mut open = parts.iter().filter(|part| part.may_hold(&self.left));
                match (open.next(), open.count()) {
                    (None, _) => false,
                    (Some(only), 0) => self.demand(only, pass),
                    (_, more) => {
                        let is_new =
                            || !self.chosen.iter().any(|chosen| std::ptr::eq(*chosen, parts.as_slice()));
                        if pass.choice.is_none_or(|(fewest, _)| more < fewest) && is_new() {
                            pass.choice = Some((more, parts));
                        }
                        true
                    }
                }
            }
        }
    }

    fn narrow(&mut self, variable: Variable, cells: &Cells) -> bool {
        let narrowed = self.left[variable].and(cells);
        let Some(first) = narrowed.first() else { return false };
        self.point[variable] = first;
        self.undo.push((variable, std::mem::replace(&mut self.left[variable], narrowed)));
        true
    }
}
