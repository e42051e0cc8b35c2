//! An [`AffectedLimit`] says for how many of the known contexts a change may alter answers.

use std::fmt;
use std::str::FromStr;

use crate::model::decimal::Decimal;

/// The most known contexts that may change.
#[derive(Clone, Copy)]
pub enum AffectedLimit {
    Count(usize),
    /// A share of all the known contexts, in hundredths of a percent.
    Share(u16),
}

impl AffectedLimit {
    /// Whether `affected` contexts out of `total` are more than the limit allows.
    pub fn is_exceeded_by(self, affected: usize, total: usize) -> bool {
        match self {
            Self::Count(most) => affected > most,
            Self::Share(hundredths) => affected * 10_000 > usize::from(hundredths) * total,
        }
    }
}

impl FromStr for AffectedLimit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let Some(percent) = text.strip_suffix('%') else {
            let count = text.parse().map_err(|_| "give a count such as 20, or a percentage such as 10%")?;
            return Ok(Self::Count(count));
        };
        let decimals = percent.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let is_plain = percent.chars().all(|character| character.is_ascii_digit() || character == '.');
        match Decimal::parse(percent).and_then(|number| number.percent_in_hundredths()) {
            Some(hundredths) if is_plain && decimals <= 2 => Ok(Self::Share(hundredths)),
            _ => Err("give a percentage from 0% to 100%, with at most two decimals"),
        }
    }
}

impl fmt::Display for AffectedLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count(most) => write!(f, "{most}"),
            Self::Share(hundredths) => write!(f, "{}%", f64::from(*hundredths) / 100.0),
        }
    }
}
