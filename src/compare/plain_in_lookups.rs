//! This file masks, in a finished diff, the secrets that had to stay plain while the answers were compared.
//!
//! Such a secret may be anywhere in the answers that are built from it: a value, a part of a text or a field's name.

use std::collections::BTreeSet;

use super::affected_keys;
use crate::model::diff::{Delta, Diff, KeyDiff};
use crate::model::path::Pointer;
use crate::model::secret::{SECRET_MASK, Secret, SecretContent, SecretShape};
use crate::model::value::Value;
use crate::store::MaskedVersions;

/// A secret that lookups saw in plain text.
struct PlainSecret<'s> {
    secret: &'s Secret,
    value: &'s Value,
    texts: Vec<&'s str>,
}

pub fn mask(diff: &mut Diff, versions: &MaskedVersions<'_>) {
    let [old, new] = &versions.for_lookups;
    for secret in &versions.plain_in_lookups {
        let Some(written) = secret.as_written() else { continue };
        let SecretContent::Plain(value) = &written.content else { continue };
        let plain = PlainSecret { secret, value: value.expose(), texts: value.expose().scalar_texts() };
        let own_key = BTreeSet::from([written.location.key.as_str()]);
        let keys = affected_keys::with_dependents(&own_key, [old, new]);
        for key in diff.keys.iter_mut().filter(|key| keys.contains(key.key.as_str())) {
            plain.mask_in_key(key);
        }
    }
}

impl PlainSecret<'_> {
    fn mask_in_key(&self, key: &mut KeyDiff) {
        for kept in key.masked.iter_mut().flat_map(|blocking| &mut blocking.keeps) {
            self.mask_in_path(&mut kept.path);
            self.mask_values([&mut kept.value]);
        }
        for change in key.both_forms_mut() {
            for reach in &mut change.reaches {
                self.mask_values([&mut reach.before, &mut reach.after]);
                if let Some(failure) = reach.failure.as_mut().filter(|failure| self.is_in(&failure.message)) {
                    failure.message = "the lookup fails, for a reason that would show a secret".into();
                }
            }
            for delta in change.deltas_mut() {
                self.mask_in_delta(delta);
            }
        }
    }

    fn mask_in_delta(&self, delta: &mut Delta) {
        match delta {
            Delta::Fields(fields, whole) => {
                self.mask_values(whole.iter_mut().flatten());
                for field in fields {
                    self.mask_in_path(&mut field.path);
                    self.mask_values([&mut field.before, &mut field.after]);
                }
            }
            Delta::Reordered(path) => self.mask_in_path(path),
            Delta::StartsFailing | Delta::StopsFailing => {}
        }
    }

    fn mask_values<'v>(&self, values: impl IntoIterator<Item = &'v mut Option<Value>>) {
        for value in values.into_iter().flatten() {
            *value = self.masked(value);
        }
    }

    fn mask_in_path(&self, path: &mut Pointer) {
        for step in path.0.iter_mut().filter(|step| self.is_in(step)) {
            *step = SECRET_MASK.into();
        }
    }

    fn masked(&self, value: &Value) -> Value {
        match value {
            Value::Secret(_) => value.clone(),
            _ if value == self.value => Value::Secret(self.secret.clone()),
            Value::List(items) => Value::list(items.iter().map(|item| self.masked(item))),
            Value::Map(map) if map.iter().any(|(name, _)| self.is_in(name)) => {
                Secret::derived(SecretShape::Map, value.clone())
            }
            Value::Map(map) => Value::map(map.iter().map(|(name, field)| (name, self.masked(field)))),
            _ if value.scalar_text().is_some_and(|text| self.is_in(text)) => {
                Secret::derived(SecretShape::Scalar, value.clone())
            }
            _ => value.clone(),
        }
    }

    fn is_in(&self, text: &str) -> bool {
        self.texts.iter().any(|secret_text| text.contains(secret_text))
    }
}
