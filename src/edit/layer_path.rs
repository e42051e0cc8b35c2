//! The layer that a scope belongs in.

use crate::model::condition::Condition;
use crate::model::layers::Layers;
use crate::model::scope::Scope;
use crate::store::{RULES, file_stem};

/// A value that cannot be a folder's name on every system stays a condition in a shared file.
fn is_folder_name(text: &str) -> bool {
    (1..=200).contains(&text.len())
        && text.chars().all(|c| c.is_alphanumeric() || "_-.@+ ".contains(c))
        && !text.starts_with(['.', '-', ' '])
        && !text.ends_with(['.', ' '])
        && file_stem(text).is_none()
}

/// The deepest layer that the scope names a value for at each level: its conditions, and its path without an extension.
pub fn deepest(layers: &Layers, scope: &Scope) -> (Scope, String) {
    let mut best = (Scope::default(), RULES.to_owned());
    visit(layers, scope, &best.clone(), &mut best);
    best
}

fn visit(layers: &Layers, scope: &Scope, (outer, folder): &(Scope, String), best: &mut (Scope, String)) {
    for name in layers.fixed_names() {
        if let Some(inner) = layers.fixed(name) {
            visit(inner, scope, &(outer.clone(), format!("{folder}/{name}")), best);
        }
    }
    let Some((attribute, inner)) = layers.variable() else { return };
    for condition in scope.conditions() {
        if let Some((name, [value])) = condition.equality()
            && name == attribute
            && is_folder_name(value.written())
            && layers.fixed(value.written()).is_none()
        {
            let here = (outer.and([Condition::clone(condition)]), format!("{folder}/{}", value.written()));
            if here.0.conditions().len() > best.0.conditions().len() && (inner.is_end() || folder != RULES) {
                best.clone_from(&here);
            }
            visit(inner, scope, &here, best);
        }
    }
}
