//! A draft is YAML data that can be changed. Each part knows where it was read, so that the editor can keep its text.

mod assign;
mod convert;
mod data;
mod secrets;

use std::collections::HashMap;

use super::tag::YamlTag;
use crate::model::Text;
use crate::model::value::Value;

/// A node id names a scalar, an alias or a collection of the file that is being edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(super) usize);

/// An entry id names a field, an item or a document of the file that is being edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EntryId(pub(super) usize);

impl EntryId {
    /// This id belongs to no file. It marks an entry that is never written, to see where migration steps move it.
    pub const MARKER: Self = Self(usize::MAX);
}

/// A draft is a scalar, a list or a mapping that can be changed, and then printed by the [`Editor`](super::edit::Editor).
///
/// Aliases and merge keys are expanded, so a change to one place affects no other.
#[derive(Clone, Debug)]
pub struct Draft {
    pub tag: Option<YamlTag>,
    pub body: DraftBody,
    pub style: YamlStyle,
    /// The node that the draft was read from, if it comes from the file that is being edited.
    pub origin: Option<NodeId>,
}

/// A draft body is the data of a [`Draft`], without its tag and style.
#[derive(Clone, Debug)]
pub enum DraftBody {
    Scalar(Value),
    List(Vec<DraftEntry>),
    Map(Vec<DraftEntry>),
}

/// A draft entry is a mapping's field, a list's item or a file's document. Comments belong to it, and move with it.
#[derive(Clone, Debug)]
pub struct DraftEntry {
    /// The field's name. It is empty for an item or a document.
    pub name: Text,
    pub name_tag: Option<YamlTag>,
    pub value: Draft,
    /// The entry that this one was read from, if it comes from the file that is being edited.
    pub origin: Option<EntryId>,
}

/// An entry key tells the fields of one mapping apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EntryKey<'e> {
    pub name: &'e str,
    pub tag: Option<YamlTag>,
}

/// A YAML style says how a [`Draft`] is written, where YAML offers a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum YamlStyle {
    /// A scalar without quotes, or a collection with a line for each entry.
    Block,
    /// A collection between brackets.
    Flow,
    SingleQuoted,
    DoubleQuoted,
    /// Text on the lines below a `|` or `>`.
    BlockScalar,
    /// A null that is written as nothing at all.
    Omitted,
}

impl Draft {
    pub fn new(body: DraftBody, style: YamlStyle) -> Self {
        Self { tag: None, body, style, origin: None }
    }

    pub fn map<N: Into<Text>>(fields: impl IntoIterator<Item = (N, Self)>) -> Self {
        let entries = fields.into_iter().map(|(name, value)| DraftEntry::field(name, value));
        Self::new(DraftBody::Map(entries.collect()), YamlStyle::Block)
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::new(DraftBody::List(items.into_iter().map(DraftEntry::item).collect()), YamlStyle::Block)
    }

    pub fn styled(self, style: YamlStyle) -> Self {
        Self { style, ..self }
    }

    pub fn tagged(self, tag: YamlTag) -> Self {
        Self { tag: Some(tag), ..self }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.body, DraftBody::Map(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, DraftBody::List(_))
    }

    pub fn scalar(&self) -> Option<&Value> {
        if let DraftBody::Scalar(value) = &self.body { Some(value) } else { None }
    }

    /// Whether the draft is a null without a tag.
    pub fn is_null(&self) -> bool {
        self.tag.is_none() && self.scalar() == Some(&Value::Null)
    }

    /// Says what kind of value the draft is, in words for a message.
    pub fn describe(&self) -> String {
        if let Some(tag) = self.tag {
            return format!("a `{}`", tag.name());
        }
        match &self.body {
            DraftBody::Scalar(value) => value.type_name().into(),
            DraftBody::List(_) => "a list".into(),
            DraftBody::Map(_) => "a mapping".into(),
        }
    }

    /// Returns a mapping's fields or a list's items. A scalar has no entries.
    pub fn entries(&self) -> &[DraftEntry] {
        if let DraftBody::List(entries) | DraftBody::Map(entries) = &self.body { entries } else { &[] }
    }

    /// Lists the fields or items, each with the step that leads to it. What is tagged `!remove` is left out.
    pub fn children(&self) -> impl Iterator<Item = (String, &Self)> {
        let kept = self.entries().iter().filter(|entry| entry.value.tag != Some(YamlTag::Remove));
        kept.enumerate().map(|(position, entry)| {
            let step = if self.is_map() { entry.name.to_string() } else { position.to_string() };
            (step, &entry.value)
        })
    }

    pub fn entries_mut(&mut self) -> Option<&mut Vec<DraftEntry>> {
        if let DraftBody::List(entries) | DraftBody::Map(entries) = &mut self.body {
            Some(entries)
        } else {
            None
        }
    }

