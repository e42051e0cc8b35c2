//! Says on which days, or between which instants, a change applies.

use chrono::TimeDelta;
use chrono_tz::Tz;

use super::interval::{Edge, Interval, Side};
use super::remaining::Remaining;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::date::{Date, Moment};
use crate::model::diagnostic::Code;

type Period<'r> = Interval<Moment, &'r Date>;
type PeriodEdge<'r> = Edge<Moment, &'r Date>;

/// Takes the windows out of `remaining`, and describes the time that they leave. `example` is the reach's moment.
pub fn take(remaining: &mut Remaining<'_>, example: Moment, zone: Tz) -> Option<String> {
    let wanted: Vec<Period<'_>> = remaining.all.iter().filter_map(|condition| period(condition)).collect();
    let excepted = remaining.read_exceptions(period);
    // "Except from one day to another" is clearer than the two open periods around it.
    if wanted.is_empty() && excepted.iter().all(|period| period.start.is_some() && period.end.is_some()) {
        return None;
    }
    let mut periods = wanted.into_iter().fold(Period::EVERYTHING, Period::intersect).without(&excepted);
    // Where the windows alone decide the time, the example is the earliest moment, and what ends before it is past.
    let mut mixed = remaining.none.iter().filter(|exception| exception.len() > 1).copied().flatten();
    if mixed.all(|condition| condition.time_boundaries().is_empty()) {
        periods.retain(|period| period.end.as_ref().is_none_or(|end| end.position > example));
    }
    if periods.is_empty() {
        return None;
    }
    remaining.remove(|condition| period(condition).is_some());
    Some(periods.iter().map(|period| describe(period, zone)).collect::<Vec<_>>().join(" and "))
}

fn period(condition: &Condition) -> Option<Period<'_>> {
    let ConditionTest::Timing(window) = &condition.test else { return None };
    let start =
        window.start.as_ref().map(|date| Edge { position: date.first, side: Side::Before, written: date });
    let end = window.end.as_ref().map(|date| Edge { position: date.after, side: Side::After, written: date });
    Some(Period { start, end })
}

fn describe(period: &Period<'_>, zone: Tz) -> String {
    let Some(start) = &period.start else {
        return match &period.end {
            Some(end) if end.side == Side::After => format!("until {}", end.written.written),
            Some(end) => format!("before {}", end.written.written),
            None => "at any time".into(),
        };
    };
    let first = first_inside(start, zone);
    let opening = match &first {
        Some(first) => format!("from {first}"),
        None => format!("after {}", start.written.written),
    };
    let Some(end) = &period.end else { return opening };
    match last_inside(end, zone) {
        Some(last) if first.as_ref() == Some(&last) && is_day(end.written, zone) => format!("on {last}"),
        Some(last) if first.is_some() => format!("{opening} to {last}"),
        Some(last) => format!("{opening} until {last}"),
        None => format!("{opening} to just before {}", end.written.written),
    }
}

/// Names the first day or instant of a period. The one that follows an instant has no name.
fn first_inside(start: &PeriodEdge<'_>, zone: Tz) -> Option<String> {
    match start.side {
        Side::Before => Some(start.written.written.to_string()),
        Side::After => is_day(start.written, zone).then(|| day_of(start.position, zone)),
    }
}

/// Names the last day or instant of a period. The one that precedes an instant has no name.
fn last_inside(end: &PeriodEdge<'_>, zone: Tz) -> Option<String> {
    match end.side {
        Side::After => Some(end.written.written.to_string()),
        Side::Before => is_day(end.written, zone).then(|| day_of(end.position - TimeDelta::seconds(1), zone)),
    }
}

/// Whether the date is written as a day, and means that day in `zone`.
fn is_day(date: &Date, zone: Tz) -> bool {
    date.after - date.first > TimeDelta::hours(1)
        && Date::parse(&date.written, zone, Code::Usage).is_ok_and(|in_zone| in_zone == *date)
}

fn day_of(moment: Moment, zone: Tz) -> String {
    moment.with_timezone(&zone).date_naive().to_string()
}
