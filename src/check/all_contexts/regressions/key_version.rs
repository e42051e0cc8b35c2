//! A [`KeyVersion`] answers for one key in one store, for a region or for one context, and checks the answer.

use crate::analysis::explore::Oracle;
use crate::analysis::focus::Focus;
use crate::analysis::symbolic_evaluator::{StoreVersion, SymbolicEvaluator};
use crate::check::all_contexts::examples;
use crate::check::answer;
use crate::check::checker::Checker;
use crate::engine::merge;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::value::Value;
use crate::schema::Violation;
use crate::schema::partial_value::{PartialValue, ValueGap};

/// A key version is one side of a search for regressions: the key's rules before the change, or after it.
pub struct KeyVersion<'a> {
    pub checker: &'a Checker<'a>,
    pub evaluator: SymbolicEvaluator<'a>,
}

/// A lookup's validity says what one context gets from one store.
pub enum LookupValidity {
    /// The context is refused, or the lookup fails.
    Fails,
    NoAnswer,
    /// The answer is valid if it has no errors.
    Answered {
        value: Value,
        errors: Vec<Violation>,
    },
}

impl<'a> KeyVersion<'a> {
    pub fn new(checker: &'a Checker<'a>, key: &'a str, lookup_type: Option<&str>) -> Self {
        let version =
            StoreVersion { rules: checker.rule_set, settings: checker.rule_set.settings, moment: None };
        let mut rules = version.active_rules(key);
        rules.retain(|rule| rule.matches_type(lookup_type));
        Self { checker, evaluator: SymbolicEvaluator::new(version, key, rules) }
    }

    /// The rules of the key and of every key that it is built from, unless some of them may not be loaded.
    pub fn all_rules(&self) -> Option<Vec<&'a Rule>> {
        let rules = self.evaluator.version.reachable_rules(&self.evaluator.own_rules);
        let is_complete = !rules.iter().any(|rule| self.checker.may_have_unread_rules(&rule.key));
        is_complete.then_some(rules)
    }

    pub fn has_types(&self) -> bool {
        self.evaluator.own_rules.iter().any(|rule| rule.extras.rule_type.is_some())
    }

    /// Splits the regions by each focus, and returns the symbolic answer at the last.
    pub fn symbolic_answer(&self, foci: &[Focus], oracle: &mut Oracle<'_>) -> Option<Value> {
        let mut answer = None;
        for focus in foci {
            answer = self.evaluator.answer_at(self.evaluator.key, focus, oracle).ok().flatten();
        }
        answer
    }

    /// Has the real engine answer for one context, and checks the answer.
    pub fn look_up(&self, context: &Context, symbolic_answer: Option<&Value>) -> LookupValidity {
        let Checker { rule_set, schemas, .. } = self.checker;
        let key = self.evaluator.key;
        let Ok(context) = ResolvedContext::of_example(context, rule_set.settings) else {
            return LookupValidity::Fails;
        };
        let answer = match rule_set.evaluator(&context).answer(key) {
            Ok(Some(answer)) => answer,
            Ok(None) => return LookupValidity::NoAnswer,
            Err(_) => return LookupValidity::Fails,
        };
        let rule_type = answer.winner.extras.rule_type.as_deref();
        let subject = PartialValue::fully_known(answer.value.into_owned());
        let mut errors = Vec::new();
        for violation in schemas.validate_value(key, rule_type, &subject).into_iter().flatten() {
            // Being in plain text does not make a value wrong.
            if violation.finding.severity != Severity::Error
                || violation.finding.code == Code::PlaintextSecret
            {
                continue;
            }
            if !examples::rests_on_made_up_value(&violation, symbolic_answer, rule_set.settings)
                || self.holds_for_any_text(&violation, &subject.value, rule_type)
            {
                errors.push(violation);
            }
        }
        LookupValidity::Answered { value: subject.value, errors }
    }

    /// Whether a text that a template made is wrong whatever it says, as where a number is needed.
    fn holds_for_any_text(&self, violation: &Violation, answer: &Value, rule_type: Option<&str>) -> bool {
        if violation.path.follow(answer).and_then(Value::as_str).is_none() {
            return false;
        }
        let subject = PartialValue::new(answer.clone(), vec![(violation.path.clone(), ValueGap::AnyText)]);
        let remaining = self.checker.schemas.validate_value(self.evaluator.key, rule_type, &subject);
        remaining.iter().flatten().any(|other| is_same_violation(other, violation))
    }

    /// Makes the error for a violation in one context, placed in the rule that is to blame there.
    pub fn report(
        &self,
        violation: Violation,
        answer: &Value,
        context: &Context,
        moment: Moment,
    ) -> Diagnostic {
        let rule_set = self.checker.rule_set;
        let key = self.evaluator.key;
        let resolved = ResolvedContext::of_example(context, rule_set.settings);
        let mut matches = Vec::new();
        if let Ok(resolved) = &resolved {
            matches = rule_set.evaluator(resolved).matches(key).unwrap_or_default();
        }
        let merge = merge::of_key(rule_set.settings, key, &self.evaluator.own_rules);
        let example = examples::describe(self.checker, context, moment);
        examples::invalid_answer(
            answer::ViolationTracer::new(answer, &matches).place(violation),
            merge,
            &example,
        )
    }
}

pub fn is_same_violation(one: &Violation, other: &Violation) -> bool {
    one.finding.subject_or_message() == other.finding.subject_or_message()
}
