//! Tells a list's item that has lost its secret from one that stands beside the secrets.
//!
//! All items of a list share one location, so the location alone cannot tell them apart.

use crate::model::Text;
use crate::model::path::Pointer;
use crate::model::secret::Plaintext;
use crate::model::value::Value;
use crate::yaml::draft::Draft;

/// How a secret gets to a location.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecretOrigin {
    /// It is written there, with a tag or encrypted.
    Written,
    /// A `!ref` or a `!template` reads it from another place.
    Reference,
}

/// The values that the items of a list have at one location, in one version of a rule.
#[derive(Clone, PartialEq)]
pub(super) struct ListItems(Vec<Item>);

#[derive(Clone, PartialEq)]
struct Item {
    path: Pointer,
    /// The plain scalars in the item's other fields, such as its `name`. They identify it in another version.
    other_fields: Vec<(Text, Value)>,
    content: Content,
}

#[derive(Clone, PartialEq)]
enum Content {
    Plain(Plaintext<Value>),
    MayBeSecret(SecretOrigin),
}

impl ListItems {
    /// Collects what a rule's value has under these field names. It returns `None` if no list is on the way.
    pub fn at(whole: &Draft, fields: &[Text]) -> Option<Self> {
        let mut items = Self(Vec::new());
        items.collect(whole, fields, &Pointer::default(), &[]);
        let is_in_list = items.0.first()?.path.0.len() > fields.len();
        is_in_list.then_some(items)
    }

    fn collect(&mut self, part: &Draft, fields: &[Text], path: &Pointer, other_fields: &[(Text, Value)]) {
        if part.is_list() {
            for (position, item) in part.children() {
                let other_fields = [other_fields, &fields_beside(item, fields)].concat();
                self.collect(item, fields, &path.join(&position), &other_fields);
            }
        } else if let Some((name, rest)) = fields.split_first() {
            for (step, field) in part.children().filter(|(step, _)| step == name.as_str()) {
                self.collect(field, rest, &path.join(&step), other_fields);
            }
        } else {
            let content = Content::of(part);
            self.0.push(Item { path: path.clone(), other_fields: other_fields.to_vec(), content });
        }
    }

    /// Whether the plain value at `path` may be what the `other` version has as a secret of this origin.
    pub fn may_be_secret_in(&self, other: &Self, path: &Pointer, origin: SecretOrigin) -> bool {
        let Some(item) = self.0.iter().find(|item| item.path == *path) else { return true };
        if other.0.iter().any(|theirs| theirs.content == item.content) {
            return false;
        }
        let has_counterpart = other.0.iter().any(|theirs| theirs.other_fields == item.other_fields);
        let only_like = has_counterpart.then_some(item);
        other.count_secrets(origin, only_like) > self.count_secrets(origin, only_like)
    }

    /// Counts the secrets of all items, or of those that have the other fields of `only_like`.
    fn count_secrets(&self, origin: SecretOrigin, only_like: Option<&Item>) -> usize {
        let secrets = self.0.iter().filter(|item| item.content == Content::MayBeSecret(origin));
        secrets.filter(|item| only_like.is_none_or(|like| like.other_fields == item.other_fields)).count()
    }

    pub fn has_only_secrets(&self) -> bool {
        self.count_secrets(SecretOrigin::Written, None) == self.0.len()
    }
}

impl Content {
    fn of(part: &Draft) -> Self {
        if part.is_secret() {
            Self::MayBeSecret(SecretOrigin::Written)
        } else if part.tag.is_some() {
            Self::MayBeSecret(SecretOrigin::Reference)
        } else {
            Self::Plain(Plaintext::new(part.to_value()))
        }
    }
}

/// Lists the plain scalar fields of an item, apart from the one that `fields` lead into.
fn fields_beside(item: &Draft, fields: &[Text]) -> Vec<(Text, Value)> {
    let Some(own_name) = fields.first().filter(|_| item.is_map()) else { return Vec::new() };
    let others = item.entries().iter().filter(|field| field.name != *own_name && !field.value.is_secret());
    others.filter_map(|field| Some((field.name.clone(), field.value.scalar()?.clone()))).collect()
}
