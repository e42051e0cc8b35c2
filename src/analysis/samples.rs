//! Most references and templates can never fail, and that is seen without a search, from a few sample values.
//!
//! A name's samples hold one value of each kind that it may lead to. Where the rules do not plainly say, they hold more.

use std::rc::Rc;

use super::data_part::DataPart;
use super::focus::{Focus, FocusDetail, RuleEffect};
use super::risks::{Risk, required_keys};
use super::space::ContextSpace;
use super::symbolic_evaluator::SymbolicEvaluator;
use crate::engine::KeyPath;
use crate::engine::fill::{AttributeText, attribute_piece, key_piece};
use crate::engine::requires::Requirement;
use crate::model::path::Pointer;
use crate::model::rule_value::{FieldName, RuleValue};
use crate::model::secret::{Secret, SecretShape};
use crate::model::template::{self, PlaceholderSource};
use crate::model::value::Value;

/// One value of each kind, where `None` stands for having no value.
#[derive(Default)]
struct Samples(Vec<Option<Value>>);

impl SymbolicEvaluator<'_> {
    /// Whether the risk may fail a lookup in which no other key fails. If not, it surely does not.
    pub(super) fn fails_on_samples(&self, risk: Risk<'_>, space: &ContextSpace<'_>) -> bool {
        match risk {
            Risk::WrongShape | Risk::EqualFieldNames(..) => true,
            Risk::Requires(rule) => required_keys(rule).any(|key| {
                self.samples(&key.name)
                    .iter()
                    .any(|value| Requirement::of(value.as_ref()) == Requirement::Secret)
            }),
            Risk::Reference(key) => self.samples(&key.name).contains(&None),
            Risk::TemplatePart(
                template::TemplatePart::Placeholder { source: PlaceholderSource::Key, name, fallback },
                _,
            ) => self
                .samples(name)
                .iter()
                .any(|value| key_piece(name, value.as_ref(), fallback.as_deref()).is_err()),
            Risk::TemplatePart(
                template::TemplatePart::Placeholder { source: PlaceholderSource::Context, name, fallback },
                _,
            ) => {
                attribute_piece(name, &AttributeText::Absent, fallback.as_deref()).is_err()
                    && space.attributes.get(name).is_none_or(|domain| domain.can_be_absent)
            }
            Risk::FieldName(FieldName::Template(template)) => {
                template.placeholders(PlaceholderSource::Key).any(|(name, _)| {
                    self.samples(name).iter().any(|value| matches!(value, Some(Value::Secret(_))))
                })
            }
            Risk::Lookup(_)
            | Risk::TemplatePart(template::TemplatePart::Literal(_), _)
            | Risk::FieldName(FieldName::Plain(_)) => false,
        }
    }

    fn samples(&self, name: &str) -> Rc<[Option<Value>]> {
        if let Some(known) = self.known_samples.borrow().get(name) {
            return Rc::clone(known);
        }
        let mut samples = Samples::default();
        for target in self.version.targets(name) {
            self.add_samples(target, &mut samples);
        }
        if samples.0.is_empty() {
            samples.add_missing();
        }
        let samples: Rc<[_]> = samples.0.into();
        self.known_samples.borrow_mut().insert(name.into(), Rc::clone(&samples));
        samples
    }

    fn add_samples(&self, target: KeyPath<'_>, samples: &mut Samples) {
        let Some(steps) = self.steps_of(target) else {
            samples.add_any_kind();
            samples.add_missing();
            return;
        };
        let focus = Focus { path: Pointer(steps), detail: FocusDetail::Kind };
        let (_, effects) = self.effects(target.key, &focus);
        let mut is_always_given = false;
        for (rule, effect) in effects {
            is_always_given |= rule.scope.conditions().is_empty();
            match effect {
                RuleEffect::Removes => samples.add_missing(),
                RuleEffect::MakesContainer { .. } => samples.add(&Value::List(Vec::new())),
                RuleEffect::Sets(part @ DataPart::Plain(value)) if part.is_scalar() => samples.add(value),
                RuleEffect::Sets(DataPart::Tagged(RuleValue::Template(template))) => {
                    samples.add(&"".into());
                    if template.placeholders(PlaceholderSource::Key).next().is_some() {
                        samples.add_secret();
                    }
                }
                _ => {
                    samples.add_any_kind();
                    if target.path.is_some() {
                        samples.add_missing();
                    }
                }
            }
        }
        if !is_always_given {
            samples.add_missing();
        }
    }
}

impl Samples {
    fn add(&mut self, value: &Value) {
        if !self.0.iter().flatten().any(|known| known.type_name() == value.type_name()) {
            self.0.push(Some(value.clone()));
        }
    }

    fn add_missing(&mut self) {
        if !self.0.contains(&None) {
            self.0.push(None);
        }
    }

    fn add_secret(&mut self) {
        self.add(&Secret::derived(SecretShape::Unknown, Value::Null));
    }

    /// Adds each kind of value that can fail anything.
    fn add_any_kind(&mut self) {
        self.add(&Value::Null);
        self.add(&Value::List(Vec::new()));
        self.add_secret();
    }
}
