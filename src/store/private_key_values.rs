//! Finds the private keys among a rule's plain values, so that a comparison can hide them like secrets.

use super::exposed_value::{ExposedValue, SecretReason};
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::value::Value;
use crate::yaml::draft::Draft;
use crate::yaml::text_secrets;

/// No private key is shorter than this, which spares most values the search.
const SHORTEST_KEY: usize = 32;

/// Lists the texts of a rule that have a private key in them.
pub(super) fn private_keys_in(rule: &Rule) -> Vec<ExposedValue> {
    let mut found = Vec::new();
    if !matches!(&*rule.data, RuleValue::Plain(value) if !has_private_key(value)) {
        collect(rule, &Draft::from(&*rule.data), &Pointer::default(), &mut found);
    }
    found
}

fn collect(rule: &Rule, part: &Draft, path: &Pointer, found: &mut Vec<ExposedValue>) {
    if part.scalar().is_some_and(has_private_key) {
        found.push(ExposedValue::new(rule, path.clone(), part, SecretReason::PrivateKey));
    }
    for (step, child) in part.children() {
        collect(rule, child, &path.join(&step), found);
    }
}

fn has_private_key(value: &Value) -> bool {
    match value {
        Value::Text(text) => text.len() >= SHORTEST_KEY && !text_secrets::private_keys_in(text).is_empty(),
        Value::List(items) => items.iter().any(has_private_key),
        Value::Map(fields) => fields.iter().any(|(_, field)| has_private_key(field)),
        _ => false,
    }
}
