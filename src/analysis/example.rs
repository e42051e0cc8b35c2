//! A point of a [`ContextSpace`] is turned into a real context, as an example of it.

use super::between::is_between;
use super::domain::{Domain, DomainCell, Extent};
use super::space::{ContextSpace, Point, TIME};
use super::variables::VariableId;
use crate::model::Text;
use crate::model::condition::rollout;
use crate::model::context::{Context, Given};
use crate::model::date::Moment;
use crate::model::decimal::Decimal;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::AttributeDeclaration;

/// So many values hit one bucket in ten thousand all but surely.
const MAX_TRIES: u32 = 200_000;

/// If so many variations of a text all match other patterns than it does, the rest will too.
const MAX_PATTERN_TRIES: usize = 20;

/// Tells the examples of one [`ContextSpace`] apart, so that each is tried only once.
#[derive(PartialEq, Eq, Hash)]
pub struct ExampleId(Vec<(VariableId, usize)>);

impl ContextSpace<'_> {
    /// Gives the first moment of the point's stretch of time.
    pub fn moment(&self, point: &Point) -> Moment {
        self.times[point.cell(TIME)]
    }

    /// Makes a context of the point.
    ///
    /// Where a condition cannot be decided, the context may not do what the point says. Try it before trusting it.
    pub fn example(&self, point: &Point) -> Context {
        let mut context = self.fixed.clone().at(self.moment(point).into());
        for (name, domain) in &self.attributes {
            if let Some(given) = self.given_at(name, domain, point) {
                context.set(name, given);
            }
        }
        for (name, declared) in self.all_settings.iter().flat_map(|settings| &settings.attributes) {
            if declared.must_be_given() {
                context
                    .attributes
                    .entry(name.clone())
                    .or_insert_with(|| Given::One(any_value(declared).into()));
            }
        }
        context
    }

    /// Gives all that decides the point's example. Points that differ only in undecided tests have the same.
    pub fn example_id(&self, point: &Point) -> ExampleId {
        ExampleId(point.moved().take_while(|(variable, _)| *variable < self.first_undecided()).collect())
    }

    fn given_at(&self, name: &str, domain: &Domain, point: &Point) -> Option<Given<Text>> {
        if domain.is_many {
            let cells = point
                .moved()
                .filter_map(|(variable, _)| domain.cells.get(variable.checked_sub(domain.variable)?));
            let items: Vec<Text> = cells.map(|cell| cell.text.clone()).collect();
            return if items.is_empty() { None } else { Some(Given::List(items)) };
        }
        let cell =
            domain.cells.get(point.cell(domain.variable)).filter(|cell| cell.extent != Extent::Absent)?;
        Some(Given::One(self.value_in_buckets(name, domain, cell, point)))
    }

    /// Finds a value of the cell that also falls into the point's bucket of each rollout by this attribute.
    fn value_in_buckets(&self, name: &str, domain: &Domain, cell: &DomainCell, point: &Point) -> Text {
        let others = (1..MAX_TRIES).map_while(|step| nth_value(domain, cell, step));
        let unnamed = others.filter(|text| !domain.positions.contains_key(text));
        let in_buckets = std::iter::once(cell.text.clone())
            .chain(unnamed)
            .filter(|text| self.is_in_buckets(name, &Scalar::new(text, domain.kind), point));
        let found =
            in_buckets.take(MAX_PATTERN_TRIES).find(|text| domain.patterns.are_in_one_cell(text, &cell.text));
        found.unwrap_or_else(|| cell.text.clone())
    }

    fn is_in_buckets(&self, name: &str, value: &Scalar, point: &Point) -> bool {
        let mut rollouts = self.buckets.iter().filter(|(source, _)| source.attribute == name);
        rollouts.all(|(source, buckets)| {
            buckets.cell_of(rollout::bucket(&source.salt, value)) == point.cell(buckets.variable)
        })
    }
}

/// Gives some value that the declaration accepts.
fn any_value(declared: &AttributeDeclaration) -> &str {
    match (declared.values.iter().flatten().next(), declared.kind) {
        (Some(first), _) => first.written(),
        (None, AttributeType::String) => "other",
        (None, AttributeType::Number) => "1",
        (None, AttributeType::Boolean) => "false",
    }
}

/// Gives another value of the cell for each step, until there are no more.
fn nth_value(domain: &Domain, cell: &DomainCell, step: u32) -> Option<Text> {
    match &cell.extent {
        Extent::Other => domain.patterns.variation(&cell.text, step),
        Extent::Between(low, high) => {
            let step = i64::from(step);
            let start = Decimal::parse(&cell.text)?.to_i64().unwrap_or(0);
            let counts_up = low.is_some() || high.is_none();
            let text = start.checked_add(if counts_up { step } else { -step })?.to_string();
            is_between(&Decimal::parse(&text)?, low.as_ref(), high.as_ref()).then(|| text.into())
        }
        Extent::Exact | Extent::Absent => None,
    }
}
