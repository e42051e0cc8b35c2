//! Works out which items a list gains and loses, which were edited, and which have moved.

use std::collections::VecDeque;
use std::hash::Hash;

use foldhash::{HashMap, HashSet};

use super::room::{Room, cut_end};
use super::{alignment, flow};
use crate::cli::output::wrap::display_width;
use crate::model::value::Value;

/// The fields that usually name an item. Without one, an item's first field is tried.
const NAMING_FIELDS: [&str; 4] = ["name", "id", "key", "title"];

/// The differences between two lists, as positions in them.
pub struct ListChanges<'v> {
    old: &'v [Value],
    new: &'v [Value],
    pub lost: Vec<usize>,
    pub gained: Vec<usize>,
    /// The old and the new position of each item that was edited.
    pub edited: Vec<(usize, usize)>,
    /// The new positions of the items that have changed places with others.
    pub moved: Vec<usize>,
    naming_field: Option<&'v str>,
}

impl<'v> ListChanges<'v> {
    pub fn between(old: &'v [Value], new: &'v [Value], room: Room) -> Self {
        let mut changes = Self::unpaired(old, new);
        changes.take_pairs(Some);
        changes.naming_field = naming_field(old, new);
        if let Some(field) = changes.naming_field {
            changes.edited = changes.take_pairs(|item| field_of(item, field));
        }
        changes.pair_similar_mappings();
        let lookalikes = changes.take_pairs(|item| visible_start(item, room));
        changes.edited.extend(lookalikes);
        changes.edited.sort_unstable_by_key(|(_, position)| *position);

        let mut updated = old.to_vec();
        for (from, to) in &changes.edited {
            updated[*from] = new[*to].clone();
        }
        changes.moved = moved_items(&updated, new);
        changes
    }

    /// Returns what names the item at this new position, such as `name: backup`, if it had that name before too.
    pub fn name_of(&self, (from, to): (usize, usize)) -> Option<String> {
        let field = self.naming_field?;
        let name = field_of(&self.new[to], field)?;
        let is_kept = field_of(&self.old[from], field) == Some(name);
        is_kept.then(|| format!("{}: {}", flow::path_step(field), flow::nested(name)))
    }

    fn unpaired(old: &'v [Value], new: &'v [Value]) -> Self {
        let hunks = alignment::hunks(old, new);
        let lost = hunks.iter().flat_map(|hunk| hunk.old.clone()).collect();
        let gained = hunks.iter().flat_map(|hunk| hunk.new.clone()).collect();
        Self { old, new, lost, gained, edited: Vec::new(), moved: Vec::new(), naming_field: None }
    }

    /// Takes out each lost item and gained item that have the same key, and returns their positions.
    fn take_pairs<K: Eq + Hash>(&mut self, key_of: impl Fn(&'v Value) -> Option<K>) -> Vec<(usize, usize)> {
        let mut waiting: HashMap<K, VecDeque<usize>> = HashMap::default();
        for from in &self.lost {
            if let Some(key) = key_of(&self.old[*from]) {
                waiting.entry(key).or_default().push_back(*from);
            }
        }
        let mut pairs = Vec::new();
        for to in &self.gained {
            let from = key_of(&self.new[*to]).and_then(|key| waiting.get_mut(&key)?.pop_front());
            pairs.extend(from.map(|from| (from, *to)));
        }
        self.take_out(&pairs);
        pairs
    }

    fn pair_similar_mappings(&mut self) {
        let in_order = self.lost.iter().copied().zip(self.gained.iter().copied());
        let pairs: Vec<_> =
            in_order.filter(|(from, to)| share_most_fields(&self.old[*from], &self.new[*to])).collect();
        self.take_out(&pairs);
        self.edited.extend(pairs);
    }

    fn take_out(&mut self, pairs: &[(usize, usize)]) {
        let (old_positions, new_positions): (HashSet<usize>, HashSet<usize>) = pairs.iter().copied().unzip();
        self.lost.retain(|position| !old_positions.contains(position));
        self.gained.retain(|position| !new_positions.contains(position));
    }
}

/// Returns the new positions of the items that both lists have, and that are out of their old order.
pub fn moved_items(old: &[Value], new: &[Value]) -> Vec<usize> {
    ListChanges::unpaired(old, new).take_pairs(Some).into_iter().map(|(_, to)| to).collect()
}

/// Finds a field whose value tells the mappings of each list apart.
fn naming_field<'v>(old: &'v [Value], new: &'v [Value]) -> Option<&'v str> {
    let first_field = old.iter().find_map(|item| match item {
        Value::Map(map) => map.iter().next().map(|(name, _)| name),
        _ => None,
    });
    let mut candidates = NAMING_FIELDS.into_iter().chain(first_field);
    candidates.find(|field| tells_apart(field, old) && tells_apart(field, new))
}

fn tells_apart(field: &str, items: &[Value]) -> bool {
    let mut seen = HashSet::default();
    let mut mappings = items.iter().filter(|item| matches!(item, Value::Map(_)));
    mappings.all(|item| field_of(item, field).is_some_and(|name| seen.insert(name)))
}

/// Returns a mapping's field, if that is a text or a number.
fn field_of<'v>(item: &'v Value, field: &str) -> Option<&'v Value> {
    let Value::Map(map) = item else { return None };
    map.get(field).filter(|value| matches!(value, Value::Text(_) | Value::Number(_)))
}

fn share_most_fields(old: &Value, new: &Value) -> bool {
    let (Value::Map(old), Value::Map(new)) = (old, new) else { return false };
    let shared = old.iter().filter(|(name, field)| new.get(name) == Some(field)).count();
    shared * 2 >= old.len().max(new.len())
}

/// Returns as much of an item as is sure to be shown. Two items with the same start would look the same.
fn visible_start(item: &Value, room: Room) -> Option<String> {
    let text = flow::alone(item);
    let columns = room.width / 2;
    if item.has_secret() {
        // Which secret took the place of which is not known.
        return None;
    }
    Some(if display_width(&text) > columns { cut_end(&text, columns) } else { text })
}
