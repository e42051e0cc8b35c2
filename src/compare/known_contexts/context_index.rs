//! A [`ContextIndex`] finds the few known contexts that can meet a scope, without testing each.

use foldhash::HashMap;

use crate::analysis::value_index::ValueIndex;
use crate::model::Text;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::resolved_context::ResolvedContext;
use crate::model::scope::Scope;

/// The positions of the known contexts, by the values of their attributes.
pub struct ContextIndex(HashMap<Text, AttributeColumn>);

/// The distinct values that the contexts have for one attribute. A value is known by its position in `index`.
#[derive(Default)]
struct AttributeColumn {
    index: ValueIndex,
    by_canonical: HashMap<Text, Vec<usize>>,
    /// The positions of the contexts that have each value.
    contexts: Vec<Vec<usize>>,
}

impl ContextIndex {
    /// Takes each context with its position.
    pub fn new<'c>(contexts: impl Iterator<Item = (usize, &'c ResolvedContext)>) -> Self {
        let mut by_attribute: HashMap<&str, HashMap<[&str; 2], Vec<usize>>> = HashMap::default();
        for (position, context) in contexts {
            for (name, attribute) in context.iter() {
                let by_value = by_attribute.entry(name).or_default();
                for value in attribute.given.items() {
                    by_value.entry([value.written(), value.canonical()]).or_default().push(position);
                }
            }
        }
        let mut columns = HashMap::default();
        for (name, by_value) in by_attribute {
            let mut column = AttributeColumn::default();
            let mut texts = Vec::new();
            for ([written, canonical], positions) in by_value {
                column.by_canonical.entry(canonical.into()).or_default().push(texts.len());
                column.contexts.push(positions);
                texts.push(written.into());
            }
            column.index = ValueIndex::new(texts);
            columns.insert(name.into(), column);
        }
        Self(columns)
    }

    /// Lists in order at most `limit` contexts, outside of which none meets the scope. Gives `None` if it knows no such list.
    pub fn candidates(&self, scope: &Scope, limit: usize) -> Option<Vec<usize>> {
        let mut best: Option<Vec<&[usize]>> = None;
        let mut fewest = limit;
        for condition in scope.conditions() {
            let ConditionTest::Attribute { name, checks } = &condition.test else { continue };
            let no_values = AttributeColumn::default();
            let Some(values) = self.0.get(name).unwrap_or(&no_values).values_near(checks) else { continue };
            let Some(column) = self.0.get(name) else { return Some(Vec::new()) };
            let lists: Vec<&[usize]> =
                values.into_iter().map(|value| column.contexts[value].as_slice()).collect();
            let count = lists.iter().map(|list| list.len()).sum();
            if count <= fewest {
                fewest = count;
                best = Some(lists);
            }
        }
        let mut positions = best?.concat();
        positions.sort_unstable();
        positions.dedup();
        Some(positions)
    }
}

impl AttributeColumn {
    /// Lists values of which a context needs one to pass the checks, unless they are of a kind that most values pass.
    fn values_near(&self, checks: &[AttributeCheck]) -> Option<Vec<usize>> {
        checks.iter().find_map(|check| match check {
            AttributeCheck::OneOf(_) => {
                let values =
                    check.choices().iter().filter_map(|choice| self.by_canonical.get(choice.canonical()));
                Some(values.flatten().copied().collect())
            }
            AttributeCheck::Compare(..) => Some(self.index.numbers_passing(checks).to_vec()),
            AttributeCheck::Matches(_, patterns) => Some(
                patterns.iter().flat_map(|pattern| self.index.near(pattern)).flatten().copied().collect(),
            ),
            AttributeCheck::Not(_) | AttributeCheck::Exists(_) => None,
        })
    }
}
