//! The engine's [`Filler`] fills in a rule's value for a whole region, from the inputs that are supplied here.

use std::borrow::Cow;

use super::contribution::Contribution;
use super::domain::Extent;
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail, Question, RuleEffect};
use super::symbolic_evaluator::{LookupFails, SymbolicEvaluator};
use crate::engine::fill::{AttributeText, FillFailure, FillInputs, Filler, Wanted};
use crate::engine::merge::Filled;
use crate::engine::size_budget::SizeBudget;
use crate::model::holes;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::{KeyRef, RuleValue};
use crate::model::scalar::Scalar;
use crate::model::settings::MergeStrategy;
use crate::model::source::Span;
use crate::model::value::Value;

/// The context attributes and referenced values of one region, for filling in one rule.
pub(super) struct RegionInputs<'i, 'r, 'a> {
    evaluator: &'i SymbolicEvaluator<'a>,
    oracle: &'i mut Oracle<'r>,
    /// How much of the wanted part matters.
    grain: &'i FocusDetail,
    /// How many steps at the end of the wanted path lie inside the focus.
    inner_steps: usize,
    /// The merge that the value goes into.
    merge: MergeStrategy,
    size_budget: SizeBudget,
}

impl<'a> SymbolicEvaluator<'a> {
    /// Fills in as much of a rule's value as the question needs.
    pub(super) fn fill(
        &self,
        contribution: &Contribution<'a>,
        question: &Question,
        merge: MergeStrategy,
        oracle: &mut Oracle<'_>,
    ) -> Result<Filled<'a>, LookupFails> {
        let Question { focus, inner_path, has_fields } = question;
        let mut inputs = self.inputs(&focus.detail, merge, oracle);
        inputs.inner_steps = inner_path.len();
        let mut filler = Filler { inputs: &mut inputs, rule: contribution.rule };
        let is_plain = matches!(*contribution.rule.data, RuleValue::Plain(_));
        let (kept, removed) = match &contribution.effect {
            RuleEffect::Joins { kept, removed } => (&kept[..], &removed[..]),
            RuleEffect::MakesContainer { is_list: true } if is_plain => (&[][..], &[][..]),
            _ => {
                let path = [&focus.path.0[..], inner_path].concat();
                return filler.value(Wanted::in_answer(&path, *has_fields, merge));
            }
        };
        filler.check_shape()?;
        Ok(list_at(&focus.path, kept, removed))
    }

    pub(super) fn inputs<'i, 'r>(
        &'i self,
        grain: &'i FocusDetail,
        merge: MergeStrategy,
        oracle: &'i mut Oracle<'r>,
    ) -> RegionInputs<'i, 'r, 'a> {
        RegionInputs {
            evaluator: self,
            oracle,
            grain,
            inner_steps: 0,
            merge,
            size_budget: SizeBudget::default(),
        }
    }
}

impl<'a> FillInputs<'a> for RegionInputs<'_, '_, 'a> {
    type Error = LookupFails;
    type Referenced = Option<Value>;

    fn plain(&self, value: &'a Value) -> Cow<'a, Value> {
        Cow::Borrowed(value)
    }

    fn reference(
        &mut self,
        key: &'a KeyRef,
        rule: &'a Rule,
        wanted: Wanted<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        if let Some(field) = self.evaluator.own_field(&key.name, rule, self.oracle) {
            return self.evaluator.value_of_own_field(&field, rule, self.oracle);
        }
        let mut focus = Focus::whole();
        // Under a merge, what a referenced value lacks decides what shows through, so all of its rules are asked about.
        if self.merge == MergeStrategy::First {
            let steps_to_focus = wanted.path.len().saturating_sub(self.inner_steps);
            focus.path = Pointer(wanted.path[..steps_to_focus].to_vec());
            if !wanted.has_fields {
                focus.detail = self.grain.clone();
            }
        }
        let inner_path = wanted.path[focus.path.0.len()..].to_vec();
        let question = Question { focus, inner_path, has_fields: wanted.has_fields };
        self.evaluator.follow_part(&key.name, &question, self.oracle)
    }

    fn template_key(&mut self, name: &'a str, rule: &'a Rule, _: Span) -> Result<Option<Value>, LookupFails> {
        let value = match self.evaluator.own_field(name, rule, self.oracle) {
            Some(field) => self.evaluator.value_of_own_field(&field, rule, self.oracle)?,
            None => self.evaluator.follow(name, FocusDetail::Kind, self.oracle)?,
        };
        // Templates can double their text at each link.
        self.oracle.steps += 50 + value.as_ref().and_then(Value::as_str).map_or(0, str::len);
        Ok(value)
    }

    /// Gives a hole that stands for any value, unless the value is known or makes a difference.
    fn attribute(&mut self, name: &str, fallback: Option<&str>) -> AttributeText<'a> {
        let space = self.oracle.space;
        self.oracle.steps += 50;
        let Some(domain) = space.attributes.get(name) else { return AttributeText::Absent };
        if let [only] = &domain.cells[..]
            && only.extent == Extent::Exact
            && !domain.is_many
        {
            return one_value(only.text.as_str());
        }
        let defaults = self.evaluator.version.settings.default_of(name);
        let default = defaults.first().map(Scalar::written);
        let text_if_absent = default.or(fallback);
        let coinciding = space.coincidences.get(name).map_or(&[][..], Vec::as_slice);
        let absence_matters = text_if_absent.is_none_or(|text| coinciding.iter().any(|value| value == text));
        if absence_matters && self.oracle.decide(&space.is_absent(name)) {
            return default.map_or(AttributeText::Absent, one_value);
        }
        for value in coinciding {
            if self.oracle.decide(&space.has_value(name, value)) {
                return one_value(value.as_str());
            }
        }
        one_value(holes::hole(name, if domain.can_be_absent { text_if_absent } else { None }))
    }

    fn size_budget(&mut self) -> &mut SizeBudget {
        &mut self.size_budget
    }

    fn error(&self, _: FillFailure<'_>, _: &Rule, _: Span) -> LookupFails {
        LookupFails
    }
}

/// Makes a value that has nothing but a list at `path`, which keeps and removes these items.
fn list_at<'a>(path: &Pointer, kept: &[&'a Value], removed: &[&'a Value]) -> Filled<'a> {
    let kept = kept.iter().map(|item| Filled::Plain(Cow::Borrowed(*item))).collect();
    let mut value = Filled::List { kept, removed: removed.to_vec() };
    for step in path.0.iter().rev() {
        value = Filled::Map(vec![(step.into(), Some(value))]);
    }
    value
}

fn one_value<'a>(text: impl Into<String>) -> AttributeText<'a> {
    AttributeText::One(Cow::Owned(text.into()))
}
