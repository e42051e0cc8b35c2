//! Finds the definitions of a key that apply in all of some scope, without testing those for other tenants or users.

use foldhash::HashMap;

use super::definition::Definition;
use crate::model::Text;
use crate::model::scope::Scope;

/// The positions of a key's definitions, each filed under the values of one equality that it has.
#[derive(Default)]
pub struct CoveringIndex {
    /// The positions by attribute, and then by canonical value.
    by_value: HashMap<Text, HashMap<Text, Vec<usize>>>,
    without_equality: Vec<usize>,
}

impl CoveringIndex {
    pub fn new(definitions: &[Definition<'_>]) -> Self {
        let mut index = Self::default();
        for (position, definition) in definitions.iter().enumerate() {
            let mut equalities =
                definition.rule().written_conditions().iter().filter_map(|condition| condition.as_equality());
            let Some((attribute, values)) = equalities.rfind(|(_, values)| !values.is_empty()) else {
                index.without_equality.push(position);
                continue;
            };
            let of_attribute = index.by_value.entry(attribute.clone()).or_default();
            for value in values {
                of_attribute.entry(value.canonical().into()).or_default().push(position);
            }
        }
        index
    }

    /// Lists, in order, the positions of the definitions that may cover a scope.
    pub fn candidates(&self, scope: &Scope) -> Vec<usize> {
        let mut positions = self.without_equality.clone();
        for (attribute, values) in scope.conditions().iter().filter_map(|condition| condition.as_equality()) {
            let Some(of_attribute) = self.by_value.get(attribute) else { continue };
            match values.first() {
                Some(value) => positions.extend(of_attribute.get(value.canonical()).into_iter().flatten()),
                None => positions.extend(of_attribute.values().flatten()),
            }
        }
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}
