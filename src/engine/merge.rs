//! The values of the rules that apply are merged into one answer.

use std::borrow::Cow;

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::model::rule::Rule;
use crate::model::secret::{Secret, SecretShape};
use crate::model::settings::{MergeStrategy, Settings};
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

type DistinctItems = IndexSet<Value, RandomState>;

/// A value that is being merged. It stays taken apart between two rules, so that each costs only as much as it gives.
enum Merged {
    /// A stronger value can only replace this one.
    Whole(Value),
    Fields(OrderedMap<Text, Merged>),
    Items(DistinctItems),
}

impl Default for Merged {
    fn default() -> Self {
        Self::Whole(Value::Null)
    }
}

impl Merged {
    fn into_value(self) -> Value {
        match self {
            Self::Whole(value) => value,
            Self::Fields(fields) => {
                Value::map(fields.into_iter().map(|(name, field)| (name, field.into_value())))
            }
            Self::Items(items) => Value::list(items),
        }
    }

    fn shape(&self) -> SecretShape {
        match self {
            Self::Whole(value) => SecretShape::of(value),
            Self::Fields(_) => SecretShape::Map,
            Self::Items(_) => SecretShape::List,
        }
    }
}

impl<'a> Filled<'a> {
    pub(super) fn owned(value: Value) -> Self {
        Self::Plain(Cow::Owned(value))
    }

    /// Gives the value without its `!remove` markers.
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

    fn shape(&self) -> SecretShape {
        match self {
            Self::Plain(value) => SecretShape::of(value),
            Self::List { .. } => SecretShape::List,
            Self::Map(_) => SecretShape::Map,
        }
    }

    /// Gives the value with its `!remove` markers as data, so that two values that merge differently are not equal.
    fn into_value_with_markers(self) -> Value {
        match self {
            Self::Plain(value) => value.into_owned(),
            Self::List { kept, removed } => Value::list([
                Value::list(kept.into_iter().map(Self::into_value_with_markers)),
                Value::list(removed.into_iter().cloned()),
            ]),
            Self::Map(fields) => Value::map(
                fields
                    .into_iter()
                    .map(|(name, field)| (name, Value::list(field.map(Self::into_value_with_markers)))),
            ),
        }
    }

    /// Takes a plain list or mapping apart by one level. Anything else stays as it is.
    fn unpacked(self) -> Self {
        let Self::Plain(value) = self else { return self };
        match value.into_owned() {
            Value::List(items) => {
                Self::List { kept: items.into_iter().map(Self::owned).collect(), removed: Vec::new() }
            }
            Value::Map(map) => Self::Map(
                map.into_fields().into_iter().map(|(name, field)| (name, Some(Self::owned(field)))).collect(),
            ),
            scalar => Self::owned(scalar),
        }
    }
}

/// Says how a key with these rules is merged. A flag stays a boolean, also in a store that merges all its keys.
pub fn of_key(settings: &Settings, key: &str, rules: &[&Rule]) -> MergeStrategy {
    let merge = settings.merge_of(key);
    if merge == MergeStrategy::First
        || rules.iter().any(|rule| rule.is_enabled() && rule.extras.flag.is_some())
    {
        return MergeStrategy::First;
    }
    merge
}

/// Builds a key's answer. Each call of `next_value` fills in the next rule that applies, strongest first.
///
/// Without a merge only the winner is filled in. With one, every rule is, so a failure in any of them fails the lookup,
/// even in a field that a stronger rule overrides.
pub fn answer<'a, E>(
    strategy: MergeStrategy,
    mut next_value: impl FnMut() -> Result<Option<Filled<'a>>, E>,
) -> Result<Option<Cow<'a, Value>>, E> {
    let Some(strongest) = next_value()? else { return Ok(None) };
    if strategy == MergeStrategy::First {
        return Ok(Some(strongest.into_value()));
    }
    let mut values = Vec::with_capacity(4);
    values.push(strongest);
    while let Some(value) = next_value()? {
        values.push(value);
    }
    Ok(Some(Cow::Owned(merge(strategy, values))))
}

