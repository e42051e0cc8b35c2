//! A merged key is compared part by part, so that overrides of other fields do not multiply a change.

use super::agreement::differ;
use super::difference::{ChangeSearch, ChangedRegions, Compared, MAX_REGIONS};
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail};
use super::outline::{Container, Outline};
use super::steps::LimitReached;
use crate::model::Text;
use crate::model::change::FieldChange;
use crate::model::diff::Delta;
use crate::model::path::Pointer;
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
            self.compare_order(path, &items, &leaves, found)?;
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
            let mut fields = match self.changed_leaves(leaves, oracle) {
                Ok(fields) => fields,
                Err(None) => Vec::new(),
                Err(failure) => return failure,
            };
            for container in containers {
                if let Err(failure) = self.add_empty_container(container, &mut fields, oracle) {
                    return failure;
                }
            }
            if fields.is_empty() { None } else { Some(Delta::Fields(fields, None)) }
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
        for container in containers {
            let path = &container.focus.path;
            let inside: Vec<Focus> =
                leaves.iter().filter(|leaf| leaf.path.0.starts_with(&path.0)).cloned().collect();
            self.find_changed_values(within.clone(), MAX_REGIONS, found, |oracle| {
                let mut fields = Vec::new();
                if let Err(failure) = self.add_empty_container(container, &mut fields, oracle) {
                    return failure;
                }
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

    /// Adds to `fields` that the container comes or goes empty, if it does. They must have the changes inside it already.
    fn add_empty_container(
        &self,
        container: &Container,
        fields: &mut Vec<FieldChange>,
        oracle: &mut Oracle<'_>,
    ) -> Result<(), Failure> {
        let path = &container.focus.path;
        let inside = fields
            .iter()
            .filter(|field| field.path.0.starts_with(&path.0) && (field.is_item || field.path != *path));
        let had_contents = inside.clone().any(|field| field.before.is_some());
        let has_contents = inside.clone().any(|field| field.after.is_some());
        // To ask about the container would split the region by every rule that has it.
        if (had_contents || has_contents) && !container.has_both_kinds {
            return Ok(());
        }
        let [before, after] = self.values_at(&container.focus, oracle)?.map(emptied);
        if before == after {
            return Ok(());
        }
        let before = before.filter(|_| !had_contents);
        let after = after.filter(|_| !has_contents);
        if let Some(leaf) = fields.iter_mut().find(|field| field.path == *path && !field.is_item) {
            leaf.before = leaf.before.take().or(before);
            leaf.after = leaf.after.take().or(after);
        } else if before.is_some() || after.is_some() {
            fields.push(FieldChange { path: path.clone(), is_item: false, before, after, secret: None });
        }
        Ok(())
    }

    /// Finds where two items of the joined list at `path` swap places.
    ///
    /// That is a change of its own, since the whole list differs with every rule that adds to it.
    fn compare_order(
        &self,
        path: &Pointer,
        items: &[&Value],
        leaves: &[Focus],
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let (changed, unchanged): (Vec<&Value>, Vec<&Value>) = items.iter().partition(|item| {
            leaves.contains(&Focus { path: path.clone(), detail: FocusDetail::Item((**item).clone()) })
        });
        let may_move =
            if self.difference.may_change(&order_of(path, &unchanged))? { items } else { &changed };
        for other in items {
            let pairs =
                may_move.iter().filter(|item| *item != other).map(|item| order_of(path, &[item, other]));
            let pairs = self.those_that_may_change(pairs)?;
            if pairs.is_empty() {
                continue;
            }
            self.find_changed_values(self.difference.within.clone(), MAX_REGIONS, found, |oracle| {
                let is_reordered = pairs.iter().any(|pair| self.is_reordered(pair, oracle));
                is_reordered.then(|| Delta::Reordered(path.clone()))
            })?;
        }
        Ok(())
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

    /// Whether both versions have both items of the pair, in another order.
    fn is_reordered(&self, pair: &Focus, oracle: &mut Oracle<'_>) -> bool {
        let FocusDetail::Order(items) = &pair.detail else { return false };
        let Compared::Values { before: Some(Value::List(mut before)), after: Some(Value::List(mut after)) } =
            self.compare_at(pair, oracle)
        else {
            return false;
        };
        before.retain(|item| items.contains(item));
        after.retain(|item| items.contains(item));
        before.len() == 2 && after.len() == 2 && before != after
    }
}

fn order_of(path: &Pointer, items: &[&Value]) -> Focus {
    Focus { path: path.clone(), detail: FocusDetail::Order(items.iter().copied().cloned().collect()) }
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
