//! Defines a rule's value as it is written, before its tags are evaluated.

mod tagged_map;
mod yaml;

use super::Text;
use super::name_index::{MAX_UNINDEXED, NameIndex};
use super::secret::Secret;
use super::source::Span;
use super::template::{PlaceholderSource, Template};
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

    /// Lists the keys or the attributes, as `source` selects, that the value's tags read.
    pub fn referenced_names(&self, source: PlaceholderSource) -> Vec<&str> {
        names_read_by(self.references(), source)
    }

    /// Does what [`Self::referenced_names`] does, but may leave out the repeats of a name.
    pub fn distinct_names(&self, source: PlaceholderSource) -> Vec<&str> {
        names_read_by(self.distinct_references(), source)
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

fn names_read_by(references: Vec<ValueReference<'_>>, source: PlaceholderSource) -> Vec<&str> {
    let mut names = Vec::new();
    for reference in references {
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
