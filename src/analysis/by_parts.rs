//! A merged key is compared part by part, so that overrides of other fields do not multiply a change.

use super::agreement::differ;
use super::changed_parts::ChangedParts;
use super::difference::{ChangeSearch, ChangedRegions, Compared, MAX_REGIONS};
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail};
use super::outline::{Container, Outline};
use super::steps::LimitReached;
use crate::model::Text;
use crate::model::change::FieldChange;
use crate::model::diff::Delta;
use crate::model::value::Value;

/// The leaves are compared together in up to this many regions, and a few more for each rule.
/// More regions would no longer help a reader, so each leaf is then compared alone.
const JOINT_REGIONS: usize = 256;

/// At least one lookup fails. That is this change, unless both do.
type Failure = Option<Delta>;

impl ChangeSearch<'_, '_> {
    pub(super) fn compare_by_parts(
        &self,
        outline: &Outline,
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let leaves = self.those_that_may_change(outline.leaves())?;
        let mut containers = Vec::new();
        for container in outline.containers() {
            // Where all leaves fail, only a container can show that a rule matters.
            let can_tell_more = container.may_be_empty || self.difference.stops_at_first;
            if can_tell_more && self.difference.may_change(&container.focus)? {
                containers.push(container);
            }
        }
        let found_before = found.len();
        if self.compare_jointly(&leaves, &containers, found).is_err() {
            found.truncate(found_before);
            self.compare_each_alone(&leaves, &containers, found)?;
        }
        for (path, items) in outline.lists() {
            self.compare_order(path, &items, found)?;
        }
        Ok(())
    }

    fn those_that_may_change(
        &self,
        focuses: impl IntoIterator<Item = Focus>,
    ) -> Result<Vec<Focus>, LimitReached> {
        let mut changing = Vec::new();
        for focus in focuses {
            if self.difference.may_change(&focus)? {
                changing.push(focus);
            }
        }
        Ok(changing)
    }

    /// Adds changes that each list all the fields that change in their region.
    fn compare_jointly(
        &self,
        leaves: &[Focus],
        containers: &[Container],
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let rule_count = self.difference.old.own_rules.len() + self.difference.new.own_rules.len();
        let max_regions =
            if leaves.len() + containers.len() > 1 { JOINT_REGIONS + 4 * rule_count } else { MAX_REGIONS };
        self.find_changed_values(self.difference.within.clone(), max_regions, found, |oracle| {
            let fields = match self.changed_leaves(leaves, oracle) {
                Ok(fields) => fields,
                Err(None) => Vec::new(),
                Err(failure) => return failure,
            };
            match self.with_empty_containers(fields, containers, oracle) {
                Ok(fields) if fields.is_empty() => None,
                Ok(fields) => Some(Delta::Fields(fields, None)),
                Err(failure) => failure,
            }
        })
    }

    /// Adds changes that each list one field.
    fn compare_each_alone(
        &self,
        leaves: &[Focus],
        containers: &[Container],
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let within = &self.difference.within;
        for leaf in leaves.chunks(1) {
            self.find_changed_values(within.clone(), MAX_REGIONS, found, |oracle| {
                self.leaves_delta(leaf, oracle)
            })?;
        }
        // In this order, the leaves inside any container stand next to each other.
        let mut by_path: Vec<(usize, &Focus)> = leaves.iter().enumerate().collect();
        by_path.sort_by_key(|(_, leaf)| &leaf.path.0);
        for container in containers {
            let inside = leaves_inside(container, &by_path);
            self.find_changed_values(within.clone(), MAX_REGIONS, found, |oracle| {
                let fields =
                    match self.with_empty_containers(Vec::new(), std::slice::from_ref(container), oracle) {
                        Ok(fields) => fields,
                        Err(failure) => return failure,
                    };
                // A leaf inside the container says it better.
                if fields.is_empty() || inside.chunks(1).any(|leaf| self.leaves_delta(leaf, oracle).is_some())
                {
                    return None;
                }
                Some(Delta::Fields(fields, None))
            })?;
        }
        Ok(())
    }

