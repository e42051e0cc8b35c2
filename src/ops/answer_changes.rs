//! Changes of answers as a result. `diff`, `timeline` and the preview of a change all give them in this shape.

use chrono_tz::Tz;
use serde::{Serialize, Serializer};

use super::example_fields::{ExampleFields, attributes};
use super::gate_fields::GateFields;
use super::{fields, secret_fields};
use crate::model::access::AccessChange;
use crate::model::change::FieldChange;
use crate::model::context::Context;
use crate::model::diff::{BlockingOverride, Delta, Diff, KeyDiff, Reach};
use crate::model::gates::GateVerdict;
use crate::model::known_contexts::{ContextChanges, ContextKeys};
use crate::model::path::Pointer;
use crate::model::scope::Scope;
use crate::model::secret_change::SecretChange;
use crate::model::serialize::exact;
use crate::model::source::Place;
use crate::model::value::Value;
use crate::model::{Text, holes};

/// Whose answers differ, with what it takes to describe them.
pub struct AnswerChanges {
    pub diff: Diff,
    /// The attributes that all of the compared contexts have.
    pub fixed: Context,
    /// The store's time zone.
    pub zone: Tz,
    /// Whether two given contexts were compared, so that there are no other contexts to name.
    pub is_between_contexts: bool,
    /// The verdict of each gate that was asked for.
    pub gates: Vec<GateVerdict>,
    /// What happens to the contexts that exist, if a file names them.
    pub contexts: Option<ContextChanges>,
}

#[derive(Serialize)]
struct DiffFields<'d> {
    complete: bool,
    #[serde(flatten)]
    changes: ChangeLists<'d>,
    masked: Vec<OverrideFields<'d>>,
    settings: &'d [String],
    #[serde(serialize_with = "secret_fields::access", skip_serializing_if = "<[_]>::is_empty")]
    access: &'d [AccessChange],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    gates: Vec<GateFields<'d>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    contexts: Option<KnownContextLists<'d>>,
}

#[derive(Serialize)]
struct KnownContextLists<'d> {
    total: usize,
    changed: Vec<KnownContextFields<'d>>,
    failing: Vec<KnownContextFields<'d>>,
}

#[derive(Serialize)]
struct KnownContextFields<'d> {
    line: usize,
    #[serde(serialize_with = "exact")]
    context: Value,
    keys: Vec<&'d str>,
}

/// The changes, with one entry for each set of contexts that a change reaches.
#[derive(Serialize)]
pub(super) struct ChangeLists<'d> {
    changes: Vec<ChangeFields<'d>>,
    /// The changes that only a lookup of one rule type sees.
    typed_changes: Vec<ChangeFields<'d>>,
}

#[derive(Serialize)]
struct OverrideFields<'d> {
    key: &'d str,
    #[serde(flatten, serialize_with = "fields::place")]
    place: Place,
    #[serde(serialize_with = "fields::scope")]
    scope: Scope,
    keeps: Vec<KeptFields>,
}

/// A part of the answer that an override keeps. It has no value if the override removes it.
#[derive(Serialize)]
struct KeptFields {
    path: String,
    #[serde(serialize_with = "exact", skip_serializing_if = "Option::is_none")]
    value: Option<Value>,
}

#[derive(Serialize)]
struct ChangeFields<'d> {
    key: &'d str,
    #[serde(flatten)]
    values: BeforeAndAfter,
    /// The scopes that all hold in the contexts.
    #[serde(serialize_with = "exact")]
    all: Value,
    /// The scopes of which none holds in them.
    #[serde(serialize_with = "exact")]
    none: Value,
    example: ExampleFields,
    fields: Vec<ChangedField>,
    certain: bool,
    critical: bool,
    /// `before` or `after`, if the lookup fails on that side only.
    #[serde(skip_serializing_if = "Option::is_none")]
    fails: Option<&'static str>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    rule_type: Option<&'d str>,
}

/// One field of a value that changed.
#[derive(Serialize)]
pub(super) struct ChangedField {
    path: String,
    kind: &'static str,
    #[serde(flatten)]
    values: BeforeAndAfter,
    /// Whether it is one item that a joined list gains or loses.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    item: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<SecretChange>,
}

/// A value on each side of a change. A side that has none is left out.
#[derive(Serialize)]
pub struct BeforeAndAfter {
    #[serde(serialize_with = "exact", skip_serializing_if = "Option::is_none")]
    pub before: Option<Value>,
    #[serde(serialize_with = "exact", skip_serializing_if = "Option::is_none")]
    pub after: Option<Value>,
}

impl Serialize for AnswerChanges {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let overrides = self.diff.keys.iter().flat_map(|key| &key.masked);
        let fields = DiffFields {
            complete: self.diff.is_complete(),
            changes: self.lists(),
            masked: overrides.map(OverrideFields::from).collect(),
            settings: &self.diff.accepted,
            access: &self.diff.access,
            gates: self.gates.iter().map(|verdict| GateFields::new(verdict, self.zone)).collect(),
            contexts: self.contexts.as_ref().map(KnownContextLists::from),
        };
        fields.serialize(serializer)
    }
}

impl AnswerChanges {
    /// Whether it is certain that no answer differs.
    pub fn is_empty(&self) -> bool {
        // A known context may have a date of its own, from before the time that was analysed.
        let has_changed_context = self.contexts.as_ref().is_some_and(|contexts| !contexts.keys.is_empty());
        !self.diff.has_changes() && self.diff.is_complete() && !has_changed_context
    }

