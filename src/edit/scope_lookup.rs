//! Finds the rules or files that have exactly some scope, without comparing the scope with each of them.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::scopes;
use crate::engine::RuleLookup;
use crate::model::Text;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::store::RuleSet;

/// Items that are filed under the hash of their conditions.
pub struct ScopeLookup<T>(Vec<(u64, T)>);

impl<T> ScopeLookup<T> {
    pub fn new<'c>(items: impl IntoIterator<Item = (&'c [Arc<Condition>], T)>) -> Self {
        let mut filed: Vec<_> =
            items.into_iter().map(|(conditions, item)| (hash(conditions), item)).collect();
        filed.sort_by_key(|(hash, _)| *hash);
        Self(filed)
    }

    /// Lists, in their first order, all items that have these conditions. A few others may be among them.
    pub fn candidates(&self, conditions: &[Arc<Condition>]) -> impl Iterator<Item = &T> + use<'_, T> {
        let wanted = hash(conditions);
        let start = self.0.partition_point(|(hash, _)| *hash < wanted);
        self.0[start..].iter().take_while(move |(hash, _)| *hash == wanted).map(|(_, item)| item)
    }
}

/// The rules of a [`RuleSet`] by key and written scope. A key's rules are filed when it is first asked for.
pub struct RulesByScope<'r> {
    rule_set: &'r RuleSet<'r>,
    by_key: RefCell<foldhash::HashMap<Text, ScopeLookup<&'r Rule>>>,
}

impl<'r> RulesByScope<'r> {
    pub fn new(rule_set: &'r RuleSet<'r>) -> Self {
        Self { rule_set, by_key: RefCell::default() }
    }

    /// Lists the rules of a key that were written for exactly this scope, strongest first.
    pub fn get(&self, key: &str, scope: &Scope) -> Vec<&'r Rule> {
        let mut by_key = self.by_key.borrow_mut();
        let lookup = by_key.entry(key.into()).or_insert_with(|| {
            ScopeLookup::new(
                self.rule_set.ranked(key).into_iter().map(|rule| (rule.written_conditions(), rule)),
            )
        });
        let candidates = lookup.candidates(scope.conditions()).copied();
        candidates.filter(|rule| scopes::is_same(rule.written_conditions(), scope)).collect()
    }
}

/// Hashes conditions so that two scopes get the same number if [`scopes::is_same`] holds for them.
pub fn hash(conditions: &[Arc<Condition>]) -> u64 {
    hash_of_set(conditions.iter().map(|condition| hash_of_condition(condition)))
}

fn hash_of_condition(condition: &Condition) -> u64 {
    let operand = match &condition.test {
        ConditionTest::Attribute { checks, .. } => hash_of_set(checks.iter().map(hash_of_check)),
        ConditionTest::Timing(_) => hash_of(condition.time_boundaries()),
        ConditionTest::Rollout(rollout) => hash_of((&rollout.by, condition.time_boundaries())),
        ConditionTest::Requires(keys) => hash_of_set(keys.iter().map(|key| hash_of(&key.name))),
        ConditionTest::Expr(expr) => hash_of(expr.source()),
    };
    hash_of((condition.name(), operand))
}

fn hash_of_check(check: &AttributeCheck) -> u64 {
    let operand = match check {
        AttributeCheck::OneOf(_) | AttributeCheck::Not(_) => {
            hash_of_set(check.choices().iter().map(|value| hash_of(value.canonical())))
        }
        AttributeCheck::Compare(_, bound) => hash_of(bound.written.canonical()),
        AttributeCheck::Matches(_, patterns) => {
            hash_of_set(patterns.iter().map(|pattern| hash_of(pattern.written())))
        }
        AttributeCheck::Exists(is_wanted) => u64::from(*is_wanted),
    };
    hash_of((check.operator(), operand))
}

/// Joins hashes in such a way that neither their order nor a repeat counts.
fn hash_of_set(hashes: impl ExactSizeIterator<Item = u64>) -> u64 {
    if hashes.len() < 2 {
        return hashes.sum();
    }
    let mut distinct: Vec<u64> = hashes.collect();
    distinct.sort_unstable();
    distinct.dedup();
    distinct.into_iter().fold(0, u64::wrapping_add)
}

fn hash_of(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}
