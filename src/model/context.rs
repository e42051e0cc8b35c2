//! A [`Context`] says who is asking, exactly as the caller gave it.

use std::time::SystemTime;

use super::diagnostic::Result;
use super::limits;
use super::scalar::{AttributeType, Scalar};
use super::unicode::to_nfc;
use super::words::join_list;
use super::{OrderedMap, Text};

/// The name under which a context may give its moment.
pub const CURRENT_DATE: &str = "current_date";

/// Who is asking: attributes, and optionally a moment and a rule type.
///
/// Attributes are text, as they are in a shell: `"3"` equals a rule's `3`. A lookup checks the
/// context against the store's declarations, and fills in their defaults.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub(crate) attributes: OrderedMap<Text, Given<Text>>,
    pub(crate) at: Option<GivenMoment>,
    pub(crate) rule_type: Option<Text>,
    /// The attributes that a person typed by hand. A typo among them is an error, and elsewhere only a warning.
    pub(crate) hand_typed_names: Vec<Text>,
    /// The names that the caller gave, and that are no attributes.
    pub(crate) omitted: Vec<(Text, Omission)>,
}

/// Why a name that a caller gave is not an attribute of the [`Context`].
#[derive(Clone, Copy, Debug)]
pub enum Omission {
    /// It is null, or its cell is empty.
    NoValue,
    /// It holds a list of lists or mappings, which no condition can test.
    NestedList,
}

/// What an attribute holds. A list of one is still a list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Given<T> {
    One(T),
    List(Vec<T>),
}

/// The moment that a context gives. A written date cannot be read until the store's time zone is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum GivenMoment {
    Written(Text),
    Exact(SystemTime),
}

impl<T> Given<T> {
    pub fn items(&self) -> &[T] {
        match self {
            Self::One(item) => std::slice::from_ref(item),
            Self::List(items) => items,
        }
    }

    pub fn push(&mut self, item: T) {
        *self = match std::mem::replace(self, Self::List(Vec::new())) {
            Self::One(first) => Self::List(vec![first, item]),
            Self::List(mut items) => {
                items.push(item);
                Self::List(items)
            }
        };
    }
}

impl Context {
    /// A context with no attributes, at the time of each lookup.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an attribute. The name `current_date` sets the moment instead, from a date or an instant.
    #[must_use]
    pub fn with(mut self, attribute: &str, value: impl AsRef<str>) -> Self {
        self.set(attribute, Given::One(value.as_ref().into()));
        self
    }

    /// Sets an attribute that holds a list: `user_groups`, or one that is declared `many`.
    #[must_use]
    pub fn with_list(mut self, attribute: &str, values: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.set(attribute, Given::List(values.into_iter().map(|value| value.as_ref().into()).collect()));
        self
    }

    /// Sets the moment.
    #[must_use]
    pub fn at(mut self, moment: SystemTime) -> Self {
        self.at = Some(GivenMoment::Exact(moment));
        self
    }

    /// Lets a lookup see only the rules of this type.
    #[must_use]
    pub fn of_type(mut self, rule_type: &str) -> Self {
        self.rule_type = Some(rule_type.into());
        self
    }

    pub(crate) fn set(&mut self, attribute: &str, given: Given<Text>) {
        match given {
            Given::One(date) if attribute == CURRENT_DATE => self.at = Some(GivenMoment::Written(date)),
            given => _ = self.attributes.insert(to_nfc(attribute).into(), given),
        }
    }

    /// Notes a name that the caller gave, and that is no attribute.
    pub(crate) fn omit(&mut self, name: &str, omission: Omission) {
        self.omitted.push((to_nfc(name).into(), omission));
    }

    /// Fails if the name of a nested mapping is too long to be put before the name of one more attribute.
    pub(crate) fn check_prefix(&self, prefix: &str) -> Result<()> {
        let repeated = prefix.len().saturating_mul(self.attributes.len() + self.omitted.len());
        let start = "the dotted names of the context's nested attributes are together longer than";
        limits::NESTED_NAMES.check(repeated).map_err(|limit| limit.refusal(start))
    }

    /// Whether the caller gave this name, with a value or without one.
    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.attributes.contains_key(name) || self.omitted.iter().any(|(omitted, _)| omitted == name)
    }

    pub(crate) fn was_hand_typed(&self, attribute: &str) -> bool {
        self.hand_typed_names.iter().any(|name| name == attribute)
    }

    /// Marks each attribute that the context has so far as one that a person typed.
    pub(crate) fn mark_as_hand_typed(&mut self) {
        self.hand_typed_names = self.attributes.keys().cloned().collect();
    }

    /// Puts the attributes into words, as in `tenant = acme, plan = free`.
    pub(crate) fn describe(&self) -> String {
        let mut attributes = Vec::new();
        for (name, given) in &self.attributes {
            let values = given.items().iter().map(|text| Scalar::new(text, AttributeType::String));
            attributes.push(format!("{name} = {}", join_list(values, "and")));
        }
        if attributes.is_empty() { "an empty context".into() } else { attributes.join(", ") }
    }

    /// Takes from `defaults` whatever this context does not give.
    pub(crate) fn fall_back_on(&mut self, defaults: &Self) {
        for (name, given) in &defaults.attributes {
            self.attributes.entry(name.clone()).or_insert_with(|| given.clone());
        }
        self.omitted.extend_from_slice(&defaults.omitted);
        self.at = self.at.take().or_else(|| defaults.at.clone());
        self.rule_type = self.rule_type.take().or_else(|| defaults.rule_type.clone());
    }
}
