//! The `rollout` condition: a stable share of an attribute's values.

use std::fmt;

use md5::{Digest, Md5};

use crate::model::Text;
use crate::model::date::{Date, Moment};
use crate::model::decimal::Decimal;
use crate::model::number::Number;
use crate::model::scalar::Scalar;
use crate::model::value::Value;
use crate::model::words::series;

#[derive(Clone, Debug, PartialEq)]
pub struct Rollout {
    pub share: Share,
    pub by: Text,
    /// The rule's key, if not given.
    pub salt: Option<Text>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Share {
    Fixed(Percent),
    /// Earliest first. Zero before the first date.
    Schedule(Vec<(Date, Percent)>),
}

/// From 0 to 100, in whole hundredths, since that is how fine the buckets are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent(u16);

/// Where a value stands in the queue. Users rely on this never changing.
pub fn bucket(salt: &str, value: &Scalar) -> Percent {
    // Values that are equal share a bucket, such as 7 and 7.0 of a declared number.
    let digest = Md5::new().chain_update(salt).chain_update(":").chain_update(value.canonical()).finalize();
    let hash = u128::from_be_bytes(digest.into());
    Percent(u16::try_from(hash % 100 * 100 + hash / 100 % 100).unwrap_or_default())
}

impl Rollout {
    /// Its own, or else the key of its rule.
    pub fn salt_for<'a>(&'a self, key: &'a str) -> &'a str {
        self.salt.as_deref().unwrap_or(key)
    }

    pub fn bucket(&self, key: &str, value: &Scalar) -> Percent {
        bucket(self.salt_for(key), value)
    }

    pub fn to_value(&self) -> Value {
        let percent = match &self.share {
            Share::Fixed(percent) => percent.to_value(),
            Share::Schedule(steps) => {
                Value::map(steps.iter().map(|(date, percent)| (&*date.written, percent.to_value())))
            }
        };
        let salt = self.salt.as_deref().map(|salt| ("salt", salt.into()));
        Value::map([("percent", percent), ("by", self.by.as_str().into())].into_iter().chain(salt))
    }
}

impl Share {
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

    /// After `step` of `steps` even steps to `goal`.
    pub fn towards(self, goal: Self, step: u16, steps: u16) -> Self {
        let sum = u32::from(self.0) * u32::from(steps - step) + u32::from(goal.0) * u32::from(step);
        u16::try_from(sum / u32::from(steps)).map_or(goal, Self)
    }

    pub fn parse(text: &str) -> Option<Self> {
        Decimal::parse(text.strip_suffix('%').unwrap_or(text).trim())?.percent_in_hundredths().map(Self)
    }

    /// Whether it parts the users at all.
    pub fn is_partial(self) -> bool {
        (1..10_000).contains(&self.0)
    }

    pub fn minus(self, other: Self) -> Self {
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
            Share::Fixed(percent) => write!(f, "rollout of {percent}% by {}", self.by),
            Share::Schedule(steps) => {
                let steps = steps.iter().map(|(date, percent)| format!("{percent}% from {}", date.written));
                write!(f, "rollout of {} by {}", series(steps, "and"), self.by)
            }
        }
    }
}
