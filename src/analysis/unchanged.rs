//! Rules that mean the same in both versions are recognised without a search, so that only the rest is compared.

use std::rc::Rc;

use super::clause::Clause;
use super::contribution::Contribution;
use super::data_part::DataPart;
use super::difference::KeyComparison;
use super::focus::{Focus, RuleEffect};
use super::steps::LimitReached;
use crate::model::condition::ConditionTest;
use crate::model::rule::DependencyKind;
use crate::model::settings::MergeStrategy;
use crate::model::template::PlaceholderSource;

/// Where the rules of a key that is not merged differ between two versions.
pub(super) struct ChangedRules {
    /// The scopes of unchanged rules that are stronger than every changed one.
    pub unchanged_above: Vec<Rc<Clause>>,
    /// The scopes of each version's rules, from the first that differs to the last.
    pub changed: Vec<Rc<Clause>>,
}

impl KeyComparison<'_, '_> {
    /// Whether the part at the focus may differ between the versions. If not, it surely does not.
    pub fn may_change(&self, focus: &Focus) -> Result<bool, LimitReached> {
        let (old_merge, old) = self.old.contributions(self.old.key, focus, self.space);
        let (new_merge, new) = self.new.contributions(self.new.key, focus, self.space);
        self.work.spend(20 * (2 + old.len() + new.len()))?;
        Ok(old_merge != new_merge
            || old.len() != new.len()
            || old.iter().zip(new.iter()).any(|(old, new)| !self.is_unchanged(old, new)))
    }

    /// Finds the rules that differ, or gives `None` if the key is merged in either version.
    pub(super) fn changed_rules(&self) -> Option<ChangedRules> {
        let (old_merge, old) = self.old.contributions(self.old.key, &Focus::whole(), self.space);
        let (new_merge, new) = self.new.contributions(self.new.key, &Focus::whole(), self.space);
        if old_merge != MergeStrategy::First || new_merge != MergeStrategy::First {
            return None;
        }
        let from_strongest = old.iter().zip(new.iter());
        let above = from_strongest.take_while(|(old, new)| self.is_unchanged(old, new)).count();
        let from_weakest = old[above..].iter().rev().zip(new[above..].iter().rev());
        let below = from_weakest.take_while(|(old, new)| self.is_unchanged(old, new)).count();

        let unchanged_above = new[..above].iter().take_while(|contribution| contribution.is_direct());
        let changed = old[above..old.len() - below].iter().chain(&new[above..new.len() - below]);
        Some(ChangedRules {
            unchanged_above: unchanged_above.map(|contribution| Rc::clone(&contribution.clause)).collect(),
            changed: changed.map(|contribution| Rc::clone(&contribution.clause)).collect(),
        })
    }

    /// Whether two contributions do the same in every context.
    pub(super) fn is_unchanged(&self, old: &Contribution<'_>, new: &Contribution<'_>) -> bool {
        old.clause.id == new.clause.id
            && old.effect == new.effect
            && !self.has_changed_input(&new.effect)
            && old.rule.check_migrated().is_ok() == new.rule.check_migrated().is_ok()
            && ((old.is_direct() && new.is_direct()) || self.has_same_indirect_conditions(old, new))
    }

    /// Whether the effect's value is built from a key that may have changed, or from an attribute with a new default.
    fn has_changed_input(&self, effect: &RuleEffect<'_>) -> bool {
        let (RuleEffect::Sets(DataPart::Tagged(data)) | RuleEffect::Adds(DataPart::Tagged(data))) = effect
        else {
            return false;
        };
        data.referenced_names(PlaceholderSource::Key).into_iter().any(self.is_dirty)
            || data
                .referenced_names(PlaceholderSource::Context)
                .into_iter()
                .any(|name| self.space.has_new_default(name))
    }

    fn has_same_indirect_conditions(&self, old: &Contribution<'_>, new: &Contribution<'_>) -> bool {
        let old_scope = self.space.scope_of(old.rule, self.old.version.settings);
        let new_scope = self.space.scope_of(new.rule, self.new.version.settings);
        let conditions = new.rule.scope.conditions();
        let requires_changed_key = new
            .rule
            .dependencies()
            .iter()
            .any(|used| used.kind == DependencyKind::Requires && (self.is_dirty)(used.name));
        let is_read_at_other_moment = self.old.version.moment != self.new.version.moment
            && conditions.iter().any(|condition| !condition.time_boundaries().is_empty());
        // A new default may be in another bucket.
        let rolls_out_by_new_default = conditions
            .iter()
            .any(|condition| matches!(&condition.test, ConditionTest::Rollout(rollout) if self.space.has_new_default(&rollout.by)));
        old_scope.id == new_scope.id
            && !requires_changed_key
            && !is_read_at_other_moment
            && !rolls_out_by_new_default
    }
}
