//! This file finds what trips `--max-affected`: too many known contexts change, now or on a later date.

use std::collections::BTreeSet;

use super::check::{GateCheck, KnownChanges};
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::compare::comparison::AnswerComparison;
use crate::model::Text;
use crate::model::date::Moment;
use crate::model::diff::Diff;
use crate::model::gates::{AffectedLimit, Violation, ViolationKind};
use crate::model::known_contexts::{ContextChanges, some_names};

/// The known contexts are answered again for at most so many later dates and rule types.
const MAX_VARIANTS: usize = 200;
const MAX_NAMES: usize = 3;

/// Another way to ask for the known contexts than their file does.
pub struct LookupVariant {
    /// A later moment.
    pub at: Option<Moment>,
    pub rule_type: Option<Text>,
}

/// Lists the ways of asking in which the known contexts may get other changes. It gives `None` if there are too many.
pub fn lookup_variants(comparison: &AnswerComparison<'_>, diff: &Diff) -> Option<Vec<LookupVariant>> {
    let mut variants = BTreeSet::new();
    for key in diff.keys.iter().filter(|key| key.is_cut || !key.changes.is_empty()) {
        if key.rule_type.is_some() {
            variants.insert((None, key.rule_type.clone()));
        }
        for moment in later_moments(comparison, &key.key) {
            variants.insert((Some(moment), key.rule_type.clone()));
        }
    }
    if variants.len() > MAX_VARIANTS {
        return None;
    }
    Some(variants.into_iter().map(|(at, rule_type)| LookupVariant { at, rule_type }).collect())
}

/// Lists the later moments at which the key's answer may change by itself, in either version.
fn later_moments(comparison: &AnswerComparison<'_>, key: &str) -> Vec<Moment> {
    let mut moments = Vec::new();
    for side in comparison.rule_sets() {
        let version = StoreVersion { rules: side, settings: side.settings, moment: None };
        let own_rules: Vec<_> =
            version.targets(key).flat_map(|target| version.active_rules(target.key)).collect();
        for rule in version.reachable_rules(&own_rules) {
            moments.extend(rule.scope.conditions().iter().flat_map(|condition| condition.time_boundaries()));
        }
    }
    moments.retain(|moment| *moment > comparison.start);
    moments
}

pub(super) fn violations(check: &GateCheck<'_>, limit: AffectedLimit) -> Vec<Violation> {
    let Some(KnownChanges { as_given, in_variants }) = &check.known else {
        return vec![Violation::incomplete("no file names the known contexts".into())];
    };
    let total = as_given.contexts.len();
    let mut affected: BTreeSet<usize> = as_given.keys.iter().flat_map(|key| &key.changed).copied().collect();
    affected.extend(in_variants.iter().flatten());
    if limit.is_exceeded_by(affected.len(), total) {
        return vec![too_many(as_given, affected)];
    }
    if !limit.is_exceeded_by(total, total) {
        return Vec::new();
    }
    let mut violations: Vec<Violation> = check.unseen_sources().collect();
    if in_variants.is_none() {
        violations
            .push(Violation::incomplete("the changed keys have too many later dates to try them all".into()));
    }
    violations
}

fn too_many(as_given: &ContextChanges, affected: BTreeSet<usize>) -> Violation {
    let positions: Vec<usize> = affected.into_iter().collect();
    let count = positions.len();
    let verb = if count == 1 { "changes" } else { "change" };
    let hidden = match count - as_given.changed_count() {
        0 => String::new(),
        hidden => format!(", {hidden} only on a later date or with `--type`"),
    };
    let names = some_names(&as_given.contexts, &positions, MAX_NAMES);
    let message = format!("{count} of {} known contexts {verb}{hidden} ({names})", as_given.contexts.len());
    Violation::new(ViolationKind::Contexts, message)
}
