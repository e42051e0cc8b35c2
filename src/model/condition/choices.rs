//! Defines [`Choices`], the values that a condition or a declaration lists.

use std::ops::Deref;
use std::sync::OnceLock;

use crate::model::name_index::NameIndex;
use crate::model::nearby_names::NearbyNames;
use crate::model::scalar::Scalar;
use crate::model::short_list::ShortList;
use crate::model::suggest::{choose_from, did_you_mean, use_one_of};

/// Up to this many values are quicker to compare one by one.
const MAX_SCANNED: usize = 32;

/// A list of values for an attribute. They keep their written order, but compare as a set.
#[derive(Clone, Debug)]
pub struct Choices(ChoiceList);

#[derive(Clone, Debug)]
enum ChoiceList {
    Short(ShortList<Scalar>),
    Long(Box<IndexedChoices>),
}

/// A long list of values. Its indexes are built on first use.
#[derive(Clone, Debug)]
struct IndexedChoices {
    values: Vec<Scalar>,
    canonical: OnceLock<NameIndex>,
    nearby: OnceLock<NearbyNames>,
}

impl Choices {
    pub fn contains(&self, value: &Scalar) -> bool {
        self.position(value).is_some()
    }

    /// Finds where the value is first listed.
    pub fn position(&self, value: &Scalar) -> Option<usize> {
        match &self.0 {
            ChoiceList::Short(values) => values.iter().position(|choice| choice == value),
            ChoiceList::Long(long) => {
                let index = long.canonical.get_or_init(|| NameIndex::new(self.iter().map(Scalar::canonical)));
                index.candidates(value.canonical()).find(|position| long.values[*position] == *value)
            }
        }
    }

    /// Suggests a value if one is close to `typed`, and otherwise lists the values.
    pub fn help_for(&self, typed: &str) -> String {
        let written = self.iter().map(Scalar::written);
        let ChoiceList::Long(long) = &self.0 else { return choose_from(typed, written) };
        let nearby = long.nearby.get_or_init(|| NearbyNames::new(written.clone()));
        did_you_mean(typed, nearby.near(typed)).unwrap_or_else(|| use_one_of(written))
    }
}

impl From<Vec<Scalar>> for Choices {
    fn from(values: Vec<Scalar>) -> Self {
        if values.len() <= MAX_SCANNED {
            return Self(ChoiceList::Short(values.into()));
        }
        let long = IndexedChoices { values, canonical: OnceLock::new(), nearby: OnceLock::new() };
        Self(ChoiceList::Long(Box::new(long)))
    }
}

impl FromIterator<Scalar> for Choices {
    fn from_iter<I: IntoIterator<Item = Scalar>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl Deref for Choices {
    type Target = [Scalar];

    fn deref(&self) -> &[Scalar] {
        match &self.0 {
            ChoiceList::Short(values) => values,
            ChoiceList::Long(long) => &long.values,
        }
    }
}

impl<'a> IntoIterator for &'a Choices {
    type Item = &'a Scalar;
    type IntoIter = std::slice::Iter<'a, Scalar>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl PartialEq for Choices {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
            || (self.iter().all(|value| other.contains(value))
                && other.iter().all(|value| self.contains(value)))
    }
}
