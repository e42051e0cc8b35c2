//! Runs a step whose path has a `*` on one field or item at a time.
//!
//! A step finds each place by its path. Among all the children of a large value, that would be a long search for each.

use super::error::StepError;
use super::paths::ConcretePath;
use crate::model::Text;
use crate::model::migration::{ComputeInput, MigrationAction, MigrationStep};
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, DraftBody, DraftEntry};

/// Finds the first value at a `*` that has several children, if the step does nothing outside the child that it is in.
pub fn separable_parent(step: &MigrationStep, wrapper: &Draft) -> Option<ConcretePath> {
    let mut path = vec![Text::default()];
    let mut parent = wrapper.get("")?;
    for (depth, segment) in step.path.0.iter().enumerate() {
        let name = match (segment, parent.entries()) {
            (Some(name), _) => name.clone(),
            (None, [only]) if parent.is_map() => only.name.clone(),
            (None, [_]) => "0".into(),
            (None, children) => return (!children.is_empty() && stays_below(step, depth)).then_some(path),
        };
        parent = parent.get(&name)?;
        path.push(name);
    }
    None
}

/// Whether a step reads and writes only inside what the `*` at this depth of its path stands for.
fn stays_below(step: &MigrationStep, depth: usize) -> bool {
    let from = &step.path.0;
    match &step.action {
        MigrationAction::Rename(to) => {
            from.len() > depth + 1 && to.0.len() > depth + 1 && from[..=depth] == to.0[..=depth]
        }
        MigrationAction::Compute(_, input) => *input == ComputeInput::Item,
        _ => true,
    }
}

/// Calls `run_step` once for each child of the value at `path`, while that value is a mapping of this child alone.
pub fn run(
    wrapper: &mut Draft,
    path: &[Text],
    mut run_step: impl FnMut(&mut Draft) -> Result<(), StepError>,
) -> Result<(), StepError> {
    let is_list = wrapper.follow(path).is_some_and(Draft::is_list);
    let mut done = Vec::new();
    let mut outcome = Ok(());
    let mut position = 0_usize;
    for mut child in replace_children(wrapper, path, DraftBody::Map(Vec::new())) {
        if outcome.is_err() || (is_list && child.value.tag == Some(YamlTag::Remove)) {
            done.push(child);
            continue;
        }
        // An item is named after its position, so that a message has the right path.
        if is_list {
            child.name = position.to_string().into();
            position += 1;
        }
        replace_children(wrapper, path, DraftBody::Map(vec![child]));
        outcome = run_step(wrapper);
        done.extend(replace_children(wrapper, path, DraftBody::Map(Vec::new())));
    }
    if is_list {
        for item in &mut done {
            item.name.clear();
        }
    }
    replace_children(wrapper, path, if is_list { DraftBody::List(done) } else { DraftBody::Map(done) });
    outcome
}

/// Gives the collection at `path` another body, and returns the children that it had.
fn replace_children(wrapper: &mut Draft, path: &[Text], body: DraftBody) -> Vec<DraftEntry> {
    match wrapper.follow_mut(path).map(|parent| std::mem::replace(&mut parent.body, body)) {
        Some(DraftBody::List(children) | DraftBody::Map(children)) => children,
        _ => Vec::new(),
    }
}
