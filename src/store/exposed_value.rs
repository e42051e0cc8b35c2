//! Describes a plain value at a secret place, and turns such values into secrets.

use std::sync::Arc;

use foldhash::HashMap;

use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::{ListItem, RuleValue};
use crate::model::secret::{Plaintext, SECRET_MASK, Secret, SecretContent, SecretLocation, WrittenSecret};
use crate::model::template::TemplatePart;
use crate::model::value::Value;
use crate::schema::MarkKind;
use crate::yaml::draft::Draft;

/// The reason why a place is secret, although its value is plain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecretReason {
    /// A schema marks it.
    Marked(MarkKind),
    /// Another version of the store has a secret there.
    InOtherVersion,
    /// Another version has a `!ref` or a `!template` there that reads a secret.
    ReadInOtherVersion,
    /// It is one more item in a list that has only secrets in another version.
    AmongSecrets,
    /// The value has a private key in it.
    PrivateKey,
}

impl SecretReason {
    /// Whether no copy of the store may hold the value. That takes a clear mark, in a store that has an error anyway.
    pub fn forbids_copies(self) -> bool {
        matches!(self, Self::Marked(MarkKind::Enforced | MarkKind::InBrokenSchema))
    }
}

/// A plain value at a secret place.
pub struct ExposedValue {
    pub location: SecretLocation,
    /// The way to it in its rule's value. Unlike the location, this has the positions in lists.
    pub path: Pointer,
    pub reason: SecretReason,
    pub(super) value: Plaintext<Value>,
}

impl ExposedValue {
    /// Describes `part`, which is at `path` in the value of `rule`.
    pub(super) fn new(rule: &Rule, path: Pointer, part: &Draft, reason: SecretReason) -> Self {
        let mut location = SecretLocation::of_value(&rule.key, &rule.scope);
        location.path = path
            .0
            .iter()
            .filter(|step| step.parse::<usize>().is_err())
            .map(|step| step.as_str().into())
            .collect();
        Self { location, path, reason, value: Plaintext::new(part.to_value()) }
    }

    /// Whether the value is a mapping or a list, whose fields are secret too.
    pub fn has_parts(&self) -> bool {
        matches!(self.value.expose(), Value::Map(_) | Value::List(_))
    }

    /// Whether the value has the text that `--redact` prints in the place of a secret.
    pub fn has_mask(&self) -> bool {
        self.value.expose().has_mask()
    }

    /// Whether both are the same value at the same location, though perhaps at other positions of a list.
    pub fn is_same(&self, other: &Self) -> bool {
        self.value == other.value && self.location.fingerprint() == other.location.fingerprint()
    }
}

/// Returns a copy of the rule in which these of its values are secrets.
pub(super) fn with_masked(rule: &Rule, values: &[ExposedValue]) -> Rule {
    let mut masked = rule.clone();
    if !values.is_empty() {
        let mask =
            ValueMask { rule, by_path: values.iter().map(|value| (&value.path.0[..], value)).collect() };
        mask.apply_to_data(Arc::make_mut(&mut masked.data), &Pointer::default());
    }
    masked
}

/// The values to mask in one rule, by the way to each.
struct ValueMask<'a> {
    rule: &'a Rule,
    by_path: HashMap<&'a [String], &'a ExposedValue>,
}

impl ValueMask<'_> {
    fn apply_to_data(&self, data: &mut RuleValue, path: &Pointer) {
        match data {
            RuleValue::Plain(value) => *value = self.masked_value(value, path),
            RuleValue::Template(template) if self.by_path.contains_key(&path.0[..]) => {
                if let [TemplatePart::Literal(_)] = &template.parts[..] {
                    *data = RuleValue::Plain(self.masked_value(&Value::Null, path));
                } else {
                    // Its parts stay, so it is filled in and compared as before.
                    template.written = SECRET_MASK.into();
                }
            }
            RuleValue::Template(_) | RuleValue::Ref(_) => {}
            RuleValue::List(items) => {
                let kept = items.iter_mut().filter_map(|item| match item {
                    ListItem::Keep(data) => Some(data),
                    ListItem::Remove(_) => None,
                });
                for (position, item) in kept.enumerate() {
                    self.apply_to_data(item, &path.join(&position.to_string()));
                }
            }
            RuleValue::Map(fields) => {
                fields.edit_values(|name, field| self.apply_to_data(field, &path.join(name.written())));
            }
        }
    }

    fn masked_value(&self, value: &Value, path: &Pointer) -> Value {
        if let Some(exposed) = self.by_path.get(&path.0[..]) {
            return Value::Secret(Secret::new(WrittenSecret {
                content: SecretContent::Plain(exposed.value.clone()),
                location: exposed.location.clone(),
                place: self.rule.place.clone(),
            }));
        }
        match value {
            Value::List(items) => {
                let items = items.iter().enumerate();
                Value::list(
                    items.map(|(position, item)| self.masked_value(item, &path.join(&position.to_string()))),
                )
            }
            Value::Map(fields) => Value::map(
                fields.iter().map(|(name, field)| (name, self.masked_value(field, &path.join(name)))),
            ),
            _ => value.clone(),
        }
    }
}
