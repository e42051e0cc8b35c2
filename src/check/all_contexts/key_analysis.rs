//! The checks of one key share a [`KeyAnalysis`], which knows how the key's rules compete.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::examples;
use super::stretches::RuleStretches;
use super::trials::EngineTrials;
use crate::analysis::difference::KeyComparison;
use crate::analysis::explore::Region;
use crate::analysis::focus::{Focus, RuleEffect};
use crate::analysis::outline::Outline;
use crate::analysis::scope_index::ScopeIndex;
use crate::analysis::space::{ContextSpace, Point};
use crate::analysis::symbolic_evaluator::SymbolicEvaluator;
use crate::analysis::{LimitReached, StepBudget};
use crate::check::checker::Checker;
use crate::model::rule::Rule;
use crate::model::settings::{MergeStrategy, Precedence};

/// A key analysis holds one key's rules, the [`ContextSpace`] of contexts that they tell apart, and the work that is left.
pub struct KeyAnalysis<'k, 'a> {
    pub checker: &'k Checker<'a>,
    pub evaluator: &'k SymbolicEvaluator<'a>,
    pub space: &'k ContextSpace<'a>,
    pub merge: MergeStrategy,
    pub precedence: Precedence,
    pub work: StepBudget,
    pub trials: EngineTrials<'k, 'a>,
    competitions: RefCell<foldhash::HashMap<Focus, Rc<Competition<'k, 'a>>>>,
}

/// A competition holds the rules that affect one part of the answer, strongest first.
///
/// A rule is known by its position, which is the same in `competitors` and in `contest`.
pub struct Competition<'k, 'a> {
    pub competitors: Vec<Competitor<'a>>,
    pub contest: ScopeIndex<'k>,
    /// These are worked out on first use.
    stretches: OnceCell<RuleStretches>,
    positions: foldhash::HashMap<*const Rule, usize>,
}

/// A competitor is a rule, with what it does to the part of the answer that its [`Competition`] is about.
pub struct Competitor<'a> {
    pub rule: &'a Rule,
    pub effect: RuleEffect<'a>,
}

/// This set holds the rules of one key that affect no answer, because they are hidden or can never apply.
#[derive(Default)]
pub struct ShadowedRules(foldhash::HashSet<*const Rule>);

impl<'k, 'a> KeyAnalysis<'k, 'a> {
    pub fn new(
        checker: &'k Checker<'a>,
        evaluator: &'k SymbolicEvaluator<'a>,
        space: &'k ContextSpace<'a>,
        merge: MergeStrategy,
    ) -> Self {
        let work = StepBudget::new(StepBudget::FOR_A_KEY);
        let trials = EngineTrials::new(checker.rule_set, evaluator, space);
        let precedence = checker.rule_set.settings.precedence_of(evaluator.key);
        Self { checker, evaluator, space, merge, precedence, work, trials, competitions: RefCell::default() }
    }