    pub(super) fn lists(&self) -> ChangeLists<'_> {
        let mut lists = ChangeLists { changes: Vec::new(), typed_changes: Vec::new() };
        for key in &self.diff.keys {
            let list = if key.rule_type.is_some() { &mut lists.typed_changes } else { &mut lists.changes };
            for change in &key.changes {
                list.extend(change.reaches.iter().map(|reach| self.change_fields(key, &change.delta, reach)));
            }
        }
        lists
    }

    fn change_fields<'d>(&self, key: &'d KeyDiff, delta: &Delta, reach: &Reach) -> ChangeFields<'d> {
        let exceptions =
            reach.none.iter().map(|conditions| Scope::default().and(conditions.iter().cloned()).to_value());
        ChangeFields {
            key: &key.key,
            values: BeforeAndAfter { before: reach.before.clone(), after: reach.after.clone() },
            all: self.scopes_that_hold(reach),
            none: Value::list(exceptions),
            example: ExampleFields::new(&reach.example, reach.at, self.zone),
            fields: field_changes(delta, reach)
                .iter()
                .map(|field| filled_in(field, &reach.example))
                .collect(),
            certain: reach.is_certain,
            critical: key.is_critical,
            fails: match delta {
                Delta::StartsFailing => Some("after"),
                Delta::StopsFailing => Some("before"),
                Delta::Fields(..) | Delta::Reordered(_) => None,
            },
            rule_type: key.rule_type.as_deref(),
        }
    }

    /// A scope can name an attribute only once, so a second condition on that attribute starts another scope.
    fn scopes_that_hold(&self, reach: &Reach) -> Value {
        let mut conditions: Vec<(&str, Value)> = Vec::new();
        for (name, given) in &self.fixed.attributes {
            conditions.extend(given.items().iter().map(|text| (name.as_str(), text.as_str().into())));
        }
        conditions.extend(reach.all.iter().map(|condition| (condition.name(), condition.to_value())));
        let mut scopes: Vec<Vec<(&str, Value)>> = Vec::new();
        for (name, condition) in conditions {
            match scopes.iter_mut().find(|scope| scope.iter().all(|(other, _)| *other != name)) {
                Some(scope) => scope.push((name, condition)),
                None => scopes.push(vec![(name, condition)]),
            }
        }
        Value::list(scopes.into_iter().map(Value::map))
    }
}

impl<'d> From<&'d BlockingOverride> for OverrideFields<'d> {
    fn from(BlockingOverride { rule, keeps, .. }: &'d BlockingOverride) -> Self {
        let keeps =
            keeps.iter().map(|kept| KeptFields { path: kept.path.to_string(), value: kept.value.clone() });
        Self { key: &rule.key, place: rule.place.clone(), scope: rule.scope.clone(), keeps: keeps.collect() }
    }
}

impl<'d> From<&'d ContextChanges> for KnownContextLists<'d> {
    fn from(changes: &'d ContextChanges) -> Self {
        Self {
            total: changes.contexts.len(),
            changed: changes.changed().into_iter().map(KnownContextFields::from).collect(),
            failing: changes.failing().into_iter().map(KnownContextFields::from).collect(),
        }
    }
}

impl<'d> From<ContextKeys<'d>> for KnownContextFields<'d> {
    fn from(ContextKeys { known, keys }: ContextKeys<'d>) -> Self {
        Self { line: known.line, context: attributes(&known.context), keys }
    }
}

impl From<&FieldChange> for ChangedField {
    fn from(change: &FieldChange) -> Self {
        Self {
            path: change.path.to_string(),
            kind: change.kind_name(),
            values: BeforeAndAfter { before: change.before.clone(), after: change.after.clone() },
            item: change.is_item,
            secret: change.secret.clone(),
        }
    }
}

fn field_changes(delta: &Delta, reach: &Reach) -> Vec<FieldChange> {
    let path = match delta {
        Delta::Fields(fields, _) => return fields.clone(),
        Delta::Reordered(path) => path.clone(),
        Delta::StartsFailing | Delta::StopsFailing => Pointer::default(),
    };
    let before = reach.before.as_ref().and_then(|whole| path.follow(whole)).cloned();
    let after = reach.after.as_ref().and_then(|whole| path.follow(whole)).cloned();
    vec![FieldChange { path, is_item: false, before, after, secret: None }]
}

/// Fills in a field's templates for the example context, so that it agrees with the whole values beside it.
fn filled_in(change: &FieldChange, example: &Context) -> ChangedField {
    let mut attribute_text = |name: &str, fallback: Option<&str>| {
        let given = example.attributes.get(name).and_then(|given| given.items().first());
        given.map(Text::as_str).or(fallback).unwrap_or_default().to_owned()
    };
    ChangedField {
        path: holes::fill_text(&change.path.to_string(), &mut attribute_text),
        kind: change.kind_name(),
        values: BeforeAndAfter {
            before: change.before.as_ref().map(|value| holes::fill(value, &mut attribute_text)),
            after: change.after.as_ref().map(|value| holes::fill(value, &mut attribute_text)),
        },
        item: change.is_item,
        secret: change.secret.clone(),
    }
}
