//! A joined list can keep its items and change their order.
//!
//! That is a change of its own, since the whole list differs with every rule that adds to it. Items that the same rules
//! give and remove come and go together, so they form a group, and the order is compared for two groups at a time.

use foldhash::{HashMap, HashSet};

use super::difference::{ChangeSearch, ChangedRegions, Compared, MAX_REGIONS};
use super::explore::Oracle;
use super::focus::{Focus, FocusDetail, RuleEffect};
use super::steps::LimitReached;
use super::symbolic_evaluator::SymbolicEvaluator;
use crate::model::OrderedMap;
use crate::model::diff::Delta;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::value::Value;

/// What it counts for against the budget to look at the place of one item.
const STEPS_FOR_AN_ITEM: usize = 50;

/// What one rule's list does with an item.
#[derive(PartialEq, Eq, Hash)]
struct ItemSource {
    rule: *const Rule,
    keeps: bool,
    removes: bool,
}

/// Some items that the same rules give and remove, in both versions.
struct ItemGroup<'v> {
    items: Vec<&'v Value>,
    /// Whether the rules that name its items differ between the versions.
    is_changed: bool,
}

/// The question whether some items swap places.
struct OrderQuestion {
    focus: Focus,
    /// If the items are two groups, this is the size of the first. Only swaps between the groups then count.
    first_group_size: Option<usize>,
}

impl ChangeSearch<'_, '_> {
    /// Finds where two items of the joined list at `path` swap places.
    pub(super) fn compare_order(
        &self,
        path: &Pointer,
        items: &[&Value],
        found: &mut ChangedRegions,
    ) -> Result<(), LimitReached> {
        if self.difference.stops_at_first && !found.is_empty() {
            return Ok(());
        }
        let groups = self.group_items(path, items)?;
        let moving = self.groups_that_may_move(path, &groups);
        for (position, group) in groups.iter().enumerate() {
            let mut questions = Vec::new();
            for &other in &moving {
                let question = if other == position {
                    OrderQuestion::within(path, group)
                } else {
                    OrderQuestion::between(path, &groups[other], group)
                };
                if question.items().len() > 1 && self.may_reorder(&question)? {
                    questions.push(question);
                }
            }
            if questions.is_empty() {
                continue;
            }
            self.find_changed_values(self.difference.within.clone(), MAX_REGIONS, found, |oracle| {
                let is_reordered = questions.iter().any(|question| self.is_reordered(question, oracle));
                is_reordered.then(|| Delta::Reordered(path.clone()))
            })?;
        }
        Ok(())
    }

