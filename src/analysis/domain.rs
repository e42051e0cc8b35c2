//! An attribute's values are cut into the few cells that its conditions can tell apart.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::between::number_between;
use super::cells::Cells;
use super::declared_values;
use super::formula::Formula;
use super::mentions::AttributeMentions;
use super::pattern_cells::{PatternCells, PatternPrecision};
use super::steps::LimitReached;
use super::value_index::ValueIndex;
use super::variables::VariableId;
use crate::model::condition::check::AttributeCheck;
use crate::model::context::Given;
use crate::model::decimal::Decimal;
use crate::model::diagnostic::Code;
use crate::model::loose_text::is_blank;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::{AttributeDeclaration, Settings};
use crate::model::{OrderedMap, Text};

/// The cells of one attribute, and the variables that stand for it.
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
pub struct Domain {
    pub kind: AttributeType,
    /// Whether the attribute is a list. It then has a yes-or-no variable for each cell, from `variable` on.
    pub is_many: bool,
    pub variable: VariableId,
    /// Unless the attribute is a list, the first cell is the likeliest to fail a condition: `Absent`, where that can be.
    pub cells: Vec<DomainCell>,
    /// The position of each cell, by the canonical form of its text.
    pub positions: foldhash::HashMap<Text, usize>,
    /// The patterns that tell the cells of [`Extent::Other`] apart.
    pub patterns: PatternCells,
    pub can_be_absent: bool,
    /// Whether leaving the attribute out means one thing before and another after.
    pub has_new_default: bool,
    /// Whether equality means one thing before and another after.
    pub has_new_type: bool,
    index: OnceCell<Box<ValueIndex>>,
    blank_cells: OnceCell<Cells>,
    inexact_cells: OnceCell<Cells>,
}

/// Values of an attribute that no condition tells apart.
pub struct DomainCell {
    /// One of the values.
    pub text: Text,
    pub extent: Extent,
}

/// Which values a [`DomainCell`] holds.
#[derive(Clone, PartialEq)]
pub enum Extent {
    /// The attribute is not given.
    Absent,
    /// The cell's text is its only value.
    Exact,
    /// The cell holds the texts that no condition names or compares as a number, and that match the same patterns.
    Other,
    /// The cell holds the numbers between two bounds. With equal bounds, it holds that number's other spellings.
    Between(Option<Decimal>, Option<Decimal>),
}

impl Domain {
    /// Cuts an attribute by the checks on it. Only values that all the settings accept have a cell.
    ///
    /// `fixed` holds the attribute to what the caller gave.
    pub fn new(
        name: &str,
        mentioned: &AttributeMentions<'_>,
        all_settings: &[&Settings],
        fixed: Option<&Given<Text>>,
        variable: VariableId,
        precision: PatternPrecision,
    ) -> Result<Self, LimitReached> {
        let checks = &mentioned.checks;
        let declarations: Vec<&AttributeDeclaration> =
            all_settings.iter().filter_map(|settings| settings.attributes.get(name)).collect();
        let kind = all_settings
            .iter()
            .map(|settings| settings.type_of(name))
            .find(|kind| *kind != AttributeType::String)
            .unwrap_or_default();
        let has_new_type = all_settings.iter().any(|settings| settings.type_of(name) != kind);
        let is_many = all_settings.iter().all(|settings| settings.may_hold_list(name));
        let defaults: Vec<_> = all_settings
            .iter()
            .map(|settings| settings.attributes.get(name).and_then(|declared| declared.default.as_ref()))
            .collect();
        let has_new_default = defaults.windows(2).any(|pair| pair[0] != pair[1]);
        let can_be_absent = fixed.is_none()
            && !declarations.iter().any(|declared| declared.must_be_given())
            && (has_new_default || defaults.iter().flatten().all(|given| given.items().is_empty()));

        // A change of type, or a list that the caller fixes, sets values apart that no rule names.
        let needs_all_values = has_new_type || fixed.is_some();
        let closed = match fixed {
            Some(given) if !is_many => Some(given.items().iter().map(Text::as_str).collect()),
            _ => closed_values(&declarations, mentioned, needs_all_values, kind),
        };
        let mut patterns = PatternCells::default();
        let mut cells = if let Some(values) = closed {
            values.into_iter().map(|text| DomainCell { text: text.into(), extent: Extent::Exact }).collect()
        } else {
            let given =
                defaults.iter().flatten().copied().chain(fixed).flat_map(Given::items).map(Text::as_str);
            if kind == AttributeType::String && precision == PatternPrecision::Exact {
                patterns = PatternCells::of(checks);
            }
            let named = named_values(given, checks, &patterns);
            open_cells(named, checks, &patterns, kind, has_new_type)?
        };
        let compared_as = if has_new_type { AttributeType::String } else { kind };
        let has_absent_cell = can_be_absent && !is_many;
        let mut positions =
            foldhash::HashMap::with_capacity_and_hasher(cells.len(), foldhash::fast::RandomState::default());
        cells.retain(|cell| {
            let next = positions.len() + usize::from(has_absent_cell);
            is_accepted(name, &cell.text, &declarations)
                && *positions.entry(canonical(cell, compared_as)).or_insert(next) == next
        });
        if has_absent_cell {
            cells.insert(0, DomainCell { text: Text::default(), extent: Extent::Absent });
        }
        Ok(Self {
            kind,
            is_many,
            variable,
            cells,
            positions,
            patterns,
            can_be_absent,
            has_new_default,
            has_new_type,
            index: OnceCell::new(),
            blank_cells: OnceCell::new(),
            inexact_cells: OnceCell::new(),
        })
    }

