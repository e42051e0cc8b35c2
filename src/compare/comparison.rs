//! An [`AnswerComparison`] says what is compared, and can ask either side for one answer.

use std::borrow::Cow;

use crate::analysis::rule_index::ShortlistedRules;
use crate::analysis::symbolic_evaluator::{StoreVersion, SymbolicEvaluator};
use crate::engine::RuleLookup;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::diagnostic::Result;
use crate::model::resolved_context::ResolvedContext;
use crate::model::value::Value;
use crate::store::RuleSet;

/// An answer comparison names two versions of a store's rules, and the contexts and keys to compare them in.
pub struct AnswerComparison<'a> {
    pub old: &'a RuleSet<'a>,
    pub new: &'a RuleSet<'a>,
    /// Only contexts with these attributes, and lookups of this type, are compared.
    pub fixed: &'a Context,
    /// Only this moment and later ones are compared.
    pub start: Moment,
    /// If this is set, the old version is taken just before one moment, and the new version at that moment.
    pub moments: Option<&'a TurningPoint<'a>>,
    /// Whether a key is to be compared.
    pub is_wanted: &'a (dyn Fn(&str) -> bool + Sync),
}

/// A turning point is a moment at which some conditions of one store start or stop holding.
pub struct TurningPoint<'a> {
    pub(super) just_before: Moment,
    pub(super) at: Moment,
    /// The store's rules, without most of those that have no part in what changes then.
    pub(super) rules: ShortlistedRules<'a, RuleSet<'a>>,
}

/// A compared version is one of the two sides of an [`AnswerComparison`].
#[derive(Clone, Copy)]
pub(super) struct ComparedVersion<'a> {
    rule_set: &'a RuleSet<'a>,
    /// The rules that the analysis reads.
    pub rules: &'a dyn RuleLookup,
    /// If this is set, time stands still there.
    moment: Option<Moment>,
}

impl<'a> AnswerComparison<'a> {
    pub(super) fn rule_sets(&self) -> [&'a RuleSet<'a>; 2] {
        [self.old, self.new]
    }

    pub(super) fn old_version(&self) -> ComparedVersion<'a> {
        self.version(self.old, self.moments.map(|turning_point| turning_point.just_before))
    }

    pub(super) fn new_version(&self) -> ComparedVersion<'a> {
        self.version(self.new, self.moments.map(|turning_point| turning_point.at))
    }

    fn version(&self, rule_set: &'a RuleSet<'a>, moment: Option<Moment>) -> ComparedVersion<'a> {
        let rules: &dyn RuleLookup = match self.moments {
            Some(turning_point) => &turning_point.rules,
            None => rule_set,
        };
        ComparedVersion { rule_set, rules, moment }
    }
}

impl<'a> ComparedVersion<'a> {
    /// An evaluator of the key's rules that a lookup of `rule_type` sees.
    pub fn symbolic_evaluator(self, key: &'a str, rule_type: Option<&str>) -> SymbolicEvaluator<'a> {
        let version =
            StoreVersion { rules: self.rules, settings: self.rule_set.settings, moment: self.moment };
        let mut rules = version.active_rules(key);
        rules.retain(|rule| rule.matches_type(rule_type));
        SymbolicEvaluator::new(version, key, rules)
    }

    /// What the real engine answers for one context, with nothing taken from the environment.
    pub fn answer(self, key: &str, context: &Context) -> Result<Option<Value>> {
        let mut context = context.clone();
        if let Some(moment) = self.moment {
            context = context.at(moment.into());
        }
        let context = ResolvedContext::of_example(&context, self.rule_set.settings)?;
        let visible_rules = self.rule_set.for_context(&context);
        let value = visible_rules.evaluator(&context).value(key)?;
        Ok(value.ok().map(Cow::into_owned))
    }
}
