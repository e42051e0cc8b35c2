//! A merged key is compared part by part, so that overrides of other fields do not multiply a change.

use super::agreement::differ;
use super::difference::{ChangeSearch, ChangedRegions, Compared, MAX_REGIONS};
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail};
use super::outline::Outline;
use super::steps::LimitReached;
use crate::model::Text;
use crate::model::change::FieldChange;
use crate::model::diff::Delta;
use crate::model::path::Pointer;
use crate::model::value::Value;

/// The leaves are compared together in up to this many regions, and a few more for each rule.
/// More regions would no longer help a reader, so each leaf is then compared alone.
const JOINT_REGIONS: usize = 256;

/// The leaves of an [`Outline`] that may have changed.
struct ComparedLeaves {
    focuses: Vec<Focus>,
    /// Whether they were compared together, and not each alone.
    are_joint: bool,
}

impl ChangeSearch<'_, '_> {
    pub(super) fn compare_by_parts(
        &self,
        outline: &Outline,
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let leaves = self.compare_leaves(outline, found)?;
        for container in self.those_that_may_change(outline.containers())? {
            self.compare_container(&container, &leaves, found)?;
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

    fn compare_leaves(
        &self,
        outline: &Outline,
        found: &mut ChangedRegions,
    ) -> Result<ComparedLeaves, LimitReached> {
        let focuses = self.those_that_may_change(outline.leaves())?;
        let within = &self.difference.within;
        let rule_count = self.difference.old.own_rules.len() + self.difference.new.own_rules.len();
        let max_regions = if focuses.len() > 1 { JOINT_REGIONS + 4 * rule_count } else { MAX_REGIONS };
        let found_before = found.len();
        let joint = self.find_changed_values(within.clone(), max_regions, found, |oracle| {
            self.leaves_delta(&focuses, oracle)
        });
        if joint.is_err() {
            found.truncate(found_before);
            for leaf in focuses.chunks(1) {
                self.find_changed_values(within.clone(), MAX_REGIONS, found, |oracle| {
                    self.leaves_delta(leaf, oracle)
                })?;
            }
        }
        Ok(ComparedLeaves { focuses, are_joint: joint.is_ok() })
    }

    /// Adds a change that is only an empty container or an order, which counts only where no joint leaf changes.
    fn find_minor_changes(
        &self,
        leaves: &ComparedLeaves,
        found: &mut ChangedRegions,
        delta_in: impl Fn(&mut Oracle<'_>) -> Option<Delta>,
    ) -> Result<(), LimitReached> {
        self.find_changed_values(self.difference.within.clone(), MAX_REGIONS, found, |oracle| {
            if leaves.are_joint && self.leaves_delta(&leaves.focuses, oracle).is_some() {
                return None;
            }
            delta_in(oracle)
        })
    }

    /// Finds where a mapping or a list comes or goes, and no leaf inside it says so better.
    fn compare_container(
        &self,
        container: &Focus,
        leaves: &ComparedLeaves,
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let mut inside = Vec::new();
        if !leaves.are_joint {
            inside.extend(
                leaves.focuses.iter().filter(|leaf| leaf.path.0.starts_with(&container.path.0)).cloned(),
            );
        }
        self.find_minor_changes(leaves, found, |oracle| {
            let [before, after] = match self.compare_at(container, oracle) {
                Compared::Values { before, after } => [before, after].map(emptied),
                Compared::Failure(delta) => return delta,
            };
            if before == after || inside.chunks(1).any(|leaf| self.leaves_delta(leaf, oracle).is_some()) {
                return None;
            }
            let change =
                FieldChange { path: container.path.clone(), is_item: false, before, after, secret: None };
            Some(Delta::Fields(vec![change], None))
        })
    }

    /// Finds where two items of the joined list at `path` swap places.
    fn compare_order(
        &self,
        path: &Pointer,
        items: &[&Value],
        leaves: &ComparedLeaves,
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        let (changed, unchanged): (Vec<&Value>, Vec<&Value>) = items.iter().partition(|item| {
            leaves
                .focuses
                .contains(&Focus { path: path.clone(), detail: FocusDetail::Item((**item).clone()) })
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
            self.find_minor_changes(leaves, found, |oracle| {
                let is_reordered = pairs.iter().any(|pair| self.is_reordered(pair, oracle));
                is_reordered.then(|| Delta::Reordered(path.clone()))
            })?;
        }
        Ok(())
    }

    /// Says how these leaves change in the oracle's region, if any does.
    fn leaves_delta(&self, leaves: &[Focus], oracle: &mut Oracle<'_>) -> Option<Delta> {
        let mut fields = Vec::new();
        for focus in leaves {
            let [before, after] = match self.compare_at(focus, oracle) {
                Compared::Values { before, after } => {
                    [before, after].map(|value| as_leaf(value?, &focus.detail))
                }
                Compared::Failure(delta) => return delta,
            };
            if differ(before.as_ref(), after.as_ref(), oracle) {
                let is_item = matches!(focus.detail, FocusDetail::Item(_));
                fields.push(FieldChange { path: focus.path.clone(), is_item, before, after, secret: None });
            }
        }
        if fields.is_empty() { None } else { Some(Delta::Fields(fields, None)) }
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
