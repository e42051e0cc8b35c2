//! Defines the days and instants that rules and contexts name.

mod parse;

use std::sync::Arc;

use chrono::{DateTime, Offset, SecondsFormat, Utc};
use chrono_tz::Tz;

use super::diagnostic::{Code, Result};

/// A point in time, such as the one at which a lookup is made.
pub type Moment = DateTime<Utc>;

/// A day or an instant as a user wrote it, with the range of [`Moment`]s that it covers.
#[derive(Clone, Debug)]
pub struct Date {
    pub written: Arc<str>,
    /// The first moment that the date covers.
    pub first: Moment,
    /// The first moment after the date: the start of the next day, or the next nanosecond.
    pub after: Moment,
}

impl PartialEq for Date {
    fn eq(&self, other: &Self) -> bool {
        self.first == other.first && self.after == other.after
    }
}

impl Date {
    /// Parses a date in any spelling that has only one meaning.
    ///
    /// Text that names no time zone is read in `zone`. A problem gets the code `error_code`.
    pub fn parse(text: &str, zone: Tz, error_code: Code) -> Result<Self> {
        let range =
            parse::parse_range(text.trim(), zone).map_err(|error| error.into_diagnostic(text, error_code))?;
        Ok(Self { written: text.into(), first: range.start, after: range.end })
    }
}

/// Whether the text is the word that a caller may write for the current time.
pub fn is_now(text: &str) -> bool {
    text.trim().eq_ignore_ascii_case("now")
}

/// Formats a moment as RFC 3339 in the given zone.
pub fn format(moment: Moment, zone: Tz) -> String {
    // Before standard time an offset had seconds, which RFC 3339 would round off.
    let has_seconds = moment.with_timezone(&zone).offset().fix().local_minus_utc() % 60 != 0;
    let zone = if has_seconds { Tz::UTC } else { zone };
    moment.with_timezone(&zone).to_rfc3339_opts(SecondsFormat::AutoSi, true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use chrono_tz::{America, Europe};

    fn first_moment_or_error(text: &str, zone: Tz) -> String {
        match Date::parse(text, zone, Code::Usage) {
            Ok(date) => format(date.first, Tz::UTC),
            Err(problem) => problem.message,
        }
    }

    #[test]
    fn each_spelling_of_a_day_is_that_day_in_the_zone() {
        for text in [
            "2024-12-25",
            "2024/12/25",
            "2024.12.25",
            "20241225",
            "25 Dec 2024",
            "25-DEC-2024",
            "Dec 25, 2024",
            "December 25th, 2024",
            "Wednesday, 25 December 2024",
            "25/12/2024",
            "12/25/2024",
            "25.12.2024",
            " 2024-12-25 ",
        ] {
            assert_eq!(first_moment_or_error(text, Europe::Berlin), "2024-12-24T23:00:00Z", "{text}");
        }
    }

    #[test]
    fn each_spelling_of_an_instant_is_exact() {
        for text in [
            "2024-12-25T10:00:00Z",
            "2024-12-25 10:00:00 UTC",
            "2024-12-25 11:00",
            "2024-12-25T11:00:00",
            "2024-12-25 10:00:00+00",
            "2024-12-25 15:30 +0530",
            "2024-12-25T05:00-05:00",
            "20241225T100000Z",
            "Wed, 25 Dec 2024 10:00:00 GMT",
            "Wed Dec 25 10:00:00 UTC 2024",
            "12/25/2024 11:00 AM",
            "2024-12-25 5:00 America/New_York",
            "2024-12-25 10:00:00.000Z",
            "2024-12-25 12:00pm UTC+2",
        ] {
            assert_eq!(first_moment_or_error(text, Europe::Berlin), "2024-12-25T10:00:00Z", "{text}");
        }
    }

    #[test]
    fn text_without_one_meaning_is_refused() {
        for (text, reason) in [
            ("01/02/2024", "ambiguous"),
            ("01.02.2024", "ambiguous"),
            ("2024-10-27 02:30", "comes twice"),
            ("2024-03-31 02:30", "does not exist"),
            ("2024-12-25 10:00 CST", "time zone"),
            ("2024-02-30", "not a date"),
            ("25/12/24", "not a date"),
            ("2024-12", "not a date"),
            ("Monday 25 Dec 2024", "not a date"),
            ("", "not a date"),
            ("10:00", "not a date"),
            ("2024-12-25 25:00", "not a date"),
            ("é:é", "not a date"),
        ] {
            assert!(first_moment_or_error(text, Europe::Berlin).contains(reason), "{text}");
        }
    }

    #[test]
    fn second_60_under_an_offset_with_seconds_is_the_next_second() {
        let dates = ["1850-01-01 07:03:60", "1850-01-01 07:04:00"];
        let [leap, next] = dates.map(|text| Date::parse(text, Europe::Berlin, Code::Usage).unwrap());
        assert_eq!(leap, next);
    }

    #[test]
    fn a_day_whose_midnight_is_skipped_starts_an_hour_later() {
        assert_eq!(first_moment_or_error("2018-11-04", America::Sao_Paulo), "2018-11-04T03:00:00Z");
    }
}
