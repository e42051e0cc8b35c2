//! [`AttributeUses`] records how a store's rules use each attribute, and with which values.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::similar::{SimilarNames, without_style};
use crate::model::Text;
use crate::model::condition::check::AttributeCheck;
use crate::model::condition::rollout::{Percent, RolloutShare};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::decimal::Decimal;
use crate::model::rule::Rule;
use crate::model::scope::Scope;
use crate::model::source::Place;
use crate::model::template::PlaceholderSource;
use crate::store::RuleSet;

/// The attributes that any rule reads, including the rules that are switched off.
#[derive(Default)]
pub struct AttributeUses<'a> {
    by_name: BTreeMap<&'a str, AttributeUse<'a>>,
    similar_names: OnceLock<SimilarNames>,
    /// Whether some rollout is for more than 1%, which shows that the authors do not write shares as fractions.
    pub has_large_rollout: bool,
}

/// How the rules use one attribute.
pub struct AttributeUse<'a> {
    /// The number of conditions and templates that read it.
    pub count: usize,
    pub first_place: Place,
    /// Whether a condition is on the attribute itself, as a level of the hierarchy needs.
    pub has_condition: bool,
    /// Whether a condition compares it with a number.
    pub is_numeric: bool,
    /// How many conditions name each value.
    pub values: BTreeMap<&'a str, usize>,
    by_plain_spelling: OnceLock<foldhash::HashMap<String, Text>>,
    similar_values: OnceLock<SimilarNames>,
    /// The attribute that this one is likely a typo of, once that has been worked out.
    pub meant_name: OnceLock<Option<Text>>,
}

impl<'a> AttributeUses<'a> {
    pub fn new(rule_set: &'a RuleSet<'_>) -> Self {
        let mut uses = Self::default();
        let mut previous = &Scope::default();
        for rule in rule_set.rules() {
            for condition in rule.scope.conditions_after_shared(previous) {
                uses.add_condition(rule, condition);
            }
            previous = &rule.scope;
            for name in rule.data.referenced_names(PlaceholderSource::Context) {
                uses.add_use(name, || rule.place_of(rule.data_span));
            }
        }
        uses
    }

    pub fn get(&self, name: &str) -> Option<&AttributeUse<'a>> {
        self.by_name.get(name)
    }

    /// Lists the attributes in the order of their names.
    pub fn iter(&self) -> impl Iterator<Item = (&'a str, &AttributeUse<'a>)> {
        self.by_name.iter().map(|(name, uses)| (*name, uses))
    }

    /// Lists the attributes that `name` may be a typo of.
    pub fn like(&self, name: &str) -> Vec<&str> {
        self.similar_names.get_or_init(|| SimilarNames::new(self.by_name.keys().copied())).like(name)
    }

    /// Lists the attributes whose first word `name` may be short for, as `env` is for `environment`.
    pub fn longer_forms(&self, name: &'a str) -> impl Iterator<Item = &'a str> {
        let longer = self.by_name.range(name..).map(|(other, _)| *other);
        longer.take_while(move |other| other.starts_with(name)).filter(move |other| {
            let rest = &other[name.len()..];
            rest.len() > 1 && rest.chars().all(char::is_lowercase)
        })
    }

    fn add_use(&mut self, name: &'a str, place: impl FnOnce() -> Place) -> &mut AttributeUse<'a> {
        let uses = self.by_name.entry(name).or_insert_with(|| AttributeUse::new(place()));
        uses.count += 1;
        uses
    }

    fn add_condition(&mut self, rule: &Rule, condition: &'a Condition) {
        for name in condition.attributes() {
            let uses = self.add_use(name, || rule.place_of_condition(condition));
            if let ConditionTest::Attribute { checks, .. } = &condition.test {
                uses.add_checks(checks);
            }
        }
        if let ConditionTest::Rollout(rollout) = &condition.test {
            self.has_large_rollout |= Some(largest_share(&rollout.share)) > Percent::parse("1");
        }
    }
}

/// Returns a rollout's percentage, or the largest one of its schedule.
pub fn largest_share(share: &RolloutShare) -> Percent {
    match share {
        RolloutShare::Fixed(percent) => *percent,
        RolloutShare::Schedule(steps) => steps.iter().map(|(_, percent)| *percent).max().unwrap_or_default(),
    }
}

impl<'a> AttributeUse<'a> {
    fn new(first_place: Place) -> Self {
        Self {
            count: 0,
            first_place,
            has_condition: false,
            is_numeric: false,
            values: BTreeMap::new(),
            by_plain_spelling: OnceLock::new(),
            similar_values: OnceLock::new(),
            meant_name: OnceLock::new(),
        }
    }

    fn add_checks(&mut self, checks: &'a [AttributeCheck]) {
        self.has_condition = true;
        for check in checks {
            self.is_numeric |= matches!(check, AttributeCheck::Compare(..));
            for value in check.choices() {
                self.is_numeric = self.is_numeric || Decimal::parse(value.written()).is_some();
                *self.values.entry(value.canonical()).or_default() += 1;
            }
        }
    }

    /// Returns how many conditions name a value.
    pub fn count_of(&self, value: &str) -> usize {
        self.values.get(value).copied().unwrap_or_default()
    }

    /// Returns the spelling that most conditions have for a value, apart from letter case and separators.
    pub fn usual_spelling(&self, value: &str) -> Option<&str> {
        let spellings = self.by_plain_spelling.get_or_init(|| {
            let mut spellings = foldhash::HashMap::default();
            for (value, count) in &self.values {
                let usual = spellings.entry(without_style(value)).or_insert_with(|| Text::from(*value));
                // Small letters sort after capitals, so they win a tie.
                if *count >= self.count_of(usual) {
                    *usual = Text::from(*value);
                }
            }
            spellings
        });
        spellings.get(&without_style(value)).map(Text::as_str)
    }

    /// Lists the values that `value` may be a typo of.
    pub fn values_like(&self, value: &str) -> Vec<&str> {
        self.similar_values.get_or_init(|| SimilarNames::new(self.values.keys().copied())).like(value)
    }
}
