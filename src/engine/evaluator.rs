//! An [`Evaluator`] answers lookups for one context.

use std::borrow::Cow;
use std::rc::Rc;

use super::condition_budget::ConditionBudget;
use super::fill::Wanted;
use super::key_path::KeyPath;
use super::merge;
use super::reuse::ReusedAnswers;
use super::rule_lookup::RuleLookup;
use super::secrets::Decryptions;
use super::size_budget::SizeBudget;
use crate::model::context::Given;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;
use crate::model::limits::refusal::refuse_long_path;
use crate::model::path::{dot_splits, follow_dotted};
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::value::Value;
use crate::model::words::backticked;

/// The most keys that can wait for each other's values in one lookup.
pub const MAX_CHAIN: usize = limits::CHAIN.most;

/// Looks up keys in one context, and remembers the answers of the keys that they refer to.
pub struct Evaluator<'a> {
    pub(super) rules: &'a dyn RuleLookup,
    pub settings: &'a Settings,
    pub context: &'a ResolvedContext,
    /// The keys and fields that wait for the value of another, outermost first.
    pub(super) waiting: Vec<&'a str>,
    /// Each referenced key is resolved once, however many others use it.
    pub(super) referenced_answers: ReusedAnswers<'a, Option<Rc<KeyAnswer<'a>>>>,
    /// The memory that references and templates have added to all the answers that were asked for.
    pub(super) added_to_answers: usize,
    pub(super) size_budget: SizeBudget,
    pub(super) decryptions: Decryptions,
    /// How many paths into keys without a known answer have been followed.
    pub(super) followed_paths: usize,
    /// If set, this collects each rule whose value goes into an answer, also by way of a reference.
    pub used_rules: Option<Vec<&'a Rule>>,
}

/// A key's value in one context, with the strongest rule that applies there.
pub struct KeyAnswer<'a> {
    pub value: Cow<'a, Value>,
    pub winner: &'a Rule,
}

