//! Defines a rule's value as it is written, before its tags are evaluated.

use std::ops::Deref;

use super::Text;
use super::name_index::{MAX_UNINDEXED, NameIndex};
use super::secret::Secret;
use super::source::Span;
use super::template::{PlaceholderSource, Template, TemplatePart};
use super::value::Value;

/// A rule's value, which may hold the tags `!ref`, `!template` and `!remove`. A lookup evaluates it to a
/// [`Value`].
#[derive(Clone, Debug, PartialEq)]
pub enum RuleValue {
    /// A value, or a part of one, with none of these tags anywhere in it.
    Plain(Value),
    /// A list with a tag somewhere in it.
    List(Vec<ListItem>),
    /// A mapping with a tag somewhere in it.
    Map(TaggedMap),
    /// `!ref KEY`, which stands for the value of another key.
    Ref(KeyRef),
    /// `!template TEXT`.
    Template(Box<Template>),
}

/// A field of a [`TaggedMap`]. One whose value is `None` is written `field: !remove`.
pub type TaggedField = (FieldName, Option<RuleValue>);

/// The fields of a mapping in a [`RuleValue`], in their order.
#[derive(Clone, Debug)]
pub struct TaggedMap {
    fields: Box<[TaggedField]>,
    /// Only a wide mapping has an index.
    index: Option<Box<TaggedMapIndex>>,
}

#[derive(Clone, Debug)]
struct TaggedMapIndex {
    names: NameIndex,
    has_templated_name: bool,
    /// The positions of the fields that have a `!ref` or a `!template`, in their name or at any depth in their value.
    with_references: Vec<usize>,
    /// Those of them that read something that no earlier field reads in the same way, or that have a templated name.
    with_new_inputs: Vec<usize>,
}

/// Whether the fields of a wide mapping count that only read again what earlier ones do.
#[derive(Clone, Copy)]
pub enum RepeatedInputs {
    Listed,
    LeftOut,
}

/// One thing that a tag reads. Two equal ones fail in the same contexts.
#[derive(PartialEq, Eq, Hash)]
enum TagInput<'a> {
    Ref(&'a str),
    Placeholder(PlaceholderSource, &'a str, Option<&'a str>),
}

/// An item of a list in a [`RuleValue`].
#[derive(Clone, Debug, PartialEq)]
pub enum ListItem {
    Keep(RuleValue),
    /// `!remove VALUE`, which drops that item from the lists of weaker rules in a merge.
    Remove(Value),
}

/// The name of a field in a [`RuleValue`], which may be a `!template`.
#[derive(Clone, Debug, PartialEq)]
pub enum FieldName {
    Plain(Text),
    Template(Box<Template>),
}

/// A reference to another key. Two references are equal if they name the same key, wherever they are written.
#[derive(Clone, Debug)]
pub struct KeyRef {
    pub name: Text,
    pub span: Span,
}