    /// Gives the texts of the cells, by their positions.
    pub fn index(&self) -> &ValueIndex {
        self.index.get_or_init(|| {
            Box::new(ValueIndex::new(self.cells.iter().map(|cell| cell.text.clone()).collect()))
        })
    }

    /// Gives the cells that hold a value.
    pub fn present_cells(&self) -> Cells {
        let first_value = usize::from(self.can_be_absent && !self.is_many);
        Cells::range(first_value..self.cells.len())
    }

    pub fn blank_cells(&self) -> &Cells {
        self.blank_cells.get_or_init(|| self.cells_where(|cell| is_blank(&cell.text)))
    }

    /// Gives the cells that hold more values than their text.
    pub fn inexact_cells(&self) -> &Cells {
        self.inexact_cells.get_or_init(|| self.cells_where(|cell| cell.extent != Extent::Exact))
    }

    /// Gives the cells of these values.
    pub fn cells_of(&self, values: &[Scalar]) -> Cells {
        values.iter().filter_map(|value| self.positions.get(value.canonical()).copied()).collect()
    }

    /// Gives the cells that hold a value, and are not among these.
    pub fn all_but(&self, cells: &Cells) -> Cells {
        cells.complement(self.cells.len()).and(&self.present_cells())
    }

    /// Gives the cells that pass the test, of those that hold a value.
    pub fn cells_where(&self, passes: impl Fn(&DomainCell) -> bool) -> Cells {
        let cells = self.cells.iter().enumerate();
        cells
            .filter(|(_, cell)| cell.extent != Extent::Absent && passes(cell))
            .map(|(position, _)| position)
            .collect()
    }

    /// Gives the formula that the value, or an item of the list, is in one of these cells.
    pub fn has_any(&self, cells: Cells) -> Formula {
        if self.is_many {
            Formula::any(cells.iter().map(|cell| Formula::is(self.variable + cell, true)))
        } else {
            Formula::within(self.variable, cells, self.cells.len())
        }
    }

    /// Gives the formula that the attribute is given.
    pub fn is_present(&self) -> Formula {
        self.has_any(self.present_cells())
    }
}

fn canonical(cell: &DomainCell, kind: AttributeType) -> Text {
    Scalar::new(&cell.text, kind).canonical().into()
}

fn is_accepted(name: &str, text: &str, declarations: &[&AttributeDeclaration]) -> bool {
    declarations
        .iter()
        .all(|declared| declared.check(name, &Scalar::new(text, declared.kind), Code::BadContext).is_ok())
}

