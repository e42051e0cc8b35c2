//! A [`PartIndex`] finds the rules of a merged key that touch one field or item, without reading all of their values.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::data_part::{DataPart, ListEdit};
use super::focus::{Focus, RuleEffect, replaces_at};
use crate::model::rule::Rule;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// The values of a merged key's rules, laid over each other as one tree. A rule is known by its position.
pub(super) struct PartIndex<'a> {
    merge: MergeStrategy,
    root: IndexedPart<'a>,
}

/// What the rules have at one path.
#[derive(Default)]
struct IndexedPart<'a> {
    /// The rules that have a joined list here, whose items are all in `items`.
    plain_lists: Vec<usize>,
    /// The rules that have a joined list here, in which a tag or a secret hides some items.
    opaque_lists: Vec<(usize, DataPart<'a>)>,
    /// The rules that have anything else here.
    other_values: Vec<usize>,
    /// The rules that bear on every path below, since they are not merged field by field from here on.
    covering: Vec<usize>,
    fields: HashMap<&'a str, IndexedPart<'a>>,
    items: HashMap<&'a Value, Vec<ItemMention<'a>>>,
}

/// One place at which a rule's list has an item, or removes it.
#[derive(Clone, Copy)]
struct ItemMention<'a> {
    rule: usize,
    is_removed: bool,
    /// The mention's position among the kept or the removed items of that list.
    position: usize,
    item: &'a Value,
}

impl<'a> PartIndex<'a> {
    pub fn new(rules: &[&'a Rule], merge: MergeStrategy) -> Self {
        let mut root = IndexedPart::default();
        for (position, rule) in rules.iter().enumerate() {
            root.add(position, Some(DataPart::of(&rule.data)), 0, merge);
        }
        Self { merge, root }
    }

    /// Gives what [`Focus::effect`] gives for each of the `rules` that the index was built from, in their order.
    pub fn effects(&self, focus: &Focus, rules: &[&'a Rule]) -> Vec<(&'a Rule, RuleEffect<'a>)> {
        let mut effects = BTreeMap::new();
        let mut candidates: Vec<usize> = Vec::new();
        if let Some(part) = self.descend(focus, &mut candidates) {
            candidates.extend(&part.other_values);
            if let Some(items) = focus.detail.items() {
                effects = part.effects_on_items(items);
            } else {
                candidates.extend(&part.plain_lists);
                candidates.extend(part.opaque_lists.iter().map(|(rule, _)| rule));
            }
        }
        for position in candidates {
            if let Some(effect) = focus.effect(&rules[position].data, self.merge) {
                effects.insert(position, effect);
            }
        }
        effects.into_iter().map(|(position, effect)| (rules[position], effect)).collect()
    }

    /// Finds the part at the focus, and adds the rules that cover it from above to `covering`.
    fn descend(&self, focus: &Focus, covering: &mut Vec<usize>) -> Option<&IndexedPart<'a>> {
        let mut part = &self.root;
        for step in &focus.path.0 {
            covering.extend(&part.covering);
            part = part.fields.get(step.as_str())?;
        }
        Some(part)
    }
}

impl<'a> IndexedPart<'a> {
    /// Adds what a rule has at this path, which is `None` for a `!remove`.
    fn add(&mut self, rule: usize, part: Option<DataPart<'a>>, depth: usize, merge: MergeStrategy) {
        if let Some(list) = part.filter(|part| part.is_joined(merge)) {
            self.covering.push(rule);
            match list.list_edit(merge) {
                Some(edit) => self.add_plain_list(rule, edit),
                None => self.opaque_lists.push((rule, list)),
            }
            return;
        }
        self.other_values.push(rule);
        match part.and_then(DataPart::fields) {
            Some(fields) if !replaces_at(depth, merge) => {
                for (name, field) in fields {
                    self.fields.entry(name).or_default().add(rule, field, depth + 1, merge);
                }
            }
            _ => self.covering.push(rule),
        }
    }

    fn add_plain_list(&mut self, rule: usize, edit: ListEdit<'a>) {
        self.plain_lists.push(rule);
        for (items, is_removed) in [(edit.kept, false), (edit.removed, true)] {
            for (position, item) in items.into_iter().enumerate() {
                self.items.entry(item).or_default().push(ItemMention { rule, is_removed, position, item });
            }
        }
    }

    /// Says what the joined lists at this path do to some items, which must all differ.
    fn effects_on_items(&self, items: &[Value]) -> BTreeMap<usize, RuleEffect<'a>> {
        let mut mentions: Vec<ItemMention<'a>> = Vec::new();
        for item in items {
            mentions.extend(self.items.get(item).into_iter().flatten());
        }
        mentions.sort_unstable_by_key(|mention| (mention.rule, mention.position));
        let mut effects = BTreeMap::new();
        for of_rule in mentions.chunk_by(|one, next| one.rule == next.rule) {
            let kept = of_rule.iter().filter(|mention| !mention.is_removed).map(|mention| mention.item);
            let removed = of_rule.iter().filter(|mention| mention.is_removed).map(|mention| mention.item);
            effects.insert(
                of_rule[0].rule,
                RuleEffect::Joins { kept: kept.collect(), removed: removed.collect() },
            );
        }
        effects.extend(self.opaque_lists.iter().map(|(rule, list)| (*rule, RuleEffect::Adds(*list))));
        effects
    }
}
