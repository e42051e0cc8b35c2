//! Sums up what the rules can give for each name that is referred to.
//!
//! Many rules may refer to one key that has many rules itself, so each name is looked at once.

use crate::engine::{KeyPath, RuleLookup};
use crate::model::Text;
use crate::model::path::dot_splits;
use crate::model::rule::Rule;
use crate::model::rule_value::{FieldName, RuleValue, TaggedMap};
use crate::model::value::Value;
use crate::parallel;
use crate::store::RuleSet;

/// The target of each name that some reference, template or `requires` has, if the name leads to a key.
pub type ReferenceTargets = foldhash::HashMap<Text, ReferenceTarget>;

/// What the rules that are switched on can give for one name.
pub struct ReferenceTarget {
    /// How many bytes of the name are the key.
    key_length: usize,
    /// The number of the key's rules.
    pub rules: usize,
    /// Whether the written fields of some rule leave room for the path.
    pub may_have_path: bool,
    /// The kinds of value that the rules give. They are not known if any of the rules has a tag.
    pub values: Option<ValueKinds>,
}

/// Which kinds of value some rule gives.
#[derive(Clone, Copy)]
pub struct ValueKinds {
    pub count: usize,
    pub has_secret: bool,
    pub has_boolean: bool,
    pub has_scalar: bool,
}

pub fn find(rule_set: &RuleSet<'_>) -> ReferenceTargets {
    let mut names: Vec<&str> =
        rule_set.rules().flat_map(Rule::dependencies).map(|dependency| dependency.name).collect();
    names.sort_unstable();
    names.dedup();
    let targets =
        parallel::map(&names, |name| Some((Text::from(*name), ReferenceTarget::of(name, rule_set)?)));
    targets.into_iter().flatten().collect()
}

impl ReferenceTarget {
    /// Splits the name that this is the target of into its key and its path.
    pub fn locate<'n>(&self, name: &'n str) -> KeyPath<'n> {
        KeyPath { key: name.get(..self.key_length).unwrap_or(name), path: name.get(self.key_length + 1..) }
    }

    fn of(name: &str, rule_set: &RuleSet<'_>) -> Option<Self> {
        let location = rule_set.locate(name)?;
        let mut rules = rule_set.ranked(location.key);
        rules.retain(|rule| rule.is_enabled());
        Some(Self {
            key_length: location.key.len(),
            rules: rules.len(),
            may_have_path: location
                .path
                .is_none_or(|path| rules.iter().any(|rule| may_have_path(&rule.data, path))),
            values: ValueKinds::of(&rules, location),
        })
    }
}

impl ValueKinds {
    fn of(rules: &[&Rule], location: KeyPath<'_>) -> Option<Self> {
        let mut values = Vec::new();
        for rule in rules {
            let RuleValue::Plain(whole) = &*rule.data else { return None };
            values.extend(location.follow(whole));
        }
        Some(Self {
            count: values.len(),
            has_secret: values.iter().any(|value| value.has_secret()),
            has_boolean: values.iter().any(|value| value.as_bool().is_some()),
            has_scalar: values.iter().any(|value| value.scalar_text().is_some()),
        })
    }
}

/// Whether a dotted path may lead to a part of the data. This is false only if the written fields rule it out.
pub fn may_have_path(data: &RuleValue, path: &str) -> bool {
    match data {
        RuleValue::Plain(value) => plain_may_have_path(value, path),
        RuleValue::Map(fields) => {
            written_field(fields, path).is_some()
                || dot_splits(path).any(|(name, rest)| {
                    written_field(fields, name).is_some_and(|field| may_have_path(field, rest))
                })
                || (fields.has_templated_name()
                    && fields
                        .iter()
                        .any(|(name, field)| matches!(name, FieldName::Template(_)) && field.is_some()))
        }
        // A list's items may come from a merge, and the parts of a reference cannot be seen.
        RuleValue::List(_) | RuleValue::Ref(_) => true,
        RuleValue::Template(_) => false,
    }
}

fn plain_may_have_path(value: &Value, path: &str) -> bool {
    match value {
        Value::Map(map) => {
            map.get(path).is_some()
                || dot_splits(path)
                    .any(|(name, rest)| map.get(name).is_some_and(|field| plain_may_have_path(field, rest)))
        }
        Value::List(_) | Value::Secret(_) => true,
        _ => false,
    }
}

fn written_field<'a>(fields: &'a TaggedMap, name: &str) -> Option<&'a RuleValue> {
    fields[fields.position_of(name)?].1.as_ref()
}
