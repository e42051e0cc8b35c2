//! Data that is being changed. Each part knows where it was read, so that its text can be kept.

mod assign;
mod data;
mod secrets;

use std::collections::HashMap;

use super::tag::{ScalarType, Tag};
use super::tree::Node;
use crate::model::Text;
use crate::model::value::Value;

/// A node of the file that is being edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(pub(super) usize);

/// A field, an item or a document of the file that is being edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SlotId(pub(super) usize);

impl SlotId {
    /// Of no file. It marks an entry that is never written, to see where some steps take it.
    pub const MARK: Self = Self(usize::MAX);
}

/// Aliases and merge keys are spelled out, so a change to one place reaches no other.
#[derive(Clone, Debug)]
pub struct Draft {
    pub tag: Option<Tag>,
    pub body: Body,
    pub style: Style,
    pub origin: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub enum Body {
    Scalar(Value),
    List(Vec<Entry>),
    Map(Vec<Entry>),
}

/// A field, or an item, which has no name. Comments belong to it, and go where it goes.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: Text,
    pub name_tag: Option<Tag>,
    pub value: Draft,
    pub origin: Option<SlotId>,
}

/// How it is written where there is a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// Plain text, or a collection with a line for each entry.
    Block,
    Flow,
    SingleQuoted,
    DoubleQuoted,
    /// After `|` or `>`.
    Lines,
    /// A null that is written as nothing at all.
    Omitted,
}

impl Draft {
    pub fn new(body: Body, style: Style) -> Self {
        Self { tag: None, body, style, origin: None }
    }

    pub fn map<N: Into<Text>>(fields: impl IntoIterator<Item = (N, Self)>) -> Self {
        let entries = fields.into_iter().map(|(name, value)| Entry::field(name, value));
        Self::new(Body::Map(entries.collect()), Style::Block)
    }

    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Body::List(items.into_iter().map(Entry::item).collect()), Style::Block)
    }

    pub fn styled(self, style: Style) -> Self {
        Self { style, ..self }
    }

    pub fn tagged(self, tag: Tag) -> Self {
        Self { tag: Some(tag), ..self }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.body, Body::Map(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, Body::List(_))
    }

    pub fn scalar(&self) -> Option<&Value> {
        if let Body::Scalar(value) = &self.body { Some(value) } else { None }
    }

    pub fn is_null(&self) -> bool {
        self.tag.is_none() && self.scalar() == Some(&Value::Null)
    }

    /// What it is, for a message.
    pub fn kind(&self) -> String {
        match (self.tag, &self.body) {
            (Some(tag), _) => format!("a `{}`", tag.name()),
            (None, Body::Scalar(value)) => value.kind().into(),
            (None, Body::List(_)) => "a list".into(),
            (None, Body::Map(_)) => "a mapping".into(),
        }
    }

    /// A scalar has none.
    pub fn entries(&self) -> &[Entry] {
        if let Body::List(entries) | Body::Map(entries) = &self.body { entries } else { &[] }
    }

    pub fn entries_mut(&mut self) -> Option<&mut Vec<Entry>> {
        if let Body::List(entries) | Body::Map(entries) = &mut self.body { Some(entries) } else { None }
    }

    /// Of a field by its name, or of an item by its place in the answer.
    pub fn position(&self, step: &str) -> Option<usize> {
        if self.is_map() {
            return self.entries().iter().position(|entry| entry.name == step && entry.name_tag.is_none());
        }
        let wanted = step.parse::<usize>().ok().filter(|number| number.to_string() == step)?;
        let kept = self.entries().iter().enumerate().filter(|(_, item)| item.value.tag != Some(Tag::Remove));
        kept.map(|(position, _)| position).nth(wanted)
    }

    pub fn get(&self, step: &str) -> Option<&Self> {
        Some(&self.entries()[self.position(step)?].value)
    }

    pub fn get_mut(&mut self, step: &str) -> Option<&mut Self> {
        self.child_mut(self.position(step)?)
    }

    pub fn child_mut(&mut self, position: usize) -> Option<&mut Self> {
        Some(&mut self.entries_mut()?.get_mut(position)?.value)
    }

    pub fn follow<S: AsRef<str>>(&self, path: &[S]) -> Option<&Self> {
        path.iter().try_fold(self, |draft, step| draft.get(step.as_ref()))
    }

    pub fn follow_mut<S: AsRef<str>>(&mut self, path: &[S]) -> Option<&mut Self> {
        path.iter().try_fold(self, |draft, step| draft.get_mut(step.as_ref()))
    }

    /// Gives a field a value. A new one goes before the first of `later` that is there, or else last.
    pub fn set(&mut self, name: &str, value: Self, later: &[&str]) {
        if let Some(old) = self.get_mut(name) {
            return old.assign(value);
        }
        let before = later.iter().filter_map(|name| self.position(name)).min();
        if let Some(entries) = self.entries_mut() {
            entries.insert(before.unwrap_or(entries.len()), Entry::field(name, value));
        }
    }

    pub fn remove(&mut self, step: &str) -> Option<Entry> {
        let position = self.position(step)?;
        Some(self.entries_mut()?.remove(position))
    }

    /// The same data, as if it had never been in a file.
    pub fn detached(&self) -> Self {
        let copy = |entries: &[Entry]| entries.iter().map(Entry::detached).collect();
        let body = match &self.body {
            Body::Scalar(value) => Body::Scalar(value.clone()),
            Body::List(items) => Body::List(copy(items)),
            Body::Map(fields) => Body::Map(copy(fields)),
        };
        Self { tag: self.tag, body, style: self.style, origin: None }
    }

    /// Whether the test holds for it or for anything inside it.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.entries().iter().any(|entry| entry.value.any(test))
    }

    pub fn has_tag(&self) -> bool {
        self.any(&|part| part.tag.is_some() || part.entries().iter().any(|entry| entry.name_tag.is_some()))
    }

    /// Whether it has a tag other than `!secret`.
    pub fn has_link(&self) -> bool {
        self.any(&|part| {
            part.tag.is_some_and(|tag| tag != Tag::Secret)
                || part.entries().iter().any(|entry| entry.name_tag.is_some())
        })
    }

    /// Without its tags.
    pub fn to_value(&self) -> Value {
        match &self.body {
            Body::Scalar(value) => value.clone(),
            Body::List(items) => Value::list(items.iter().map(|item| item.value.to_value())),
            Body::Map(fields) => {
                Value::map(fields.iter().map(|field| (&*field.name, field.value.to_value())))
            }
        }
    }
}

