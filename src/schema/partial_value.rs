//! This module defines [`PartialValue`], a value to validate of which some parts may not be known.

use std::collections::BTreeMap;

use super::violation::Violation;
use crate::model::condition::expr::Expr;
use crate::model::path::Pointer;
use crate::model::secret::SecretContent;
use crate::model::value::Value;

/// A partial value is a [`Value`] to validate, with a [`ValueGap`] at each part that is not known.
///
/// For example, a template that reads the context is not known until a lookup, and an encrypted value is not
/// known without its key.
pub struct PartialValue {
    /// The value, with a placeholder at each gap.
    pub value: Value,
    /// The gaps by the steps of their paths. In this order, those below any path stand next to each other.
    gaps: BTreeMap<Vec<String>, ValueGap>,
    /// The paths at which `value` holds the plain text of a secret.
    exposed_secrets: foldhash::HashSet<Pointer>,
}

/// A value gap says how much is unknown about one part of a [`PartialValue`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ValueGap {
    /// The part can be any value.
    AnyValue,
    /// The part is text, but it can be any text.
    AnyText,
    /// The part is a mapping that has more fields than are seen.
    MoreFields,
}

impl PartialValue {
    /// Wraps a value that has no gaps.
    pub fn fully_known(value: Value) -> Self {
        Self::new(value, Vec::new())
    }

    pub fn new(value: Value, gaps: Vec<(Pointer, ValueGap)>) -> Self {
        let gaps = gaps.into_iter().map(|(path, gap)| (path.0, gap)).collect();
        Self { value, gaps, exposed_secrets: foldhash::HashSet::default() }
    }

    /// Returns a copy in which each secret in plain text is an ordinary value, and each other secret is a gap.
    ///
    /// Returns `None` if the value has no secrets, so that it need not be copied.
    pub(super) fn with_secrets_exposed(&self) -> Option<Self> {
        if !self.value.has_secret() {
            return None;
        }
        let mut exposed = Self { gaps: self.gaps.clone(), ..Self::fully_known(Value::Null) };
        exposed.value = exposed.expose_secrets(&self.value, &Pointer::default());
        Some(exposed)
    }

    /// Copies the part of a value at `path`, and records each secret in it as exposed or as a gap.
    fn expose_secrets(&mut self, value: &Value, path: &Pointer) -> Value {
        match value {
            Value::Secret(secret) => {
                if let Some(written) = secret.as_written()
                    && let SecretContent::Plain(plain) = &written.content
                {
                    self.exposed_secrets.insert(path.clone());
                    return plain.expose().clone();
                }
                self.gaps.entry(path.0.clone()).or_insert(ValueGap::AnyValue);
                Value::Null
            }
            Value::List(items) => {
                let items = items.iter().enumerate();
                Value::list(
                    items.map(|(index, item)| self.expose_secrets(item, &path.join(&index.to_string()))),
                )
            }
            Value::Map(map) => Value::map(
                map.iter().map(|(name, field)| (name, self.expose_secrets(field, &path.join(name)))),
            ),
            _ => value.clone(),
        }
    }

    /// Returns the path of the exposed secret that is at `path` or contains it.
    pub(super) fn enclosing_secret(&self, path: &Pointer) -> Option<&Pointer> {
        path.prefixes().find_map(|outer| self.exposed_secrets.get(outer))
    }

    /// Rewords a violation inside a secret, so that it gives nothing away.
    pub(super) fn mask_secrets(&self, mut violation: Violation, key: &str) -> Violation {
        if let Some(secret) = self.enclosing_secret(&violation.path) {
            violation.mask_inside(secret, key);
        }
        violation
    }

    /// Tells whether an expression reads a part that is not known.
    pub(super) fn has_gap_read_by(&self, expr: &Expr) -> bool {
        self.gaps.keys().any(|gap| {
            expr.reads_whole_context() || expr.attributes().iter().any(|read| paths_overlap(gap, read))
        })
    }

    pub(super) fn has_gaps(&self) -> bool {
        !self.gaps.is_empty()
    }

    pub(super) fn gap_at(&self, path: &Pointer) -> Option<ValueGap> {
        self.gaps.get(&path.0).copied()
    }

    /// Tells whether the part at `path` can be any value.
    pub(super) fn is_unknown(&self, path: &Pointer) -> bool {
        self.gap_at(path) == Some(ValueGap::AnyValue)
    }

    /// Tells whether there is a gap at `path` or anywhere below it.
    pub(super) fn has_gap_within(&self, path: &Pointer) -> bool {
        self.gaps.range(path.0.clone()..).next().is_some_and(|(gap, _)| gap.starts_with(&path.0))
    }
}

/// Tells whether two paths are the same, or one leads into the other.
fn paths_overlap(steps: &[String], dotted: &str) -> bool {
    steps.iter().zip(dotted.split('.')).all(|(left, right)| left == right)
}
