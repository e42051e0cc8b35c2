//! Lengths of time, as people type them.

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
