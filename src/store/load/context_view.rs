//! Gives each of many contexts the layers that it sees, without a pass over all layers for each.

use foldhash::HashMap;

use super::rule_set::RuleSet;
use super::rule_table::RuleTable;
use crate::engine::Evaluator;
use crate::model::resolved_context::ResolvedContext;

/// A context, with the rules that a lookup in it would read.
pub struct ContextView<'a> {
    context: ResolvedContext,
    rule_set: RuleSet<'a>,
}

/// The layers of a [`RuleSet`], filed under the values that name them.
pub struct LayerIndex<'a> {
    rule_set: &'a RuleSet<'a>,
    /// The positions of the tables, by the attribute and the canonical value of their innermost folder.
    by_value: HashMap<&'a str, HashMap<&'a str, Vec<usize>>>,
    /// The positions of the tables that no value names.
    shared: Vec<usize>,
}

impl<'a> ContextView<'a> {
    pub fn context(&self) -> &ResolvedContext {
        &self.context
    }

    pub fn rule_set(&self) -> &RuleSet<'a> {
        &self.rule_set
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        self.rule_set.evaluator(&self.context)
    }
}

impl<'a> LayerIndex<'a> {
    /// Takes a rule set of all layers.
    pub fn new(rule_set: &'a RuleSet<'a>) -> Self {
        let mut index = Self { rule_set, by_value: HashMap::default(), shared: Vec::new() };
        for (position, table) in rule_set.tables().iter().enumerate() {
            index.add(position, table);
        }
        index
    }

    fn add(&mut self, position: usize, table: &'a RuleTable) {
        let innermost = table.scope.conditions().last().and_then(|condition| condition.as_equality());
        let Some((attribute, values)) = innermost else {
            self.shared.push(position);
            return;
        };
        for value in values {
            self.by_value.entry(attribute).or_default().entry(value.canonical()).or_default().push(position);
        }
    }

    pub fn view(&self, context: ResolvedContext) -> ContextView<'a> {
        let mut positions = self.shared.clone();
        for (attribute, layers) in &self.by_value {
            for value in context.items(attribute) {
                positions.extend(layers.get(value.canonical()).into_iter().flatten());
            }
        }
        positions.sort_unstable();
        positions.dedup();
        let candidates = positions.into_iter().map(|position| self.rule_set.tables()[position].clone());
        // The folders around the innermost must fit too.
        let rule_set = self.rule_set.with_tables(candidates.collect()).for_context(&context);
        ContextView { context, rule_set }
    }
}
