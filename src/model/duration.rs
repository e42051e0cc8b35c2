//! Lengths of time, as people type them.

use std::time::Duration;

use chrono::TimeDelta;

const UNITS: [(char, i64); 5] = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];
/// Ten years, which keeps every sum with a date in range.
const MAX_SECONDS: i64 = 3653 * 86_400;

/// Such as `90s`, `2h` or `1h30m`.
pub fn parse(text: &str) -> Result<TimeDelta, &'static str> {
    let seconds = text.split_inclusive(char::is_alphabetic).try_fold(0_i64, |sum, part| {
        let (number, size) = UNITS.iter().find_map(|(unit, size)| Some((part.strip_suffix(*unit)?, size)))?;
        Some(sum + i64::from(number.parse::<u32>().ok()?) * size).filter(|sum| *sum <= MAX_SECONDS)
    });
    seconds
        .filter(|seconds| *seconds > 0)
        .map(TimeDelta::seconds)
        .ok_or("write a length of time such as 90s, 30m, 2h, 7d or 1h30m")
}

/// The same for how long something is kept, which may be not at all.
pub fn lifetime(text: &str) -> Result<Duration, &'static str> {
    if ["0", "0s", "0m", "0h"].contains(&text) {
        return Ok(Duration::ZERO);
    }
    parse(text).map(|length| length.to_std().unwrap_or_default())
}

/// In its two largest units.
pub fn show(length: Duration) -> String {
    let mut left = i64::try_from(length.as_secs()).unwrap_or(i64::MAX);
    let counts = UNITS[..4].iter().rev().map(|(unit, size)| {
        let count = left / size;
        left %= size;
        (count, unit)
    });
    let shown = counts.skip_while(|(count, _)| *count == 0).take(2).filter(|(count, _)| *count > 0);
    shown.map(|(count, unit)| format!("{count}{unit}")).reduce(|a, b| a + &b).unwrap_or_else(|| "0s".into())
}
