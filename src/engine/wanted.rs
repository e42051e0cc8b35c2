//! [`Wanted`] names the part of a value that is to be filled in, so that one field does not cost as much as all of them.

use std::borrow::Cow;

use super::merge::Filled;
use crate::model::path::leading_names;
use crate::model::rule_value::{TaggedField, TaggedMap};
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// The part of a value that is to be filled in. Fields outside it are left out, so their failures go unnoticed.
#[derive(Clone, Copy)]
pub struct Wanted<'p> {
    /// The names of the fields that lead to the part.
    pub path: &'p [String],
    /// Whether the part's own fields are wanted too, if it is a mapping.
    pub has_fields: bool,
}

impl<'p> Wanted<'p> {
    pub const WHOLE: Self = Self { path: &[], has_fields: true };

    /// Says what is wanted of a rule's value, given the part of its key's answer that is wanted.
    pub fn in_answer(path: &'p [String], has_fields: bool, merge: MergeStrategy) -> Self {
        // Under `unique` the whole value becomes items of a list, so no path in the answer is a path in the value.
        if merge == MergeStrategy::Unique { Self::WHOLE } else { Self { path, has_fields } }
    }

    /// Gives what is wanted of a field's value, or `None` if the field is not wanted.
    pub(super) fn of_field(self, name: &str) -> Option<Self> {
        match self.path {
            [] => Some(self),
            [step, rest @ ..] if step == name => Some(Self { path: rest, ..self }),
            // A field's own name may hold dots, and then stands for several steps of a dotted path.
            _ => {
                let (steps, rest) = self.path.split_at_checked(name.split('.').count())?;
                name.split('.').eq(steps).then_some(Self { path: rest, ..self })
            }
        }
    }

    /// Lists the fields that may be wanted, in their order.
    pub(super) fn fields_of(self, map: &TaggedMap) -> impl Iterator<Item = &TaggedField> {
        let mut all: &[TaggedField] = &[];
        let mut positions = Vec::new();
        if self.path.is_empty() || map.has_templated_name() {
            all = map;
        } else {
            positions.extend(leading_names(self.path).filter_map(|(name, _)| map.position_of(&name)));
            positions.sort_unstable();
        }
        all.iter().chain(positions.into_iter().map(|position| &map[position]))
    }

    /// Picks the wanted part out of a value that has no tags. `fill` is given each piece that is taken whole.
    pub(super) fn part_of<'a>(
        self,
        value: &'a Value,
        fill: &impl Fn(&'a Value) -> Cow<'a, Value>,
    ) -> Filled<'a> {
        let is_whole = self.path.is_empty() && self.has_fields;
        let map = match value {
            Value::Map(map) if !is_whole => map,
            _ => return Filled::Plain(fill(value)),
        };
        let mut fields = Vec::new();
        for (name, path) in leading_names(self.path) {
            if let Some(field) = map.get(&name) {
                fields.push((name, Some(Self { path, ..self }.part_of(field, fill))));
            }
        }
        Filled::Map(fields)
    }
}
