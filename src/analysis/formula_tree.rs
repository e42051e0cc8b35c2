//! A [`FormulaTree`] finds the few formulas of a long list that can hold in a region or at a point.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::cells::Cells;
use super::formula::Formula;
use super::variables::{CellsLeft, Point, VariableId};

/// Up to this many scopes, cells or rules are quicker to go through than to index.
pub const MAX_SCANNED: usize = 64;
/// The most formulas under one leaf.
const LEAF_SIZE: usize = MAX_SCANNED.div_ceil(8);
/// The most sets of variables that a [`Hull`] keeps apart, and the most ways into which one formula is multiplied out.
const MAX_WAYS: usize = 32;

/// A balanced tree over the positions of some formulas. Each node knows the cells that the formulas below it allow.
///
/// The tree only rules formulas out. The caller tests those that are left.
#[derive(Default)]
pub struct FormulaTree {
    /// A short list has none.
    root: Option<Box<FormulaNode>>,
    /// For each variable that few formulas test, the positions of those that need it to leave its first cell.
    by_trigger: HashMap<VariableId, Vec<usize>>,
}

/// Where the formulas that are sought must be able to hold.
#[derive(Clone, Copy)]
pub enum Probe<'p> {
    Within(&'p CellsLeft),
    At(&'p Point),
}

/// The end of a range from which a search starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchFrom {
    Start,
    End,
}

struct FormulaNode {
    positions: Range<usize>,
    /// Covers the ways to hold that have no trigger.
    plain: Hull,
    /// Covers the others. A search at a point finds those by their triggers.
    triggered: Hull,
    children: Vec<FormulaNode>,
}

/// Covers some ways to hold. For each set of variables that one of them confines, it has all the cells that they allow.
#[derive(Clone, Default)]
struct Hull(BTreeMap<Vec<VariableId>, Vec<Cells>>);

/// One way in which a formula can hold, as some of the bounds that then hold.
type Way<'f> = Vec<(VariableId, &'f Cells)>;

struct FormulaTreeBuilder<'f> {
    formulas: Vec<Option<&'f Formula>>,
    /// How often each variable is tested.
    uses: HashMap<VariableId, usize>,
    by_trigger: HashMap<VariableId, Vec<usize>>,
}

impl FormulaTree {
    /// Indexes the formulas. A position that has `None` need never be found.
    pub fn new<'f>(formulas: impl ExactSizeIterator<Item = Option<&'f Formula>>) -> Self {
        let count = formulas.len();
        if count <= MAX_SCANNED {
            return Self::default();
        }
        let formulas: Vec<_> = formulas.collect();
        let mut uses = HashMap::default();
        for formula in formulas.iter().flatten() {
            formula.each_variable(&mut |variable| *uses.entry(variable).or_default() += 1);
        }
        let mut builder = FormulaTreeBuilder { formulas, uses, by_trigger: HashMap::default() };
        let root = builder.node(0..count);
        Self { root: Some(Box::new(root)), by_trigger: builder.by_trigger }
    }

    /// Finds the nearest position in the range that `accepts`. That must refuse a formula that cannot hold for the probe.
    pub fn find(
        &self,
        range: Range<usize>,
        from: SearchFrom,
        probe: Probe<'_>,
        mut accepts: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let Some(root) = &self.root else { return from.find(range, |position| accepts(*position)) };
        let mut found = Vec::from_iter(root.find(&range, from, probe, &mut accepts));
        if let Probe::At(point) = probe {
            let triggered =
                point.moved().filter_map(|(variable, _)| self.by_trigger.get(&variable)).flatten();
            found.extend(triggered.filter(|position| range.contains(position) && accepts(**position)));
            found.sort_unstable();
        }
        from.find(found.into_iter(), |_| true)
    }

    /// Lists in order all the positions in the range that `accepts`.
    pub fn find_all(
        &self,
        range: Range<usize>,
        left: &CellsLeft,
        mut accepts: impl FnMut(usize) -> bool,
    ) -> Vec<usize> {
        let mut found = Vec::new();
        self.find(range, SearchFrom::Start, Probe::Within(left), |position| {
            if accepts(position) {
                found.push(position);
            }
            false
        });
        found
    }
}

impl SearchFrom {
    fn find<T>(
        self,
        mut items: impl DoubleEndedIterator<Item = T>,
        accepts: impl FnMut(&T) -> bool,
    ) -> Option<T> {
        match self {
            Self::Start => items.find(accepts),
            Self::End => items.rfind(accepts),
        }
    }
}

impl FormulaNode {
    fn find(
        &self,
        range: &Range<usize>,
        from: SearchFrom,
        probe: Probe<'_>,
        accepts: &mut impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let own_range = self.positions.start.max(range.start)..self.positions.end.min(range.end);
        if own_range.is_empty() || !self.may_have(probe) {
            return None;
        }
        let [first, second] = &self.children[..] else {
            return from.find(own_range, |position| accepts(*position));
        };
        let in_order = if from == SearchFrom::Start { [first, second] } else { [second, first] };
        in_order.into_iter().find_map(|child| child.find(range, from, probe, accepts))
    }

    fn may_have(&self, probe: Probe<'_>) -> bool {
        match probe {
            Probe::Within(left) => [&self.plain, &self.triggered]
                .iter()
                .any(|hull| hull.passes(|variable, cells| left.meets(variable, cells))),
            Probe::At(point) => self.plain.passes(|variable, cells| cells.contains(point.cell(variable))),
        }
    }
}

