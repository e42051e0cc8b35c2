//! This module follows a [`MarkGraph`] through a value, and collects the parts that have a mark.

use std::collections::BTreeMap;

use super::branch::{Branch, Fit};
use super::graph::{Condition, MarkGraph, Step, SubschemaId};
use super::kind::{MarkKind, SecretPart};
use crate::model::path::Pointer;
use crate::model::value::Value;
use crate::schema::partial_value::PartialValue;

/// The subschemas that describe one part, each with the surest kind that a mark behind it can have.
#[derive(Default)]
struct Applying(BTreeMap<SubschemaId, MarkKind>);

impl Applying {
    /// Returns whether that is news.
    fn add(&mut self, id: SubschemaId, kind: MarkKind) -> bool {
        let is_surer = self.0.get(&id).is_none_or(|known| kind < *known);
        if is_surer {
            self.0.insert(id, kind);
        }
        is_surer
    }

    fn iter(&self) -> impl Iterator<Item = (SubschemaId, MarkKind)> {
        self.0.iter().map(|(id, kind)| (*id, *kind))
    }
}

/// A search for the marked parts of one value.
pub struct MarkSearch<'a> {
    pub graph: &'a MarkGraph,
    pub whole: &'a PartialValue,
    /// Whether the schema compiles. If not, none of its conditions can be trusted.
    pub is_schema_valid: bool,
}

impl MarkSearch<'_> {
    /// Adds the marked parts to `parts`, and each unknown part that may have a marked one inside.
    pub fn run(&self, parts: &mut Vec<SecretPart>) {
        let mut applying = Applying::default();
        let surest = if self.is_schema_valid { MarkKind::Skipped } else { MarkKind::InBrokenSchema };
        applying.add(MarkGraph::ROOT, surest);
        self.visit(&self.whole.value, &Pointer::default(), applying, parts);
    }

    fn visit(&self, part: &Value, path: &Pointer, mut applying: Applying, parts: &mut Vec<SecretPart>) {
        if applying.0.is_empty() {
            return;
        }
        self.add_same_part(part, path, &mut applying);
        if let Some(kind) = self.surest_mark(&applying) {
            parts.push(SecretPart { path: path.clone(), kind });
        } else if self.whole.is_unknown(path) {
            parts.push(SecretPart { path: path.clone(), kind: MarkKind::Possible });
        }
        match part {
            Value::Map(fields) => {
                for (name, field) in fields.iter() {
                    self.visit(field, &path.join(name), self.of_field(&applying, name), parts);
                }
            }
            Value::List(items) => {
                for (position, item) in items.iter().enumerate() {
                    self.visit(
                        item,
                        &path.join(&position.to_string()),
                        self.of_item(&applying, position),
                        parts,
                    );
                }
            }
            _ => {}
        }
    }

    fn surest_mark(&self, applying: &Applying) -> Option<MarkKind> {
        let kinds = applying.iter().filter_map(|(id, at_best)| match self.graph.subschemas[id].mark? {
            // The validator has found what the reader could not, and reports its marks itself.
            MarkKind::Unreadable if self.is_schema_valid => None,
            MarkKind::Unreadable => Some(MarkKind::Unreadable),
            MarkKind::Skipped => Some(at_best),
            kind => Some(kind.max(at_best)),
        });
        kinds.min()
    }

    /// Adds the subschemas that those in `applying` bring in for the same part.
    fn add_same_part(&self, part: &Value, path: &Pointer, applying: &mut Applying) {
        let mut pending: Vec<_> = applying.iter().collect();
        while let Some((id, kind)) = pending.pop() {
            for link in self.graph.links_to_marks(id) {
                let holds = match &link.step {
                    Step::Same(condition) => self.holds(condition, id, part, path),
                    // One item is often written without the list around it.
                    Step::ItemsFrom(0) if !matches!(part, Value::List(_)) => Fit::Unknown,
                    _ => Fit::No,
                };
                let kind = match holds {
                    Fit::Yes => kind,
                    Fit::Unknown if !self.is_schema_valid => kind.max(MarkKind::Unreadable),
                    Fit::Unknown => MarkKind::Possible,
                    Fit::No => continue,
                };
                if applying.add(link.target, kind) {
                    pending.push((link.target, kind));
                }
            }
        }
    }

    fn holds(&self, condition: &Condition, id: SubschemaId, part: &Value, path: &Pointer) -> Fit {
        match condition {
            Condition::Always => Fit::Yes,
            Condition::FitsAlternative(_) if self.is_allowed_in_plain_text(id, part, path) => Fit::No,
            Condition::Fits(branch) | Condition::FitsAlternative(branch) => self.fit(branch, part, path),
            Condition::DoesNotFit(branch) => match self.fit(branch, part, path) {
                Fit::Yes => Fit::No,
                Fit::No => Fit::Yes,
                Fit::Unknown => Fit::Unknown,
            },
            Condition::HasField(name) if part.get(name).is_some() => Fit::Yes,
            Condition::HasField(_) if self.whole.gap_at(path).is_some() => Fit::Unknown,
            Condition::HasField(_) => Fit::No,
        }
    }

    fn fit(&self, branch: &Branch, part: &Value, path: &Pointer) -> Fit {
        if self.is_schema_valid { branch.fit(part, path, self.whole) } else { Fit::Unknown }
    }

    /// Tells whether a scalar fits an alternative that has no mark, as in "the name of a variable, or else a secret".
    fn is_allowed_in_plain_text(&self, id: SubschemaId, part: &Value, path: &Pointer) -> bool {
        part.scalar_text().is_some()
            && self.graph.subschemas[id].links.iter().any(|link| {
                let Step::Same(Condition::FitsAlternative(branch)) = &link.step else { return false };
                !self.graph.subschemas[link.target].leads_to_mark && self.fit(branch, part, path) == Fit::Yes
            })
    }

    fn of_field(&self, applying: &Applying, name: &str) -> Applying {
        let mut inner = Applying::default();
        for (id, kind) in applying.iter() {
            for link in self.graph.links_to_marks(id) {
                if self.graph.reaches_field(id, &link.step, name) {
                    let is_misplaced = matches!(link.step, Step::MisplacedField(_));
                    inner.add(link.target, if is_misplaced { kind.max(MarkKind::Mistyped) } else { kind });
                }
            }
        }
        inner
    }

    fn of_item(&self, applying: &Applying, position: usize) -> Applying {
        let mut inner = Applying::default();
        for (id, kind) in applying.iter() {
            for link in self.graph.links_to_marks(id) {
                match link.step {
                    Step::Item(only) if only == position => inner.add(link.target, kind),
                    Step::ItemsFrom(first) if first <= position => inner.add(link.target, kind),
                    // A stray dash makes a list of what is meant to be a mapping.
                    Step::Field(_) => inner.add(id, MarkKind::Possible),
                    _ => false,
                };
            }
        }
        inner
    }
}
