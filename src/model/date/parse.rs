//! Parses the many ways to write a day or an instant, and refuses text that has more than one meaning.

use std::ops::Range;

use chrono::{
    DateTime, Datelike, FixedOffset, LocalResult, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta,
    TimeZone, Timelike, Utc, Weekday,
};
use chrono_tz::Tz;

use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::words::backticked;

/// The reason why a text is not accepted as a date.
pub enum DateError {
    NotADate,
    /// The text could be either of these days, as `01/02/2024` could.
    DayOrMonthFirst(NaiveDate, NaiveDate),
    UnknownZone,
    /// The local time does not exist, because the clocks go forward then.
    SkippedTime(Tz),
    /// The local time comes twice, because the clocks go back then.
    RepeatedTime(Tz),
}

impl DateError {
    /// Builds the message and the help for the refused `text`.
    pub fn into_diagnostic(self, text: &str, error_code: Code) -> Diagnostic {
        const ADD_OFFSET: &str = "add its offset from UTC, such as +01:00";
        let text = backticked(text);
        match self {
            Self::NotADate => Diagnostic::new(error_code, format!("{text} is not a date"))
                .help("write a day that exists as 2024-12-25, or an instant as 2024-12-25T10:00:00Z"),
            Self::DayOrMonthFirst(one, other) => {
                let message = format!("{text} is ambiguous: the day or the month may come first");
                Diagnostic::new(error_code, message).help(format!("write {one} or {other}"))
            }
            Self::UnknownZone => {
                let message = format!("{text} ends in an unknown or ambiguous time zone");
                Diagnostic::new(error_code, message)
                    .help("end it with UTC, an offset such as +01:00, or a name such as Europe/Berlin")
            }
            Self::SkippedTime(zone) => {
                let message = format!("{text} does not exist in {zone}, where the clocks go forward then");
                Diagnostic::new(error_code, message).help(ADD_OFFSET)
            }
            Self::RepeatedTime(zone) => {
                let message =
                    format!("{text} is ambiguous: it comes twice in {zone}, where the clocks go back then");
                Diagnostic::new(error_code, message).help(ADD_OFFSET)
            }
        }
    }
}

/// Returns the time that the text covers: a whole day, or one nanosecond for an instant.
pub fn parse_range(text: &str, default_zone: Tz) -> Result<Range<DateTime<Utc>>, DateError> {
    let instant = if let Ok(exact) = DateTime::parse_from_rfc3339(text) {
        exact.to_utc()
    } else if let Ok(exact) = NaiveDateTime::parse_from_str(text, "%Y%m%dT%H%M%SZ") {
        exact.and_utc()
    } else if let Some(exact) = parse_with_signed_year(text) {
        exact
    } else if let Some(colon) = text.find(':') {
        parse_day_and_time(text, colon, default_zone)?
    } else {
        let day = parse_day(text)?;
        let next_day = day.succ_opt().ok_or(DateError::NotADate)?;
        return Ok(start_of_day(day, default_zone)?..start_of_day(next_day, default_zone)?);
    };
    Ok(instant..instant + TimeDelta::nanoseconds(1))
}

/// Parses the years -0001 and +10000. A time zone can move a date into those, and it is then printed so.
fn parse_with_signed_year(text: &str) -> Option<DateTime<Utc>> {
    if text.starts_with("-0001-") || text.starts_with("+10000-") { text.parse().ok() } else { None }
}

/// Parses a day, a time and an optional zone. `colon` is the offset of the time's first colon.
fn parse_day_and_time(text: &str, colon: usize, default_zone: Tz) -> Result<DateTime<Utc>, DateError> {
    let before_time = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (time, after_time) = parse_time(&text[before_time.len()..]).ok_or(DateError::NotADate)?;
    let day_text = match before_time.strip_suffix(['T', 't']) {
        Some(before) if before.ends_with(|c: char| c.is_ascii_digit()) => before,
        _ => before_time,
    };
    // The `date` program puts the year last, after the zone.
    let (zone_text, last_word) = after_time.rsplit_once(' ').unwrap_or(("", after_time));
    if last_word.len() == 4 && is_number(last_word) {
        let day = parse_day(&format!("{day_text} {last_word}"))?;
        local_to_utc(day.and_time(time), zone_text, default_zone)
    } else {
        let day = parse_day(day_text)?;
        local_to_utc(day.and_time(time), after_time, default_zone)
    }
}

/// Parses the time at the start of `text`, and returns it with the text that follows it.
fn parse_time(text: &str) -> Option<(NaiveTime, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
    let digits = &text[..end];
    let rest = text[end..].trim_start();
    if let Some((am_or_pm, after)) = rest.split_at_checked(2)
        && (am_or_pm.eq_ignore_ascii_case("am") || am_or_pm.eq_ignore_ascii_case("pm"))
        && !after.starts_with(char::is_alphabetic)
    {
        let time = parse_time_as(&format!("{digits} {am_or_pm}"), ["%I:%M:%S%.f %p", "%I:%M %p"])?;
        return Some((time, after.trim_start()));
    }
    let time = parse_time_as(digits, ["%H:%M:%S%.f", "%H:%M"])?;
    Some((time, rest))
}

fn parse_time_as(text: &str, formats: [&str; 2]) -> Option<NaiveTime> {
    formats.iter().find_map(|format| NaiveTime::parse_from_str(text, format).ok())
}

