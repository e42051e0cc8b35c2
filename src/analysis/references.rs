//! A [`SymbolicEvaluator`] follows a name in a rule to the key that it leads to in a region.

use super::data_part::DataPart;
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail, Question};
use super::followed::FollowedName;
use super::symbolic_evaluator::{LookupFails, SymbolicEvaluator};
use crate::engine::KeyPath;
use crate::model::condition::Condition;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::value::Value;

impl SymbolicEvaluator<'_> {
    /// Gives the value that a name leads to, which is right in this detail.
    pub(super) fn follow(
        &self,
        name: &str,
        detail: FocusDetail,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        self.follow_part(name, &Question::about(Focus { path: Pointer::default(), detail }), oracle)
    }

    /// Gives the value that a name leads to. It is right as far as the question asks, whose paths start at that value.
    pub(super) fn follow_part(
        &self,
        name: &str,
        question: &Question,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        let followed = FollowedName::Key(name.into(), question.clone());
        self.followed.value(followed, oracle, |oracle| self.look_up_part(name, question, oracle))
    }

    fn look_up_part(
        &self,
        name: &str,
        question: &Question,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        let Some(target) = self.locate(name, oracle) else { return Ok(None) };
        let Some(steps) = self.steps_of(target) else {
            return self.value_of(target, &Question::about(Focus::whole()), oracle);
        };
        let below = &question.focus.path.0;
        let mut in_key = question.clone();
        in_key.focus.path = Pointer([&steps[..], below].concat());
        let value = self.value_of(target, &in_key, oracle)?;
        if value.is_some() || (below.is_empty() && question.focus.detail.items().is_none()) {
            return Ok(value);
        }
        // No rule does anything to the focus, and yet the name may have a value. `null` then stands for it.
        let itself = Question::about(Focus { path: Pointer(steps), detail: FocusDetail::Kind });
        Ok(self.value_of(target, &itself, oracle)?.map(|_| Value::Null))
    }

    fn value_of(
        &self,
        target: KeyPath<'_>,
        question: &Question,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        Ok(self.answer_to(target.key, question, oracle)?.and_then(|answer| target.extract(&answer)))
    }

    /// Splits the target's path into steps. Gives `None` if a field's own name may hold a dot, so that they are not known.
    pub(super) fn steps_of(&self, target: KeyPath<'_>) -> Option<Vec<String>> {
        let Some(path) = target.path else { return Some(Vec::new()) };
        let steps: Vec<String> = path.split('.').map(str::to_owned).collect();
        if steps.len() > 1
            && self.rules_of(target.key).iter().any(|rule| DataPart::of(&rule.data).may_join_steps(&steps))
        {
            return None;
        }
        Some(steps)
    }

    /// Finds the key that a name leads to in the region: the longest one that a lookup sees.
    pub(super) fn locate<'n>(&self, name: &'n str, oracle: &mut Oracle<'_>) -> Option<KeyPath<'n>> {
        let mut targets = self.version.targets(name).peekable();
        while let Some(target) = targets.next() {
            // The last one needs no question: where it is not seen, none of its rules applies.
            if targets.peek().is_none() || self.is_seen(target.key, oracle) {
                return Some(target);
            }
        }
        None
    }

    /// Whether a lookup reads a file that has the key.
    fn is_seen(&self, key: &str, oracle: &mut Oracle<'_>) -> bool {
        self.is_seen_everywhere(key)
            || self.version.rules.ranked(key).iter().any(|rule| self.is_layer_read(rule, oracle))
    }

    /// Whether a shared file has the key.
    pub(super) fn is_seen_everywhere(&self, key: &str) -> bool {
        self.version.rules.ranked(key).iter().any(|rule| layer_conditions(rule).next().is_none())
    }

    fn is_layer_read(&self, rule: &Rule, oracle: &mut Oracle<'_>) -> bool {
        let space = oracle.space;
        let direct = layer_conditions(rule).filter(|condition| !self.is_indirect(condition, space));
        let clause =
            space.clause(direct.map(|condition| space.term(condition, &rule.key, self.version.settings)));
        let mut indirect = layer_conditions(rule).filter(|condition| self.is_indirect(condition, space));
        oracle.decide(&clause)
            && indirect.all(|condition| self.holds(condition, &rule.key, oracle) == Ok(true))
    }
}

/// Lists the conditions that a rule has from its layer. They are the ones that are written nowhere.
fn layer_conditions(rule: &Rule) -> impl Iterator<Item = &Condition> {
    rule.scope.conditions().iter().map(|condition| &**condition).filter(|condition| condition.span.is_none())
}
