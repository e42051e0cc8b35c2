//! An [`AllowedScope`] names the contexts whose answers a change may alter.

use std::fmt;

use crate::model::condition::check::AttributeCheck;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::context::Context;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::Settings;
use crate::model::unicode::to_nfc;
use crate::model::words::join_list;
use crate::model::{OrderedMap, Text};

/// The contexts in which each of some attributes has one of its allowed values. A list must have one among its items.
#[derive(Clone)]
pub struct AllowedScope(OrderedMap<Text, Vec<Text>>);

impl AllowedScope {
    /// Builds the scope from pairs of an attribute and a value. An attribute may come several times.
    pub fn new(assignments: &[(Text, Text)]) -> Self {
        let mut values = OrderedMap::<Text, Vec<Text>>::default();
        for (name, value) in assignments {
            values.entry(to_nfc(name).into()).or_default().push(value.clone());
        }
        Self(values)
    }

    /// Lists each attribute with its allowed values.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &[Text])> {
        self.0.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }

    /// Returns the conditions of a rule that has this scope, in a store with these settings.
    pub fn conditions(&self, settings: &Settings) -> Vec<Condition> {
        let mut conditions = Vec::new();
        for (name, values) in &self.0 {
            let choices = values.iter().map(|text| Scalar::new(text, settings.type_of(name))).collect();
            let checks = vec![AttributeCheck::OneOf(choices)];
            conditions.push(Condition {
                test: ConditionTest::Attribute { name: name.clone(), checks },
                span: None,
            });
        }
        conditions
    }

    /// Whether this is an allowed value of the attribute.
    pub fn allows(&self, name: &str, text: &str, settings: &Settings) -> bool {
        let kind = settings.type_of(name);
        let value = Scalar::new(text, kind);
        self.0.get(name).into_iter().flatten().any(|allowed| Scalar::new(allowed, kind) == value)
    }

    /// Whether the context is inside the scope, once it has its defaults.
    pub fn contains(&self, context: &Context, settings: &Settings) -> bool {
        self.0.keys().all(|name| {
            let default = settings.attributes.get(name).and_then(|declared| declared.default.as_ref());
            let Some(given) = context.attributes.get(name).or(default) else { return false };
            given.items().iter().any(|text| self.allows(name, text, settings))
        })
    }

    /// Whether the attribute has an allowed value in every context that has the `fixed` attributes and is accepted.
    pub fn always_allows(&self, name: &str, fixed: &Context, settings: &Settings) -> bool {
        if let Some(given) = fixed.attributes.get(name) {
            return given.items().iter().any(|text| self.allows(name, text, settings));
        }
        let Some(declared) = settings.attributes.get(name) else { return false };
        let Some(values) = &declared.values else { return false };
        let is_always_given = declared.required || !settings.default_of(name).is_empty();
        is_always_given && values.iter().all(|value| self.allows(name, value.written(), settings))
    }
}

impl fmt::Display for AllowedScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut attributes = Vec::new();
        for (name, values) in &self.0 {
            let values = values.iter().map(|text| Scalar::new(text, AttributeType::String));
            attributes.push(format!("{name}={}", join_list(values, "or")));
        }
        f.write_str(&attributes.join(", "))
    }
}
