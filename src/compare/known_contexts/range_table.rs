//! A key with a rule for each of many ranges or patterns is matched to the known contexts rule by rule.
//!
//! The engine finds a rule quickly only by an equality, a network or a range with both ends. Each lookup would otherwise
//! test all thresholds and patterns.

use foldhash::HashMap;

use super::comparison::KnownInVersion;
use super::context_index::ContextIndex;
use crate::analysis::MAX_SCANNED;
use crate::analysis::rule_index::{self, Shortlist};
use crate::engine::{RuleLookup, guard};
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::settings::Settings;

/// The rules of one key in one version, by the known contexts that they can apply to.
pub struct RangeTable<'a> {
    key: &'a str,
    settings: &'a Settings,
    /// The rules, strongest first.
    rules: Vec<&'a Rule>,
    /// For the position of a context, the positions of the rules that can apply to it and to few others.
    by_context: HashMap<usize, Vec<usize>>,
    /// The positions of the remaining rules.
    broad: Vec<usize>,
}

impl<'a> RangeTable<'a> {
    /// Makes the key's table, if it has enough ranges and patterns for that to pay.
    pub fn of(key: &'a str, version: &KnownInVersion<'a>) -> Option<Self> {
        let settings = version.rule_set.settings;
        let rules = version.rule_set.ranked(key);
        if version.views.len() <= MAX_SCANNED
            || rules.iter().filter(|rule| has_range_or_pattern(rule)).count() <= MAX_SCANNED
            || !rule_index::can_be_cut_down(key, &rules, settings)
        {
            return None;
        }
        let views = version.views.iter().enumerate();
        let index = ContextIndex::new(
            views.filter_map(|(position, view)| Some((position, view.as_ref().ok()?.context()))),
        );
        // This keeps the table in step with the rules and the contexts, however much the ranges overlap.
        let most_contexts = MAX_SCANNED * (1 + version.views.len() / rules.len());
        let mut by_context: HashMap<usize, Vec<usize>> = HashMap::default();
        let mut broad = Vec::new();
        for (position, rule) in rules.iter().enumerate() {
            let Some(contexts) = index.candidates(&rule.scope, most_contexts) else {
                broad.push(position);
                continue;
            };
            for context in contexts {
                by_context.entry(context).or_default().push(position);
            }
        }
        Some(Self { key, settings, rules, by_context, broad })
    }

    /// Lists the rules that can apply to the known context at this position.
    pub fn shortlist(&self, position: usize, context: &ResolvedContext) -> Shortlist<'a> {
        if !guard::can_narrow(context, self.settings) {
            return Shortlist::default();
        }
        let mut positions = self.broad.clone();
        positions.extend(self.by_context.get(&position).into_iter().flatten());
        positions.sort_unstable();
        Shortlist::of(self.key, positions.into_iter().map(|position| self.rules[position]).collect())
    }
}

fn has_range_or_pattern(rule: &Rule) -> bool {
    rule.scope.conditions().iter().any(|condition| match &condition.test {
        ConditionTest::Attribute { checks, .. } => checks
            .iter()
            .any(|check| matches!(check, AttributeCheck::Compare(..) | AttributeCheck::Matches(..))),
        _ => false,
    })
}