impl Entry {
    pub fn field(name: impl Into<Text>, value: Draft) -> Self {
        Self { name: name.into(), name_tag: None, value, origin: None }
    }

    pub fn item(value: Draft) -> Self {
        Self::field("", value)
    }

    pub fn detached(&self) -> Self {
        Self { name_tag: self.name_tag, ..Self::field(self.name.clone(), self.value.detached()) }
    }

    pub(super) fn key(&self) -> (&str, Option<Tag>) {
        (&self.name, self.name_tag)
    }
}

/// The data alone counts, and not the order of fields.
impl PartialEq for Draft {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.entries(), other.entries());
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
        let by_key = |entries| -> HashMap<_, _> {
            <[Entry]>::iter(entries).map(|entry| (entry.key(), &entry.value)).collect()
        };
        by_key(ours) == by_key(theirs)
    }
}

impl From<&Value> for Draft {
    fn from(value: &Value) -> Self {
        match value {
            Value::List(items) => Self::list(items.iter().map(Self::from)).styled(Style::Flow),
            Value::Map(map) => Self::map(map.iter().map(|(name, field)| (name, field.into()))),
            scalar => Self::new(Body::Scalar(scalar.clone()), Style::Block),
        }
    }
}

impl From<&str> for Draft {
    fn from(text: &str) -> Self {
        Self::from(&Value::from(text))
    }
}

impl From<Node<'_>> for Draft {
    fn from(node: Node<'_>) -> Self {
        let first = node.first_byte();
        let collection = if matches!(first, Some(b'[' | b'{')) { Style::Flow } else { Style::Block };
        let (body, style) = if let Some(items) = node.items() {
            (Body::List(items.map(|item| Entry::item(item.into())).collect()), collection)
        } else if let Some(fields) = node.entries() {
            let field = |(name, value): (Node<'_>, Node<'_>)| Entry {
                name_tag: name.tag(),
                ..Entry::field(name.written(), value.into())
            };
            (Body::Map(fields.map(field).collect()), collection)
        } else {
            let kind = node.scalar_type().unwrap_or(ScalarType::Text);
            let style = match first {
                _ if kind == ScalarType::Null && node.written().is_empty() => Style::Omitted,
                Some(b'\'') => Style::SingleQuoted,
                Some(b'"') => Style::DoubleQuoted,
                _ => Style::Block,
            };
            (Body::Scalar(kind.value(node.written(), node.tag())), style)
        };
        Self { tag: node.tag(), body, style, origin: None }
    }
}
