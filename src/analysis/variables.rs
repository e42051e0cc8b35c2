//! A [`Point`] and a [`CellsLeft`] say something of each variable, and store only the variables that stand out.
//!
//! Each expression and each item of a list is a variable, so there can be thousands, of which one scope tests a few.

use std::collections::BTreeMap;

use super::cells::Cells;

/// A variable is named by its position among all variables.
pub type VariableId = usize;

/// The first so many variables are looked up by position, which is all that most keys have.
const DIRECT_VARIABLES: usize = 64;

/// A value for some of the variables.
#[derive(Clone)]
pub struct VariableMap<T> {
    direct: Vec<Option<T>>,
    others: BTreeMap<VariableId, T>,
}

/// A point has one cell for each variable, and stands for contexts that no rule tells apart.
///
/// The default point is in the first cell of each.
#[derive(Clone, Default)]
pub struct Point(VariableMap<usize>);

/// The cells of each variable that are not ruled out. By default, none is.
#[derive(Clone, Default)]
pub struct CellsLeft(VariableMap<Cells>);

impl<T> Default for VariableMap<T> {
    fn default() -> Self {
        Self { direct: Vec::new(), others: BTreeMap::new() }
    }
}

impl<T> VariableMap<T> {
    #[inline]
    pub fn get(&self, variable: VariableId) -> Option<&T> {
        if variable < DIRECT_VARIABLES {
            self.direct.get(variable)?.as_ref()
        } else {
            self.others.get(&variable)
        }
    }

    /// Sets or clears the variable's value, and returns the one that it had.
    pub fn replace(&mut self, variable: VariableId, value: Option<T>) -> Option<T> {
        if variable >= DIRECT_VARIABLES {
            return match value {
                Some(value) => self.others.insert(variable, value),
                None => self.others.remove(&variable),
            };
        }
        if self.direct.len() <= variable {
            self.direct.resize_with((variable + 1).next_multiple_of(8), || None);
        }
        std::mem::replace(&mut self.direct[variable], value)
    }

    fn iter(&self) -> impl Iterator<Item = (VariableId, &T)> {
        let direct =
            self.direct.iter().enumerate().filter_map(|(variable, value)| Some((variable, value.as_ref()?)));
        direct.chain(self.others.iter().map(|(variable, value)| (*variable, value)))
    }
}

impl Point {
    #[inline]
    pub(super) fn cell(&self, variable: VariableId) -> usize {
        self.0.get(variable).copied().unwrap_or(0)
    }

    pub(super) fn move_to(&mut self, variable: VariableId, cell: usize) {
        self.0.replace(variable, Some(cell).filter(|cell| *cell != 0));
    }

    /// Lists the variables that are not in their first cell, in order, each with its cell.
    pub(super) fn moved(&self) -> impl Iterator<Item = (VariableId, usize)> {
        self.0.iter().map(|(variable, cell)| (variable, *cell))
    }
}

impl CellsLeft {
    /// Gives the cells that are within all these bounds.
    pub fn within<'c>(bounds: impl IntoIterator<Item = (VariableId, &'c Cells)>) -> Self {
        let mut bounds = Vec::from_iter(bounds);
        bounds.sort_by_key(|(variable, _)| *variable);
        let mut left = Self::default();
        for of_variable in bounds.chunk_by(|one, next| one.0 == next.0) {
            left.replace(of_variable[0].0, Some(intersection(of_variable)));
        }
        left
    }

    /// Gives the variable's cells, unless it still has all.
    #[inline]
    pub fn of(&self, variable: VariableId) -> Option<&Cells> {
        self.0.get(variable)
    }

    /// Whether one of these cells is left.
    #[inline]
    pub fn meets(&self, variable: VariableId, cells: &Cells) -> bool {
        self.of(variable).is_none_or(|left| cells.meets(left))
    }

    /// Gives those of these cells that are left.
    pub fn among(&self, variable: VariableId, cells: &Cells) -> Cells {
        self.of(variable).map_or_else(|| cells.clone(), |left| left.and(cells))
    }

    /// Sets the variable's cells, and returns those that it had. `None` stands for all.
    pub fn replace(&mut self, variable: VariableId, cells: Option<Cells>) -> Option<Cells> {
        self.0.replace(variable, cells)
    }

    /// Lists the variables that do not have all their cells.
    pub fn iter(&self) -> impl Iterator<Item = (VariableId, &Cells)> {
        self.0.iter()
    }
}

/// Intersects the sets by halves, since one by one it would copy a growing result for each.
fn intersection(bounds: &[(VariableId, &Cells)]) -> Cells {
    match bounds {
        [] => Cells::default(),
        [(_, only)] => (*only).clone(),
        _ => {
            let (first, second) = bounds.split_at(bounds.len() / 2);
            intersection(first).and(&intersection(second))
        }
    }
}
