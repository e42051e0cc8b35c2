//! This file finds how the settings change what a caller may give. A diff lists such a change under no key.

use crate::compare::comparison::AnswerComparison;
use crate::model::Text;
use crate::model::diagnostic::Code;
use crate::model::gates::{Violation, ViolationKind};
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::{AttributeDeclaration, Settings};
use crate::model::words::{backticked, join_list};

/// One change to the declaration of an attribute.
pub struct DeclarationChange<'a> {
    pub attribute: &'a str,
    pub effect: Effect,
}

/// What a [`DeclarationChange`] does.
pub enum Effect {
    /// Every lookup starts to fail for these contexts.
    Refuses(Contexts),
    /// These contexts get answers for the first time.
    Accepts(Contexts),
    /// The attribute is read from other environment variables.
    OtherVariables { drops_one: bool },
}

/// Some contexts, described by what they give for one attribute.
pub enum Contexts {
    WithValues(Vec<Scalar>),
    /// Those with any of an unlimited number of values.
    WithOtherValues,
    WithList,
    WithoutValue,
}

/// Lists the changes that concern the compared contexts.
pub fn changes<'a>(comparison: &AnswerComparison<'a>) -> Vec<DeclarationChange<'a>> {
    let old = comparison.old.settings;
    let new = comparison.new.settings;
    let removed_names = old.attributes.keys().filter(|name| !new.attributes.contains_key(*name));
    let mut changes = Vec::new();
    for attribute in new.attributes.keys().chain(removed_names) {
        // Both versions were found to accept the one value that the comparison is narrowed to.
        let holds_one_value = !old.may_hold_list(attribute) && !new.may_hold_list(attribute);
        let is_fixed = comparison.fixed.attributes.contains_key(attribute);
        if is_fixed && holds_one_value {
            continue;
        }
        let mut effects = Vec::new();
        effects.extend(accepted_only_by(old, new, attribute).into_iter().map(Effect::Refuses));
        effects.extend(accepted_only_by(new, old, attribute).into_iter().map(Effect::Accepts));
        effects.extend(other_variables(old, new, attribute));
        if is_fixed {
            effects.retain(Effect::concerns_callers_who_give_it);
        }
        changes.extend(effects.into_iter().map(|effect| DeclarationChange { attribute, effect }));
    }
    changes
}

impl Effect {
    fn concerns_callers_who_give_it(&self) -> bool {
        match self {
            Self::Refuses(contexts) | Self::Accepts(contexts) => !matches!(contexts, Contexts::WithoutValue),
            Self::OtherVariables { .. } => false,
        }
    }
}

impl DeclarationChange<'_> {
    pub fn violation(&self) -> Violation {
        let name = self.attribute;
        let message = match &self.effect {
            Effect::Refuses(contexts) => format!("the settings now refuse {}", contexts.describe(name)),
            Effect::Accepts(contexts) => format!("the settings now accept {}", contexts.describe(name)),
            Effect::OtherVariables { .. } => {
                format!("{} is now read from other environment variables", backticked(name))
            }
        };
        Violation::new(ViolationKind::Settings, message)
    }
}

impl Contexts {
    fn describe(&self, name: &str) -> String {
        match self {
            Self::WithValues(values) => format!("{name} = {}", join_list(values, "or")),
            Self::WithOtherValues => format!("further values of {}", backticked(name)),
            Self::WithList => format!("a list for {}", backticked(name)),
            Self::WithoutValue => format!("a context without {}", backticked(name)),
        }
    }
}

fn accepted_only_by(lenient: &Settings, strict: &Settings, name: &str) -> Vec<Contexts> {
    let undeclared = AttributeDeclaration::default();
    let lenient_declaration = lenient.attributes.get(name).unwrap_or(&undeclared);
    let strict_declaration = strict.attributes.get(name).unwrap_or(&undeclared);
    let mut contexts = Vec::new();
    contexts.extend(values_accepted_only_by(lenient_declaration, strict_declaration, name));
    if strict_declaration.must_be_given() && !lenient_declaration.must_be_given() {
        contexts.push(Contexts::WithoutValue);
    }
    if lenient.may_hold_list(name) && !strict.may_hold_list(name) {
        contexts.push(Contexts::WithList);
    }
    contexts
}

fn values_accepted_only_by(
    lenient: &AttributeDeclaration,
    strict: &AttributeDeclaration,
    name: &str,
) -> Option<Contexts> {
    let mut values = match (&lenient.values, lenient.kind) {
        (Some(values), _) => values.to_vec(),
        (None, AttributeType::Boolean) => {
            ["true", "false"].map(|text| Scalar::new(text, lenient.kind)).into()
        }
        (None, kind) => {
            let takes_any = strict.values.is_none() && [AttributeType::String, kind].contains(&strict.kind);
            return (!takes_any).then_some(Contexts::WithOtherValues);
        }
    };
    values.retain(|value| {
        strict.check(name, &Scalar::new(value.written(), strict.kind), Code::BadContext).is_err()
    });
    (!values.is_empty()).then_some(Contexts::WithValues(values))
}

fn other_variables(old: &Settings, new: &Settings, name: &str) -> Option<Effect> {
    let before = variables(old, name);
    let after = variables(new, name);
    let drops_one = before.iter().any(|variable| !after.contains(variable));
    (before != after).then_some(Effect::OtherVariables { drops_one })
}

fn variables<'s>(settings: &'s Settings, name: &str) -> &'s [Text] {
    settings.attributes.get(name).map_or(&[], |declared| &declared.from_env)
}