/// Merges the values of several rules, of which the winner's comes first.
pub fn merge(merge: MergeStrategy, values: Vec<Filled<'_>>) -> Value {
    if merge == MergeStrategy::Unique {
        return unique(values);
    }
    let weakest_first = values.into_iter().rev();
    weakest_first.fold(Merged::default(), |base, stronger| overlay(base, stronger, merge)).into_value()
}

fn overlay(base: Merged, stronger: Filled<'_>, merge: MergeStrategy) -> Merged {
    if merge == MergeStrategy::First {
        return Merged::Whole(stronger.into_owned());
    }
    if needs_decryption(&base, &stronger, merge) {
        let shape = stronger.shape();
        let inputs = Value::list([base.into_value(), stronger.into_value_with_markers()]);
        return Merged::Whole(Secret::derived(shape, inputs));
    }
    match stronger.unpacked() {
        Filled::Map(fields) => overlay_fields(base, fields, merge),
        Filled::List { kept, removed } if merge == MergeStrategy::DeepUnion => {
            join_lists(base, kept, removed)
        }
        other => Merged::Whole(other.into_owned()),
    }
}

/// Whether merging the two would have to look inside a secret.
fn needs_decryption(base: &Merged, stronger: &Filled<'_>, merge: MergeStrategy) -> bool {
    let has_secret = matches!(base, Merged::Whole(Value::Secret(_)))
        || matches!(stronger, Filled::Plain(value) if matches!(**value, Value::Secret(_)));
    if !has_secret {
        return false;
    }
    let shapes = [base.shape(), stronger.shape()];
    shapes.iter().all(|shape| shape.may_be(SecretShape::Map))
        || (merge == MergeStrategy::DeepUnion && shapes.iter().all(|shape| shape.may_be(SecretShape::List)))
}

fn overlay_fields(base: Merged, fields: Vec<(Text, Option<Filled<'_>>)>, merge: MergeStrategy) -> Merged {
    let mut merged = match base {
        Merged::Fields(base) => base,
        _ => OrderedMap::with_capacity_and_hasher(fields.len(), RandomState::default()),
    };
    let inner_merge = if merge == MergeStrategy::Shallow { MergeStrategy::First } else { merge };
    let mut removed = HashSet::default();
    for (name, field) in fields {
        if let Some(field) = field {
            let entry = merged.entry(name).or_default();
            *entry = overlay(std::mem::take(entry), field, inner_merge);
        } else if merged.contains_key(&name) {
            removed.insert(name);
        }
    }
    if !removed.is_empty() {
        merged.retain(|name, _| !removed.contains(name));
    }
    Merged::Fields(merged)
}

fn join_lists(base: Merged, kept: Vec<Filled<'_>>, removed: Vec<&Value>) -> Merged {
    let mut items = if let Merged::Items(base) = base { base } else { DistinctItems::default() };
    let removed: HashSet<&Value> = removed.into_iter().filter(|item| items.contains(*item)).collect();
    if !removed.is_empty() {
        items.retain(|item| !removed.contains(item));
    }
    items.extend(kept.into_iter().map(Filled::into_owned));
    Merged::Items(items)
}

fn unique(values: Vec<Filled<'_>>) -> Value {
    let mut all = DistinctItems::default();
    let mut removed = HashSet::default();
    for value in values {
        let mut items = Vec::new();
        let mut markers = Vec::new();
        flatten(value, &mut items, &mut markers);
        all.extend(items.into_iter().filter(|item| !removed.contains(item)));
        // The markers count only from here on, since they drop what weaker rules give.
        removed.extend(markers);
    }
    Value::list(all)
}

fn flatten<'a>(value: Filled<'a>, items: &mut Vec<Value>, markers: &mut Vec<&'a Value>) {
    match value.unpacked() {
        Filled::List { kept, removed } => {
            markers.extend(removed);
            for item in kept {
                flatten(item, items, markers);
            }
        }
        other => items.push(other.into_owned()),
    }
}
