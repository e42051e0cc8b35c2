//! This module defines [`MarkGraph`], which holds the ways from the root of a schema to its `x-secret` marks.

use std::collections::BTreeSet;

use super::branch::Branch;
use super::kind::MarkKind;
use crate::model::condition::regex::LazyRegex;

/// The position of a [`Subschema`] in its [`MarkGraph`].
pub type SubschemaId = usize;

/// A mark graph holds the subschemas of one schema and of the files that it refers to. The first is the root.
pub struct MarkGraph {
    pub subschemas: Vec<Subschema>,
    /// Whether the schema has marks, but in so wrong a place that there is no telling what they are for.
    pub has_only_stray_marks: bool,
}

/// A subschema describes one part of a value.
#[derive(Default)]
pub struct Subschema {
    pub mark: Option<MarkKind>,
    pub links: Vec<Link>,
    /// Whether it has a mark, or its links lead to one.
    pub leads_to_mark: bool,
}

/// A link says that another [`Subschema`] describes the same part of a value, or some fields or items of that part.
pub struct Link {
    pub step: Step,
    pub target: SubschemaId,
}

/// The parts of a value that a [`Link`] leads to.
pub enum Step {
    /// It leads to the same part, if the condition holds.
    Same(Condition),
    Field(String),
    /// It leads to a field that is described outside `properties`, or under a typo of that word.
    MisplacedField(String),
    /// It leads to the fields whose names match. A pattern that cannot be read is `None`, and matches all.
    MatchingFields(Option<LazyRegex>),
    /// It leads to the fields that the subschema has no other link for.
    AdditionalFields,
    /// It leads to the fields that no subschema of the same part has a link for.
    UnevaluatedFields,
    Item(usize),
    ItemsFrom(usize),
}

/// What must be true of a part for a [`Step::Same`] to apply.
pub enum Condition {
    Always,
    Fits(Branch),
    DoesNotFit(Branch),
    /// The part fits this branch of an `anyOf`.
    FitsAlternative(Branch),
    HasField(String),
}

/// The names by which marked values can be found in text that does not parse.
pub struct MarkedNames<'g> {
    /// The last name on each way to a mark.
    pub fields: BTreeSet<&'g str>,
    /// Whether some way to a mark has no name on it, so that only the key tells where the value is.
    pub has_unnamed: bool,
}

impl MarkGraph {
    pub const ROOT: SubschemaId = 0;

    pub fn new(mut subschemas: Vec<Subschema>) -> Self {
        // A `$ref` can go in a circle, so this repeats until nothing is added.
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for id in (0..subschemas.len()).rev() {
                let subschema = &subschemas[id];
                let links_to_mark = subschema.links.iter().any(|link| subschemas[link.target].leads_to_mark);
                if !subschema.leads_to_mark && (subschema.mark.is_some() || links_to_mark) {
                    subschemas[id].leads_to_mark = true;
                    has_grown = true;
                }
            }
        }
        Self { subschemas, has_only_stray_marks: false }
    }

    pub fn has_marks(&self) -> bool {
        self.subschemas[Self::ROOT].leads_to_mark
    }

    /// Lists the links of a subschema that lead to a mark.
    pub fn links_to_marks(&self, id: SubschemaId) -> impl Iterator<Item = &Link> {
        self.subschemas[id].links.iter().filter(|link| self.subschemas[link.target].leads_to_mark)
    }

    /// Tells whether one of a subschema's steps leads to the field `name`.
    pub fn reaches_field(&self, id: SubschemaId, step: &Step, name: &str) -> bool {
        match step {
            Step::AdditionalFields => !self.subschemas[id].links.iter().any(|link| link.step.names(name)),
            Step::UnevaluatedFields => !self.evaluates_field(id, name, &mut BTreeSet::new()),
            Step::MisplacedField(field) => field == name,
            _ => step.names(name),
        }
    }

    fn evaluates_field(&self, id: SubschemaId, name: &str, seen: &mut BTreeSet<SubschemaId>) -> bool {
        seen.insert(id)
            && self.subschemas[id].links.iter().any(|link| match &link.step {
                Step::Same(_) => self.evaluates_field(link.target, name, seen),
                Step::AdditionalFields => true,
                step => step.names(name),
            })
    }

    pub fn marked_names(&self) -> MarkedNames<'_> {
        let mut names = MarkedNames { fields: BTreeSet::new(), has_unnamed: self.has_only_stray_marks };
        let mut seen = BTreeSet::new();
        let mut pending = vec![(Self::ROOT, None::<&str>)];
        while let Some((id, last_name)) = pending.pop() {
            if !seen.insert((id, last_name)) {
                continue;
            }
            if self.subschemas[id].mark.is_some() {
                names.fields.extend(last_name);
                names.has_unnamed |= last_name.is_none();
            }
            for link in self.links_to_marks(id) {
                match &link.step {
                    Step::Field(name) | Step::MisplacedField(name) => pending.push((link.target, Some(name))),
                    _ => pending.push((link.target, last_name)),
                }
            }
        }
        names
    }
}

impl Step {
    /// Tells whether the step picks out a field by its name, or by a pattern for that name.
    fn names(&self, name: &str) -> bool {
        match self {
            Self::Field(field) => field == name,
            Self::MatchingFields(Some(pattern)) => pattern.is_match(name).unwrap_or(true),
            Self::MatchingFields(None) => true,
            _ => false,
        }
    }
}
