//! A [`SymbolicEvaluator`] looks a key up for a whole region of contexts at once.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

pub use super::contribution::Contribution;
use super::contribution::Contributions;
use super::explore::Oracle;
use super::failure_regions::Failures;
use super::focus::{Focus, Question, RuleEffect};
use super::followed::FollowedNames;
use super::part_index::PartIndex;
use super::space::ContextSpace;
pub use super::store_version::StoreVersion;
use crate::engine::{MAX_CHAIN, merge};
use crate::model::Text;
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// How many steps the lookup for one region may take. References can double the work at each link.
const MAX_STEPS: usize = 50_000_000;

/// The error of a lookup that fails throughout a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LookupFails;

/// Resolves one key in one version of a store, and asks an [`Oracle`] wherever [`crate::engine::Evaluator`] reads the context.
///
/// It caches what it works out, so it must always be used with the same [`ContextSpace`].
pub struct SymbolicEvaluator<'a> {
    pub version: StoreVersion<'a>,
    /// The key that is analysed.
    pub key: &'a str,
    /// The rules of that key that take part, strongest first.
    pub own_rules: Vec<&'a Rule>,
    own_merge: MergeStrategy,
    /// The index of `own_rules`, which is built when a part of a merged answer is first asked about.
    own_parts: OnceCell<PartIndex<'a>>,
    pub(super) followed: FollowedNames,
    known_contributions: RefCell<foldhash::HashMap<(Text, Focus), (MergeStrategy, Contributions<'a>)>>,
    pub(super) known_failures: RefCell<foldhash::HashMap<Text, Failures<'a>>>,
    pub(super) known_samples: RefCell<foldhash::HashMap<Text, Rc<[Option<Value>]>>>,
    /// The keys that wait for another key's value, outermost first.
    pub(super) waiting: RefCell<Vec<Text>>,
    /// The first position in `waiting` that a reference has led back to, or `usize::MAX`.
    pub(super) cycle_start: Cell<usize>,
}

impl<'a> SymbolicEvaluator<'a> {
    pub fn new(version: StoreVersion<'a>, key: &'a str, own: Vec<&'a Rule>) -> Self {
        Self {
            version,
            key,
            own_merge: merge::of_key(version.settings, key, &own),
            own_rules: own,
            own_parts: OnceCell::new(),
            followed: FollowedNames::default(),
            known_contributions: RefCell::default(),
            known_failures: RefCell::default(),
            known_samples: RefCell::default(),
            waiting: RefCell::default(),
            cycle_start: Cell::new(usize::MAX),
        }
    }

    /// Says how the analysed key is merged.
    pub(super) fn own_merge(&self) -> MergeStrategy {
        self.own_merge
    }

    pub(super) fn rules_of(&self, key: &str) -> Vec<&'a Rule> {
        if key == self.key { self.own_rules.clone() } else { self.version.active_rules(key) }
    }

    /// Gives the key's merge, and those of its rules that do something to the focus, strongest first.
    pub fn effects(&self, key: &str, focus: &Focus) -> (MergeStrategy, Vec<(&'a Rule, RuleEffect<'a>)>) {
        let is_part = !focus.path.0.is_empty() || focus.detail.items().is_some();
        if is_part && key == self.key && self.own_merge != MergeStrategy::First {
            let index = self.own_parts.get_or_init(|| PartIndex::new(&self.own_rules, self.own_merge));
            return (self.own_merge, index.effects(focus, &self.own_rules));
        }
        let rules = self.rules_of(key);
        let merge = merge::of_key(self.version.settings, key, &rules);
        let effects = rules.into_iter().filter_map(|rule| Some((rule, focus.effect(&rule.data, merge)?)));
        (merge, effects.collect())
    }

    /// Gives the key's merge, and the contributions of those of its rules that do something to the focus.
    pub fn contributions(
        &self,
        key: &str,
        focus: &Focus,
        space: &ContextSpace<'_>,
    ) -> (MergeStrategy, Contributions<'a>) {
        let mut known = self.known_contributions.borrow_mut();
        let found = known.entry((key.into(), focus.clone())).or_insert_with(|| {
            let (merge, effects) = self.effects(key, focus);
            let contributions =
                effects.into_iter().map(|(rule, effect)| self.contribution(rule, effect, space));
            (merge, contributions.collect())
        });
        found.clone()
    }

    /// Gives the key's answer, which is right at the focus and may lack anything else.
    ///
    /// An error means that the lookup fails. A failure outside the focus goes unnoticed: [`Self::failures`] finds them all.
    pub fn answer_at(
        &self,
        key: &str,
        focus: &Focus,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        let answer = self.answer_to(key, &Question::about(focus.clone()), oracle)?;
        Ok(answer.map(Cow::into_owned))
    }

    /// Gives an answer of the key that is right as far as the question asks.
    pub(super) fn answer_to(
        &self,
        key: &str,
        question: &Question,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Cow<'a, Value>>, LookupFails> {
        count_lookup(oracle)?;
        self.while_resolving(key, || self.resolve(key, question, oracle))?
    }

    /// Runs `work` with the key marked as waiting. Fails if that closes a cycle, or makes the chain of references too long.
    pub(super) fn while_resolving<T>(&self, key: &str, work: impl FnOnce() -> T) -> Result<T, LookupFails> {
        if let Some(start) = self.start_of_bad_chain(key) {
            self.cycle_start.set(self.cycle_start.get().min(start));
            return Err(LookupFails);
        }
        self.waiting.borrow_mut().push(key.into());
        let outcome = work();
        self.waiting.borrow_mut().pop();
        Ok(outcome)
    }

    fn start_of_bad_chain(&self, key: &str) -> Option<usize> {
        let waiting = self.waiting.borrow();
        if waiting.len() > MAX_CHAIN { Some(0) } else { waiting.iter().position(|other| other == key) }
    }

    fn resolve(
        &self,
        key: &str,
        question: &Question,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Cow<'a, Value>>, LookupFails> {
        let focus = &question.focus;
        let (merge, contributions) = self.contributions(key, focus, oracle.space);
        let mut next = 0;
        merge::answer(merge, || {
            while let Some(position) = contributions.next_possible(next, &oracle.cells_left) {
                let contribution = &contributions[position];
                next = position + 1;
                if self.applies(contribution, oracle)? {
                    if focus.is_settled_by(&contribution.effect) {
                        next = contributions.len();
                    }
                    return self.fill(contribution, question, merge, oracle).map(Some);
                }
            }
            Ok(None)
        })
    }
}

/// Counts the work of following one name, and fails if the lookup has taken too many steps.
pub(super) fn count_lookup(oracle: &mut Oracle<'_>) -> Result<(), LookupFails> {
    oracle.steps += 50;
    if oracle.steps <= MAX_STEPS {
        return Ok(());
    }
    // The real lookup may well succeed. No budget has this many steps, so the analysis ends as incomplete.
    oracle.steps = usize::MAX / 2;
    Err(LookupFails)
}
