//! A [`TaggedMap`] finds one of its fields, and those that have tags, without going through all of them.

use std::ops::Deref;

use super::{
    FieldName, RepeatedInputs, RuleValue, TaggedField, TaggedMap, TaggedMapIndex, ValueReference,
    collect_references_of_field, field_has_templated_name,
};
use crate::model::name_index::{MAX_UNINDEXED, NameIndex};
use crate::model::template::{PlaceholderSource, TemplatePart};

/// One thing that a tag reads. Two equal ones fail in the same contexts.
#[derive(PartialEq, Eq, Hash)]
enum TagInput<'a> {
    Ref(&'a str),
    Placeholder(PlaceholderSource, &'a str, Option<&'a str>),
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