    /// Returns the position among [`Self::entries`] that one step of a path leads to.
    ///
    /// The step is a field's name, or an item's index in the resolved list, which lacks the items tagged `!remove`.
    pub fn position(&self, step: &str) -> Option<usize> {
        if self.is_map() {
            return self.entries().iter().position(|entry| entry.name == step && entry.name_tag.is_none());
        }
        let wanted = step.parse::<usize>().ok().filter(|number| number.to_string() == step)?;
        let kept =
            self.entries().iter().enumerate().filter(|(_, item)| item.value.tag != Some(YamlTag::Remove));
        kept.map(|(position, _)| position).nth(wanted)
    }

    /// Returns the value that one step of a path leads to. See [`Self::position`].
    pub fn get(&self, step: &str) -> Option<&Self> {
        Some(&self.entries()[self.position(step)?].value)
    }

    pub fn get_mut(&mut self, step: &str) -> Option<&mut Self> {
        self.child_mut(self.position(step)?)
    }

    /// Returns the value of the entry at a position among [`Self::entries`].
    pub fn child_mut(&mut self, position: usize) -> Option<&mut Self> {
        Some(&mut self.entries_mut()?.get_mut(position)?.value)
    }

    /// Returns the value that a whole path leads to.
    pub fn follow<S: AsRef<str>>(&self, path: &[S]) -> Option<&Self> {
        path.iter().try_fold(self, |draft, step| draft.get(step.as_ref()))
    }

    pub fn follow_mut<S: AsRef<str>>(&mut self, path: &[S]) -> Option<&mut Self> {
        path.iter().try_fold(self, |draft, step| draft.get_mut(step.as_ref()))
    }

    /// Assigns a value to a field. A new field goes before all the fields named in `later_fields`, or else last.
    pub fn set(&mut self, name: &str, value: Self, later_fields: &[&str]) {
        if let Some(old) = self.get_mut(name) {
            old.assign(value);
            return;
        }
        let before = later_fields.iter().filter_map(|name| self.position(name)).min();
        if let Some(entries) = self.entries_mut() {
            entries.insert(before.unwrap_or(entries.len()), DraftEntry::field(name, value));
        }
    }

    pub fn remove(&mut self, step: &str) -> Option<DraftEntry> {
        let position = self.position(step)?;
        Some(self.entries_mut()?.remove(position))
    }

    /// Returns a copy without origins, which is printed as new text and brings no comments along.
    pub fn detached(&self) -> Self {
        let body = match &self.body {
            DraftBody::Scalar(value) => DraftBody::Scalar(value.clone()),
            DraftBody::List(items) => DraftBody::List(items.iter().map(DraftEntry::detached).collect()),
            DraftBody::Map(fields) => DraftBody::Map(fields.iter().map(DraftEntry::detached).collect()),
        };
        Self { tag: self.tag, body, style: self.style, origin: None }
    }

    /// Whether the test holds for the draft or for anything inside it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.entries().iter().any(|entry| entry.value.any(test))
    }

    /// Whether the draft, or any value or field name inside it, has a tag.
    pub fn has_tag(&self) -> bool {
        self.any(&|part| part.tag.is_some() || part.entries().iter().any(|entry| entry.name_tag.is_some()))
    }

    /// Whether the draft or anything inside it has a tag other than `!secret`. A tag on a field name always counts.
    pub fn has_non_secret_tag(&self) -> bool {
        self.any(&|part| {
            part.tag.is_some_and(|tag| tag != YamlTag::Secret)
                || part.entries().iter().any(|entry| entry.name_tag.is_some())
        })
    }

    /// Converts the draft to a value, and drops all its tags.
    pub fn to_value(&self) -> Value {
        match &self.body {
            DraftBody::Scalar(value) => value.clone(),
            DraftBody::List(items) => Value::list(items.iter().map(|item| item.value.to_value())),
            DraftBody::Map(fields) => {
                Value::map(fields.iter().map(|field| (&*field.name, field.value.to_value())))
            }
        }
    }
}

impl DraftEntry {
    pub fn field(name: impl Into<Text>, value: Draft) -> Self {
        Self { name: name.into(), name_tag: None, value, origin: None }
    }

    pub fn item(value: Draft) -> Self {
        Self::field("", value)
    }

    /// Returns a copy without origins, which is printed as new text and brings no comments along.
    pub fn detached(&self) -> Self {
        Self { name_tag: self.name_tag, ..Self::field(self.name.clone(), self.value.detached()) }
    }

    pub(super) fn key(&self) -> EntryKey<'_> {
        EntryKey { name: &self.name, tag: self.name_tag }
    }
}

/// Drafts are equal if their data and tags are. Style, origin and the order of fields do not count.
impl PartialEq for Draft {
    fn eq(&self, other: &Self) -> bool {
        let ours = self.entries();
        let theirs = other.entries();
        if self.tag != other.tag
            || self.scalar() != other.scalar()
            || self.is_map() != other.is_map()
            || ours.len() != theirs.len()
        {
            return false;
        }
        if ours.iter().zip(theirs).all(|(a, b)| a.key() == b.key()) {
            return ours.iter().zip(theirs).all(|(a, b)| a.value == b.value);
        }
        values_by_key(ours) == values_by_key(theirs)
    }
}

fn values_by_key(fields: &[DraftEntry]) -> HashMap<EntryKey<'_>, &Draft> {
    fields.iter().map(|field| (field.key(), &field.value)).collect()
}
