//! This file finds the coming moments at which answers change without any edit.

use std::collections::{BTreeMap, BTreeSet};

use chrono::TimeDelta;

use super::affected_keys::Dependents;
use super::answers::diff_keys;
use super::comparison::{AnswerComparison, TurningPoint};
use crate::analysis::rule_index::{self, RuleIndex, ShortlistedRules};
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::diff::Diff;
use crate::model::rule::Rule;
use crate::store::{LayerIndex, RuleSet};

const SHORTEST_TIME: TimeDelta = TimeDelta::nanoseconds(1);

/// Lists each moment at which answers change, with the changes. It includes `from`, and stops before `until`.
pub fn timeline(
    rule_set: &RuleSet<'_>,
    fixed: &Context,
    from: Moment,
    until: Option<Moment>,
    is_wanted: &(dyn Fn(&str) -> bool + Sync),
) -> Vec<(Moment, Diff)> {
    let turning_points = rules_by_turning_point(rule_set, from, until);
    let dependents = Dependents::of([rule_set]);
    let layers = LayerIndex::new(rule_set);

    // A key with a thousand dated rules has two thousand moments, each of which concerns a few of them.
    let version = StoreVersion { rules: rule_set, settings: rule_set.settings, moment: None };
    let mut rules: Vec<&Rule> = turning_points.values().flatten().copied().collect();
    let large_keys = keys_to_cut_down(version, &dependents.added_to(&keys_of(&rules)));
    rules.extend(large_keys.iter().flat_map(|key| version.active_rules(key)));
    let mut space = None;
    if !large_keys.is_empty() {
        space = ContextSpace::new(vec![rule_set.settings], &rules, fixed, from - SHORTEST_TIME).ok();
    }
    let index = space.as_ref().map(|space| RuleIndex::new(space, version, &large_keys));

    let mut timeline = Vec::new();
    for (moment, turning) in turning_points {
        let just_before = moment - SHORTEST_TIME;
        let keys = keys_of(&turning);
        let affected = dependents.added_to(&keys);
        let shortlist = index
            .as_ref()
            .map(|index| index.around(&turning, [just_before, moment], &affected))
            .unwrap_or_default();
        let rules = ShortlistedRules { all: rule_set, shortlist: &shortlist };
        let moments = Some(&TurningPoint { just_before, at: moment, rules });
        let comparison =
            AnswerComparison { old: rule_set, new: rule_set, fixed, start: moment, moments, is_wanted };
        let diff = diff_keys(&comparison, &keys, &affected, [&layers, &layers]);
        if !diff.keys.is_empty() {
            timeline.push((moment, diff));
        }
    }
    timeline
}

fn keys_of<'a>(rules: &[&'a Rule]) -> BTreeSet<&'a str> {
    rules.iter().map(|rule| rule.key.as_str()).collect()
}

/// Picks the keys that have many rules, of which only those that apply have a part in an answer. They stay sorted.
///
/// Other rules count too where they decide whether a name is a key or a field of one, or which types of lookup there are.
fn keys_to_cut_down<'a>(version: StoreVersion<'a>, keys: &BTreeSet<&'a str>) -> Vec<&'a str> {
    let mut large_keys = Vec::new();
    for key in keys {
        let rules = version.active_rules(key);
        let has_one_type = rules.windows(2).all(|pair| pair[0].extras.rule_type == pair[1].extras.rule_type);
        if has_one_type && version.targets(key).count() == 1 {
            large_keys.extend(rule_index::large_keys(&rules));
        }
    }
    large_keys
}

/// Maps each moment at which a condition starts or stops holding to the rules that have such a condition.
fn rules_by_turning_point<'a>(
    rule_set: &'a RuleSet<'_>,
    from: Moment,
    until: Option<Moment>,
) -> BTreeMap<Moment, Vec<&'a Rule>> {
    let mut rules: BTreeMap<Moment, Vec<&Rule>> = BTreeMap::new();
    for rule in rule_set.rules().filter(|rule| rule.is_enabled()) {
        for moment in rule.scope.conditions().iter().flat_map(|condition| condition.time_boundaries()) {
            if moment >= from && until.is_none_or(|until| moment < until) {
                rules.entry(moment).or_default().push(rule);
            }
        }
    }
    rules
}
