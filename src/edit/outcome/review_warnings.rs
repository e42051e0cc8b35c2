//! Files a plan's warnings by the rule and the key that they are about, so that a surprise can take the place of one.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::definition::Definition;
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::source::Span;

/// The warnings that a plan has after its review.
pub struct ReviewWarnings<'w> {
    all: &'w [Diagnostic],
    /// The positions of the warnings about each rule, by the rule's file and place.
    by_rule: HashMap<(&'w str, Span), Vec<usize>>,
    by_key: HashMap<&'w str, Vec<usize>>,
    /// The positions of the warnings whose cause a surprise tells better.
    replaced: BTreeSet<usize>,
}

impl<'w> ReviewWarnings<'w> {
    pub fn new(all: &'w [Diagnostic]) -> Self {
        let mut warnings =
            Self { all, by_rule: HashMap::default(), by_key: HashMap::default(), replaced: BTreeSet::new() };
        for (position, warning) in all.iter().enumerate() {
            if let Some(key) = warning.key() {
                warnings.by_key.entry(key).or_default().push(position);
            }
            if let (Some(rule), Some(place)) = (&warning.rule, &warning.place) {
                warnings.by_rule.entry((&place.file.path, rule.start)).or_default().push(position);
            }
        }
        warnings
    }

    /// Whether some warning about the rule passes a test.
    pub fn any_of_rule(&self, rule: &Rule, test: impl Fn(&Diagnostic) -> bool) -> bool {
        self.positions_of(rule).into_iter().any(|position| test(&self.all[position]))
    }

    /// Drops the warnings about any rule of a definition that have the same cause as a surprise.
    pub fn replace_of_definition(
        &mut self,
        definition: &Definition<'_>,
        has_same_cause: impl Fn(&Diagnostic) -> bool,
    ) {
        for rule in &definition.parts {
            let positions = self.positions_of(rule).into_iter();
            self.replaced.extend(positions.filter(|position| has_same_cause(&self.all[*position])));
        }
    }

    /// Drops the warnings about a key that have the same cause as a surprise.
    pub fn replace_of_key(&mut self, key: &str, has_same_cause: impl Fn(&Diagnostic) -> bool) {
        let positions = self.by_key.get(key).into_iter().flatten();
        self.replaced.extend(positions.filter(|position| has_same_cause(&self.all[**position])));
    }

    pub fn remaining(&self) -> Vec<Diagnostic> {
        let remaining = self.all.iter().enumerate().filter(|(position, _)| !self.replaced.contains(position));
        remaining.map(|(_, warning)| warning.clone()).collect()
    }

    fn positions_of(&self, rule: &Rule) -> Vec<usize> {
        self.by_rule.get(&(rule.place.file.path.as_str(), rule.place.span)).cloned().unwrap_or_default()
    }
}
