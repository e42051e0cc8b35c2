//! Laying the values of several rules over each other.

use std::borrow::Cow;

use foldhash::HashSet;
use indexmap::IndexSet;

use crate::model::rule::Rule;
use crate::model::secret::{Secret, Shape};
use crate::model::settings::{Merge, Settings};
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// A rule's value with its references filled in, and its `!remove` markers still there.
pub enum Filled<'a> {
    Plain(Cow<'a, Value>),
    List {
        kept: Vec<Filled<'a>>,
        removed: Vec<&'a Value>,
    },
    /// A field without a value is to be removed.
    Map(Vec<(Text, Option<Filled<'a>>)>),
}

type Distinct = IndexSet<Value, foldhash::fast::RandomState>;

impl<'a> Filled<'a> {
    /// Without its markers.
    pub fn into_value(self) -> Cow<'a, Value> {
        match self {
            Self::Plain(value) => value,
            Self::List { kept, .. } => Cow::Owned(Value::list(kept.into_iter().map(Self::into_owned))),
            Self::Map(fields) => Cow::Owned(Value::map(
                fields.into_iter().filter_map(|(name, field)| Some((name, field?.into_owned()))),
            )),
        }
    }

    fn into_owned(self) -> Value {
        self.into_value().into_owned()
    }

    fn shape(&self) -> Shape {
        match self {
            Self::Plain(value) => Shape::of(value),
            Self::List { .. } => Shape::List,
            Self::Map(_) => Shape::Map,
        }
    }

    /// With its markers as data, for telling it from another.
    fn recipe(self) -> Value {
        match self {
            Self::Plain(value) => value.into_owned(),
            Self::List { kept, removed } => Value::list([
                Value::list(kept.into_iter().map(Self::recipe)),
                Value::list(removed.into_iter().cloned()),
            ]),
            Self::Map(fields) => Value::map(
                fields.into_iter().map(|(name, field)| (name, Value::list(field.map(Self::recipe)))),
            ),
        }
    }

    /// The same, with a plain list or mapping taken apart by one level.
    fn opened(self) -> Self {
        let Self::Plain(value) = self else { return self };
        let plain = |value| Self::Plain(Cow::Owned(value));
        match value.into_owned() {
            Value::List(items) => {
                Self::List { kept: items.into_iter().map(plain).collect(), removed: Vec::new() }
            }
            Value::Map(map) => Self::Map(
                map.into_fields().into_iter().map(|(name, field)| (name, Some(plain(field)))).collect(),
            ),
            scalar => plain(scalar),
        }
    }
}

/// A flag stays a boolean, also in a store that merges all its keys.
pub fn of_key(settings: &Settings, key: &str, rules: &[&Rule]) -> Merge {
    match settings.merge_of(key) {
        merge
            if merge != Merge::First
                && rules.iter().all(|rule| !rule.is_on() || rule.extras.flag.is_none()) =>
        {
            merge
        }
        _ => Merge::First,
    }
}

/// `layers` holds the winner's value first.
pub fn merge(merge: Merge, layers: Vec<Filled<'_>>) -> Value {
    if merge == Merge::Unique {
        return unique(layers);
    }
    layers.into_iter().rev().fold(Value::Null, |base, over| lay(base, over, merge))
}

fn lay(base: Value, over: Filled<'_>, merge: Merge) -> Value {
    let is_secret = matches!(base, Value::Secret(_))
        || matches!(&over, Filled::Plain(value) if matches!(**value, Value::Secret(_)));
    let both = |shape| Shape::of(&base).may_be(shape) && over.shape().may_be(shape);
    if is_secret
        && merge != Merge::First
        && (both(Shape::Map) || (merge == Merge::DeepUnion && both(Shape::List)))
    {
        return Secret::derived(over.shape(), Value::list([base, over.recipe()]));
    }
    match (base, over.opened()) {
        (base, Filled::Map(fields)) if merge != Merge::First => {
            let base = if let Value::Map(base) = base { base.into_fields() } else { Vec::new() };
            let inner = if merge == Merge::Shallow { Merge::First } else { merge };
            let mut merged: OrderedMap<_, _> =
                base.into_iter().map(|(name, field)| (name, Some(field))).collect();
            for (name, field) in fields {
                let slot = merged.entry(name).or_default();
                *slot = field.map(|field| lay(slot.take().unwrap_or(Value::Null), field, inner));
            }
            Value::map(merged.into_iter().filter_map(|(name, field)| Some((name, field?))))
        }
        (base, Filled::List { kept, removed }) if merge == Merge::DeepUnion => {
            let base = if let Value::List(base) = base { base } else { Vec::new() };
            let removed: HashSet<_> = removed.into_iter().collect();
            let remaining = base.into_iter().filter(|item| !removed.contains(item));
            Value::list(remaining.chain(kept.into_iter().map(Filled::into_owned)).collect::<Distinct>())
        }
        (_, over) => over.into_owned(),
    }
}

fn unique(layers: Vec<Filled<'_>>) -> Value {
    let mut all = Distinct::default();
    let mut removed = HashSet::default();
    for layer in layers {
        let (mut items, mut markers) = (Vec::new(), Vec::new());
        flatten(layer, &mut items, &mut markers);
        all.extend(items.into_iter().filter(|item| !removed.contains(item)));
        // Only now, since a marker drops what weaker rules gave.
        removed.extend(markers);
    }
    Value::list(all)
}

fn flatten<'a>(layer: Filled<'a>, items: &mut Vec<Value>, markers: &mut Vec<&'a Value>) {
    match layer.opened() {
        Filled::List { kept, removed } => {
            markers.extend(removed);
            for item in kept {
                flatten(item, items, markers);
            }
        }
        other => items.push(other.into_owned()),
    }
}
