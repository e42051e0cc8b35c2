//! The layer that a scope belongs in.

use std::cmp::Reverse;

use crate::model::condition::Condition;
use crate::model::layers::Layers;
use crate::model::rule::Rank;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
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
/// Of two, it is the one that comes first in `hierarchy`, or else in `layers`.
pub fn deepest(settings: &Settings, scope: &Scope) -> (Scope, String) {
    let (top, mut found) = ((Scope::default(), RULES.to_owned()), Vec::new());
    visit(&settings.layers, scope, &top, &mut found);
    let order = |(layer, _): &(Scope, String)| {
        (Reverse(layer.conditions().len()), Rank::new(layer, 0, settings).level)
    };
    found.into_iter().min_by_key(order).unwrap_or(top)
}

fn visit(
    layers: &Layers,
    scope: &Scope,
    (outer, folder): &(Scope, String),
    found: &mut Vec<(Scope, String)>,
) {
    for name in layers.fixed_names() {
        if let Some(inner) = layers.fixed(name) {
            visit(inner, scope, &(outer.clone(), format!("{folder}/{name}")), found);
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
            visit(inner, scope, &here, found);
            found.extend((inner.is_end() || folder != RULES).then_some(here));
        }
    }
}
