//! Merges three outlines, entry by entry.

use std::collections::{HashMap, HashSet};

use super::alignment::Token;
use super::indentation::Shift;
use super::numbering::NumberedItems;
use super::order::{self, OrderRules};
use super::preference::Preference;
use super::role::Role;
use super::versions::{Side, Versions};
use crate::model::secret::EncryptedValue;
use crate::yaml::draft::Draft;
use crate::yaml::edit::lines;
use crate::yaml::outline::{self, Body, Brackets, Collection, Entry, Item, Style};

/// The addresses of the data of the entries that are a conflict even if their text merges.
pub type ContestedEntries = HashSet<*const Draft>;

/// An outline merge is one run over the three versions of a file.
pub struct OutlineMerge<'m> {
    pub preference: Preference,
    pub contested: &'m ContestedEntries,
}

impl OutlineMerge<'_> {
    /// Merges the items of a file or of a collection.
    pub fn items<'d>(&self, items: Versions<&[Item<'d>]>, role: Role) -> Vec<Item<'d>> {
        let numbered = NumberedItems::new(items, role);
        let mut disputed = HashSet::new();
        let mut merged = HashMap::new();
        for (number, entries) in numbered.entries.iter().enumerate() {
            let entry = if self.is_disputed(entries) {
                disputed.insert(number);
                entries.side(self.preference.settle()).cloned()
            } else if let (Some(ours), Some(theirs)) = (entries.ours, entries.theirs) {
                Some(self.entry(entries.base, ours, theirs, role))
            } else {
                entries.ours.or(entries.theirs).cloned()
            };
            merged.extend(entry.map(|entry| (number, entry)));
        }

        let rules =
            OrderRules { preference: &self.preference, is_significant: role == Role::Items, disputed };
        let mut result = Vec::new();
        for token in order::merge(&numbered.tokens, rules) {
            match token {
                Token::Line(line) => result.push(Item::Line(line.to_owned())),
                Token::Entry(number) => result.extend(merged.remove(&number).map(Box::new).map(Item::Entry)),
            }
        }
        result
    }

    /// Whether an entry is contested, or is edited on one side and removed on the other.
    fn is_disputed(&self, entries: &Versions<Option<&Entry<'_>>>) -> bool {
        match (entries.ours, entries.theirs) {
            (Some(ours), Some(theirs)) => self.is_contested(ours) || self.is_contested(theirs),
            (Some(only), None) | (None, Some(only)) => {
                self.has_contested(only) || entries.base.is_some_and(|base| is_edited(base, only))
            }
            (None, None) => false,
        }
    }

    fn is_contested(&self, entry: &Entry<'_>) -> bool {
        entry.data.is_some_and(|data| self.contested.contains(&std::ptr::from_ref(data)))
    }

    fn has_contested(&self, entry: &Entry<'_>) -> bool {
        !self.contested.is_empty()
            && (self.is_contested(entry)
                || entry
                    .collection()
                    .is_some_and(|inner| inner.entries().any(|entry| self.has_contested(entry))))
    }

    /// Merges an entry that both sides have. It has no base if both added it.
    fn entry<'d>(
        &self,
        base: Option<&Entry<'d>>,
        ours: &Entry<'d>,
        theirs: &Entry<'d>,
        role: Role,
    ) -> Entry<'d> {
        let absent;
        let base = if let Some(base) = base {
            base
        } else {
            absent = without_value(ours);
            &absent
        };
        let entries = Versions { base, ours, theirs };
        let lead = self.preference.pick(entries.map(|entry| entry.lead.as_str()));
        let unchanged = entries.map(|entry| entry.text()).changed_side();
        if let Some(side) = unchanged
            && base.data.is_some()
            && !self.has_contested(ours)
            && !self.has_contested(theirs)
        {
            return Entry { lead, ..(*entries.side(side)).clone() };
        }
        let merged = self.entry_with_collections(entries, role).or_else(|| self.entry_with_scalars(entries));
        Entry { lead, ..merged.unwrap_or_else(|| self.whole_entry(entries)) }
    }

    /// Merges the entries inside an entry, if all its versions are collections of one kind.
    fn entry_with_collections<'d>(&self, entries: Versions<&Entry<'d>>, role: Role) -> Option<Entry<'d>> {
        let model = entries.all().into_iter().rev().find(|entry| has_entries(entry))?;
        let inner_role = role.inside(model);
        if inner_role == Role::Items && is_one_value(entries) {
            return None;
        }
        let is_group = matches!(inner_role, Role::DocumentFields | Role::Rules | Role::Keys);
        let alike = entries.try_map(|entry| in_style_of(model, entry, is_group))?;
        let mut collections = alike.try_map(|entry| entry.collection().cloned())?;
        let style = self.style(&mut collections)?;
        let collection = Collection {
            is_map: collections.ours.is_map,
            properties: self.preference.pick(collections.map(|collection| collection.properties.as_str())),
            style,
            items: self.items(collections.map(|collection| collection.items.as_slice()), inner_role),
        };
        Some(self.with_body(alike.map(|entry| entry), Body::Collection(collection)))
    }

    /// Merges the style of three collections, and moves their items to its column.
    fn style(&self, collections: &mut Versions<Collection<'_>>) -> Option<Style> {
        if let Some(columns) = collections.try_map(column_of) {
            let to = *columns.changed_or_ours();
            Shift { from: columns.base, to }.apply(&mut collections.base.items);
            for side in Side::BOTH {
                Shift { from: *columns.side(side), to }.apply(&mut collections.side_mut(side).items);
            }
            return Some(Style::Block { column: to });
        }
        let brackets = collections.try_map(brackets_of)?;
        Some(Style::Flow(Brackets {
            opening: self.preference.pick(brackets.map(|brackets| brackets.opening.as_str())),
            has_final_comma: *brackets.map(|brackets| brackets.has_final_comma).changed_or_ours(),
            closing: self.preference.pick(brackets.map(|brackets| brackets.closing.as_str())),
        }))
    }

    /// Takes a value whole from one side, and merges the comments after it. Every version must end its value's line.
    fn entry_with_scalars<'d>(&self, entries: Versions<&Entry<'d>>) -> Option<Entry<'d>> {
        if entries.all().iter().any(|entry| entry.is_block()) {
            return None;
        }
        let values = entries.map(|entry| value_text(entry));
        let side = values.changed_side().or_else(|| side_for_equal_data(entries, &values));
        let side = side.unwrap_or_else(|| self.preference.settle());
        Some(self.with_body(entries, entries.side(side).body.clone()))
    }

    fn whole_entry<'d>(&self, entries: Versions<&Entry<'d>>) -> Entry<'d> {
        let texts = entries.map(|entry| entry.text());
        let side = texts.changed_side().or_else(|| side_for_equal_data(entries, &texts));
        (*entries.side(side.unwrap_or_else(|| self.preference.settle()))).clone()
    }

    /// Merges all of an entry but its value.
    fn with_body<'d>(&self, entries: Versions<&Entry<'d>>, body: Body<'d>) -> Entry<'d> {
        Entry {
            name: entries.ours.name.clone(),
            data: None,
            lead: String::new(),
            head: (*entries.map(|entry| &entry.head).changed_or_ours()).clone(),
            body,
            beside: self.preference.pick(entries.map(|entry| entry.beside.as_str())),
            below: self.comments_below(entries.map(|entry| entry.below.as_str())),
        }
    }

    fn comments_below(&self, comments: Versions<&str>) -> String {
        let items =
            comments.map(|text| lines::split(text).map(|line| Item::Line(line.into())).collect::<Vec<_>>());
        outline::text_of(&self.items(items.map(Vec::as_slice), Role::Fields))
    }
}

