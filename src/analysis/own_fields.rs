//! A [`SymbolicEvaluator`] works out an [`OwnField`] for a whole region, from the same parts of rules as the engine.

use super::explore::Oracle;
use super::focus::{Focus, FocusDetail};
use super::followed::FollowedName;
use super::symbolic_evaluator::{LookupFails, SymbolicEvaluator, count_lookup};
use crate::engine::fill::Filler;
use crate::engine::merge::{self, Filled};
use crate::engine::own_field::OwnField;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

impl<'a> SymbolicEvaluator<'a> {
    /// Gives the field of the rule's own key that a name in the rule's value leads to in the region, if it does.
    pub(super) fn own_field<'n>(
        &self,
        name: &'n str,
        rule: &Rule,
        oracle: &mut Oracle<'_>,
    ) -> Option<OwnField<'n>> {
        OwnField::of(name, self.locate(name, oracle)?, rule)
    }

    /// Gives the whole value of a field that `rule` refers to.
    pub(super) fn value_of_own_field(
        &self,
        field: &OwnField<'_>,
        rule: &'a Rule,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, LookupFails> {
        count_lookup(oracle)?;
        let followed = FollowedName::OwnField(field.name.into(), std::ptr::from_ref(rule));
        self.followed.value(followed, oracle, |oracle| {
            let answer =
                self.while_resolving(field.name, || self.answer_with_field(field, rule, oracle))??;
            Ok(field.target.extract(&answer))
        })
    }

    /// Whether filling in the field looks up any name, in any rule of its key. If not, it cannot be part of a cycle.
    pub(super) fn may_use_names(&self, field: &OwnField<'_>) -> bool {
        let rules = self.rules_of(field.target.key);
        let merge = merge::of_key(self.version.settings, field.target.key, &rules);
        rules.iter().any(|rule| !field.names_used_by(rule, merge).is_empty())
    }

    /// Gives an answer of the key that is right at the field, and may lack anything else.
    fn answer_with_field(
        &self,
        field: &OwnField<'_>,
        rule: &'a Rule,
        oracle: &mut Oracle<'_>,
    ) -> Result<Value, LookupFails> {
        let focus = match self.steps_of(field.target) {
            Some(steps) => Focus { path: Pointer(steps), detail: FocusDetail::Whole },
            None => Focus::whole(),
        };
        let (merge, contributions) = self.contributions(&rule.key, &focus, oracle.space);
        if merge == MergeStrategy::First {
            return Ok(self.fill_field(field, rule, merge, oracle)?.into_value().into_owned());
        }
        let mut values = Vec::new();
        let mut is_settled = false;
        for contribution in contributions.iter() {
            // A rule that is overridden here can still fail the lookup, unless its value has no tag.
            if is_settled && matches!(*contribution.rule.data, RuleValue::Plain(_)) {
                continue;
            }
            if self.applies(contribution, oracle)? {
                is_settled |= focus.is_settled_by(&contribution.effect);
                values.push(self.fill_field(field, contribution.rule, merge, oracle)?);
            }
        }
        Ok(merge::merge(merge, values))
    }

    fn fill_field(
        &self,
        field: &OwnField<'_>,
        rule: &'a Rule,
        merge: MergeStrategy,
        oracle: &mut Oracle<'_>,
    ) -> Result<Filled<'a>, LookupFails> {
        let mut inputs = self.inputs(&FocusDetail::Whole, merge, oracle);
        Filler { inputs: &mut inputs, rule }.value(field.wanted(merge))
    }
}
