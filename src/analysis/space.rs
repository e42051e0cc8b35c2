//! A [`ContextSpace`] holds all the contexts that some rules can tell apart, and the scopes over them.

use std::cell::RefCell;
use std::rc::Rc;

use super::cells::Cells;
pub use super::clause::ConditionTerm;
use super::clause::{Clause, Literal};
use super::coincidence::{self, ValuesByAttribute};
use super::domain::Domain;
use super::formula::{Formula, VariableId};
use super::mentions::{BucketSource, Mentions};
use super::pattern_cells::PatternPrecision;
use super::solve;
pub use super::solve::Point;
use super::steps::{LimitReached, StepBudget};
use crate::model::condition::check::{AttributeCheck, Choices};
use crate::model::condition::rollout::{Percent, RolloutShare};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::rule::Rule;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::{MergeStrategy, Settings};
use crate::model::{OrderedMap, Text};

/// The variable whose cells are the stretches of time.
pub(super) const TIME: VariableId = 0;

/// All the contexts that some rules can tell apart, as variables that each have a few cells.
///
/// The variables are time, the attributes, the rollouts' buckets and the undecided tests, in that order.
pub struct ContextSpace<'a> {
    /// The settings of each version that is analysed.
    pub(super) all_settings: Vec<&'a Settings>,
    /// Only contexts with these attributes count.
    pub(super) fixed: &'a Context,
    pub(super) attributes: OrderedMap<Text, Domain>,
    /// The first moment of each cell of time.
    pub(super) times: Vec<Moment>,
    pub(super) buckets: OrderedMap<BucketSource, Buckets>,
    /// A yes-or-no variable for each test that cannot be decided, by its name.
    pub(super) undecided: OrderedMap<String, VariableId>,
    /// How many cells each variable has.
    pub(super) sizes: Vec<usize>,
    /// The values for which a template in a merged rule must be filled in to be compared.
    pub(super) coincidences: ValuesByAttribute,
    /// The formulas that hold in every context.
    background: Vec<Formula>,
    terms: RefCell<OrderedMap<TermMeaning, Rc<ConditionTerm>>>,
    /// The clauses, by the sorted ids of their terms.
    clauses: RefCell<OrderedMap<Vec<usize>, Rc<Clause>>>,
    absences: RefCell<foldhash::HashMap<Text, Rc<Clause>>>,
}

/// The variable for a user's bucket, whose cells lie between the percentages that rules name.
pub(super) struct Buckets {
    pub variable: VariableId,
    /// The percentages at which one cell ends and the next starts, lowest first.
    pub boundaries: Vec<Percent>,
}

#[derive(PartialEq, Eq, Hash)]
struct TermMeaning {
    formula: Formula,
    /// A schedule must not stand for a plain percentage that happens to mean the same.
    is_schedule: bool,
}

impl Buckets {
    pub fn cell_count(&self) -> usize {
        self.boundaries.len() + 1
    }

    pub fn cell_of(&self, bucket: Percent) -> usize {
        self.boundaries.partition_point(|boundary| *boundary <= bucket)
    }
}

impl<'a> ContextSpace<'a> {
    /// Builds the space of these rules, as each of the settings reads them, from `start` onwards.
    pub fn new(
        all_settings: Vec<&'a Settings>,
        rules: &[&Rule],
        fixed: &'a Context,
        start: Moment,
    ) -> Result<Self, LimitReached> {
        Self::with_precision(all_settings, rules, fixed, start, PatternPrecision::Exact)
    }