fn is_edited(base: &Entry<'_>, side: &Entry<'_>) -> bool {
    base.lead.trim() != side.lead.trim() || base.text() != side.text()
}

fn has_entries(entry: &Entry<'_>) -> bool {
    entry.collection().is_some_and(|collection| collection.entries().next().is_some())
}

fn column_of(collection: &Collection<'_>) -> Option<usize> {
    if let Style::Block { column } = collection.style { Some(column) } else { None }
}

fn brackets_of<'c>(collection: &'c Collection<'_>) -> Option<&'c Brackets> {
    if let Style::Flow(brackets) = &collection.style { Some(brackets) } else { None }
}

/// Returns the base for an entry that both sides added. It has no data, and no comment.
fn without_value<'d>(entry: &Entry<'d>) -> Entry<'d> {
    Entry {
        name: entry.name.clone(),
        data: None,
        lead: String::new(),
        head: String::new(),
        body: Body::Scalar(String::new()),
        beside: String::new(),
        below: String::new(),
    }
}

fn value_text(entry: &Entry<'_>) -> String {
    Entry { body: entry.body.clone(), ..without_value(entry) }.text()
}

/// Whether a list counts as one value: if both sides added it, or if it is a row of plain scalars, as a size may be.
fn is_one_value(entries: Versions<&Entry<'_>>) -> bool {
    entries.base.data.is_none()
        || entries.all().iter().all(|entry| {
            let text = value_text(entry);
            !entry.is_block() && !text.contains(['\n', '\r', '{']) && EncryptedValue::find(&text).is_none()
        })
}

/// Two spellings of one value are no conflict, unless the one that would go has a comment, an anchor or an alias.
fn side_for_equal_data(entries: Versions<&Entry<'_>>, texts: &Versions<String>) -> Option<Side> {
    if entries.ours.data.is_none() || entries.ours.data != entries.theirs.data {
        return None;
    }
    Side::BOTH.into_iter().find(|side| !texts.side(side.other()).contains(['#', '&', '*']))
}

/// Returns an entry as a collection of the same kind and style as `model`, if it is one or is empty.
///
/// A null counts as empty only where `is_group` says that it means the same.
fn in_style_of<'d>(model: &Entry<'d>, entry: &Entry<'d>, is_group: bool) -> Option<Entry<'d>> {
    let model_collection = model.collection()?;
    let is_empty = match &entry.body {
        Body::Collection(collection) if collection.is_map != model_collection.is_map => false,
        Body::Collection(_) if entry.is_block() == model.is_block() => return Some(entry.clone()),
        Body::Collection(_) => matches!(value_text(entry).trim(), "{}" | "[]"),
        Body::Scalar(text) => text.is_empty() && (is_group || entry.data.is_none()),
    };
    if !is_empty {
        return None;
    }
    let mut collection = Collection { items: Vec::new(), ..model_collection.clone() };
    // An anchor, a tag or a comment that the model has is its own edit.
    if !collection.properties.trim().is_empty() {
        collection.properties.clear();
    }
    if let Style::Flow(brackets) = &mut collection.style {
        brackets.opening.truncate(1);
        brackets.closing = brackets.closing.split_off(brackets.closing.len() - 1);
    }
    let mut alike = entry.clone();
    if model.is_block() {
        collection.items.extend(lines::split(&entry.below).map(|line| Item::Line(line.into())));
        alike.below.clear();
    }
    Some(Entry { body: Body::Collection(collection), ..alike })
}
