//! Carries out one step of a migration on a value.

use super::compute::compute;
use super::error::StepError;
use super::merge_role::MergeRole;
use super::paths::{self, describe};
use super::{each_child, moves};
use crate::model::Text;
use crate::model::limits;
use crate::model::migration::{ComputeInput, MigrationAction, MigrationStep};
use crate::model::secret::SecretShape;
use crate::model::value::Value;
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, YamlStyle};

/// Runs a step at each place that its path names. `wrapper` has the value as its one field.
pub fn run(step: &MigrationStep, wrapper: &mut Draft, role: MergeRole) -> Result<(), StepError> {
    if let Some(parent) = each_child::separable_parent(step, wrapper) {
        return each_child::run(wrapper, &parent, |wrapper| run(step, wrapper, role));
    }
    let mut places = paths::expand(&step.path, wrapper)?;
    // Removing an item moves those after it.
    if matches!(step.action, MigrationAction::Remove | MigrationAction::RemoveDefault(_)) {
        places.reverse();
    }
    // What a `*` stands for was there before the step, so it stays even if the step leaves it empty.
    let matched = paths::matched_length(&step.path);
    let takes_defaults = role != MergeRole::Override;
    for path in &places {
        match (&step.action, wrapper.follow_mut(path)) {
            (MigrationAction::Default(default), None) if takes_defaults => {
                // Where no mapping can hold the default, the value goes without it.
                moves::put(wrapper, path, default.into());
            }
            (MigrationAction::RemoveDefault(default), Some(value))
                if takes_defaults && *value == Draft::from(default) =>
            {
                moves::remove(wrapper, path, matched);
            }
            (MigrationAction::Compute(expr, input), _) => {
                let input_path = if *input == ComputeInput::Item { &path[..matched] } else { &path[..1] };
                if let Some(value) = compute(expr, *input, input_path, wrapper, role)? {
                    put_computed(wrapper, path, value)?;
                }
            }
            (MigrationAction::Rename(to), Some(_)) => {
                let target = paths::substitute(&step.path, path, to);
                moves::rename(wrapper, path, &target, matched)?;
                if target.len() > path.len() {
                    check_depth(wrapper, &target)?;
                }
            }
            (MigrationAction::Remove, Some(_)) => moves::remove(wrapper, path, path.len()),
            (_, Some(value)) if value.tag == Some(YamlTag::Remove) => {}
            (MigrationAction::Wrap, Some(value)) => {
                wrap(value)?;
                check_depth(wrapper, path)?;
            }
            (MigrationAction::Unwrap, Some(value)) => unwrap(value, path)?,
            (MigrationAction::Map(pairs), Some(value)) => map(value, pairs, path)?,
            _ => {}
        }
    }
    Ok(())
}

fn put_computed(wrapper: &mut Draft, path: &[Text], mut value: Draft) -> Result<(), StepError> {
    if wrapper.is_inside_secret(path) {
        value.tag = None;
    }
    if moves::put(wrapper, path, value) {
        return check_depth(wrapper, path);
    }
    let message = format!("there is no mapping to hold {}", describe(path));
    Err(StepError::failed(message, "mend the rule, or the path"))
}

/// Fails if the part at `path` reaches too deep. Each step can nest a value further, until it overflows the stack.
fn check_depth(wrapper: &Draft, path: &[Text]) -> Result<(), StepError> {
    let depth = path.len() + wrapper.follow(path).map_or(0, depth_of);
    // The wrapper is no part of the value.
    limits::PATH_STEPS.check(depth.saturating_sub(1)).map_err(|limit| {
        StepError::failed(
            format!("the value gets a path that is longer than the limit of {limit}"),
            limit.next_step,
        )
    })
}

fn depth_of(value: &Draft) -> usize {
    value.entries().iter().map(|entry| 1 + depth_of(&entry.value)).max().unwrap_or(0)
}

/// Makes a value the one item of a list. A null becomes an empty list.
fn wrap(value: &mut Draft) -> Result<(), StepError> {
    if value.encrypted_shape().is_some_and(|shape| shape.may_be(SecretShape::Null)) {
        return Err(StepError::NeedsPlaintext);
    }
    let item = std::mem::replace(value, Draft::list([]).styled(YamlStyle::Flow));
    if item.scalar() == Some(&Value::Null) {
        value.origin = item.origin;
    } else {
        *value = Draft::list([item]).styled(YamlStyle::Flow);
    }
    Ok(())
}

/// Replaces a list by its one item. An empty list becomes a null.
fn unwrap(value: &mut Draft, path: &[Text]) -> Result<(), StepError> {
    if value.is_encrypted() {
        return Err(StepError::NeedsPlaintext);
    }
    if !value.is_list() {
        let message = format!("{} is {}, not a list", describe(path), value.describe());
        return Err(StepError::failed(message, "mend the rule"));
    }
    match value.entries() {
        [] => value.assign((&Value::Null).into()),
        [only] if only.value.tag != Some(YamlTag::Remove) => {
            *value = Draft { tag: value.tag.or(only.value.tag), ..only.value.clone() };
        }
        items => {
            let message = format!("{} has {} items, and only one would be left", describe(path), items.len());
            return Err(StepError::failed(message, "remove the others first"));
        }
    }
    Ok(())
}

/// Replaces a value by the one that `pairs` gives for it, if there is one.
fn map(value: &mut Draft, pairs: &[(Value, Value)], path: &[Text]) -> Result<(), StepError> {
    if value.is_encrypted() {
        return Err(StepError::NeedsPlaintext);
    }
    if value.tag.is_some_and(|tag| tag != YamlTag::Secret) {
        return Err(paths::not_written_out(path, value));
    }
    if let Some(replacement) = look_up(pairs, &value.to_value()) {
        value.assign(replacement.into());
    }
    Ok(())
}

fn look_up<'p>(pairs: &'p [(Value, Value)], value: &Value) -> Option<&'p Value> {
    if let Some((_, to)) = pairs.iter().find(|(from, _)| from == value) {
        return Some(to);
    }
    // A mapping's key is only text, so `1` stands for `"1"` too.
    value.scalar_text()?;
    let (_, to) = pairs.iter().find(|(from, _)| from.scalar_text() == value.scalar_text())?;
    Some(to)
}
