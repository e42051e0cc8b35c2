//! Lists the parts of a rule's value with their locations, so that two versions can be matched part by part.

use super::rule::Rule;
use super::secret::{Fingerprint, Secret, SecretContent, SecretLocation};
use super::value::Value;
use super::{Text, written};

/// A rule's whole value, or a field or an item at any depth in it.
pub struct RulePart<'r> {
    pub rule: &'r Rule,
    /// The field names that lead to the part. As in a [`SecretLocation`], list positions are left out.
    pub path: Vec<Text>,
    /// The part as [`written::to_value`] gives it.
    pub value: Value,
    scope: Fingerprint,
}

/// A value that is equal for two parts if they have the same key, path and scope.
pub type LocationId<'p> = (&'p str, &'p [Text], Fingerprint);

impl<'r> RulePart<'r> {
    /// Lists all parts of a rule. Each comes before the parts inside it.
    pub fn all_in(rule: &'r Rule) -> Vec<Self> {
        let scope = SecretLocation::of_value("", &rule.scope).fingerprint();
        let mut parts = Vec::new();
        Self { rule, path: Vec::new(), value: written::to_value(&rule.data), scope }.collect(&mut parts);
        parts
    }

    /// Lists the parts of these rules that are secrets.
    pub fn secrets_in(rules: impl IntoIterator<Item = &'r Rule>) -> Vec<Self> {
        let with_secrets = rules.into_iter().filter(|rule| rule.secrets().next().is_some());
        with_secrets.flat_map(Self::all_in).filter(|part| part.secret().is_some()).collect()
    }

    fn collect(self, parts: &mut Vec<Self>) {
        let inner: Vec<Self> = match &self.value {
            Value::List(items) => items.iter().map(|item| self.inner(None, item)).collect(),
            Value::Map(map) => map.iter().map(|(name, field)| self.inner(Some(name), field)).collect(),
            _ => Vec::new(),
        };
        parts.push(self);
        for part in inner {
            part.collect(parts);
        }
    }

    fn inner(&self, name: Option<&str>, value: &Value) -> Self {
        let mut path = self.path.clone();
        path.extend(name.map(|name| Text::from(written::name(name))));
        Self { path, value: value.clone(), ..*self }
    }

    pub fn secret(&self) -> Option<&Secret> {
        if let Value::Secret(secret) = &self.value { Some(secret) } else { None }
    }

    pub fn secret_content(&self) -> Option<&SecretContent> {
        Some(&self.secret()?.as_written()?.content)
    }

    pub fn location(&self) -> SecretLocation {
        SecretLocation { key: self.rule.key.clone(), path: self.path.clone(), scope: self.rule.scope.clone() }
    }

    pub fn location_id(&self) -> LocationId<'_> {
        (&self.rule.key, &self.path, self.scope)
    }

    /// Whether two parts have the same location, or one's is inside the other's.
    pub fn overlaps(&self, other: &RulePart<'_>) -> bool {
        self.rule.key == other.rule.key
            && self.scope == other.scope
            && self.path.iter().zip(&other.path).all(|(ours, theirs)| ours == theirs)
    }

    /// Says what the locations of two parts have in common.
    pub fn relation_to(&self, other: &RulePart<'_>) -> Relation {
        let has_same_key = self.rule.key == other.rule.key;
        let has_same_path = self.path == other.path;
        let has_same_scope = self.scope == other.scope;
        let has_same_name = !self.path.is_empty() && self.path.last() == other.path.last();
        if has_same_key && has_same_path {
            Relation::SameField
        } else if has_same_name && (has_same_key || has_same_path) {
            Relation::SameFieldName
        } else if has_same_scope && (has_same_key || has_same_path) {
            Relation::OneRenameApart
        } else {
            Relation::Unrelated
        }
    }
}

/// What two locations have in common. The more that is, the more likely a value has moved from one to the other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    /// They have the same key and path, in any scopes.
    SameField,
    /// They are fields of the same name, in one key or at one path.
    SameFieldName,
    /// They have the same scope, and differ in the key alone or in the path alone.
    OneRenameApart,
    Unrelated,
}
