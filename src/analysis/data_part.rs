//! A part of a rule's value is looked at in the same way whether or not it has tags in it.

use crate::model::path::leading_names;
use crate::model::rule_value::{FieldName, ListItem, RuleValue};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// A part of a rule's [`RuleValue`], which may lie inside a plain value.
#[derive(Clone, Copy, PartialEq)]
pub enum DataPart<'a> {
    Plain(&'a Value),
    Tagged(&'a RuleValue),
}

/// The fields of a mapping, by name. A field without a part is `!remove`.
type NamedParts<'a> = Box<dyn Iterator<Item = (&'a str, Option<DataPart<'a>>)> + 'a>;

/// What a [`DataPart`] has under one field name.
pub(super) enum FieldLookup<'a> {
    Found(DataPart<'a>),
    /// The field is written as `!remove`.
    Removed,
    Absent,
    /// The part is no mapping, or one in which some name is a template.
    NoPlainNames,
}

/// The items that a rule adds to a joined list, and those that it removes from it.
#[derive(Default)]
pub(super) struct ListEdit<'a> {
    pub kept: Vec<&'a Value>,
    pub removed: Vec<&'a Value>,
}

impl<'a> DataPart<'a> {
    pub fn of(data: &'a RuleValue) -> Self {
        if let RuleValue::Plain(value) = data { Self::Plain(value) } else { Self::Tagged(data) }
    }

    pub fn is_map(self) -> bool {
        matches!(self, Self::Plain(Value::Map(_)) | Self::Tagged(RuleValue::Map(_)))
    }

    pub fn is_list(self) -> bool {
        matches!(self, Self::Plain(Value::List(_)) | Self::Tagged(RuleValue::List(_)))
    }

    pub(super) fn is_scalar(self) -> bool {
        !self.is_map() && !self.is_list() && !self.is_opaque()
    }

    /// Whether it may have parts that cannot be seen here, as a reference or an encrypted mapping does.
    pub fn is_opaque(self) -> bool {
        matches!(self, Self::Tagged(RuleValue::Ref(_)))
            || matches!(self, Self::Plain(value) if value.is_secret_container())
    }

    /// Whether the merge joins it with the lists of other rules.
    pub(super) fn is_joined(self, merge: MergeStrategy) -> bool {
        merge == MergeStrategy::Unique || (merge == MergeStrategy::DeepUnion && self.is_list())
    }

    pub(super) fn field(self, name: &str) -> FieldLookup<'a> {
        match self {
            Self::Plain(Value::Map(map)) => match map.get(name) {
                Some(field) => FieldLookup::Found(Self::Plain(field)),
                None => FieldLookup::Absent,
            },
            Self::Tagged(RuleValue::Map(map)) if !map.has_templated_name() => {
                match map.position_of(name).map(|position| &map[position].1) {
                    Some(Some(data)) => FieldLookup::Found(Self::of(data)),
                    Some(None) => FieldLookup::Removed,
                    None => FieldLookup::Absent,
                }
            }
            _ => FieldLookup::NoPlainNames,
        }
    }

    /// Whether several steps of a dotted path may be the name of one field in it. It is also true where that is not known.
    pub(super) fn may_join_steps(self, steps: &[String]) -> bool {
        let [first, rest @ ..] = steps else { return false };
        if rest.is_empty() {
            return false;
        }
        match self.field(first) {
            FieldLookup::Found(field) if field.may_join_steps(rest) => true,
            FieldLookup::NoPlainNames => match self {
                // A merge may give an item another position.
                Self::Plain(Value::List(items)) => {
                    rest.len() > 1 && items.iter().any(|item| Self::Plain(item).may_join_steps(rest))
                }
                Self::Plain(_) | Self::Tagged(RuleValue::Template(_)) => false,
                Self::Tagged(_) => true,
            },
            _ => leading_names(steps)
                .skip(1)
                .any(|(name, _)| !matches!(self.field(&name), FieldLookup::Absent)),
        }
    }

    /// Lists the fields, if this is a mapping in which no name is a template.
    pub(super) fn fields(self) -> Option<NamedParts<'a>> {
        match self {
            Self::Plain(Value::Map(map)) => {
                Some(Box::new(map.iter().map(|(name, field)| (name, Some(Self::Plain(field))))))
            }
            Self::Tagged(RuleValue::Map(fields)) => {
                let mut named = Vec::with_capacity(fields.len());
                for (name, data) in fields {
                    let FieldName::Plain(name) = name else { return None };
                    named.push((name.as_str(), data.as_ref().map(Self::of)));
                }
                Some(Box::new(named.into_iter()))
            }
            _ => None,
        }
    }

    /// Says what it does to a joined list, or gives `None` if a tag or a secret hides some of that.
    pub(super) fn list_edit(self, merge: MergeStrategy) -> Option<ListEdit<'a>> {
        let mut edit = ListEdit::default();
        edit.add_items(self, merge)?;
        Some(edit)
    }
}

impl<'a> ListEdit<'a> {
    /// Adds the items of a list. Anything else is one item.
    fn add_items(&mut self, part: DataPart<'a>, merge: MergeStrategy) -> Option<()> {
        match part {
            DataPart::Plain(Value::List(items)) => {
                for item in items {
                    self.add_item(DataPart::Plain(item), merge)?;
                }
            }
            DataPart::Tagged(RuleValue::List(items)) => {
                for item in items {
                    match item {
                        ListItem::Keep(data) => self.add_item(DataPart::of(data), merge)?,
                        ListItem::Remove(value) => self.removed.push(value),
                    }
                }
            }
            DataPart::Plain(item) if !item.is_secret_container() => self.kept.push(item),
            _ => return None,
        }
        Some(())
    }

    fn add_item(&mut self, part: DataPart<'a>, merge: MergeStrategy) -> Option<()> {
        // Only `unique` flattens the lists in a list.
        if merge == MergeStrategy::Unique {
            return self.add_items(part, merge);
        }
        let DataPart::Plain(item) = part else { return None };
        self.kept.push(item);
        Some(())
    }
}
