//! The examples of one key's comparison are tried on the real engine, each without a pass over all rules and layers.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::comparison::AnswerComparison;
use crate::analysis::rule_index::{self, RuleIndex, ShortlistedRules};
use crate::analysis::space::{ContextSpace, Point};
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::engine::Evaluator;
use crate::model::context::Context;
use crate::model::diagnostic::Result;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::value::Value;
use crate::store::LayerIndex;

/// Looks one key up in one version, for the examples of a [`ContextSpace`].
pub struct ExampleLookups<'e, 'a> {
    comparison: &'e AnswerComparison<'a>,
    layers: &'e LayerIndex<'e>,
    evaluator: &'e SymbolicEvaluator<'a>,
    space: &'e ContextSpace<'a>,
    /// The rules of the key, and of every key that it is built from.
    pub rules: &'e [&'a Rule],
    index: OnceCell<RuleIndex<'e, 'a>>,
}

impl<'e, 'a> ExampleLookups<'e, 'a> {
    pub fn new(
        comparison: &'e AnswerComparison<'a>,
        layers: &'e LayerIndex<'e>,
        evaluator: &'e SymbolicEvaluator<'a>,
        space: &'e ContextSpace<'a>,
        rules: &'e [&'a Rule],
    ) -> Self {
        Self { comparison, layers, evaluator, space, rules, index: OnceCell::new() }
    }

    /// Gives what the engine answers for the `example` of a point, with nothing taken from the environment.
    pub fn answer(&self, example: &Context, point: &Point) -> Result<Option<Value>> {
        let version = self.evaluator.version;
        let context = match version.moment {
            Some(moment) => {
                ResolvedContext::of_example(&example.clone().at(moment.into()), version.settings)?
            }
            None => ResolvedContext::of_example(example, version.settings)?,
        };
        let view = self.layers.view(context);
        let mut shortlist = self.index().at(point);
        if let Some(turning_point) = self.comparison.moments {
            shortlist.add_missing(turning_point.rules.shortlist, self.rules);
        }
        let rules = ShortlistedRules { all: view.rule_set(), shortlist: &shortlist };
        let value = Evaluator::new(&rules, version.settings, view.context()).value(self.evaluator.key)?;
        Ok(value.ok().map(Cow::into_owned))
    }

    /// Counts the rules of the key that a lookup of the point's example goes through.
    pub fn count_rules(&self, point: &Point) -> usize {
        self.index().at(point).count(self.evaluator.key).unwrap_or(self.evaluator.own_rules.len())
    }

    fn index(&self) -> &RuleIndex<'e, 'a> {
        self.index.get_or_init(|| {
            RuleIndex::new(self.space, self.evaluator.version, &rule_index::large_keys(self.rules))
        })
    }
}
