//! Groups the known contexts that some rules cannot tell apart, so that one lookup answers a whole group.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use super::store_version::StoreVersion;
use crate::model::OrderedMap;
use crate::model::condition::ConditionTest;
use crate::model::known_contexts::KnownContext;
use crate::model::rule::Rule;

/// The positions of some known contexts, in order. There is at least one.
pub type ContextGroup = Vec<usize>;

/// Divides known contexts into groups that agree in their moment and in each attribute that some rules read.
pub struct AlikeContexts<'c> {
    /// The groups for rules that read no attribute.
    coarsest: Vec<ContextGroup>,
    /// For each attribute, a number for each context. Two contexts have the same number if they have the same value.
    columns: OrderedMap<&'c str, Vec<usize>>,
    /// The groups for each choice of attributes so far. Most keys read the same few.
    by_attributes: Mutex<foldhash::HashMap<Vec<&'c str>, Arc<[ContextGroup]>>>,
}

/// The number in a column for a context that lacks the attribute.
const ABSENT: usize = usize::MAX;

impl<'c> AlikeContexts<'c> {
    /// Takes the contexts at these positions. Two for which `kind_of` differs are never in one group.
    pub fn new<K: Eq + Hash>(
        contexts: &'c [KnownContext],
        positions: Vec<usize>,
        kind_of: impl Fn(usize) -> K,
    ) -> Self {
        let mut columns = OrderedMap::<&str, Vec<usize>>::default();
        let mut first_with_value = foldhash::HashMap::default();
        for &position in &positions {
            for (name, value) in &contexts[position].context.attributes {
                let column = columns.entry(name).or_insert_with(|| vec![ABSENT; contexts.len()]);
                column[position] = *first_with_value.entry(value).or_insert(position);
            }
        }
        let coarsest = split(&[positions], |position| (kind_of(position), &contexts[position].context.at));
        Self { coarsest, columns, by_attributes: Mutex::default() }
    }

    /// Returns the groups in which a lookup of the key goes the same way, in each of the versions.
    pub fn for_key(&self, key: &str, versions: &[StoreVersion<'_>]) -> Arc<[ContextGroup]> {
        let mut rules = Vec::new();
        for version in versions {
            let own_rules: Vec<&Rule> =
                version.targets(key).flat_map(|target| version.rules.ranked(target.key)).collect();
            rules.extend(version.reachable_rules(&own_rules));
        }
        self.for_rules(&rules)
    }

    /// Returns the groups that these rules cannot tell apart. The rules of the keys that they use must be among them.
    pub fn for_rules(&self, rules: &[&Rule]) -> Arc<[ContextGroup]> {
        let attributes = self.attributes_read_by(rules);
        let mut known = self.by_attributes.lock().unwrap_or_else(PoisonError::into_inner);
        let groups = known.entry(attributes).or_insert_with_key(|attributes| {
            let mut groups = self.coarsest.clone();
            for column in attributes.iter().filter_map(|name| self.columns.get(name)) {
                groups = split(&groups, |position| column[position]);
            }
            groups.into()
        });
        Arc::clone(groups)
    }

    fn attributes_read_by(&self, rules: &[&Rule]) -> Vec<&'c str> {
        let named: foldhash::HashSet<&str> = rules.iter().flat_map(|rule| rule.attributes()).collect();
        let mut expressions = Vec::new();
        for condition in rules.iter().flat_map(|rule| rule.scope.conditions()) {
            if let ConditionTest::Expr(expression) = &condition.test {
                expressions.push(expression);
            }
        }
        let mut attributes: Vec<&str> = self.columns.keys().copied().collect();
        attributes.retain(|name| {
            named.contains(name) || expressions.iter().any(|expression| expression.may_read(name))
        });
        attributes
    }
}

/// Divides each group into parts whose contexts have the same property.
fn split<P: Eq + Hash>(groups: &[ContextGroup], property: impl Fn(usize) -> P) -> Vec<ContextGroup> {
    let mut parts = OrderedMap::<(usize, P), ContextGroup>::default();
    for (number, group) in groups.iter().enumerate() {
        for &position in group {
            parts.entry((number, property(position))).or_default().push(position);
        }
    }
    parts.into_values().collect()
}
