//! This file recognises a change that comes from moving a rollout from one percentage to another.

use crate::model::condition::rollout::{Percent, Rollout, RolloutShare};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::date::Moment;
use crate::model::diff::RolloutBand;
use crate::model::rule::Rule;

/// The rules of one side of a comparison, with their rollouts.
pub struct RulesWithRollouts<'r> {
    all: &'r [&'r Rule],
    /// Each fixed rollout comes once, however many rules have it. A table of tenants has few different ones.
    distinct_rollouts: Vec<(Buckets<'r>, &'r Rollout)>,
}

/// The rules of one side of a comparison, with the moment at which their schedules are read.
#[derive(Clone, Copy)]
pub struct RulesAt<'r> {
    pub rules: &'r RulesWithRollouts<'r>,
    pub moment: Moment,
}

/// A way to divide users into buckets. Of two rollouts that share it, the wider has all the users of the narrower.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Buckets<'r> {
    by: &'r str,
    salt: &'r str,
}

/// One end of a band, with the position of the condition or the exception that draws it, if one does.
#[derive(Clone, Copy)]
struct BandEnd {
    position: Option<usize>,
    percent: Percent,
}

/// Finds the band of users between the old and the new percentage of a rollout, if `all` and `none` describe one.
pub fn find(
    all: &[Condition],
    none: &[Vec<Condition>],
    old: RulesAt<'_>,
    new: RulesAt<'_>,
) -> Option<RolloutBand> {
    let mut tried = foldhash::HashSet::default();
    for &(buckets, _) in old.rules.distinct_rollouts.iter().chain(&new.rules.distinct_rollouts) {
        if !tried.insert(buckets) {
            continue;
        }
        if let Some(band) = buckets.band(all, none, old, new) {
            return Some(band);
        }
    }
    None
}

impl<'r> Buckets<'r> {
    fn of(rollout: &'r Rollout, rule: &'r Rule) -> Self {
        Self { by: &rollout.by, salt: rollout.salt_for(&rule.key) }
    }

    fn band(
        self,
        all: &[Condition],
        none: &[Vec<Condition>],
        old: RulesAt<'_>,
        new: RulesAt<'_>,
    ) -> Option<RolloutBand> {
        let wide = self.wide_end(all);
        let narrow = self.narrow_end(none, wide.percent);
        let is_open = wide.position.is_none() || narrow.position.is_none();
        if wide.position.is_none() && narrow.position.is_none() {
            return None;
        }
        // Users who are dealt into other buckets are not more or fewer.
        if is_open && all.iter().chain(none.iter().flatten()).any(|condition| self.is_resalted(condition)) {
            return None;
        }
        let has_widened = self.is_at(narrow.percent, old, new) && self.is_at(wide.percent, new, old);
        let has_narrowed = self.is_at(wide.percent, old, new) && self.is_at(narrow.percent, new, old);
        // With both or neither, the band is where another change happens, and no rollout has moved.
        if has_widened == has_narrowed {
            return None;
        }
        let wide_side = if has_widened { new } else { old };
        let is_unconditional = !self.percents(wide_side).contains(&wide.percent);
        if is_unconditional && narrow.position.is_none() {
            return None;
        }
        Some(RolloutBand {
            in_all: wide.position,
            in_none: narrow.position,
            by: self.by.into(),
            from: if has_widened { narrow.percent } else { wide.percent },
            to: if has_widened { wide.percent } else { narrow.percent },
            has_absent: is_unconditional && wide.position.is_none(),
        })
    }

    /// Without a rollout among the conditions, the band reaches up to everyone.
    fn wide_end(self, all: &[Condition]) -> BandEnd {
        for (position, condition) in all.iter().enumerate() {
            if let Some(percent) = self.fixed_percent(condition) {
                return BandEnd { position: Some(position), percent };
            }
        }
        let position = all.iter().position(|condition| condition.as_presence() == Some(self.by));
        BandEnd { position, percent: Percent::ALL }
    }

    /// Without a narrower rollout among the exceptions, the band starts at nobody.
    fn narrow_end(self, none: &[Vec<Condition>], wide: Percent) -> BandEnd {
        for (position, exception) in none.iter().enumerate() {
            if let [only] = exception.as_slice()
                && let Some(percent) = self.fixed_percent(only).filter(|percent| *percent < wide)
            {
                return BandEnd { position: Some(position), percent };
            }
        }
        BandEnd { position: None, percent: Percent::default() }
    }

    fn fixed_percent(self, condition: &Condition) -> Option<Percent> {
        let ConditionTest::Rollout(rollout) = &condition.test else { return None };
        let RolloutShare::Fixed(percent) = rollout.share else { return None };
        (rollout.by == self.by && rollout.salt.as_deref() == Some(self.salt)).then_some(percent)
    }

    fn is_resalted(self, condition: &Condition) -> bool {
        let ConditionTest::Rollout(rollout) = &condition.test else { return false };
        rollout.by == self.by && rollout.salt.as_deref() != Some(self.salt)
    }

    fn percents(self, side: RulesAt<'_>) -> Vec<Percent> {
        let own = side.rules.distinct_rollouts.iter().filter(|(buckets, _)| *buckets == self);
        own.map(|(_, rollout)| rollout.share.at(side.moment)).collect()
    }

    /// Whether `side` has the rollout at this percentage.
    ///
    /// A side without the rollout is at 100% if it has the `other` side's rule for everyone, and else at 0%.
    fn is_at(self, percent: Percent, side: RulesAt<'_>, other: RulesAt<'_>) -> bool {
        let percents = self.percents(side);
        if !percents.is_empty() {
            return percents.contains(&percent);
        }
        let mut rolled_out =
            rollouts(other.rules.all).filter(|(rule, rollout)| Buckets::of(rollout, rule) == self);
        let is_for_everyone =
            rolled_out.any(|(rule, _)| side.rules.all.iter().any(|plain| is_without_rollout(plain, rule)));
        percent == if is_for_everyone { Percent::ALL } else { Percent::default() }
    }
}

impl<'r> RulesWithRollouts<'r> {
    pub fn new(all: &'r [&'r Rule]) -> Self {
        let mut seen = foldhash::HashSet::default();
        let mut distinct_rollouts = Vec::new();
        for (rule, rollout) in rollouts(all) {
            let buckets = Buckets::of(rollout, rule);
            let is_repeat =
                matches!(rollout.share, RolloutShare::Fixed(percent) if !seen.insert((buckets, percent)));
            if !is_repeat {
                distinct_rollouts.push((buckets, rollout));
            }
        }
        Self { all, distinct_rollouts }
    }
}

fn rollouts<'r>(rules: &'r [&'r Rule]) -> impl Iterator<Item = (&'r Rule, &'r Rollout)> {
    rules.iter().flat_map(|rule| {
        rule.scope.conditions().iter().filter_map(move |condition| match &condition.test {
            ConditionTest::Rollout(rollout) => Some((*rule, &**rollout)),
            _ => None,
        })
    })
}

/// Whether `plain` gives what `rolled_out` does, and has no condition that the latter lacks.
fn is_without_rollout(plain: &Rule, rolled_out: &Rule) -> bool {
    let conditions = rolled_out.scope.conditions();
    plain.key == rolled_out.key
        && plain.data == rolled_out.data
        && plain.scope.conditions().iter().all(|own| conditions.iter().any(|other| other.test == own.test))
}