/// Converts a local time to UTC. `zone_text` is a zone's name, an offset, or empty for the default zone.
fn local_to_utc(local: NaiveDateTime, zone_text: &str, default_zone: Tz) -> Result<DateTime<Utc>, DateError> {
    let zone = match zone_text {
        "" => default_zone,
        name if name.contains('/') => name.parse().map_err(|_| DateError::UnknownZone)?,
        other => {
            let offset = parse_offset(other).ok_or(DateError::UnknownZone)?;
            let exact = offset.from_local_datetime(&local).single().ok_or(DateError::NotADate)?;
            return Ok(exact.to_utc());
        }
    };
    match zone.from_local_datetime(&local) {
        LocalResult::Single(exact) => Ok(without_stray_leap_second(exact.to_utc())),
        LocalResult::Ambiguous(..) => Err(DateError::RepeatedTime(zone)),
        LocalResult::None => Err(DateError::SkippedTime(zone)),
    }
}

/// A leap second ends a minute of UTC. Before standard time an offset had seconds, so a local second 60 falls
/// elsewhere, and is then just the next second.
fn without_stray_leap_second(moment: DateTime<Utc>) -> DateTime<Utc> {
    let Some(excess) = moment.nanosecond().checked_sub(1_000_000_000) else { return moment };
    if moment.second() == 59 {
        return moment;
    }
    DateTime::from_timestamp(moment.timestamp() + 1, excess).unwrap_or(moment)
}

/// Parses an offset such as `+01:00`, `-0500` or `UTC+2`.
///
/// The only abbreviations accepted are those for UTC, because `CST` and `IST` each name several zones.
fn parse_offset(text: &str) -> Option<FixedOffset> {
    let text = text.to_ascii_uppercase();
    let text = ["UTC", "GMT", "Z"].iter().find_map(|name| text.strip_prefix(name)).unwrap_or(&text).trim();
    if text.is_empty() {
        return FixedOffset::east_opt(0);
    }
    let digits = text.strip_prefix(['+', '-'])?;
    if !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b':') {
        return None;
    }
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at(2),
        None => (digits, "0"),
    };
    let hours: u8 = hours.parse().ok()?;
    let minutes: u8 = minutes.parse().ok()?;
    if minutes >= 60 {
        return None;
    }
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    FixedOffset::east_opt(if text.starts_with('-') { -seconds } else { seconds })
}

/// Returns the first moment of a day. Where the clocks skip midnight, the day starts when they resume.
fn start_of_day(day: NaiveDate, zone: Tz) -> Result<DateTime<Utc>, DateError> {
    let midnight = day.and_time(NaiveTime::MIN);
    for quarter_hour in 0..=24 * 4 {
        let local = midnight + TimeDelta::minutes(15 * quarter_hour);
        if let Some(start) = zone.from_local_datetime(&local).earliest() {
            return Ok(start.to_utc());
        }
    }
    Err(DateError::SkippedTime(zone))
}

/// The words of a written day, sorted by what they are.
#[derive(Default)]
struct DayWords<'a> {
    numbers: Vec<&'a str>,
    /// The number of the month, if it is written by name.
    month: Option<u32>,
    weekday: Option<Weekday>,
}

impl<'a> DayWords<'a> {
    fn parse(text: &'a str) -> Result<Self, DateError> {
        let mut found = Self::default();
        let words = text.split(|c: char| c.is_whitespace() || "-/.,".contains(c));
        for word in words.filter(|word| !["", "at", "of"].contains(word)) {
            let digits =
                ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word);
            let name = if word.eq_ignore_ascii_case("sept") { "sep" } else { word };
            if is_number(digits) {
                found.numbers.push(digits);
            } else if found.month.is_none()
                && let Ok(month) = name.parse::<Month>()
            {
                found.month = Some(month.number_from_month());
            } else if found.weekday.is_none()
                && let Ok(weekday) = name.parse::<Weekday>()
            {
                found.weekday = Some(weekday);
            } else {
                return Err(DateError::NotADate);
            }
        }
        Ok(found)
    }
}

fn parse_day(text: &str) -> Result<NaiveDate, DateError> {
    let words = DayWords::parse(text)?;
    let day = match (words.month, words.numbers.as_slice()) {
        (None, [all]) if all.len() == 8 => calendar_day(&all[..4], all[4..6].parse().ok(), &all[6..]),
        (None, [year, month, day]) if year.len() == 4 => calendar_day(year, month.parse().ok(), day),
        (None, [first, second, year]) => {
            let day_first = calendar_day(year, second.parse().ok(), first);
            let month_first = calendar_day(year, first.parse().ok(), second);
            if let Some(one) = day_first
                && let Some(other) = month_first
                && one != other
            {
                return Err(DateError::DayOrMonthFirst(one, other));
            }
            day_first.or(month_first)
        }
        (Some(_), [first, second]) => {
            calendar_day(first, words.month, second).or_else(|| calendar_day(second, words.month, first))
        }
        _ => None,
    };
    let day = day.ok_or(DateError::NotADate)?;
    if words.weekday.is_some_and(|weekday| weekday != day.weekday()) {
        return Err(DateError::NotADate);
    }
    Ok(day)
}

/// Returns the day if it exists, its year has four digits, and its day of the month has at most two.
fn calendar_day(year: &str, month: Option<u32>, day: &str) -> Option<NaiveDate> {
    if year.len() != 4 || day.len() > 2 {
        return None;
    }
    NaiveDate::from_ymd_opt(year.parse().ok()?, month?, day.parse().ok()?)
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}
