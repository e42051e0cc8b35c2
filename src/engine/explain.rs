//! An [`Explanation`] says how an answer came about.

use super::condition_budget::ConditionBudget;
use super::evaluator::Evaluator;
use super::fill::Referenced;
use super::key_path::KeyPath;
pub use super::origins::PartOrigin;
use super::rank::{self, Criterion};
use super::{merge, origins};
use crate::model::condition::Condition;
use crate::model::diagnostic::Result;
use crate::model::rule::{DependencyKind, Rule};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::words::counted;

/// The answer of a lookup, with what became of each of the key's rules.
pub struct Explanation<'a> {
    /// The value at the path that was asked for.
    pub value: Option<Value>,
    pub merge: MergeStrategy,
    /// A verdict on every rule of the key, strongest first.
    pub verdicts: Vec<RuleVerdict<'a>>,
    /// Which rule gave each part of a merged answer.
    pub origins: Vec<PartOrigin<'a>>,
    /// The other keys that the answer is built from.
    pub used_keys: Vec<ReferencedKey<'a>>,
}

/// What became of one rule in a lookup, with the reason in words.
pub struct RuleVerdict<'a> {
    pub rule: &'a Rule,
    pub outcome: RuleOutcome<'a>,
    pub reason: String,
}

/// The part that one rule plays in a lookup.
#[derive(Clone, Copy)]
pub enum RuleOutcome<'a> {
    /// The rule wins. If another applies, the criterion is what ranks it above the next one.
    Wins(Option<Criterion>),
    /// The rule applies, and the winner's value is merged over its own.
    Merged,
    /// The rule applies, and a stronger one wins.
    Loses,
    /// This condition of the rule does not hold.
    Fails(&'a Condition),
    /// The rule is switched off, or is of another type.
    Skipped,
    /// A condition raises an error, which does not matter since a stronger rule wins.
    Broken,
}

/// Another key that an answer is built from.
pub struct ReferencedKey<'a> {
    pub name: &'a str,
    /// Its value and its winning rule, if it has a value.
    pub found: Option<(Value, &'a Rule)>,
}

impl RuleOutcome<'_> {
    pub fn applies(self) -> bool {
        matches!(self, Self::Wins(_) | Self::Merged | Self::Loses)
    }

    fn is_in_answer(self) -> bool {
        matches!(self, Self::Wins(_) | Self::Merged)
    }
}

