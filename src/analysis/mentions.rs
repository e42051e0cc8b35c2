//! The values, moments and percentages that rules mention are where the contexts are cut into cells.

use std::collections::BTreeSet;

use super::undecided;
use crate::model::condition::ConditionTest;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::rollout::{Percent, Rollout, RolloutShare};
use crate::model::date::Moment;
use crate::model::rule::Rule;
use crate::model::settings::Settings;
use crate::model::template::PlaceholderSource;
use crate::model::{OrderedMap, Text};

/// The attribute and the salt of a rollout. Rollouts that have both in common put a user into the same bucket.
#[derive(PartialEq, Eq, Hash)]
pub struct BucketSource {
    pub attribute: Text,
    pub salt: Text,
}

/// Everything that some rules test.
pub struct Mentions<'r> {
    pub attributes: OrderedMap<&'r str, AttributeMentions<'r>>,
    /// The start, and each later moment at which a condition turns.
    pub times: BTreeSet<Moment>,
    pub percents: OrderedMap<BucketSource, BTreeSet<Percent>>,
    /// The names of the tests that may not be decidable.
    pub undecided: BTreeSet<String>,
    start: Moment,
}

/// What some rules do with one attribute.
#[derive(Default)]
pub struct AttributeMentions<'r> {
    /// An attribute that only a template reads has none.
    pub checks: Vec<&'r AttributeCheck>,
    /// Whether a template or a rollout reads it, so that even the values that no check names differ from each other.
    pub is_read_whole: bool,
}

impl BucketSource {
    pub fn of(rollout: &Rollout, key: &str) -> Self {
        Self { attribute: rollout.by.clone(), salt: rollout.salt_for(key).into() }
    }
}

impl<'r> Mentions<'r> {
    /// Starts with nothing. Moments before `start` do not count.
    pub fn since(start: Moment) -> Self {
        Self {
            attributes: OrderedMap::default(),
            times: BTreeSet::from([start]),
            percents: OrderedMap::default(),
            undecided: BTreeSet::new(),
            start,
        }
    }

    /// Adds what a rule tests, as each version's settings read it.
    pub fn add_rule(&mut self, rule: &'r Rule, all_settings: &[&Settings]) {
        for condition in rule.scope.conditions() {
            self.times.extend(condition.time_boundaries().into_iter().filter(|turn| *turn > self.start));
            for settings in all_settings {
                self.undecided.extend(undecided::names(&condition.test, &rule.key, settings));
            }
            match &condition.test {
                ConditionTest::Attribute { name, checks } => {
                    self.attributes.entry(name).or_default().checks.extend(checks);
                }
                ConditionTest::Rollout(rollout) => self.add_rollout(rollout, &rule.key),
                _ => {}
            }
            if !matches!(condition.test, ConditionTest::Attribute { .. }) {
                for name in condition.attributes() {
                    self.attributes.entry(name).or_default().is_read_whole |=
                        matches!(condition.test, ConditionTest::Rollout(_));
                }
            }
        }
        for name in rule.data.referenced_names(PlaceholderSource::Context) {
            self.attributes.entry(name).or_default().is_read_whole = true;
        }
    }

    fn add_rollout(&mut self, rollout: &Rollout, key: &str) {
        let percents = self.percents.entry(BucketSource::of(rollout, key)).or_default();
        match &rollout.share {
            RolloutShare::Fixed(percent) => _ = percents.insert(*percent),
            RolloutShare::Schedule(steps) => percents.extend(steps.iter().map(|(_, percent)| *percent)),
        }
    }
}