    /// The key's rules that are on, strongest first.
    pub fn rules(&self) -> &'k [&'a Rule] {
        &self.evaluator.own_rules
    }

    /// The rules that compete.
    pub fn competing_rules(&self) -> impl Iterator<Item = &'a Rule> {
        self.rules().iter().copied().filter(|rule| competes(rule))
    }

    /// The competition for one part of the answer. It is built once.
    pub fn competition(&self, focus: &Focus) -> Result<Rc<Competition<'k, 'a>>, LimitReached> {
        if let Some(known) = self.competitions.borrow().get(focus) {
            return Ok(Rc::clone(known));
        }
        let (_, effects) = self.evaluator.effects(self.evaluator.key, focus);
        self.work.spend(50 * (1 + effects.len()))?;
        let mut competitors = Vec::new();
        let mut scopes = Vec::new();
        let mut positions = foldhash::HashMap::default();
        for (rule, effect) in effects.into_iter().filter(|(rule, _)| competes(rule)) {
            positions.insert(std::ptr::from_ref(rule), competitors.len());
            scopes.push(self.space.scope_of(rule, self.evaluator.version.settings));
            competitors.push(Competitor { rule, effect });
        }
        let contest = ScopeIndex::new(self.space, scopes);
        let competition =
            Rc::new(Competition { competitors, contest, stretches: OnceCell::new(), positions });
        self.competitions.borrow_mut().insert(focus.clone(), Rc::clone(&competition));
        Ok(competition)
    }

    /// The parts of the answer that a rule affects.
    pub fn parts_of(&self, rule: &Rule) -> Vec<Focus> {
        let mut outline = Outline::default();
        if self.merge != MergeStrategy::First && outline.add_rule(rule, self.merge, self.evaluator).is_some()
        {
            outline.ends()
        } else {
            vec![Focus::whole()]
        }
    }

    /// An evaluator of the key as if it had these rules, in this order.
    pub fn evaluator_with(&self, rules: Vec<&'a Rule>) -> SymbolicEvaluator<'a> {
        SymbolicEvaluator::new(self.evaluator.version, self.evaluator.key, rules)
    }

    /// Lists the rules of a merged key that may apply where these two both do, strongest first.
    pub fn rules_that_overlap(&self, both: [&Rule; 2]) -> Result<Vec<&'a Rule>, LimitReached> {
        let competition = self.competition(&Focus::whole())?;
        let positions: Vec<usize> = both.iter().filter_map(|rule| competition.position_of(rule)).collect();
        let overlapping = competition.contest.overlapping_all(&positions, &self.work)?;
        Ok(overlapping.into_iter().map(|position| competition.rule(position)).collect())
    }

    /// Finds some region inside `within` in which two arrangements of the key's rules give different answers.
    pub fn first_difference(
        &self,
        old: &SymbolicEvaluator<'a>,
        new: &SymbolicEvaluator<'a>,
        within: Region,
    ) -> Result<Option<Region>, LimitReached> {
        let difference = KeyComparison {
            space: self.space,
            old,
            new,
            is_dirty: &|_| false,
            within,
            stops_at_first: true,
            work: &self.work,
        };
        let mut changes = Vec::new();
        difference.find(&mut changes)?;
        Ok(changes.pop().map(|(_, region)| region))
    }

    /// Whether removing the rule may change an answer, for a lookup with its type or without.
    pub fn removal_may_change_answer(&self, rule: &Rule) -> Result<bool, LimitReached> {
        let competition = self.competition(&Focus::whole())?;
        let Some(position) = competition.position_of(rule) else { return Ok(true) };
        // Only the rules that can apply with it bear on its contexts.
        let mut relevant = competition.overlapping(position, &self.work)?;
        relevant.insert(relevant.partition_point(|other| *other < position), position);
        let own_type = rule.extras.rule_type.as_deref();
        for lookup_type in std::iter::once(None).chain(own_type.map(Some)) {
            let rules = relevant
                .iter()
                .map(|other| competition.rule(*other))
                .filter(|other| other.matches_type(lookup_type));
            let with_rule = self.evaluator_with(rules.clone().collect());
            let without_rule =
                self.evaluator_with(rules.filter(|other| !std::ptr::eq(*other, rule)).collect());
            let within = if rule.dependencies().is_empty() {
                vec![competition.contest.literal(position)]
            } else {
                Vec::new()
            };
            if self.first_difference(&with_rule, &without_rule, within)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Describes a context of the point, in words that can follow "for".
    pub fn describe(&self, point: &Point) -> String {
        examples::describe(self.checker, &self.space.example(point), self.space.moment(point))
    }
}

/// A flag's definition competes as one rule, its last.
fn competes(rule: &Rule) -> bool {
    rule.extras.flag.as_ref().is_none_or(|part| part.is_last)
}

impl<'a> Competition<'_, 'a> {
    pub fn position_of(&self, rule: &Rule) -> Option<usize> {
        self.position_at(std::ptr::from_ref(rule))
    }

    pub fn position_at(&self, address: *const Rule) -> Option<usize> {
        self.positions.get(&address).copied()
    }

    pub fn rule(&self, position: usize) -> &'a Rule {
        self.competitors[position].rule
    }

    pub fn effect(&self, position: usize) -> &RuleEffect<'a> {
        &self.competitors[position].effect
    }

    /// The stretches of alike rules, if there are so many rules that those are worth passing over.
    pub fn stretches(&self) -> Option<&RuleStretches> {
        if !self.contest.is_large() {
            return None;
        }
        Some(self.stretches.get_or_init(|| {
            let rules = self.competitors.iter().zip(&self.contest.scopes);
            let rules: Vec<_> = rules.map(|(each, scope)| (each.rule, &each.effect, &**scope)).collect();
            RuleStretches::of(&rules)
        }))
    }

    /// The positions of the other rules that may apply together with this one, strongest first.
    pub fn overlapping(&self, position: usize, work: &StepBudget) -> Result<Vec<usize>, LimitReached> {
        self.contest.overlapping(position, work)
    }
}

impl ShadowedRules {
    pub fn insert(&mut self, rule: &Rule) {
        self.0.insert(std::ptr::from_ref(rule));
    }

    pub fn contains(&self, rule: &Rule) -> bool {
        self.0.contains(&std::ptr::from_ref(rule))
    }
}
