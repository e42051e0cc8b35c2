//! Regions are rewritten as fewer and shorter areas that hold the same contexts.
//!
//! Running out of steps here leaves an area longer, and still exact.

use std::rc::Rc;

use foldhash::HashSet;

pub use super::area::Area;
use super::area::cells_left_by;
use super::cells::Cells;
use super::clause::{Clause, ConditionTerm};
use super::domain::{Domain, Extent};
use super::exceptions;
use super::explore::Region;
use super::formula::Formula;
use super::formula_tree::MAX_SCANNED;
use super::space::ContextSpace;
use super::steps::{LimitReached, StepBudget};
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::scalar::Scalar;
use crate::model::{OrderedMap, Text};

impl ContextSpace<'_> {
    /// Gives areas that together hold exactly the contexts of these regions.
    pub fn simplify(&self, regions: &[Region], work: &StepBudget) -> Vec<Area> {
        let mut areas: Vec<Area> = regions.iter().map(|region| self.area_of(region)).collect();
        if areas.len() > MAX_SCANNED {
            areas = self.join_by_value(areas);
        }
        _ = self.combine(&mut areas, work);
        for area in &mut areas {
            self.gather_exceptions(area);
        }
        areas
    }

    /// Joins the areas that differ only in the value of one attribute. It takes one pass, where [`Self::combine`] tries each pair.
    fn join_by_value(&self, areas: Vec<Area>) -> Vec<Area> {
        let mut groups: OrderedMap<_, Vec<Area>> = OrderedMap::default();
        for area in areas {
            let varying = self.varying_equality(&area);
            let attribute = varying.map(|position| Text::from(area.all[position].condition.name()));
            let others = area.all.iter().enumerate().filter(|(position, _)| Some(*position) != varying);
            let terms: Vec<usize> = others.map(|(_, term)| term.id).collect();
            let exceptions: Vec<usize> = area.none.iter().map(|clause| clause.id).collect();
            groups.entry((varying, attribute, terms, exceptions)).or_default().push(area);
        }
        let mut joined = Vec::new();
        for ((varying, attribute, ..), mut group) in groups {
            let mut area = group.remove(0);
            if let Some((position, name)) = varying.zip(attribute)
                && !group.is_empty()
            {
                let terms = std::iter::once(&area).chain(group.iter().rev()).map(|area| &area.all[position]);
                let values =
                    terms.filter_map(|term| term.condition.as_equality()).flat_map(|(_, values)| values);
                let mut seen = HashSet::default();
                let values = values.filter(|value| seen.insert(value.canonical())).cloned().collect();
                area.all.splice(position..=position, self.has_one_of(&name, values).terms.clone());
            }
            joined.push(area);
        }
        joined
    }

    /// Finds the area's equality on the attribute with the most values, of those that mean the same in every version.
    fn varying_equality(&self, area: &Area) -> Option<usize> {
        let equalities = area.all.iter().enumerate().filter_map(|(position, term)| {
            let (name, _) = term.condition.as_equality()?;
            let domain =
                self.attributes.get(name).filter(|domain| !domain.has_new_type && !domain.has_new_default)?;
            Some((domain.cells.len(), position))
        });
        equalities.max().map(|(_, position)| position)
    }

    /// Lets each area grow as far as it can inside the union of all, and drops those that it then holds.
    fn combine(&self, areas: &mut Vec<Area>, work: &StepBudget) -> Result<(), LimitReached> {
        work.spend(areas.iter().map(|area| 20 * area.formulas().len()).sum())?;
        let outside_union: Vec<Formula> = areas.iter().map(|area| area.outside(self)).collect();
        // For each area that is left, the position of its own formula in `outside_union`.
        let mut origins: Vec<usize> = (0..areas.len()).collect();
        let mut position = 0;
        while position < areas.len() {
            self.grow(&mut areas[position], &outside_union, origins[position], work)?;
            for other in (0..areas.len()).rev() {
                if other == position {
                    continue;
                }
                if other > position
                    && let Some(widened) = self.with_values_of(&areas[position], &areas[other])
                    && self.avoids(&widened, &outside_union, work)?
                {
                    areas[position] = widened;
                }
                work.spend(20 * areas[position].formulas().len())?;
                if self.avoids(&areas[other], &[areas[position].outside(self)], work)? {
                    areas.remove(other);
                    origins.remove(other);
                    if other < position {
                        position -= 1;
                    }
                }
            }
            self.shorten(&mut areas[position], work)?;
            position += 1;
        }
        Ok(())
    }

    /// Whether the area has no context in which all the formulas of `outside` hold.
    fn avoids(&self, area: &Area, outside: &[Formula], work: &StepBudget) -> Result<bool, LimitReached> {
        Ok(self.solve_formulas(outside.iter().chain(area.formulas()).collect(), work)?.is_none())
    }

    /// Drops each exception and each term without which the area still avoids `outside`.
    ///
    /// Only the contexts that it kept out can be new, so only those are searched.
    /// The formula at `own` is that of the area itself.
    fn grow(
        &self,
        area: &mut Area,
        outside: &[Formula],
        own: usize,
        work: &StepBudget,
    ) -> Result<(), LimitReached> {
        let others = outside[..own].iter().chain(&outside[own + 1..]);
        let steps_to_test =
            if area.none.is_empty() { 0 } else { others.clone().map(Formula::part_count).sum() };
        exceptions::drop_needless(self, area, work, |area, position, point| {
            work.spend(steps_to_test)?;
            if others.clone().all(|formula| formula.holds_at(point)) {
                return Ok(false);
            }
            self.avoids(&area.kept_out_by(position), outside, work)
        })?;
        for position in (0..area.all.len()).rev() {
            let mut gained = area.clone();
            let dropped = gained.all.remove(position);
            gained.none.push(self.clause([dropped]));
            if self.avoids(&gained, outside, work)? {
                area.all.remove(position);
            }
        }
        Ok(())
    }

    /// Widens `area` to the values that `other` wants of the same attributes, or gives `None` if that adds none.
    fn with_values_of(&self, area: &Area, other: &Area) -> Option<Area> {
        if area.all.iter().all(|term| self.widened(term, other).is_none()) {
            return None;
        }
        let mut all = Vec::new();
        for term in &area.all {
            match self.widened(term, other) {
                Some(clause) => all.extend(clause.terms.iter().cloned()),
                None => all.push(Rc::clone(term)),
            }
        }
        Some(Area { all, none: area.none.clone() })
    }

    fn widened(&self, term: &ConditionTerm, other: &Area) -> Option<Rc<Clause>> {
        let (name, ours) = term.condition.as_equality()?;
        let mut equalities = other.all.iter().filter_map(|term| term.condition.as_equality());
        let (_, theirs) = equalities.find(|(other_name, _)| *other_name == name)?;
        let known = canonical_forms(ours);
        let more: Vec<Scalar> =
            theirs.iter().filter(|value| !known.contains(value.canonical())).cloned().collect();
        if more.is_empty() { None } else { Some(self.has_one_of(name, [ours, &more].concat())) }
    }

    /// Says the same of one area in fewer words.
    fn shorten(&self, area: &mut Area, work: &StepBudget) -> Result<(), LimitReached> {
        let left = cells_left_by(area.formulas().into_iter());
        // "Except where it is set" is "where it is not set".
        area.none.retain(|clause| {
            let Some(opposite) = self.opposite_presence(clause) else { return true };
            area.all.extend(opposite.terms.iter().cloned());
            false
        });
        for (name, domain) in &self.attributes {
            if !domain.is_many && !domain.has_new_type {
                let all_cells = Cells::range(0..domain.cells.len());
                self.name_values_left(area, name, domain, left.of(domain.variable).unwrap_or(&all_cells));
            }
        }
        exceptions::shorten(self, area, work)?;
        // A shorter exception may now hold a longer one.
        exceptions::drop_needless(self, area, work, |_, _, _| Ok(false))
    }

    /// Gives the opposite of a scope that only asks whether an attribute is set.
    fn opposite_presence(&self, clause: &Clause) -> Option<Rc<Clause>> {
        let [only] = &clause.terms[..] else { return None };
        let ConditionTest::Attribute { name, checks } = &only.condition.test else { return None };
        let [AttributeCheck::Exists(is_set)] = checks[..] else { return None };
        Some(self.passes(name, AttributeCheck::Exists(!is_set)))
    }

    /// Replaces all that the area says of one attribute by a list of the values that are left, where that is shorter.
    fn name_values_left(&self, area: &mut Area, name: &str, domain: &Domain, left: &Cells) {
        let exceptions = area.none.iter().filter(|clause| tests_only(clause, domain)).count();
        let wanted = area.all.iter().filter(|term| tests(term, domain)).count();
        let is_shorter = (wanted + exceptions > 1 && left.len() <= 6) || (exceptions > 0 && left.len() <= 2);
        if is_shorter && left.iter().all(|cell| domain.cells[cell].extent == Extent::Exact) {
            let values = left.iter().map(|cell| Scalar::new(&domain.cells[cell].text, domain.kind)).collect();
            area.none.retain(|clause| !tests_only(clause, domain));
            area.all.retain(|term| !tests(term, domain));
            area.all.extend(self.has_one_of(name, values).terms.clone());
        }
    }

    /// Turns `except a = x` and `except a = y` into `except a = x or y`.
    fn gather_exceptions(&self, area: &mut Area) {
        let mut excepted: OrderedMap<Text, Vec<Scalar>> = OrderedMap::default();
        area.none.retain(|clause| {
            let Some((name, values)) = self.sole_equality(clause) else { return true };
            excepted.entry(name.clone()).or_default().extend_from_slice(values);
            false
        });
        // A value that is excepted need not be named among the wanted ones.
        for term in &mut area.all {
            if let Some((name, wanted)) = term.condition.as_equality()
                && let Some(excepted) = excepted.get(name)
            {
                let excepted = canonical_forms(excepted);
                let left =
                    wanted.iter().filter(|value| !excepted.contains(value.canonical())).cloned().collect();
                if let [shorter] = &self.has_one_of(name, left).terms[..] {
                    *term = Rc::clone(shorter);
                }
            }
        }
        let gathered = excepted.into_iter().map(|(name, mut values)| {
            values.sort_by(|a, b| a.canonical().cmp(b.canonical()));
            values.dedup();
            self.has_one_of(&name, values)
        });
        area.none.splice(..0, gathered);
    }

    /// Gives the attribute and the values of a scope that is one equality, which means the same in every version.
    fn sole_equality<'c>(&self, clause: &'c Clause) -> Option<(&'c Text, &'c [Scalar])> {
        let [only] = &clause.terms[..] else { return None };
        let (name, values) = only.condition.as_equality()?;
        if self.attributes.get(name)?.has_new_type { None } else { Some((name, values)) }
    }
}

fn canonical_forms(values: &[Scalar]) -> HashSet<&str> {
    values.iter().map(Scalar::canonical).collect()
}

/// Whether the term is a test of this attribute alone.
fn tests(term: &ConditionTerm, domain: &Domain) -> bool {
    matches!(&term.formula, Formula::In(variable, _) if *variable == domain.variable)
}

fn tests_only(clause: &Clause, domain: &Domain) -> bool {
    matches!(&clause.terms[..], [only] if tests(only, domain))
}