impl Hull {
    /// Whether the test passes for each variable of one set.
    fn passes(&self, test: impl Fn(VariableId, &Cells) -> bool) -> bool {
        self.0.iter().any(|(variables, all_cells)| {
            variables.iter().zip(all_cells).all(|(variable, cells)| test(*variable, cells))
        })
    }

    fn add(&mut self, variables: Vec<VariableId>, all_cells: Vec<Cells>) {
        if let Some(known) = self.0.get_mut(&variables) {
            for (known, cells) in known.iter_mut().zip(&all_cells) {
                *known = known.or(cells);
            }
        } else if self.0.len() < MAX_WAYS {
            self.0.insert(variables, all_cells);
        } else {
            // To confine no variable is to cover everything.
            self.0.insert(Vec::new(), Vec::new());
        }
    }

    fn joined(&self, other: &Self) -> Self {
        let mut joined = self.clone();
        for (variables, all_cells) in &other.0 {
            joined.add(variables.clone(), all_cells.clone());
        }
        joined
    }
}

impl FormulaTreeBuilder<'_> {
    fn node(&mut self, positions: Range<usize>) -> FormulaNode {
        if positions.len() <= LEAF_SIZE {
            return self.leaf(positions);
        }
        let middle = positions.start.midpoint(positions.end);
        let first = self.node(positions.start..middle);
        let second = self.node(middle..positions.end);
        FormulaNode {
            positions,
            plain: first.plain.joined(&second.plain),
            triggered: first.triggered.joined(&second.triggered),
            children: vec![first, second],
        }
    }

    fn leaf(&mut self, positions: Range<usize>) -> FormulaNode {
        let mut plain = Hull::default();
        let mut triggered = Hull::default();
        for position in positions.clone() {
            for mut way in self.formulas[position].map(ways_to_hold).unwrap_or_default() {
                let trigger =
                    way.iter().find(|(variable, cells)| self.is_rare(*variable) && !cells.contains(0));
                let hull = if let Some((variable, _)) = trigger {
                    self.by_trigger.entry(*variable).or_default().push(position);
                    &mut triggered
                } else {
                    &mut plain
                };
                // With a variable of its own, as an expression has, no two formulas would share a set of variables.
                way.retain(|(variable, _)| !self.is_rare(*variable));
                way.sort_by_key(|(variable, _)| *variable);
                let (variables, all_cells) =
                    way.into_iter().map(|(variable, cells)| (variable, cells.clone())).unzip();
                hull.add(variables, all_cells);
            }
        }
        FormulaNode { positions, plain, triggered, children: Vec::new() }
    }

    fn is_rare(&self, variable: VariableId) -> bool {
        self.uses.get(&variable).is_none_or(|uses| *uses <= MAX_SCANNED)
    }
}

/// Multiplies the formula out. Wherever it holds, all the bounds of one way do.
fn ways_to_hold(formula: &Formula) -> Vec<Way<'_>> {
    match formula {
        Formula::In(variable, cells) => vec![vec![(*variable, cells)]],
        Formula::Any(parts) => parts.iter().flat_map(ways_to_hold).collect(),
        Formula::All(parts) => {
            let mut ways = vec![Way::new()];
            for part in parts {
                let of_part = ways_to_hold(part);
                if let [only] = &of_part[..] {
                    for way in &mut ways {
                        way.extend(only);
                    }
                } else if ways.len() == 1 || ways.len() * of_part.len() <= MAX_WAYS {
                    let pairs =
                        ways.iter().flat_map(|way| of_part.iter().map(|more| [&way[..], more].concat()));
                    ways = pairs.collect();
                }
            }
            ways
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// The first three variables have many cells and are tested often. The rest are yes-or-no variables.
    fn random_bound(random: &mut Rng) -> (VariableId, Cells) {
        if random.u8(..4) == 0 {
            return (random.usize(3..200), Cells::from_iter([random.usize(..2)]));
        }
        let start = random.usize(..150);
        (random.usize(..3), Cells::range(start..start + random.usize(1..20)))
    }

    fn random_formula(random: &mut Rng, depth: usize) -> Formula {
        if depth == 0 || random.bool() {
            let (variable, cells) = random_bound(random);
            return Formula::In(variable, cells);
        }
        let parts: Vec<Formula> = (0..random.usize(..4)).map(|_| random_formula(random, depth - 1)).collect();
        if random.bool() { Formula::all(parts) } else { Formula::any(parts) }
    }

    #[test]
    fn the_tree_finds_what_a_scan_finds() {
        let mut random = Rng::with_seed(7);
        let formulas: Vec<Formula> = (0..400).map(|_| random_formula(&mut random, 3)).collect();
        let tree = FormulaTree::new(formulas.iter().map(Some));
        for _ in 0..300 {
            let mut point = Point::default();
            let mut left = CellsLeft::default();
            for _ in 0..8 {
                let (variable, cells) = random_bound(&mut random);
                point.move_to(variable, cells.first().unwrap());
                left.replace(variable, Some(cells));
            }
            let range = random.usize(..200)..random.usize(200..400);
            let possible: Vec<usize> = range.clone().filter(|at| formulas[*at].may_hold(&left)).collect();
            assert_eq!(tree.find_all(range.clone(), &left, |at| formulas[at].may_hold(&left)), possible);
            for from in [SearchFrom::Start, SearchFrom::End] {
                let found =
                    tree.find(range.clone(), from, Probe::At(&point), |at| formulas[at].holds_at(&point));
                assert_eq!(found, from.find(range.clone(), |at| formulas[*at].holds_at(&point)));
            }
        }
    }
}
