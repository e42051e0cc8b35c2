//! Holds the lines for random pairs of values against what a reader needs of them.

use super::{MAX_LINES, Room, describe_all};
use crate::cli::output::wrap::display_width;
use crate::model::bytes::Bytes;
use crate::model::change::changed_fields;
use crate::model::value::Value;

const PIECES: [&str; 18] = [
    "a",
    "0",
    "00",
    "true",
    " ",
    "  ",
    "\n",
    "\r\n",
    "\t",
    "\"",
    "\\",
    "東京",
    "é",
    "e\u{301}",
    "\u{a0}",
    "https://example.com/a/long/path/",
    "4fb732bd3584e6003d1734e3226f7ec1b5f1f10e",
    "some words, and more ",
];
const NAMES: [&str; 5] = ["name", "a", "b", "a.b", "a_rather_long_name_for_a_field"];

fn piece(random: &mut fastrand::Rng) -> &'static str {
    PIECES[random.usize(..PIECES.len())]
}

fn random_value(random: &mut fastrand::Rng, depth: usize) -> Value {
    match random.usize(..if depth == 0 { 5 } else { 9 }) {
        0 => random.i64(0..3).into(),
        1 => Value::Bytes(Bytes::new(&[random.u8(..3)])),
        2 => piece(random).into(),
        3 | 4 => (0..random.usize(..16)).map(|_| piece(random)).collect::<String>().into(),
        5 | 6 => Value::list((0..random.usize(..6)).map(|_| random_value(random, depth - 1))),
        _ => {
            Value::map(NAMES[random.usize(..5)..].iter().map(|name| (*name, random_value(random, depth - 1))))
        }
    }
}

/// Returns the value with one small edit somewhere inside it.
fn edited(value: &Value, random: &mut fastrand::Rng) -> Value {
    match value {
        Value::Text(text) => {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.usize(..3));
            format!("{}{}{}", &text[..start], piece(random), &text[end..]).into()
        }
        Value::List(items) if !items.is_empty() => {
            let mut items = items.clone();
            let position = random.usize(..items.len());
            match random.usize(..5) {
                0 => items.swap(0, position),
                1 => items.push(items[position].clone()),
                2 => _ = items.remove(position),
                _ => items[position] = edited(&items[position], random),
            }
            Value::List(items)
        }
        Value::Map(map) => {
            let mut fields = map.clone().into_fields();
            let position = random.usize(..fields.len());
            fields[position].1 = edited(&fields[position].1, random);
            Value::map(fields)
        }
        _ => random_value(random, 1),
    }
}

fn lines_for(old: &Value, new: &Value, room: Room) -> Vec<String> {
    describe_all(&changed_fields(Some(old), Some(new)), None, room)
}

/// Whether a line has the same text before and after its arrow, or a list gains what it loses.
fn has_equal_sides(lines: &[String]) -> bool {
    let text = lines.join("\n").replace("\n  → ", " → ").replace("\n    → ", " → ");
    text.lines().any(|line| {
        let Some((old, new)) = line.split_once(" → ").or_else(|| line.split_once("; loses ")) else {
            return false;
        };
        old.trim_start() == new
            || old.ends_with(&format!(": {new}"))
            || old.ends_with(&format!("gains {new}"))
    })
}

#[test]
fn different_values_look_different_and_every_line_fits() {
    let cases = std::env::var("CASES").map_or(500, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let random = &mut fastrand::Rng::with_seed(seed);
        let old = random_value(random, 2);
        let mut new = edited(&old, random);
        for _ in 0..random.usize(..3) {
            new = edited(&new, random);
        }
        if old == new {
            continue;
        }
        let room = Room { width: random.usize(40..120), shows_all: false };
        let lines = lines_for(&old, &new, room);
        let report = format!("seed {seed}, width {}: {old} to {new}\n{}", room.width, lines.join("\n"));
        assert!((1..=MAX_LINES + 1).contains(&lines.len()), "{report}");
        assert!(lines.iter().all(|line| display_width(line) <= room.width), "{report}");
        assert!(!lines.concat().contains(char::is_control), "{report}");
        assert!(!has_equal_sides(&lines), "{report}");

        let room = Room { shows_all: true, ..room };
        let all = lines_for(&old, &new, room);
        assert!(!has_equal_sides(&all), "{report}");
        // If both sides looked the same, the opposite change would read the same too.
        if !all.concat().contains("another order") && !all.concat().contains("other content") {
            assert_ne!(all, lines_for(&new, &old, room), "{report}");
        }
    }
}