impl<'a> Evaluator<'a> {
    /// Explains a lookup. It fails wherever the lookup itself would.
    pub fn explain(&mut self, target: KeyPath<'_>) -> Result<Explanation<'a>> {
        let answer = self.answer(target.key)?;
        let ranked = self.rules.ranked(target.key);
        let merge = merge::of_key(self.settings, target.key, &ranked);
        let mut budget = ConditionBudget::default();
        let mut verdicts: Vec<_> = ranked.into_iter().map(|rule| self.verdict(rule, &mut budget)).collect();
        self.mark_winner(&mut verdicts, merge);
        let sources = match &answer {
            Some(answer) if merge != MergeStrategy::First => {
                origins::find(&answer.value, &self.matches(target.key)?, merge, target.path)
            }
            _ => Vec::new(),
        };
        let uses = self.used_keys(&verdicts, merge)?;
        let value = answer.and_then(|answer| target.follow(&answer.value).cloned());
        Ok(Explanation { value, merge, verdicts, origins: sources, used_keys: uses })
    }

    fn used_keys(
        &mut self,
        verdicts: &[RuleVerdict<'a>],
        merge: MergeStrategy,
    ) -> Result<Vec<ReferencedKey<'a>>> {
        let mut used = Vec::new();
        let mut seen_names = foldhash::HashSet::default();
        for verdict in verdicts.iter().filter(|verdict| verdict.outcome.is_in_answer()) {
            let rule = verdict.rule;
            for dependency in rule.dependencies() {
                if dependency.kind == DependencyKind::Requires || !seen_names.insert(dependency.name) {
                    continue;
                }
                let referenced = self.inputs(merge).look_up(dependency.name, rule, rule.place.span)?;
                let value = referenced.value().cloned();
                let winner = referenced.map(|referenced| referenced.answer.winner);
                used.push(ReferencedKey { name: dependency.name, found: value.zip(winner) });
            }
        }
        Ok(used)
    }

    /// Judges a rule alone. One that applies is marked as losing until [`Self::mark_winner`] has seen them all.
    fn verdict(&mut self, rule: &'a Rule, budget: &mut ConditionBudget) -> RuleVerdict<'a> {
        if let Some(reason) = self.why_skipped(rule) {
            return RuleVerdict { rule, outcome: RuleOutcome::Skipped, reason };
        }
        self.verdict_on_conditions(rule, budget).unwrap_or_else(|problem| RuleVerdict {
            rule,
            outcome: RuleOutcome::Broken,
            reason: problem.message,
        })
    }

    fn why_skipped(&self, rule: &Rule) -> Option<String> {
        if let Some(date) = &rule.extras.deleted_at {
            return Some(format!("deleted on {}", date.written));
        }
        if !rule.is_active {
            return Some("is_active is false".into());
        }
        match self.context.rule_type.as_deref() {
            Some(wanted) if !rule.matches_type(Some(wanted)) => Some(format!("not of type {wanted}")),
            _ => None,
        }
    }

    fn verdict_on_conditions(
        &mut self,
        rule: &'a Rule,
        budget: &mut ConditionBudget,
    ) -> Result<RuleVerdict<'a>> {
        Ok(match self.failed_condition(rule, budget)? {
            Some(condition) => RuleVerdict {
                rule,
                outcome: RuleOutcome::Fails(condition),
                reason: self.why_not(condition, rule)?,
            },
            None => RuleVerdict { rule, outcome: RuleOutcome::Loses, reason: String::new() },
        })
    }

    /// Marks the first rule that applies as the winner, and says how each of the others stands to it.
    fn mark_winner(&self, verdicts: &mut [RuleVerdict<'a>], merge: MergeStrategy) {
        let mut applying = verdicts.iter_mut().filter(|verdict| verdict.outcome.applies());
        let Some(winner) = applying.next() else { return };
        let precedence = self.settings.precedence_of(&winner.rule.key);
        let flag = winner.rule.extras.flag.as_ref();
        winner.outcome = RuleOutcome::Wins(None);
        winner.reason = match flag {
            Some(_) => "the first line of the flag that applies".into(),
            None => "the only rule that applies".into(),
        };
        let mut is_same_flag = flag.is_some_and(|line| !line.is_last);
        for other in applying {
            other.outcome =
                if merge == MergeStrategy::First { RuleOutcome::Loses } else { RuleOutcome::Merged };
            if is_same_flag {
                other.reason = "an earlier line of the flag decides".into();
                is_same_flag = other.rule.extras.flag.as_ref().is_some_and(|line| !line.is_last);
                continue;
            }
            let criterion = rank::deciding_criterion(precedence, winner.rule, other.rule);
            other.reason = format!("behind on {}", self.compare_on(criterion, other.rule, winner.rule));
            if matches!(winner.outcome, RuleOutcome::Wins(None)) {
                winner.outcome = RuleOutcome::Wins(Some(criterion));
                winner.reason = format!("ahead on {}", self.compare_on(criterion, winner.rule, other.rule));
            }
        }
        if let Some(line) = flag {
            winner.reason = format!("{}; {}", line.kind.reason(self.context).name(), winner.reason);
        }
    }

    /// Words how two rules compare on a criterion, as in `priority: 50 against 100`.
    fn compare_on(&self, criterion: Criterion, rule: &Rule, other: &Rule) -> String {
        let detail = match criterion {
            Criterion::Level => format!("{} against {}", self.level_name(rule), self.level_name(other)),
            Criterion::Specificity => {
                format!("{} against {}", counted(rule.rank.specificity, "condition"), other.rank.specificity)
            }
            Criterion::Priority => format!("{} against {}", rule.rank.priority, other.rank.priority),
            Criterion::Order => format!("it otherwise ties with {}", other.place),
        };
        format!("{}: {detail}", criterion.name())
    }

    fn level_name(&self, rule: &Rule) -> &str {
        self.settings.hierarchy.get(rule.rank.level).map_or("no level", |name| name)
    }
}
