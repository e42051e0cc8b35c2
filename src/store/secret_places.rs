//! Answers the question "is this place secret?" for everything that prints or writes a rule's value.
//!
//! A value that is tagged or encrypted is a secret already. A plain value is at a secret place if a schema marks the
//! place, or if another version of the store has a secret there. [`SecretPlaces`] finds such values, and
//! [`with_masked`] turns them into secrets.

use std::sync::Arc;

use super::exposed_value::{ExposedValue, SecretReason, with_masked};
use super::known_secrets::KnownSecrets;
use crate::engine::{KeyPath, merge};
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::schema::locate::ValueLocator;
use crate::schema::partial_value::{PartialValue, ValueGap};
use crate::schema::{MarkKind, Schemas, SecretPart};
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// A larger number in a dotted path is taken for the name of a field, and not for a position in a list.
const MAX_POSITION: usize = 1000;

/// What is known about which places are secret. Either source may be absent.
#[derive(Clone, Copy, Default)]
pub struct SecretPlaces<'a> {
    pub schemas: Option<&'a Schemas>,
    pub other_versions: Option<&'a KnownSecrets>,
}

impl<'a> SecretPlaces<'a> {
    pub fn marked_by(schemas: &'a Schemas) -> Self {
        Self { schemas: Some(schemas), other_versions: None }
    }

    /// Lists the plain values that a rule has at secret places. A null gives nothing away.
    pub fn exposed_in(self, rule: &Rule) -> Vec<ExposedValue> {
        let mut exposed = Vec::new();
        if let Some(schemas) = self.schemas.filter(|schemas| may_mark(schemas, rule)) {
            let whole = Draft::from(&*rule.data);
            for SecretPart { path, kind } in marked_parts(schemas, rule, &whole) {
                let Some(part) = follow(&whole, &path.0) else { continue };
                for (path, plain) in plain_parts(part, &path, kind) {
                    exposed.push(ExposedValue::new(rule, path, plain, SecretReason::Marked(kind)));
                }
            }
        }
        for value in self.other_versions.map(|known| known.exposed_in(rule)).unwrap_or_default() {
            if !exposed.iter().any(|marked| marked.path == value.path) {
                exposed.push(value);
            }
        }
        exposed
    }

    /// Masks a value from outside the rules, such as a test's, as if `rule` had it at this dotted path.
    pub fn mask_as_part_of(self, rule: &Rule, path: Option<&str>, value: &Value) -> Value {
        let mut whole = value.clone();
        for name in path.into_iter().flat_map(|path| path.rsplit('.')) {
            whole = match name.parse::<usize>() {
                Ok(position) if position < MAX_POSITION => {
                    Value::list(std::iter::repeat_n(Value::Null, position).chain([whole]))
                }
                _ => Value::map([(name, whole)]),
            };
        }
        let rule = Rule { data: Arc::new(RuleValue::Plain(whole)), ..rule.clone() };
        let masked = Draft::from(&*with_masked(&rule, &self.exposed_in(&rule)).data).to_value();
        let part = KeyPath { key: &rule.key, path }.extract(&masked);
        part.unwrap_or_else(|| value.clone())
    }

    /// Does what [`Self::exposed_in`] does, for a rule that has not been migrated to its key's version.
    ///
    /// A field that the schema does not name may be a marked one under its old name.
    pub fn exposed_before_migration(self, rule: &Rule) -> Vec<ExposedValue> {
        let mut exposed = self.exposed_in(rule);
        let Some(schemas) = self.schemas.filter(|schemas| may_mark(schemas, rule)) else { return exposed };
        let rule_type = rule.extras.rule_type.as_deref();
        let paths =
            schemas.settings().contracts_of(&rule.key, rule_type, |contract| contract.schema.as_ref());
        let whole = Draft::from(&*rule.data);
        for (path, plain) in plain_parts(&whole, &Pointer::default(), MarkKind::Unreadable) {
            let value = ExposedValue::new(rule, path, plain, SecretReason::Marked(MarkKind::Possible));
            let steps = &value.location.path;
            let is_current = !steps.is_empty()
                && steps.iter().all(|name| paths.iter().any(|schema| schemas.names_field(schema, name)));
            if !is_current {
                exposed.push(value);
            }
        }
        exposed
    }
}

/// Hides values of a rule in the excerpts of its file. If one is not found there, all that is around it is hidden.
pub fn hide_in_excerpts(rule: &Rule, values: &[ExposedValue], locator: &ValueLocator<'_>) {
    for value in values {
        if let Some(node) = locator.nearest_node(rule, &value.path) {
            node.hide();
        }
    }
}

pub(super) fn may_mark(schemas: &Schemas, rule: &Rule) -> bool {
    schemas.may_mark_secrets(&rule.key, rule.extras.rule_type.as_deref())
}

/// Lists the parts that the schemas of `rule` would mark if `value` were its value.
pub(super) fn marked_parts(schemas: &Schemas, rule: &Rule, value: &Draft) -> Vec<SecretPart> {
    let is_merged = merge::of_key(schemas.settings(), &rule.key, &[rule]) != MergeStrategy::First;
    let mut gaps = Vec::new();
    let known = known_parts(value, &Pointer::default(), is_merged, &mut gaps);
    schemas.secret_parts(&rule.key, rule.extras.rule_type.as_deref(), &PartialValue::new(known, gaps))
}

/// Builds a value with a stand-in for each part that is not known, and adds those parts to `gaps`.
fn known_parts(part: &Draft, path: &Pointer, is_merged: bool, gaps: &mut Vec<(Pointer, ValueGap)>) -> Value {
    if part.is_secret() || part.tag == Some(YamlTag::Ref) {
        gaps.push((path.clone(), ValueGap::AnyValue));
        return Value::Null;
    }
    if part.tag == Some(YamlTag::Template) {
        gaps.push((path.clone(), ValueGap::AnyText));
        return "".into();
    }
    if let Some(scalar) = part.scalar() {
        return scalar.clone();
    }
    if is_merged && part.is_map() {
        gaps.push((path.clone(), ValueGap::MoreFields));
    }
    let mut inner = Vec::new();
    for (step, child) in part.children() {
        let value = known_parts(child, &path.join(&step), is_merged, gaps);
        inner.push((step, value));
    }
    if part.is_map() { Value::map(inner) } else { Value::list(inner.into_iter().map(|(_, item)| item)) }
}

/// Follows a path. Unlike [`Draft::follow`], this also reaches a field whose name is a template.
pub(super) fn follow<'d>(mut part: &'d Draft, steps: &[String]) -> Option<&'d Draft> {
    for step in steps {
        (_, part) = part.children().find(|(name, _)| name == step)?;
    }
    Some(part)
}

/// Lists the largest parts of a marked part that are all plain text.
///
/// Where the schema cannot be read, it lists each text and number instead, so that the shape of the value still shows.
pub(super) fn plain_parts<'d>(part: &'d Draft, path: &Pointer, kind: MarkKind) -> Vec<(Pointer, &'d Draft)> {
    if part.tag.is_some() || part.is_secret() || part.is_null() {
        return Vec::new();
    }
    let is_whole = if kind == MarkKind::Unreadable {
        part.scalar().is_some_and(|scalar| !matches!(scalar, Value::Bool(_)))
    } else {
        !part.has_tag() && !part.any(&Draft::is_secret)
    };
    if is_whole {
        return vec![(path.clone(), part)];
    }
    part.children().flat_map(|(step, child)| plain_parts(child, &path.join(&step), kind)).collect()
}
