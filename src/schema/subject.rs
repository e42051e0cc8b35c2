//! A value to be judged, of which some parts may not be known.

use serde_json::Value as Json;

use super::Violation;
use crate::model::condition::expr::Expr;
use crate::model::path::Pointer;
use crate::model::secret::Content;
use crate::model::value::Value;
use crate::model::words::code;

pub struct Subject {
    /// With a stand-in at each gap.
    pub value: Value,
    pub gaps: Vec<(Pointer, Gap)>,
    /// Where it has the plain text of a secret.
    secrets: Vec<Pointer>,
}

/// What is not known about a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    Anything,
    /// Some text.
    Text,
    /// A mapping that has more fields than are seen.
    Fields,
}

impl Subject {
    pub fn known(value: Value) -> Self {
        Self::new(value, Vec::new())
    }

    pub fn new(value: Value, gaps: Vec<(Pointer, Gap)>) -> Self {
        Self { value, gaps, secrets: Vec::new() }
    }

    /// With each secret that is in plain text as its value, and each other as a gap. Nothing, if it has none.
    pub(super) fn unveiled(&self) -> Option<Self> {
        let mut subject = self.value.has_secret().then(|| Self::new(Value::Null, self.gaps.clone()))?;
        subject.value = subject.unveil(&self.value, &Pointer::default());
        Some(subject)
    }

    fn unveil(&mut self, value: &Value, path: &Pointer) -> Value {
        match value {
            Value::Secret(secret) => {
                if let Some(Content::Plain(plain)) = secret.written().map(|written| &written.content) {
                    self.secrets.push(path.clone());
                    return plain.expose().clone();
                }
                self.gaps.push((path.clone(), Gap::Anything));
                Value::Null
            }
            Value::List(items) => Value::list(
                items.iter().enumerate().map(|(at, item)| self.unveil(item, &path.join(&at.to_string()))),
            ),
            Value::Map(map) => {
                Value::map(map.iter().map(|(name, field)| (name, self.unveil(field, &path.join(name)))))
            }
            _ => value.clone(),
        }
    }

    pub(super) fn secret_around(&self, path: &Pointer) -> Option<&Pointer> {
        self.secrets.iter().find(|secret| path.0.starts_with(&secret.0))
    }

    /// The names inside a secret are secret too, and so is what its text is close to.
    pub(super) fn veil(&self, mut violation: Violation, key: &str) -> Violation {
        let Some(secret) = self.secret_around(&violation.path) else { return violation };
        if *secret != violation.path {
            let name =
                std::iter::once(key).chain(secret.0.iter().map(String::as_str)).collect::<Vec<_>>().join(".");
            violation.finding.message =
                format!("a part of the secret {} does not fit its schema", code(&name));
        }
        violation.finding.help = Some("change the secret, or its schema".into());
        violation
    }

    /// Whether an expression reads a part that is not known.
    pub(super) fn has_gap_for(&self, expr: &Expr) -> bool {
        let meets = |gap: &Pointer, read: &str| gap.0.iter().zip(read.split('.')).all(|(a, b)| a == b);
        self.gaps.iter().any(|(gap, _)| {
            expr.reads_whole_context() || expr.attributes().iter().any(|read| meets(gap, read))
        })
    }

    /// The value, if all of it is known.
    pub fn whole(&self) -> Option<&Value> {
        self.gaps.is_empty().then_some(&self.value)
    }

    pub fn gap_at(&self, path: &Pointer) -> Option<Gap> {
        self.gaps.iter().find(|(at, _)| at == path).map(|(_, gap)| *gap)
    }

    pub fn has_gap_within(&self, path: &Pointer) -> bool {
        self.gaps.iter().any(|(at, _)| at.0.starts_with(&path.0))
    }
}

/// A number of more than 64 bits becomes the nearest float.
pub fn to_json(value: &Value) -> Json {
    match value {
        Value::Null | Value::Secret(_) => Json::Null,
        Value::Bool(value) => Json::Bool(*value),
        Value::Number(number) => number
            .to_json()
            .parse()
            .map_or_else(|_| number.as_f64().clamp(f64::MIN, f64::MAX).into(), Json::Number),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(map) => map.iter().map(|(name, field)| (name, to_json(field))).collect(),
    }
}
