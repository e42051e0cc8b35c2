//! Implements the `rollout` condition, which holds for a stable percentage of an attribute's values.

use std::fmt;

use md5::{Digest, Md5};

use crate::model::Text;
use crate::model::date::{Date, Moment};
use crate::model::decimal::Decimal;
use crate::model::loose_text::is_blank;
use crate::model::number::Number;
use crate::model::scalar::Scalar;
use crate::model::value::Value;
use crate::model::words::join_list;

/// A `rollout` condition. Each value of an attribute is hashed to a bucket, and the condition holds if that
/// bucket is below the percentage.
#[derive(Clone, Debug, PartialEq)]
pub struct Rollout {
    pub share: RolloutShare,
    /// The attribute whose value is hashed.
    pub by: Text,
    /// The text that is hashed with the value. `None` means the rule's key.
    pub salt: Option<Text>,
}

/// The percentage of a [`Rollout`], which is fixed or changes on a schedule.
#[derive(Clone, Debug, PartialEq)]
pub enum RolloutShare {
    Fixed(Percent),
    /// The percentage from each date on, earliest first. It is zero before the first date.
    Schedule(Vec<(Date, Percent)>),
}

/// A percentage from 0 to 100. It is held in whole hundredths, since that is how fine the buckets are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Percent(u16);

/// Hashes a value to its bucket, from 0 to 99.99. Users rely on this function never changing.
///
/// A blank identifies nobody, so it gets 100, which is below no percentage.
pub fn bucket(salt: &str, value: &Scalar) -> Percent {
    if is_blank(value.written()) {
        return Percent::ALL;
    }
    // Values that are equal share a bucket, such as 7 and 7.0 of a declared number.
    let digest = Md5::new().chain_update(salt).chain_update(":").chain_update(value.canonical()).finalize();
    let hash = u128::from_be_bytes(digest.into());
    Percent(u16::try_from(hash % 100 * 100 + hash / 100 % 100).unwrap_or_default())
}

impl Rollout {
    /// Returns the rollout's own salt, or else `key`, which is the key of its rule.
    pub fn salt_for<'a>(&'a self, key: &'a str) -> &'a str {
        self.salt.as_deref().unwrap_or(key)
    }

    /// Returns the bucket of a value in this rollout. `key` is the key of its rule.
    pub fn bucket(&self, key: &str, value: &Scalar) -> Percent {
        bucket(self.salt_for(key), value)
    }

    /// Returns the rollout as it would be written in a scope.
    pub fn to_value(&self) -> Value {
        let percent = match &self.share {
            RolloutShare::Fixed(percent) => percent.to_value(),
            RolloutShare::Schedule(steps) => {
                Value::map(steps.iter().map(|(date, percent)| (&*date.written, percent.to_value())))
            }
        };
        let mut fields = vec![("percent", percent), ("by", self.by.as_str().into())];
        if let Some(salt) = self.salt.as_deref() {
            fields.push(("salt", salt.into()));
        }
        Value::map(fields)
    }
}

impl RolloutShare {
    /// Returns the percentage that is in force at a moment.
    pub fn at(&self, moment: Moment) -> Percent {
        match self {
            Self::Fixed(percent) => *percent,
            Self::Schedule(steps) => {
                let reached = steps.iter().rfind(|(date, _)| date.first <= moment);
                reached.map(|(_, percent)| *percent).unwrap_or_default()
            }
        }
    }
}

impl Percent {
    pub const ALL: Self = Self(10_000);

    /// Returns the percentage after `step` of `steps` even steps from this one to `goal`.
    pub fn interpolate(self, goal: Self, step: u16, steps: u16) -> Self {
        let sum = u32::from(self.0) * u32::from(steps - step) + u32::from(goal.0) * u32::from(step);
        u16::try_from(sum / u32::from(steps)).map_or(goal, Self)
    }

    /// Parses a number from 0 to 100, with or without `%`, and rounds it up to a hundredth.
    pub fn parse(text: &str) -> Option<Self> {
        Decimal::parse(text.strip_suffix('%').unwrap_or(text).trim())?.percent_in_hundredths().map(Self)
    }

    /// Whether the percentage is above 0 and below 100, so that it includes some users and excludes others.
    pub fn is_partial(self) -> bool {
        (1..10_000).contains(&self.0)
    }

    pub fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    pub fn to_value(self) -> Value {
        Number::parse(&self.to_string()).map_or(Value::Null, Value::Number)
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f64::from(self.0) / 100.0).fmt(f)
    }
}

impl fmt::Display for Rollout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.share {
            RolloutShare::Fixed(percent) => write!(f, "rollout of {percent}% by {}", self.by),
            RolloutShare::Schedule(steps) => {
                let steps = steps.iter().map(|(date, percent)| format!("{percent}% from {}", date.written));
                write!(f, "rollout of {} by {}", join_list(steps, "and"), self.by)
            }
        }
    }
}
