//! A location that holds a secret in one version of a store counts as secret in the other versions too.
//!
//! The plain text from before a value was encrypted may still be in use, and a new value may just have lost its tag.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::model::Text;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::{ListItem, RuleValue};
use crate::model::secret::{
    Fingerprint, Plaintext, SECRET_MASK, Secret, SecretContent, SecretLocation, WrittenSecret,
};
use crate::model::template::TemplatePart;
use crate::model::value::Value;
use crate::schema::MarkKind;
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// The locations that hold a secret in some version of a store.
#[derive(Default)]
pub struct KnownSecrets {
    locations_by_key: HashMap<Text, HashSet<Fingerprint>>,
    /// The plain values that the other version has at those locations too, as a list may have beside its secrets.
    already_plain: Vec<ExposedValue>,
}

/// The reason why a place is secret, although its value is plain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecretReason {
    /// A schema marks it.
    Marked(MarkKind),
    /// Another version of the store has a secret there.
    InOtherVersion,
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
    value: Plaintext<Value>,
}

impl KnownSecrets {
    /// Remembers the secrets of the `earlier` rules, to find those that are plain in the `changed` rules that replace them.
    ///
    /// The `unchanged` rules are in both versions. What was plain all along does not count.
    pub fn lost(earlier: &[Rule], changed: &[&Rule], unchanged: &[&Rule]) -> Self {
        let moved = in_new_scopes(earlier, changed);
        let mut known = Self::default();
        known.record(earlier.iter());
        for rule in &moved {
            for secret in rule.secrets() {
                known.add(&SecretLocation { scope: rule.scope.clone(), ..secret.location.clone() });
            }
        }
        let old_rules = earlier.iter().chain(&moved).chain(unchanged.iter().copied());
        known.already_plain = old_rules.flat_map(|rule| known.exposed_in(rule)).collect();
        known
    }

    /// Remembers the location of each secret in these rules.
    pub fn record<'r>(&mut self, rules: impl Iterator<Item = &'r Rule>) {
        for secret in rules.flat_map(Rule::secrets) {
            self.add(&secret.location);
        }
    }

    pub fn add(&mut self, location: &SecretLocation) {
        self.locations_by_key.entry(location.key.clone()).or_default().insert(location.fingerprint());
    }

    pub fn has(&self, location: &SecretLocation) -> bool {
        self.locations_by_key.get(&location.key).is_some_and(|known| known.contains(&location.fingerprint()))
    }

    /// Lists the plain values of a rule that are at remembered locations. A null gives nothing away.
    pub fn exposed_in(&self, rule: &Rule) -> Vec<ExposedValue> {
        let mut exposed = Vec::new();
        if self.locations_by_key.contains_key(&rule.key) {
            let whole = Draft::from(&*rule.data);
            self.collect(
                &whole,
                &SecretLocation::of_value(&rule.key, &rule.scope),
                &Pointer::default(),
                false,
                &mut exposed,
            );
        }
        exposed.retain(|value| !self.already_plain.iter().any(|old| old.is_same(value)));
        exposed
    }

    /// Searches one part of a value. `is_in_secret` says whether a mapping around it is at a remembered location.
    fn collect(
        &self,
        part: &Draft,
        location: &SecretLocation,
        path: &Pointer,
        is_in_secret: bool,
        exposed: &mut Vec<ExposedValue>,
    ) {
        if part.is_secret() || part.is_null() {
            return;
        }
        let is_secret_place = is_in_secret || self.has(location);
        if is_secret_place && !part.is_list() && !part.has_tag() {
            let value = Plaintext::new(part.to_value());
            exposed.push(ExposedValue {
                location: location.clone(),
                path: path.clone(),
                reason: SecretReason::InOtherVersion,
                value,
            });
            return;
        }
        for (step, child) in children(part) {
            if part.is_map() {
                self.collect(child, &location.child(&step), &path.join(&step), is_secret_place, exposed);
            } else {
                // The items of a list share the list's location.
                self.collect(child, location, &path.join(&step), is_in_secret, exposed);
            }
        }
    }

    /// Returns a copy of the rule in which each value at a remembered location is a secret.
    pub fn mask(&self, rule: &Rule) -> Rule {
        with_masked(rule, &self.exposed_in(rule))
    }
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

    /// Whether both are the same value at the same location, though perhaps at other positions of a list.
    pub fn is_same(&self, other: &Self) -> bool {
        self.value == other.value && self.location.fingerprint() == other.location.fingerprint()
    }
}

/// A rule whose scope is gone may have got another. This copies each that has a secret to every new scope of its key.
fn in_new_scopes(earlier: &[Rule], later: &[&Rule]) -> Vec<Rule> {
    let earlier_scopes: HashSet<Fingerprint> = earlier.iter().map(scope_of).collect();
    let later_scopes: HashSet<Fingerprint> = later.iter().copied().map(scope_of).collect();
    let with_secrets = earlier.iter().filter(|rule| rule.secrets().next().is_some());
    let mut moved = Vec::new();
    for old in with_secrets.filter(|rule| !later_scopes.contains(&scope_of(rule))) {
        for new in later.iter().filter(|new| new.key == old.key && !earlier_scopes.contains(&scope_of(new))) {
            moved.push(Rule { scope: new.scope.clone(), ..old.clone() });
        }
    }
    moved
}

/// Identifies the key and the scope of a rule.
fn scope_of(rule: &Rule) -> Fingerprint {
    SecretLocation::of_value(&rule.key, &rule.scope).fingerprint()
}

/// Lists the fields or items of a part, each with the step that leads to it. What is tagged `!remove` is left out.
pub(super) fn children(part: &Draft) -> impl Iterator<Item = (String, &Draft)> {
    let kept = part.entries().iter().filter(|entry| entry.value.tag != Some(YamlTag::Remove));
    kept.enumerate().map(|(position, entry)| {
        let step = if part.is_map() { entry.name.to_string() } else { position.to_string() };
        (step, &entry.value)
    })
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
                for (name, field) in fields {
                    if let Some(field) = field {
                        self.apply_to_data(field, &path.join(name.written()));
                    }
                }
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