/// Lists the values that get a cell, if the attribute's values are a closed set.
fn closed_values<'a>(
    declarations: &[&'a AttributeDeclaration],
    mentioned: &AttributeMentions<'_>,
    needs_all_values: bool,
    kind: AttributeType,
) -> Option<Vec<&'a str>> {
    if let Some(values) = declarations.iter().find_map(|declared| declared.values.as_ref()) {
        if needs_all_values {
            return Some(values.iter().map(Scalar::written).collect());
        }
        return declared_values::with_own_cell(declarations, mentioned);
    }
    (kind == AttributeType::Boolean).then(|| vec!["false", "true"])
}

/// Lists the values that are given, and those that the checks name.
///
/// Each pattern that `patterns` does not decide adds a value that it matches, so that it has a sure example.
fn named_values<'a>(
    given: impl Iterator<Item = &'a str>,
    checks: &[&AttributeCheck],
    patterns: &PatternCells,
) -> OrderedMap<Text, ()> {
    let mut named: OrderedMap<Text, ()> = given.map(|text| (text.into(), ())).collect();
    for check in checks {
        named.extend(check.choices().iter().map(|choice| (choice.written().into(), ())));
        let undecided = check.patterns().iter().filter(|pattern| !patterns.decides(pattern));
        named.extend(undecided.filter_map(|pattern| Some((pattern.sample_match()?, ()))));
    }
    named
}

/// Makes the cells of an attribute whose values are not all declared.
fn open_cells(
    mut named: OrderedMap<Text, ()>,
    checks: &[&AttributeCheck],
    patterns: &PatternCells,
    kind: AttributeType,
    has_new_type: bool,
) -> Result<Vec<DomainCell>, LimitReached> {
    let mut numbers = BTreeSet::new();
    for check in checks {
        if let AttributeCheck::Compare(_, bound) = check {
            numbers.insert(bound.number.clone());
        }
    }
    let others = patterns.texts_of_cells(other_text(&named), &|text| named.contains_key(text));
    let mut cells: Vec<DomainCell> =
        others.into_iter().map(|text| DomainCell { text, extent: Extent::Other }).collect();
    let mut spellings = Vec::new();
    if kind == AttributeType::Number || !numbers.is_empty() {
        numbers.extend(named.keys().filter_map(|text| Decimal::parse(text)));
        named.extend(numbers.iter().map(|number| (number.to_string().into(), ())));
        let bounds: Vec<Option<&Decimal>> =
            std::iter::once(None).chain(numbers.iter().map(Some)).chain([None]).collect();
        for pair in bounds.windows(2) {
            cells.push(DomainCell {
                text: number_between(pair[0], pair[1]).ok_or(LimitReached)?,
                extent: Extent::Between(pair[0].cloned(), pair[1].cloned()),
            });
        }
        if kind != AttributeType::Number || has_new_type {
            spellings.extend(numbers.iter().filter_map(|number| other_spellings(number, &named)));
        }
    }
    cells.extend(named.into_keys().map(|text| DomainCell { text, extent: Extent::Exact }));
    cells.extend(spellings);
    Ok(cells)
}

/// Gives some text that is not named.
fn other_text(named: &OrderedMap<Text, ()>) -> Text {
    let mut text = Text::from("other");
    let mut number = 1;
    while named.contains_key(&text) {
        number += 1;
        text = format!("other-{number}").into();
    }
    text
}

/// Makes the cell of a number's spellings that are not named. As text, 03 is not 3, and yet it is neither above nor below it.
fn other_spellings(number: &Decimal, named: &OrderedMap<Text, ()>) -> Option<DomainCell> {
    let written = number.to_string();
    let (sign, digits) = written.split_at(usize::from(written.starts_with('-')));
    let mut padded =
        (1..=named.len() + 1).map(|zeros| Text::from(format!("{sign}{}{digits}", "0".repeat(zeros))));
    let text = padded.find(|text| !named.contains_key(text))?;
    Some(DomainCell { text, extent: Extent::Between(Some(number.clone()), Some(number.clone())) })
}
