//! A dotted key such as `db.host` can be a key in some contexts, and a field of the key `db` in others.
//!
//! That is so where only a layer has the dotted key, or only one version. Its answers are then compared as a lookup
//! of the name gives them.

use super::agreement::differ;
use super::difference::{ChangedRegions, KeyComparison, MAX_REGIONS};
use super::explore::{Exploration, Oracle, explore};
use super::failure_regions::Failures;
use super::focus::FocusDetail;
use super::space::ContextSpace;
use super::steps::{LimitReached, StepBudget};
use super::symbolic_evaluator::{LookupFails, SymbolicEvaluator};
use crate::model::change;
use crate::model::diff::Delta;
use crate::model::rule::Rule;
use crate::model::value::Value;

/// The lookup of a name in one version, which knows where each key that the name may lead to fails.
struct NameLookup<'l, 'a> {
    evaluator: &'l SymbolicEvaluator<'a>,
    failures: Vec<(&'a str, Failures<'a>)>,
}

impl<'a> SymbolicEvaluator<'a> {
    /// Lists the rules of the shorter keys whose field the analysed key's name means where that key is not seen.
    pub fn rules_of_outer_keys(&self) -> Vec<&'a Rule> {
        if self.is_seen_everywhere(self.key) {
            return Vec::new();
        }
        let outer_keys = self.version.targets(self.key).filter(|target| target.path.is_some());
        outer_keys.flat_map(|target| self.version.rules.ranked(target.key)).collect()
    }
}

impl KeyComparison<'_, '_> {
    /// Does what [`KeyComparison::find`] does, for a name that is a field of a shorter key in some contexts.
    pub fn find_for_key_or_field(&self, found: &mut ChangedRegions) -> Result<(), LimitReached> {
        let old = NameLookup::new(self.old, self.space, self.work)?;
        let new = NameLookup::new(self.new, self.space, self.work)?;
        explore(self.space, self.within.clone(), MAX_REGIONS, self.work, |oracle| {
            let before = old.answer(oracle);
            let after = new.answer(oracle);
            let delta = match (before, after) {
                (Ok(before), Ok(after)) if differ(before.as_ref(), after.as_ref(), oracle) => {
                    let fields = change::changed_fields(before.as_ref(), after.as_ref());
                    Delta::Fields(fields, Some([before, after]))
                }
                (Ok(_), Err(LookupFails)) => Delta::StartsFailing,
                (Err(LookupFails), Ok(_)) => Delta::StopsFailing,
                _ => return Exploration::Continue,
            };
            found.push((delta, oracle.region()));
            Exploration::Continue
        })
    }
}

impl<'l, 'a> NameLookup<'l, 'a> {
    fn new(
        evaluator: &'l SymbolicEvaluator<'a>,
        space: &ContextSpace<'_>,
        work: &StepBudget,
    ) -> Result<Self, LimitReached> {
        let mut failures = Vec::new();
        for target in evaluator.version.targets(evaluator.key) {
            failures.push((target.key, evaluator.failures(target.key, space, work)?));
        }
        Ok(Self { evaluator, failures })
    }

    fn answer(&self, oracle: &mut Oracle<'_>) -> Result<Option<Value>, LookupFails> {
        let Some(target) = self.evaluator.locate(self.evaluator.key, oracle) else { return Ok(None) };
        for (key, failures) in &self.failures {
            if *key == target.key && self.evaluator.fails(failures, oracle) {
                return Err(LookupFails);
            }
        }
        self.evaluator.follow(self.evaluator.key, FocusDetail::Whole, oracle)
    }
}