/// The reason why a lookup that does not fail still has no value.
pub enum Miss<'n> {
    UnknownKey,
    /// No rule of this key applies.
    NoMatch(&'n str),
    /// The key has this value, and the path is not in it.
    NoField(KeyPath<'n>, Value),
}

impl<'a> Evaluator<'a> {
    pub fn new(rules: &'a dyn RuleLookup, settings: &'a Settings, context: &'a ResolvedContext) -> Self {
        Self {
            rules,
            settings,
            context,
            waiting: Vec::new(),
            referenced_answers: ReusedAnswers::default(),
            added_to_answers: 0,
            size_budget: SizeBudget::default(),
            decryptions: Decryptions::default(),
            followed_paths: 0,
            used_rules: None,
        }
    }

    /// Finds the key that a name is, or leads into.
    pub fn locate<'n>(&self, name: &'n str) -> Option<KeyPath<'n>> {
        self.rules.locate(name)
    }

    /// Gives the value of a key, or of a dotted path into one.
    pub fn value<'n>(&mut self, name: &'n str) -> Result<Result<Cow<'a, Value>, Miss<'n>>> {
        let Some(target) = self.locate(name) else {
            refuse_long_path(name)?;
            return Ok(Err(Miss::UnknownKey));
        };
        let Some(KeyAnswer { value, .. }) = self.answer(target.key)? else {
            return Ok(Err(Miss::NoMatch(target.key)));
        };
        let Some(path) = target.path else { return Ok(Ok(value)) };
        let outer_parts = dot_splits(path).filter_map(|(outer, _)| follow_dotted(&value, outer));
        self.request_decryption_of_lists(target.key, outer_parts.chain([&*value]));
        Ok(match target.extract(&value) {
            Some(part) => Ok(Cow::Owned(part)),
            None => Err(Miss::NoField(target, value.into_owned())),
        })
    }

    /// Gives the answer for exactly this key.
    pub fn answer(&mut self, key: &str) -> Result<Option<KeyAnswer<'a>>> {
        self.as_own_lookup(|evaluator| evaluator.resolve(key, evaluator.context.rule_type.as_deref()))
    }

    /// Gives the answer for one of many keys that are asked for together, and so share a limit on their size.
    pub fn one_of_many(&mut self, key: &str) -> Result<Option<KeyAnswer<'a>>> {
        let answer = self.answer(key)?;
        if let Some(answer) = &answer {
            self.check_all_answers(answer.winner)?;
        }
        Ok(answer)
    }

    /// Fails if references have added too much to all answers so far. `rule` is the winner of the latest.
    pub fn check_all_answers(&self, rule: &Rule) -> Result<()> {
        // A key that is only referred to is in no answer, but is kept.
        let added = self.added_to_answers.max(self.referenced_answers.kept_memory());
        limits::ALL_ANSWERS.check(added).map_err(|limit| {
            limit.refusal("with this key, references add to all keys more than").at(rule.place.clone())
        })
    }

    /// Runs one lookup with limits of its own. Its outcome does not depend on the lookups before it.
    pub(super) fn as_own_lookup<T>(&mut self, look_up: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        self.size_budget = SizeBudget::default();
        let earlier = self.referenced_answers.start_lookup();
        let kept_before = self.referenced_answers.kept_memory();
        let outcome = look_up(self);
        let newly_kept = self.referenced_answers.kept_memory() - kept_before;
        let added = self.size_budget.spent.memory.saturating_sub(newly_kept);
        self.added_to_answers = self.added_to_answers.saturating_add(added);
        if !earlier
            .is_some_and(|earlier| self.referenced_answers.may_hide_a_limit(earlier, &self.size_budget))
        {
            return outcome;
        }
        drop(outcome);
        let set_aside = std::mem::take(&mut self.referenced_answers);
        self.size_budget = SizeBudget::default();
        let outcome = look_up(self);
        self.referenced_answers = set_aside;
        outcome
    }

    /// Lists every rule that applies, the winner first, each with its own value.
    pub fn matches(&mut self, key: &str) -> Result<Vec<(&'a Rule, Value)>> {
        self.as_own_lookup(|evaluator| evaluator.fill_each_applying(key))
    }

    fn fill_each_applying(&mut self, key: &str) -> Result<Vec<(&'a Rule, Value)>> {
        let applying = self.applying_of_type(key, self.context.rule_type.as_deref())?;
        let merge = merge::of_key(self.settings, key, &applying);
        let mut matches = Vec::new();
        for rule in applying {
            let value = self.inputs(merge).fill(rule)?.into_value().into_owned();
            matches.push((rule, value));
        }
        Ok(matches)
    }

    /// Lists every rule that applies, the winner first.
    pub fn applying(&mut self, key: &str) -> Result<Vec<&'a Rule>> {
        self.as_own_lookup(|evaluator| {
            evaluator.applying_of_type(key, evaluator.context.rule_type.as_deref())
        })
    }

    pub(super) fn applying_of_type(&mut self, key: &str, rule_type: Option<&str>) -> Result<Vec<&'a Rule>> {
        let mut applying = Vec::new();
        let mut budget = ConditionBudget::default();
        for rule in self.candidates(key, rule_type)? {
            if self.failed_condition(rule, &mut budget)?.is_none() {
                applying.push(rule);
            }
        }
        Ok(applying)
    }

    /// Finds the strongest rule that applies. Its value is not filled in, and so cannot fail.
    pub fn winner(&mut self, key: &str) -> Result<Option<&'a Rule>> {
        let candidates = self.candidates(key, self.context.rule_type.as_deref())?;
        self.as_own_lookup(|evaluator| {
            evaluator.next_applying(&mut candidates.iter().copied(), &mut ConditionBudget::default())
        })
    }

    fn next_applying(
        &mut self,
        rules: &mut impl Iterator<Item = &'a Rule>,
        budget: &mut ConditionBudget,
    ) -> Result<Option<&'a Rule>> {
        for rule in rules {
            if self.failed_condition(rule, budget)?.is_none() {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    pub(super) fn resolve(&mut self, key: &str, rule_type: Option<&'a str>) -> Result<Option<KeyAnswer<'a>>> {
        self.resolve_part(key, rule_type, Wanted::WHOLE)
    }

    /// Gives an answer that has the wanted part. It fails wherever the whole answer does.
    pub(super) fn resolve_part(
        &mut self,
        key: &str,
        rule_type: Option<&'a str>,
        wanted: Wanted<'_>,
    ) -> Result<Option<KeyAnswer<'a>>> {
        let candidates = self.candidates(key, rule_type)?;
        let merge = merge::of_key(self.settings, key, &candidates);
        let mut candidates = candidates.into_iter();
        let mut winner = None;
        let mut budget = ConditionBudget::default();
        let mut inputs = self.inputs_of_type(merge, rule_type);
        let value = merge::answer(merge, || {
            let Some(rule) = inputs.evaluator.next_applying(&mut candidates, &mut budget)? else {
                return Ok(None);
            };
            log::info!("{key} takes the value at {}: its scope holds ({})", rule.place, rule.scope);
            if let Some(used) = &mut inputs.evaluator.used_rules {
                used.push(rule);
            }
            winner.get_or_insert(rule);
            inputs.fill_part(rule, wanted).map(Some)
        })?;
        Ok(value.zip(winner).map(|(value, winner)| KeyAnswer { value, winner }))
    }

    /// Lists the rules that are switched on and of the wanted type, strongest first.
    pub(super) fn candidates(&self, key: &str, rule_type: Option<&str>) -> Result<Vec<&'a Rule>> {
        let mut rules = self.rules.candidates(key, self.context);
        rules.retain(|rule| rule.is_enabled() && rule.matches_type(rule_type));
        for (name, attribute) in self.context.iter() {
            if matches!(attribute.given, Given::List(_))
                && !self.settings.may_hold_list(name)
                && let Some(rule) = rules.iter().find(|rule| tests_attribute(rule, name))
            {
                return Err(unexpected_list(name, rule));
            }
        }
        Ok(rules)
    }
}

fn tests_attribute(rule: &Rule, name: &str) -> bool {
    rule.scope.conditions().iter().any(|condition| condition.attributes().any(|tested| tested == name))
}

fn unexpected_list(name: &str, rule: &Rule) -> Diagnostic {
    let message = format!(
        "{} is given as a list, and the rule at {} tests it as one value",
        backticked(name),
        rule.place
    );
    let help = format!("give one value, or set `many = true` under `[context.{name}]` in ctxcfg.toml");
    Diagnostic::new(Code::BadContext, message).help(help)
}