    /// Adds to the changed leaves those of the containers that come or go empty.
    fn with_empty_containers(
        &self,
        leaves: Vec<FieldChange>,
        containers: &[Container],
        oracle: &mut Oracle<'_>,
    ) -> Result<Vec<FieldChange>, Failure> {
        if containers.is_empty() {
            return Ok(leaves);
        }
        let mut parts = ChangedParts::new(leaves);
        for container in containers {
            let path = &container.focus.path;
            let contents = parts.inside(path);
            // To ask about the container would split the region by every rule that has it.
            if (contents.before || contents.after) && !container.has_both_kinds {
                continue;
            }
            let [before, after] = self.values_at(&container.focus, oracle)?.map(emptied);
            if before != after {
                parts.add(path, before.filter(|_| !contents.before), after.filter(|_| !contents.after));
            }
        }
        Ok(parts.fields)
    }

    /// Says how these leaves change in the oracle's region, if any does.
    fn leaves_delta(&self, leaves: &[Focus], oracle: &mut Oracle<'_>) -> Option<Delta> {
        match self.changed_leaves(leaves, oracle) {
            Ok(fields) if fields.is_empty() => None,
            Ok(fields) => Some(Delta::Fields(fields, None)),
            Err(failure) => failure,
        }
    }

    fn changed_leaves(&self, leaves: &[Focus], oracle: &mut Oracle<'_>) -> Result<Vec<FieldChange>, Failure> {
        let mut fields = Vec::new();
        for focus in leaves {
            let [before, after] = self.values_at(focus, oracle)?.map(|value| as_leaf(value?, &focus.detail));
            if differ(before.as_ref(), after.as_ref(), oracle) {
                let is_item = matches!(focus.detail, FocusDetail::Item(_));
                fields.push(FieldChange { path: focus.path.clone(), is_item, before, after, secret: None });
            }
        }
        Ok(fields)
    }

    /// Gives what the old and the new version have at the focus.
    fn values_at(&self, focus: &Focus, oracle: &mut Oracle<'_>) -> Result<[Option<Value>; 2], Failure> {
        match self.compare_at(focus, oracle) {
            Compared::Values { before, after } => Ok([before, after]),
            Compared::Failure(delta) => Err(delta),
        }
    }
}

/// Picks the leaves in a container, in their first order. `by_path` has each leaf with its position, sorted by path.
fn leaves_inside(container: &Container, by_path: &[(usize, &Focus)]) -> Vec<Focus> {
    let path = &container.focus.path.0;
    let start = by_path.partition_point(|(_, leaf)| leaf.path.0 < *path);
    let mut inside: Vec<_> =
        by_path[start..].iter().take_while(|(_, leaf)| leaf.path.0.starts_with(path)).collect();
    inside.sort_unstable_by_key(|(position, _)| *position);
    inside.into_iter().map(|(_, leaf)| (*leaf).clone()).collect()
}

/// Gives the leaf that a value has at this detail. A container whose contents have leaves of their own is none.
fn as_leaf(value: Value, grain: &FocusDetail) -> Option<Value> {
    match (value, grain) {
        (Value::List(items), FocusDetail::Item(item)) if items.contains(item) => Some(item.clone()),
        (_, FocusDetail::Item(_)) | (Value::Map(_), _) | (Value::List(_), FocusDetail::Kind) => None,
        (leaf, _) => Some(leaf),
    }
}

/// Gives an empty container of the value's kind, if it is a container.
fn emptied(value: Option<Value>) -> Option<Value> {
    match value? {
        Value::Map(_) => Some(Value::map::<Text>([])),
        Value::List(_) => Some(Value::List(Vec::new())),
        _ => None,
    }
}
