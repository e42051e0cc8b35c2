//! A [`Formula`] is what a scope asks of the variables.

use super::cells::Cells;
use super::variables::{CellsLeft, Point, VariableId};

/// A statement about the cells that variables are in. There is no "not": it is pushed down into the cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// The variable is in one of these cells.
    In(VariableId, Cells),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    /// Tests a yes-or-no variable, which has two cells, of which the second is "yes".
    pub fn is(variable: VariableId, yes: bool) -> Self {
        Self::In(variable, Cells::from_iter([usize::from(yes)]))
    }

    /// Says that a variable of `size` cells is in one of these.
    pub fn within(variable: VariableId, cells: Cells, size: usize) -> Self {
        match cells.len() {
            0 => Self::constant(false),
            count if count == size => Self::constant(true),
            _ => Self::In(variable, cells),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, false)
    }

    /// Joins the parts by "all" or else by "any", and flattens the result.
    fn join(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => flat.extend(inner),
                (Self::All(inner) | Self::Any(inner), _) if inner.is_empty() => {
                    return Self::constant(!is_all);
                }
                (other, _) => flat.push(other),
            }
        }
        match (flat.len(), is_all) {
            (1, _) => flat.remove(0),
            (_, true) => Self::All(flat),
            (_, false) => Self::Any(flat),
        }
    }

    pub fn negated(&self, sizes: &[usize]) -> Self {
        match self {
            Self::In(variable, cells) => Self::In(*variable, cells.complement(sizes[*variable])),
            Self::All(parts) => Self::any(parts.iter().map(|part| part.negated(sizes))),
            Self::Any(parts) => Self::all(parts.iter().map(|part| part.negated(sizes))),
        }
    }

    /// Whether the formula holds at a point, which has a cell for each variable.
    pub fn holds_at(&self, point: &Point) -> bool {
        match self {
            Self::In(variable, cells) => cells.contains(point.cell(*variable)),
            Self::All(parts) => parts.iter().all(|part| part.holds_at(point)),
            Self::Any(parts) => parts.iter().any(|part| part.holds_at(point)),
        }
    }

    /// Whether the formula may hold within these cells of each variable. If not, it surely does not.
    #[inline]
    pub fn may_hold(&self, left: &CellsLeft) -> bool {
        if let Self::In(variable, cells) = self {
            left.meets(*variable, cells)
        } else {
            self.parts_may_hold(left)
        }
    }

    /// This is a function of its own so that the common case can be inlined into the solver's inner loop.
    fn parts_may_hold(&self, left: &CellsLeft) -> bool {
        match self {
            Self::In(..) => self.may_hold(left),
            Self::All(parts) => parts.iter().all(|part| part.may_hold(left)),
            Self::Any(parts) => parts.iter().any(|part| part.may_hold(left)),
        }
    }

    /// Lists the cells that the formula confines variables to, whatever else it asks.
    pub fn bounds(&self) -> impl Iterator<Item = (VariableId, &Cells)> {
        let parts = if let Self::All(parts) = self { parts.as_slice() } else { std::slice::from_ref(self) };
        parts.iter().filter_map(|part| {
            if let Self::In(variable, cells) = part { Some((*variable, cells)) } else { None }
        })
    }

    /// Counts the parts that are joined at the top, as a measure of what it costs to test the formula.
    pub fn part_count(&self) -> usize {
        match self {
            Self::In(..) => 1,
            Self::All(parts) | Self::Any(parts) => parts.len(),
        }
    }

    pub fn each_variable(&self, visit: &mut impl FnMut(VariableId)) {
        match self {
            Self::In(variable, _) => visit(*variable),
            Self::All(parts) | Self::Any(parts) => {
                for part in parts {
                    part.each_variable(visit);
                }
            }
        }
    }
}
