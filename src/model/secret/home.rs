//! The place that a secret is sealed for. How it is spelled here is part of the stored format.

use std::collections::{BTreeMap, BTreeSet};

use super::Fingerprint;
use crate::model::Text;
use crate::model::condition::Test;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::scope::Scope;
use crate::model::unicode::compose;
use crate::model::value::Value;
use crate::model::words::code;

#[derive(Clone, Default)]
pub struct Home {
    pub key: Text,
    /// Without list positions, so that items can be added and sorted.
    pub path: Vec<Text>,
    pub scope: Scope,
}

/// The same for all the ways to write one condition, whatever the settings say of its attribute.
fn canonical(value: &Value) -> Value {
    match value {
        Value::Map(map) => {
            Value::map(map.iter().map(|(name, field)| (name, canonical(field))).collect::<BTreeMap<_, _>>())
        }
        Value::List(items) => {
            let texts: BTreeSet<String> =
                items.iter().map(|item| canonical(item).as_str().unwrap_or_default().into()).collect();
            texts
                .first()
                .filter(|_| texts.len() == 1)
                .map_or_else(|| Value::list(texts.iter().cloned()), |only| only.as_str().into())
        }
        scalar => {
            Scalar::new(scalar.scalar_text().unwrap_or_default(), AttributeType::String).canonical().into()
        }
    }
}

impl Home {
    pub fn below(&self, name: &str) -> Self {
        Self { path: self.path.iter().cloned().chain([name.into()]).collect(), ..self.clone() }
    }

    /// A window is left out, so that it can be moved without a key.
    pub fn to_value(&self) -> Value {
        let conditions =
            self.scope.conditions().iter().filter(|condition| !matches!(condition.test, Test::Timing(_)));
        let scope = Value::map(conditions.map(|condition| (condition.name(), condition.to_value())));
        let path = Value::list(self.path.iter().map(|name| compose(name).into_owned()));
        Value::map([("key", self.key.as_str().into()), ("path", path), ("scope", canonical(&scope))])
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::of(&self.to_value().to_string())
    }

    /// The dotted name, in backticks.
    pub fn name(&self) -> String {
        code(&std::iter::once(&self.key).chain(&self.path).map(Text::as_str).collect::<Vec<_>>().join("."))
    }
}