    /// Does what [`Self::new`] does, and treats patterns as `precision` says.
    pub fn with_precision(
        all_settings: Vec<&'a Settings>,
        rules: &[&Rule],
        fixed: &'a Context,
        start: Moment,
        precision: PatternPrecision,
    ) -> Result<Self, LimitReached> {
        let coincidences = coincidence::find(rules, |key| {
            all_settings.iter().any(|settings| settings.merge_of(key) != MergeStrategy::First)
        });
        // Each of these values gets a cell, as if a condition named it.
        let coinciding = coincidences.in_merges.iter().chain(&coincidences.in_names);
        let named: Vec<(Text, AttributeCheck)> =
            coinciding.map(|(name, texts)| (name.clone(), one_of(texts))).collect();
        let mut mentions = Mentions::since(start);
        for (name, check) in &named {
            mentions.checks.entry(name).or_default().push(check);
        }
        for rule in rules {
            mentions.add_rule(rule, &all_settings);
        }

        let mut space = Self {
            all_settings,
            fixed,
            attributes: OrderedMap::default(),
            times: Vec::new(),
            buckets: OrderedMap::default(),
            undecided: OrderedMap::default(),
            sizes: Vec::new(),
            coincidences: coincidences.in_merges,
            background: Vec::new(),
            terms: RefCell::default(),
            clauses: RefCell::default(),
            absences: RefCell::default(),
        };
        space.add_variables(mentions, precision)?;
        space.background = space.always_true();
        Ok(space)
    }

    fn add_variables(
        &mut self,
        mentions: Mentions<'_>,
        precision: PatternPrecision,
    ) -> Result<(), LimitReached> {
        self.times = mentions.times.into_iter().collect();
        self.sizes.push(self.times.len());
        for (name, checks) in mentions.checks {
            let fixed = self.fixed.attributes.get(name);
            let domain = Domain::new(name, &checks, &self.all_settings, fixed, self.sizes.len(), precision)?;
            if domain.is_many {
                self.sizes.extend(std::iter::repeat_n(2, domain.cells.len()));
            } else {
                self.sizes.push(domain.cells.len());
            }
            self.attributes.insert(name.into(), domain);
        }
        for (source, percents) in mentions.percents {
            let boundaries = percents.into_iter().filter(|percent| percent.is_partial()).collect();
            let buckets = Buckets { variable: self.sizes.len(), boundaries };
            self.sizes.push(buckets.cell_count());
            self.buckets.insert(source, buckets);
        }
        for name in mentions.undecided {
            self.undecided.insert(name, self.sizes.len());
            self.sizes.push(2);
        }
        Ok(())
    }

    /// Gives every cell of each variable.
    pub(super) fn all_cells(&self) -> Vec<Cells> {
        self.sizes.iter().map(|size| Cells::range(0..*size)).collect()
    }

    /// Gives the term for a condition of a rule of `key`, as `settings` read it.
    pub fn term(&self, condition: &Condition, key: &str, settings: &Settings) -> Rc<ConditionTerm> {
        let meaning = TermMeaning {
            formula: self.translate(&condition.test, key, settings),
            is_schedule: matches!(&condition.test, ConditionTest::Rollout(rollout) if matches!(rollout.share, RolloutShare::Schedule(_))),
        };
        let mut terms = self.terms.borrow_mut();
        let id = terms.len();
        Rc::clone(terms.entry(meaning).or_insert_with_key(|TermMeaning { formula, .. }| {
            let is_decided = self.is_decided(formula);
            Rc::new(ConditionTerm {
                id,
                condition: for_any_key(condition, key),
                formula: formula.clone(),
                is_decided,
            })
        }))
    }

    fn is_decided(&self, formula: &Formula) -> bool {
        let first_undecided = self.sizes.len() - self.undecided.len();
        let mut is_decided = true;
        formula.each_variable(&mut |variable| is_decided &= variable < first_undecided);
        is_decided
    }

    /// Gives the clause in which all these terms hold.
    pub fn clause(&self, terms: impl IntoIterator<Item = Rc<ConditionTerm>>) -> Rc<Clause> {
        let mut kept: Vec<Rc<ConditionTerm>> = Vec::new();
        for term in terms {
            if term.formula != Formula::constant(true) && kept.iter().all(|other| other.id != term.id) {
                kept.push(term);
            }
        }
        let mut ids: Vec<usize> = kept.iter().map(|term| term.id).collect();
        ids.sort_unstable();
        let mut clauses = self.clauses.borrow_mut();
        let id = clauses.len();
        Rc::clone(clauses.entry(ids).or_insert_with(|| {
            let holds = Formula::all(kept.iter().map(|term| term.formula.clone()));
            Rc::new(Clause { id, fails: holds.negated(&self.sizes), holds, terms: kept })
        }))
    }

