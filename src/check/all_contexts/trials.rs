//! The examples of one key's analysis are tried on the real engine, each without a pass over all of the key's rules.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use crate::analysis::rule_index::{self, RuleIndex, Shortlist, ShortlistedRules};
use crate::analysis::space::{ContextSpace, Point};
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::analysis::{ExampleId, LimitReached, StepBudget};
use crate::engine::Evaluator;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::value::Value;
use crate::store::RuleSet;

/// The results of so many examples are kept.
const MAX_REMEMBERED: usize = 64;

/// The rules that apply to one example, each with its own value. There are none if the lookup fails.
pub type MatchingRules = foldhash::HashMap<*const Rule, Value>;

/// Asks the real engine about the examples of a [`ContextSpace`].
pub struct EngineTrials<'k, 'a> {
    rule_set: &'a RuleSet<'a>,
    evaluator: &'k SymbolicEvaluator<'a>,
    space: &'k ContextSpace<'a>,
    index: OnceCell<RuleIndex<'k, 'a>>,
    /// Rules that differ only in their expressions all have the same example.
    remembered: RefCell<foldhash::HashMap<ExampleId, Rc<MatchingRules>>>,
}

/// One example, with the rules that can apply to it.
pub struct EngineTrial<'a> {
    rule_set: &'a RuleSet<'a>,
    shortlist: Shortlist<'a>,
    context: ResolvedContext,
    /// How many rules of the key a lookup goes through.
    pub rule_count: usize,
}

impl<'k, 'a> EngineTrials<'k, 'a> {
    pub fn new(
        rule_set: &'a RuleSet<'a>,
        evaluator: &'k SymbolicEvaluator<'a>,
        space: &'k ContextSpace<'a>,
    ) -> Self {
        Self { rule_set, evaluator, space, index: OnceCell::new(), remembered: RefCell::default() }
    }

    /// Prepares a trial of the point's example, unless the settings refuse it.
    pub fn at(&self, point: &Point) -> Option<EngineTrial<'a>> {
        let SymbolicEvaluator { version, key, own_rules, .. } = self.evaluator;
        let context = ResolvedContext::of_example(&self.space.example(point), version.settings).ok()?;
        let index = self.index.get_or_init(|| {
            RuleIndex::new(self.space, *version, &rule_index::large_keys(&version.reachable_rules(own_rules)))
        });
        let shortlist = index.at(point);
        let rule_count = shortlist.count(key).unwrap_or(own_rules.len());
        Some(EngineTrial { rule_set: self.rule_set, shortlist, context, rule_count })
    }

    /// Finds the rules of the key that apply to the point's example.
    pub fn matching_rules(
        &self,
        point: &Point,
        work: &StepBudget,
    ) -> Result<Rc<MatchingRules>, LimitReached> {
        let example_id = self.space.example_id(point);
        let mut remembered = self.remembered.borrow_mut();
        if let Some(matching) = remembered.get(&example_id) {
            return Ok(Rc::clone(matching));
        }
        let mut matching = MatchingRules::default();
        if let Some(trial) = self.at(point) {
            work.spend(20 * trial.rule_count)?;
            trial.run(|engine| {
                let matches = engine.matches(self.evaluator.key).unwrap_or_default();
                matching.extend(matches.into_iter().map(|(rule, value)| (std::ptr::from_ref(rule), value)));
            });
        }
        if remembered.len() >= MAX_REMEMBERED {
            remembered.clear();
        }
        Ok(Rc::clone(remembered.entry(example_id).or_insert(Rc::new(matching))))
    }
}

impl EngineTrial<'_> {
    /// Hands `ask` an engine for the example.
    pub fn run<T>(&self, ask: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
        let rules = ShortlistedRules { all: self.rule_set, shortlist: &self.shortlist };
        ask(&mut Evaluator::new(&rules, self.rule_set.settings, &self.context))
    }
}