impl PartialEq for KeyRef {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// A tag in a [`RuleValue`] that reads another key or the context.
pub enum ValueReference<'a> {
    Ref(&'a KeyRef),
    Template(&'a Template),
}

impl FieldName {
    pub fn written(&self) -> &str {
        match self {
            Self::Plain(name) => name,
            Self::Template(template) => &template.written,
        }
    }

    fn is_template(&self) -> bool {
        matches!(self, Self::Template(_))
    }
}

impl TaggedMap {
    /// Finds the field whose name is this text, and no template.
    pub fn position_of(&self, name: &str) -> Option<usize> {
        let has_name = |position: &usize| matches!(&self[*position].0, FieldName::Plain(own) if own == name);
        match &self.index {
            Some(index) => index.names.candidates(name).find(has_name),
            None => (0..self.len()).find(has_name),
        }
    }

    pub fn has_templated_name(&self) -> bool {
        match &self.index {
            Some(index) => index.has_templated_name,
            None => self.iter().any(|(name, _)| name.is_template()),
        }
    }

    /// Lets `edit` change the value of each field that is no `!remove`.
    pub fn edit_values(&mut self, mut edit: impl FnMut(&FieldName, &mut RuleValue)) {
        let mut fields = std::mem::take(&mut self.fields);
        for (name, data) in &mut fields {
            if let Some(data) = data {
                edit(name, data);
            }
        }
        *self = fields.into_iter().collect();
    }

    /// Lists the positions of the fields that may have a `!ref` or a `!template`, in their order.
    pub fn tagged_positions(&self, repeats: RepeatedInputs) -> impl Iterator<Item = usize> {
        let (unindexed, indexed): (usize, &[usize]) = match (&self.index, repeats) {
            (None, _) => (self.len(), &[]),
            (Some(index), RepeatedInputs::Listed) => (0, &index.with_references),
            (Some(index), RepeatedInputs::LeftOut) => (0, &index.with_new_inputs),
        };
        (0..unindexed).chain(indexed.iter().copied())
    }
}

impl TaggedMapIndex {
    fn new(fields: &[TaggedField]) -> Self {
        let mut index = Self {
            names: NameIndex::new(fields.iter().map(|(name, _)| name.written())),
            has_templated_name: fields.iter().any(|(name, _)| name.is_template()),
            with_references: Vec::new(),
            with_new_inputs: Vec::new(),
        };
        let mut inputs = foldhash::HashSet::default();
        for (position, field) in fields.iter().enumerate() {
            let mut references = Vec::new();
            collect_references_of_field(field, RepeatedInputs::LeftOut, &mut references);
            if references.is_empty() {
                continue;
            }
            index.with_references.push(position);
            let known_count = inputs.len();
            inputs.extend(references.iter().flat_map(ValueReference::inputs));
            let is_first = index.with_new_inputs.is_empty();
            if is_first || inputs.len() > known_count || field_has_templated_name(field) {
                index.with_new_inputs.push(position);
            }
        }
        index
    }
}

impl<'a> ValueReference<'a> {
    fn inputs(&self) -> Vec<TagInput<'a>> {
        let template = match *self {
            Self::Ref(key) => return vec![TagInput::Ref(&key.name)],
            Self::Template(template) => template,
        };
        let mut inputs = Vec::new();
        for part in &template.parts {
            if let TemplatePart::Placeholder { source, name, fallback } = part {
                inputs.push(TagInput::Placeholder(*source, name, fallback.as_deref()));
            }
        }
        inputs
    }
}

impl FromIterator<TaggedField> for TaggedMap {
    fn from_iter<I: IntoIterator<Item = TaggedField>>(fields: I) -> Self {
        let fields: Box<[TaggedField]> = fields.into_iter().collect();
        let index = (fields.len() > MAX_UNINDEXED).then(|| Box::new(TaggedMapIndex::new(&fields)));
        Self { fields, index }
    }
}

impl Deref for TaggedMap {
    type Target = [TaggedField];

    fn deref(&self) -> &[TaggedField] {
        &self.fields
    }
}

impl<'a> IntoIterator for &'a TaggedMap {
    type Item = &'a TaggedField;
    type IntoIter = std::slice::Iter<'a, TaggedField>;

    fn into_iter(self) -> Self::IntoIter {
        self.fields.iter()
    }
}

impl PartialEq for TaggedMap {
    fn eq(&self, other: &Self) -> bool {
        self.fields == other.fields
    }
}

impl RuleValue {
    /// Adds the secrets that are written in this value to `found`.
    pub fn collect_secrets<'a>(&'a self, found: &mut Vec<&'a Secret>) {
        match self {
            Self::Plain(value) => value.collect_secrets(found),
            Self::List(items) => {
                for item in items {
                    if let ListItem::Keep(data) = item {
                        data.collect_secrets(found);
                    }
                }
            }
            Self::Map(fields) => {
                for (_, data) in fields {
                    if let Some(data) = data {
                        data.collect_secrets(found);
                    }
                }
            }
            Self::Ref(_) | Self::Template(_) => {}
        }
    }