    /// Groups the items. One that a version never gives has no place to lose, and is left out.
    fn group_items<'v>(
        &self,
        path: &Pointer,
        items: &[&'v Value],
    ) -> Result<Vec<ItemGroup<'v>>, LimitReached> {
        let mut groups: OrderedMap<[Vec<ItemSource>; 2], ItemGroup<'v>> = OrderedMap::default();
        for &item in items {
            let focus = Focus { path: path.clone(), detail: FocusDetail::Item(item.clone()) };
            let sources =
                [self.difference.old, self.difference.new].map(|side| self.sources_of(&focus, side));
            if !sources.iter().all(|of_version| of_version.iter().any(|source| source.keeps)) {
                continue;
            }
            let group = groups.entry(sources).or_insert(ItemGroup { items: Vec::new(), is_changed: false });
            group.items.push(item);
            group.is_changed |= self.difference.may_change(&focus)?;
        }
        Ok(groups.into_values().collect())
    }

    fn sources_of(&self, item: &Focus, evaluator: &SymbolicEvaluator<'_>) -> Vec<ItemSource> {
        let (_, contributions) = evaluator.contributions(evaluator.key, item, self.difference.space);
        let mut sources = Vec::new();
        for contribution in contributions.iter() {
            if let RuleEffect::Joins { kept, removed } = &contribution.effect {
                let rule = std::ptr::from_ref(contribution.rule);
                sources.push(ItemSource { rule, keeps: !kept.is_empty(), removes: !removed.is_empty() });
            }
        }
        sources
    }

    /// Lists some groups by their positions. Of any two items that swap places, one is in these groups.
    fn groups_that_may_move(&self, path: &Pointer, groups: &[ItemGroup<'_>]) -> Vec<usize> {
        let difference = self.difference;
        let unchanged = groups.iter().filter(|group| !group.is_changed).flat_map(|group| &group.items);
        let focus = order_of(path, unchanged.copied());
        let (_, old) = difference.old.contributions(difference.old.key, &focus, difference.space);
        let (_, new) = difference.new.contributions(difference.new.key, &focus, difference.space);
        let from_strongest = old.iter().zip(new.iter());
        let above = from_strongest.take_while(|(old, new)| difference.is_unchanged(old, new)).count();
        let from_weakest = old[above..].iter().rev().zip(new[above..].iter().rev());
        let below = from_weakest.take_while(|(old, new)| difference.is_unchanged(old, new)).count();

        let mut touched: HashSet<&Value> = HashSet::default();
        for contribution in old[above..old.len() - below].iter().chain(&new[above..new.len() - below]) {
            let RuleEffect::Joins { kept, removed } = &contribution.effect else {
                return (0..groups.len()).collect();
            };
            touched.extend(kept.iter().chain(removed).copied());
        }
        let mut moving = Vec::new();
        for (position, group) in groups.iter().enumerate() {
            if group.is_changed || group.items.iter().any(|item| touched.contains(item)) {
                moving.push(position);
            }
        }
        moving
    }

    fn may_reorder(&self, question: &OrderQuestion) -> Result<bool, LimitReached> {
        self.difference.work.spend(STEPS_FOR_AN_ITEM * question.items().len())?;
        self.difference.may_change(&question.focus)
    }

    /// Whether two of the question's items are in both versions, in another order.
    fn is_reordered(&self, question: &OrderQuestion, oracle: &mut Oracle<'_>) -> bool {
        // These steps are no part of the lookup, which would fail by too many. The search sees a spent budget after this run.
        _ = self.difference.work.spend(STEPS_FOR_AN_ITEM * question.items().len());
        let Compared::Values { before: Some(Value::List(before)), after: Some(Value::List(after)) } =
            self.compare_at(&question.focus, oracle)
        else {
            return false;
        };
        let positions: HashMap<&Value, usize> = question.items().iter().zip(0..).collect();
        let before: Vec<usize> = before.iter().filter_map(|item| positions.get(item).copied()).collect();
        let after: Vec<usize> = after.iter().filter_map(|item| positions.get(item).copied()).collect();
        question.order(&before, &after) != question.order(&after, &before)
    }
}

impl OrderQuestion {
    fn within(path: &Pointer, group: &ItemGroup<'_>) -> Self {
        Self { focus: order_of(path, group.items.iter().copied()), first_group_size: None }
    }

    fn between(path: &Pointer, first: &ItemGroup<'_>, second: &ItemGroup<'_>) -> Self {
        let items = first.items.iter().chain(&second.items).copied();
        Self { focus: order_of(path, items), first_group_size: Some(first.items.len()) }
    }

    fn items(&self) -> &[Value] {
        self.focus.detail.items().unwrap_or_default()
    }

    /// Gives those items of `list` that `other` has too, in a form that differs only by the swaps that count.
    ///
    /// An item is known by its position in the question.
    fn order(&self, list: &[usize], other: &[usize]) -> Vec<usize> {
        let in_other: HashSet<usize> = other.iter().copied().collect();
        let mut common: Vec<usize> = list.iter().copied().filter(|item| in_other.contains(item)).collect();
        if let Some(size) = self.first_group_size {
            for same_group in common.chunk_by_mut(|one, next| (*one < size) == (*next < size)) {
                same_group.sort_unstable();
            }
        }
        common
    }
}

fn order_of<'v>(path: &Pointer, items: impl Iterator<Item = &'v Value>) -> Focus {
    Focus { path: path.clone(), detail: FocusDetail::Order(items.cloned().collect()) }
}
