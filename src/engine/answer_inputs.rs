//! [`AnswerInputs`] supply the references and templates of the rules that make one answer in one context.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::evaluator::{Evaluator, KeyAnswer};
use super::fill::{AttributeText, FillFailure, FillInputs, Filler, Wanted};
use super::merge::{self, Filled};
use super::own_field::OwnField;
use super::references::ReferencedAnswer;
use super::size_budget::SizeBudget;
use crate::model::context::Given;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::rule::Rule;
use crate::model::rule_value::{KeyRef, ValueReference};
use crate::model::settings::MergeStrategy;
use crate::model::source::Span;
use crate::model::value::Value;

/// What the rules of one key's answer take from the context, from other keys, and from the answer's other fields.
pub(super) struct AnswerInputs<'e, 'a> {
    pub evaluator: &'e mut Evaluator<'a>,
    merge: MergeStrategy,
    /// The rule type that the answer is narrowed to.
    rule_type: Option<&'a str>,
    /// Each field of the answer that its rules refer to is worked out once.
    own_fields: BTreeMap<&'a str, Rc<KeyAnswer<'a>>>,
}

impl<'a> Evaluator<'a> {
    /// Gives the inputs for the rules of a key that the caller asks for.
    pub(super) fn inputs(&mut self, merge: MergeStrategy) -> AnswerInputs<'_, 'a> {
        self.inputs_of_type(merge, self.context.rule_type.as_deref())
    }

    pub(super) fn inputs_of_type(
        &mut self,
        merge: MergeStrategy,
        rule_type: Option<&'a str>,
    ) -> AnswerInputs<'_, 'a> {
        AnswerInputs { evaluator: self, merge, rule_type, own_fields: BTreeMap::new() }
    }
}

impl<'a> AnswerInputs<'_, 'a> {
    /// Fills in the whole value of a rule.
    pub fn fill(&mut self, rule: &'a Rule) -> Result<Filled<'a>> {
        self.fill_part(rule, Wanted::WHOLE)
    }

    /// Fills in a part of a rule's value. Its other tags are tried too, so that it fails as the whole value would.
    pub fn fill_part(&mut self, rule: &'a Rule, wanted: Wanted<'_>) -> Result<Filled<'a>> {
        self.while_resolving(&rule.key, |inputs| {
            let mut filler = Filler { inputs, rule };
            if !wanted.path.is_empty() {
                try_tags(&mut filler)?;
            }
            filler.value(wanted)
        })
    }

    /// Looks up a name that is written at `span` in the rule's value.
    pub fn look_up(
        &mut self,
        name: &'a str,
        rule: &'a Rule,
        span: Span,
    ) -> Result<Option<ReferencedAnswer<'a>>> {
        let Some(target) = self.evaluator.locate_reference(name, rule, span)? else { return Ok(None) };
        let Some(field) = OwnField::of(name, target, rule) else {
            return self.evaluator.referenced(target, rule, span);
        };
        if let Some(known) = self.own_fields.get(name) {
            return Ok(Some(ReferencedAnswer { target, answer: Rc::clone(known) }));
        }
        self.evaluator.check_chain(name).map_err(|problem| problem.at(rule.place_of(span)))?;
        let answer = Rc::new(self.while_resolving(name, |inputs| inputs.answer_with_field(&field, rule))?);
        self.own_fields.insert(name, Rc::clone(&answer));
        Ok(Some(ReferencedAnswer { target, answer }))
    }

    /// Gives an answer that is right at a field that `rule` refers to, and may lack anything else.
    fn answer_with_field(&mut self, field: &OwnField<'_>, rule: &'a Rule) -> Result<KeyAnswer<'a>> {
        let wanted = field.wanted(self.merge);
        if self.merge == MergeStrategy::First {
            let value = Filler { inputs: self, rule }.value(wanted)?.into_value();
            return Ok(KeyAnswer { value, winner: rule });
        }
        let applying = self.evaluator.applying_of_type(&rule.key, self.rule_type)?;
        let mut values = Vec::new();
        for &rule in &applying {
            values.push(Filler { inputs: self, rule }.value(wanted)?);
        }
        let winner = applying.first().copied().unwrap_or(rule);
        Ok(KeyAnswer { value: Cow::Owned(merge::merge(self.merge, values)), winner })
    }

    /// Runs `work` with a key or a field marked as waiting, so that a reference back to it is seen as a cycle.
    fn while_resolving<T>(&mut self, name: &'a str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.evaluator.waiting.push(name);
        let outcome = work(self);
        self.evaluator.waiting.pop();
        outcome
    }
}

/// Fills in a rule's references and templates one by one, only to see whether one fails.
fn try_tags<'a>(filler: &mut Filler<'_, 'a, AnswerInputs<'_, 'a>>) -> Result<()> {
    filler.check_shape()?;
    for reference in filler.rule.data.distinct_references() {
        match reference {
            ValueReference::Ref(key) => filler.reference(key, Wanted::WHOLE)?,
            ValueReference::Template(template) => filler.template_parts(&template.parts, template.span)?,
        };
    }
    Ok(())
}

impl<'a> FillInputs<'a> for AnswerInputs<'_, 'a> {
    type Error = Diagnostic;
    type Referenced = Option<ReferencedAnswer<'a>>;

    fn plain(&self, value: &'a Value) -> Cow<'a, Value> {
        self.evaluator.decryptions.apply(value)
    }

    fn reference(&mut self, key: &'a KeyRef, rule: &'a Rule, _: Wanted<'_>) -> Result<Self::Referenced> {
        self.look_up(&key.name, rule, key.span)
    }

    fn template_key(&mut self, name: &'a str, rule: &'a Rule, span: Span) -> Result<Self::Referenced> {
        self.look_up(name, rule, span)
    }

    fn attribute(&mut self, name: &str, _: Option<&str>) -> AttributeText<'a> {
        match self.evaluator.context.get(name) {
            Some(Given::One(value)) => AttributeText::One(Cow::Borrowed(value.written())),
            Some(Given::List(_)) => AttributeText::List,
            None => AttributeText::Absent,
        }
    }

    fn size_budget(&mut self) -> &mut SizeBudget {
        &mut self.evaluator.size_budget
    }

    fn error(&self, failure: FillFailure<'_>, rule: &Rule, span: Span) -> Diagnostic {
        self.evaluator.fill_error(failure, rule, span)
    }
}
