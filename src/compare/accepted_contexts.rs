//! This file describes the contexts that one version accepts and the other refuses.
//!
//! Every key would change for such a context, so it is described once and not under each key.

use crate::model::context::{Context, Given};
use crate::model::diagnostic::Code;
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::{AttributeDeclaration, Settings};
use crate::model::words::join_list;

/// Returns a sentence for each difference. An attribute that `fixed` gives one value is left out.
pub fn differences(old: &Settings, new: &Settings, fixed: &Context) -> Vec<String> {
    let undeclared = AttributeDeclaration::default();
    let removed_names = old.attributes.keys().filter(|name| !new.attributes.contains_key(*name));
    let mut sentences = Vec::new();
    for name in new.attributes.keys().chain(removed_names) {
        if matches!(fixed.attributes.get(name), Some(Given::One(_))) {
            continue;
        }
        let before = old.attributes.get(name).unwrap_or(&undeclared);
        let after = new.attributes.get(name).unwrap_or(&undeclared);
        for contexts in refused_contexts(name, before, after) {
            sentences.push(format!("{contexts} is refused from now on"));
        }
        for contexts in refused_contexts(name, after, before) {
            sentences.push(format!("{contexts} is accepted from now on"));
        }
        if before.many != after.many {
            let verdict = if after.many { "accepted" } else { "refused" };
            sentences.push(format!("a list for {name} is {verdict} from now on"));
        }
        if before.from_env != after.from_env {
            sentences.push(format!(
                "{name} is read from {}, and was read from {}",
                describe_variables(after),
                describe_variables(before)
            ));
        }
    }
    if fixed.rule_type.is_none() {
        sentences.extend(refused_types(old, new).map(|lookups| format!("{lookups} is refused from now on")));
        sentences.extend(refused_types(new, old).map(|lookups| format!("{lookups} is accepted from now on")));
    }
    sentences
}

/// Describes the lookups of a type that the `lenient` settings declare, and the `strict` ones refuse.
pub(super) fn refused_types(lenient: &Settings, strict: &Settings) -> Option<String> {
    let refused: Vec<_> = lenient.types.keys().filter(|name| !strict.allows_type(name)).collect();
    if refused.is_empty() { None } else { Some(format!("a lookup of type {}", join_list(refused, "or"))) }
}

fn describe_variables(attribute: &AttributeDeclaration) -> String {
    if attribute.from_env.is_empty() { "no variable".into() } else { join_list(&attribute.from_env, "then") }
}

/// Describes the contexts that the `lenient` declaration accepts and the `strict` one does not.
fn refused_contexts(
    name: &str,
    lenient: &AttributeDeclaration,
    strict: &AttributeDeclaration,
) -> Vec<String> {
    let mut descriptions = Vec::new();
    descriptions.extend(refused_values(name, lenient, strict));
    if strict.must_be_given() && !lenient.must_be_given() {
        descriptions.push(format!("a context without {name}"));
    }
    descriptions
}

fn refused_values(
    name: &str,
    lenient: &AttributeDeclaration,
    strict: &AttributeDeclaration,
) -> Option<String> {
    if let Some(values) = &lenient.values {
        let refused: Vec<&Scalar> = values.iter().filter(|value| refuses(strict, name, value)).collect();
        if refused.is_empty() {
            return None;
        }
        return Some(format!("{name} = {}", join_list(refused, "or")));
    }
    if let Some(values) = &strict.values {
        return Some(format!("any {name} but {}", join_list(values, "or")));
    }
    match strict.kind {
        kind if kind == lenient.kind => None,
        AttributeType::String => None,
        AttributeType::Number => Some(format!("any {name} that is no number")),
        AttributeType::Boolean => Some(format!("any {name} that is no boolean")),
    }
}

fn refuses(attribute: &AttributeDeclaration, name: &str, value: &Scalar) -> bool {
    let retyped = Scalar::new(value.written(), attribute.kind);
    attribute.check(name, &retyped, Code::BadContext).is_err()
}
