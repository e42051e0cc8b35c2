//! An [`Evaluator`] follows a rule's references to other keys, and words the failures of references and templates.

use std::rc::Rc;

use super::evaluator::{Evaluator, KeyAnswer};
use super::fill::{FillFailure, Referenced};
use super::key_path::KeyPath;
use super::own_field::{self, OwnField};
use super::size_budget::LookupDepth;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits::refusal::refuse_long_path;
use crate::model::rule::Rule;
use crate::model::rule_value::KeyRef;
use crate::model::source::Span;
use crate::model::unicode::to_nfc;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::model::{limits, shell};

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
    /// Finds the key that a name in a rule is, or leads into. It fails for a path that is too long to follow.
    pub(super) fn locate_reference(
        &self,
        name: &'a str,
        rule: &Rule,
        span: Span,
    ) -> Result<Option<KeyPath<'a>>> {
        let target = self.locate(name);
        if target.is_none() {
            refuse_long_path(name).map_err(|problem| problem.at(rule.place_of(span)))?;
        }
        Ok(target)
    }

    /// Resolves a key that the rule requires. The rule's own key waits meanwhile, so a way back to it is a cycle.
    pub(super) fn required(
        &mut self,
        key: &'a KeyRef,
        rule: &'a Rule,
    ) -> Result<Option<ReferencedAnswer<'a>>> {
        let Some(target) = self.locate_reference(&key.name, rule, key.span)? else { return Ok(None) };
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
        let answer = match self.answer_in_part(target)? {
            Some(part) => Some(Rc::new(part)),
            None => self.reuse_or_resolve(target.key)?,
        };
        Ok(answer.map(|answer| ReferencedAnswer { target, answer }))
    }

    fn reuse_or_resolve(&mut self, key: &'a str) -> Result<Option<Rc<KeyAnswer<'a>>>> {
        let depth = LookupDepth { chain: self.waiting.len(), nesting: self.size_budget.nesting };
        if let Some(known) = self.referenced_answers.reuse(key, depth, &mut self.size_budget) {
            return Ok(known.clone());
        }
        let start = self.referenced_answers.start_key(depth, &mut self.size_budget);
        let outcome = self.resolve(key, None).map(|answer| answer.map(Rc::new));
        if let Ok(answer) = &outcome {
            self.referenced_answers.keep(key, answer.clone(), &start, &self.size_budget);
        }
        self.referenced_answers.finish_key(&start, &mut self.size_budget);
        outcome
    }

    /// Fails if a reference to the key or field would close a cycle, or make the chain of references too long.
    pub(super) fn check_chain(&mut self, key: &str) -> Result<()> {
        if let Some(start) = self.waiting.iter().position(|waiting| *waiting == to_nfc(key)) {
            let cycle = self.waiting[start..].join(" → ");
            let message = format!("{} depends on itself: {cycle} → {key}", backticked(key));
            return Err(Diagnostic::new(Code::Cycle, message).help("give the shared part a key of its own"));
        }
        let deepest = &mut self.size_budget.deepest;
        deepest.chain = deepest.chain.max(self.waiting.len());
        limits::CHAIN
            .check(self.waiting.len())
            .map_err(|limit| limit.refusal("this chain of references is over"))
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
            FillFailure::TooLarge(limits::NESTING) => {
                limits::NESTING.refusal("references nest this answer deeper than")
            }
            FillFailure::TooLarge(limit) => limit.refusal("references make this answer larger than"),
        };
        problem.at(rule.place_of(span))
    }
}

fn not_a_scalar(name: &str, kind: &str) -> Diagnostic {
    Diagnostic::new(Code::BadTemplate, format!("the template needs text, and {} is {kind}", backticked(name)))
}
