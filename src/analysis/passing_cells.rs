//! This file finds the cells of an attribute that pass some checks, without testing each where it can.

use super::cells::Cells;
use super::domain::{Domain, DomainCell, Extent};
use crate::model::condition::check::{self, AttributeCheck};
use crate::model::scalar::{AttributeType, Scalar};

pub fn has_patterns(check: &AttributeCheck) -> bool {
    matches!(check, AttributeCheck::Matches(..))
}

/// Gives the cells that pass all these checks, of which none has a pattern.
pub fn cells_passing(checks: &[AttributeCheck], domain: &Domain, kind: AttributeType) -> Cells {
    if domain.has_new_type {
        return domain.cells_where(|cell| passes(checks, cell, kind));
    }
    let mut cells = domain.present_cells();
    for check in checks {
        match check {
            AttributeCheck::OneOf(choices) => cells = cells.and(&domain.cells_of(choices)),
            AttributeCheck::Not(choices) => cells = cells.and(&domain.all_but(&domain.cells_of(choices))),
            AttributeCheck::Exists(false) => return Cells::default(),
            AttributeCheck::Exists(true) | AttributeCheck::Compare(..) | AttributeCheck::Matches(..) => {}
        }
    }
    if checks.iter().any(|check| matches!(check, AttributeCheck::Compare(..))) {
        cells = cells.and(&domain.index().passing_comparisons(checks));
    }
    cells
}

/// Gives cells of a text attribute, outside of which none of the check's patterns can match.
pub fn cells_near(check: &AttributeCheck, domain: &Domain) -> Cells {
    let near = check.patterns().iter().flat_map(|pattern| domain.index().near(pattern));
    let cells: Cells = near.flatten().copied().collect();
    if check.patterns().iter().all(|pattern| domain.patterns.bounds(pattern)) {
        cells
    } else {
        cells.or(domain.inexact_cells())
    }
}

fn passes(checks: &[AttributeCheck], cell: &DomainCell, kind: AttributeType) -> bool {
    check::all_hold(checks, &[Scalar::new(&cell.text, kind)]).unwrap_or(false)
}

/// Says whether one of the check's patterns matches the values of the cell, if that is known.
pub fn verdict(
    check: &AttributeCheck,
    cell: &DomainCell,
    domain: &Domain,
    kind: AttributeType,
) -> Option<bool> {
    // A number or a boolean has many spellings, which a pattern can tell apart.
    if cell.extent == Extent::Exact && kind == AttributeType::String {
        return Some(passes(std::slice::from_ref(check), cell, kind));
    }
    let mut verdict = Some(false);
    for pattern in check.patterns() {
        match domain.patterns.verdict(pattern, &cell.text) {
            Some(true) => return Some(true),
            Some(false) => {}
            None => verdict = None,
        }
    }
    verdict
}