    /// Whether the value is a boolean, or a `!ref` that might lead to one.
    pub fn may_be_boolean(&self) -> bool {
        matches!(self, Self::Plain(Value::Bool(_)) | Self::Ref(_))
    }

    /// Whether the name of a field at any depth is a template.
    pub fn has_templated_name(&self) -> bool {
        match self {
            Self::Map(fields) => fields
                .tagged_positions(RepeatedInputs::LeftOut)
                .any(|position| field_has_templated_name(&fields[position])),
            Self::List(items) => {
                items.iter().any(|item| matches!(item, ListItem::Keep(data) if data.has_templated_name()))
            }
            Self::Plain(_) | Self::Ref(_) | Self::Template(_) => false,
        }
    }

    /// Whether a dotted path picks one field out of many, at any of its steps.
    pub fn has_wide_mapping_on(&self, path: &str) -> bool {
        match self {
            Self::Plain(value) => has_wide_mapping_on(value, path),
            Self::Map(fields) if fields.len() > MAX_UNINDEXED => true,
            Self::Map(fields) => {
                let Some((step, rest)) = path.split_once('.') else { return false };
                let field = fields.position_of(step).and_then(|position| fields[position].1.as_ref());
                field.is_some_and(|field| field.has_wide_mapping_on(rest))
            }
            Self::List(_) | Self::Ref(_) | Self::Template(_) => false,
        }
    }

    /// Lists the keys or the attributes, as `source` selects, that the value's tags read. Some may come twice.
    pub fn referenced_names(&self, source: PlaceholderSource) -> Vec<&str> {
        let mut names = Vec::new();
        for reference in self.distinct_references() {
            match reference {
                ValueReference::Ref(key) if source == PlaceholderSource::Key => names.push(key.name.as_str()),
                ValueReference::Ref(_) => {}
                ValueReference::Template(template) => {
                    names.extend(template.placeholders(source).map(|(name, _)| name));
                }
            }
        }
        names
    }

    /// Lists every `!ref` and `!template` in the value, including those in field names.
    pub fn references(&self) -> Vec<ValueReference<'_>> {
        let mut references = Vec::new();
        self.collect_references(RepeatedInputs::Listed, &mut references);
        references
    }

    /// Does what [`Self::references`] does, but may leave out a tag if earlier ones read all that it reads.
    pub fn distinct_references(&self) -> Vec<ValueReference<'_>> {
        let mut references = Vec::new();
        self.collect_references(RepeatedInputs::LeftOut, &mut references);
        references
    }

    fn collect_references<'a>(&'a self, repeats: RepeatedInputs, references: &mut Vec<ValueReference<'a>>) {
        match self {
            Self::Plain(_) => {}
            Self::Ref(key) => references.push(ValueReference::Ref(key)),
            Self::Template(template) => references.push(ValueReference::Template(template)),
            Self::List(items) => {
                for item in items {
                    if let ListItem::Keep(data) = item {
                        data.collect_references(repeats, references);
                    }
                }
            }
            Self::Map(fields) => {
                for position in fields.tagged_positions(repeats) {
                    collect_references_of_field(&fields[position], repeats, references);
                }
            }
        }
    }
}

fn field_has_templated_name((name, data): &TaggedField) -> bool {
    name.is_template() || data.as_ref().is_some_and(RuleValue::has_templated_name)
}

fn collect_references_of_field<'a>(
    (name, data): &'a TaggedField,
    repeats: RepeatedInputs,
    references: &mut Vec<ValueReference<'a>>,
) {
    if let FieldName::Template(template) = name {
        references.push(ValueReference::Template(template));
    }
    if let Some(data) = data {
        data.collect_references(repeats, references);
    }
}

fn has_wide_mapping_on(value: &Value, path: &str) -> bool {
    let Value::Map(map) = value else { return false };
    if map.len() > MAX_UNINDEXED {
        return true;
    }
    let Some((step, rest)) = path.split_once('.') else { return false };
    map.get(step).is_some_and(|field| has_wide_mapping_on(field, rest))
}