    /// Gives the clause of a rule's whole scope, in which `requires` counts as undecided.
    pub fn scope_of(&self, rule: &Rule, settings: &Settings) -> Rc<Clause> {
        self.clause(rule.scope.conditions().iter().map(|condition| self.term(condition, &rule.key, settings)))
    }

    /// Gives the clause of one check on what the caller gives for an attribute, whatever its default is.
    pub(super) fn passes(&self, name: &str, check: AttributeCheck) -> Rc<Clause> {
        let condition = Condition {
            test: ConditionTest::Attribute { name: name.into(), checks: vec![check] },
            span: None,
        };
        self.clause([self.term(&condition, "", &self.without_default(name))])
    }

    /// Gives the clause that holds where the caller does not give the attribute.
    pub(super) fn is_absent(&self, name: &str) -> Rc<Clause> {
        let mut absences = self.absences.borrow_mut();
        Rc::clone(
            absences.entry(name.into()).or_insert_with(|| self.passes(name, AttributeCheck::Exists(false))),
        )
    }

    /// Gives the clause that holds where the caller gives this value for the attribute.
    pub(super) fn has_value(&self, name: &str, text: &str) -> Rc<Clause> {
        self.has_one_of(name, vec![Scalar::new(text, self.type_of(name))])
    }

    /// Gives the clause that holds where the caller gives one of these values for the attribute.
    pub(super) fn has_one_of(&self, name: &str, values: Vec<Scalar>) -> Rc<Clause> {
        self.passes(name, AttributeCheck::OneOf(Choices::from(values)))
    }

    fn type_of(&self, name: &str) -> AttributeType {
        self.attributes.get(name).map(|domain| domain.kind).unwrap_or_default()
    }

    /// Makes settings that give the attribute its type and no default, so that absent means not given.
    pub(super) fn without_default(&self, name: &str) -> Settings {
        let mut settings = Settings::default();
        settings.attributes.entry(name.into()).or_default().kind = self.type_of(name);
        settings
    }

    /// Whether a rollout by this attribute comes down to one bucket, the same in every version.
    pub(super) fn has_buckets(&self, name: &str) -> bool {
        self.attributes.get(name).is_some_and(|domain| !domain.has_new_type)
            && self.all_settings.iter().all(|settings| !settings.may_hold_list(name))
    }

    pub(super) fn has_new_default(&self, name: &str) -> bool {
        self.attributes.get(name).is_some_and(|domain| domain.has_new_default)
    }

    /// Finds a point at which all the literals are true.
    pub fn solve<'l>(
        &self,
        literals: impl IntoIterator<Item = &'l Literal>,
        work: &StepBudget,
    ) -> Result<Option<Point>, LimitReached> {
        self.solve_formulas(literals.into_iter().map(Literal::formula).collect(), work)
    }

    pub(super) fn solve_formulas<'f>(
        &'f self,
        mut formulas: Vec<&'f Formula>,
        work: &'f StepBudget,
    ) -> Result<Option<Point>, LimitReached> {
        formulas.extend(&self.background);
        solve::solve(formulas, &self.sizes, work)
    }
}

fn one_of(texts: &[Text]) -> AttributeCheck {
    AttributeCheck::OneOf(texts.iter().map(|text| Scalar::new(text, AttributeType::String)).collect())
}

/// Rewrites a condition of `key` so that it means the same when it is shown under another key.
fn for_any_key(condition: &Condition, key: &str) -> Condition {
    let mut condition = condition.clone();
    if let ConditionTest::Rollout(rollout) = &mut condition.test {
        rollout.salt.get_or_insert_with(|| key.into());
        if rollout.share == RolloutShare::Fixed(Percent::ALL) {
            condition.test = ConditionTest::Attribute {
                name: rollout.by.clone(),
                checks: vec![AttributeCheck::Exists(true)],
            };
        }
    }
    condition
}
