//! An [`Evaluator`] follows a rule's references to other keys, and words the failures of references and templates.

use std::rc::Rc;

use super::evaluator::{Evaluator, KeyAnswer, MAX_CHAIN};
use super::fill::{FillFailure, Referenced};
use super::key_path::KeyPath;
use super::own_field::{self, OwnField};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::rule::Rule;
use crate::model::rule_value::KeyRef;
use crate::model::shell;
use crate::model::source::Span;
use crate::model::unicode::to_nfc;
use crate::model::value::Value;
use crate::model::words::backticked;

/// The answer of a key that a rule refers to, with the path that the rule names in it.
pub struct ReferencedAnswer<'a> {
    pub target: KeyPath<'a>,
    pub answer: Rc<KeyAnswer<'a>>,
}

impl Referenced for Option<ReferencedAnswer<'_>> {
    fn value(&self) -> Option<&Value> {
        let found = self.as_ref()?;
        found.target.follow(&found.answer.value)
    }

    fn into_value(self) -> Option<Value> {
        let found = self?;
        found.target.extract(&found.answer.value)
    }
}

impl<'a> Evaluator<'a> {
    /// Resolves a key that the rule requires. The rule's own key waits meanwhile, so a way back to it is a cycle.
    pub(super) fn required(
        &mut self,
        key: &'a KeyRef,
        rule: &'a Rule,
    ) -> Result<Option<ReferencedAnswer<'a>>> {
        let Some(target) = self.locate(&key.name) else { return Ok(None) };
        self.waiting.push(&rule.key);
        let answer = self.referenced(target, rule, key.span);
        self.waiting.pop();
        answer
    }

    /// Resolves the key that `rule` names at `span`. A rule type that the lookup asks for does not narrow it.
    pub(super) fn referenced(
        &mut self,
        target: KeyPath<'a>,
        rule: &Rule,
        span: Span,
    ) -> Result<Option<ReferencedAnswer<'a>>> {
        self.check_chain(target.key).map_err(|problem| problem.at(rule.place_of(span)))?;
        let answer = if let Some(known) = self.referenced_answers.get(target.key) {
            known.clone()
        } else if let Some(part) = self.answer_in_part(target)? {
            Some(Rc::new(part))
        } else {
            let answer = self.resolve(target.key, None)?.map(Rc::new);
            self.referenced_answers.insert(target.key, answer.clone());
            answer
        };
        Ok(answer.map(|answer| ReferencedAnswer { target, answer }))
    }

    /// Fails if a reference to the key or field would close a cycle, or make the chain of references too long.
    pub(super) fn check_chain(&self, key: &str) -> Result<()> {
        if let Some(start) = self.waiting.iter().position(|waiting| *waiting == to_nfc(key)) {
            let cycle = self.waiting[start..].join(" → ");
            let message = format!("{} depends on itself: {cycle} → {key}", backticked(key));
            return Err(Diagnostic::new(Code::Cycle, message).help("give the shared part a key of its own"));
        }
        if self.waiting.len() > MAX_CHAIN {
            let message = format!("this chain of references is over the limit of {MAX_CHAIN} keys");
            return Err(Diagnostic::new(Code::Limit, message).help("refer to the last key directly"));
        }
        Ok(())
    }

    fn no_value(&self, name: &str, rule: &Rule) -> Diagnostic {
        let Some(target) = self.locate(name) else {
            return Diagnostic::new(Code::UnknownKey, format!("there is no key {}", backticked(name)))
                .help("add a rule for it")
                .maybe_help(own_field::suggest(name, rule).or_else(|| self.rules.suggest(name)));
        };
        // To explain a field of the same key would fail in just this way.
        let help = if OwnField::of(name, target, rule).is_some() {
            "give the field a value for this context, or give the template a fallback".to_owned()
        } else {
            format!("see why with `ctxcfg explain {}` and the same context", shell::word(name))
        };
        Diagnostic::new(Code::UnknownKey, format!("{} has no value in this context", backticked(name)))
            .help(help)
    }

    /// Words the reason why a rule's value cannot be filled in.
    pub(super) fn fill_error(&self, failure: FillFailure<'_>, rule: &Rule, span: Span) -> Diagnostic {
        let problem = match failure {
            FillFailure::WrongShape(placed) => return placed,
            FillFailure::NoValue(name) => self.no_value(name, rule),
            FillFailure::NullInTemplate(name) => {
                not_a_scalar(name, "null").help(format!("add a fallback: `${{key:{name}:-TEXT}}`"))
            }
            FillFailure::ContainerInTemplate { name, kind } => {
                not_a_scalar(name, kind).help("name one field of it, or use `!ref` for the whole")
            }
            FillFailure::MissingAttribute(name) => {
                let message = format!("the template needs {}, which the context lacks", backticked(name));
                let help = format!("pass `-c {name}=VALUE`, or add a fallback: `${{context:{name}:-TEXT}}`");
                Diagnostic::new(Code::BadTemplate, message).help(help)
            }
            FillFailure::ListAttribute(name) => {
                not_a_scalar(name, "a list").help("give the attribute one value")
            }
            FillFailure::SecretFieldName => {
                Diagnostic::new(Code::BadTemplate, "a field's name cannot be built from a secret")
                    .help("names are shown everywhere; make the whole mapping a secret")
            }
            FillFailure::DuplicateFieldName(name) => {
                let message =
                    format!("the mapping has {} twice once its templates are filled in", backticked(name));
                Diagnostic::new(Code::BadTemplate, message).help("make the names differ in every context")
            }
            FillFailure::TooLarge(limit) => {
                let message = format!("references make this answer larger than the limit of {limit}");
                Diagnostic::new(Code::Limit, message).help("refer to fewer or smaller values")
            }
        };
        problem.at(rule.place_of(span))
    }
}

fn not_a_scalar(name: &str, kind: &str) -> Diagnostic {
    Diagnostic::new(Code::BadTemplate, format!("the template needs text, and {} is {kind}", backticked(name)))
}
