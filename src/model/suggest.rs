//! Guesses what a mistyped name was meant to be.

use std::fmt;

use super::path::dot_splits;
use super::words::{backticked, join_list};

/// Longer text is not a name that someone typed, and comparing it would be slow.
const LONGEST: usize = 300;
/// How many ways to split an unknown name into a key and a path are tried for a suggestion.
const MAX_SUGGESTED_SPLITS: usize = 8;

/// Gives a name one spelling for all its variants in letter case and in the kind of separator.
pub fn fold(name: &str) -> String {
    name.to_lowercase().replace(['-', ' '], "_")
}

/// The number of edits from one name to the other, once both are folded.
fn distance(a: &str, b: &str) -> usize {
    if a.len() > LONGEST || b.len() > LONGEST {
        return usize::MAX;
    }
    strsim::osa_distance(&fold(a), &fold(b))
}

/// The candidate that `typed` most likely stands for.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = typed.chars().count();
    let allowed = (length / 3).clamp(usize::from(length > 1), 4);
    let scored = candidates.into_iter().filter(|name| *name != typed).filter_map(|name| {
        let shortens = length >= 3 && name.len() >= 3 && (name.starts_with(typed) || typed.starts_with(name));
        if !shortens && !may_be_within(allowed, typed, name) {
            return None;
        }
        let edits = distance(typed, name);
        (edits <= allowed || shortens).then_some((edits, name))
    });
    scored.min().map(|(_, name)| name)
}

/// Whether two names are so alike that having both is almost surely a mistake.
pub fn is_typo(typed: &str, name: &str) -> bool {
    let allowed = match name.chars().count() {
        0..4 => 0,
        4..10 => 1,
        _ => 2,
    };
    typed != name && may_be_within(allowed, typed, name) && distance(typed, name) <= allowed
}

/// A quick test that rules out most pairs, since a batch asks about the same unknown names in every request.
fn may_be_within(edits: usize, a: &str, b: &str) -> bool {
    if !a.is_ascii() || !b.is_ascii() {
        return true;
    }
    // One edit takes at most one letter away from a name, and adds at most one.
    a.len().abs_diff(b.len()) <= edits && (letters(a) ^ letters(b)).count_ones() as usize <= 2 * edits
}

/// A bit for each Latin letter that the name has, in either case.
pub fn letters(name: &str) -> u32 {
    let positions =
        name.bytes().filter(u8::is_ascii_alphabetic).map(|letter| letter.to_ascii_lowercase() - b'a');
    positions.fold(0, |bits, position| bits | 1 << position)
}

pub fn did_you_mean<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    closest(typed, candidates).map(|name| format!("did you mean {}?", backticked(name)))
}

/// Suggests a choice if one is close, and otherwise lists them all.
pub fn choose_from<'a>(typed: &str, choices: impl IntoIterator<Item = &'a str> + Clone) -> String {
    did_you_mean(typed, choices.clone()).unwrap_or_else(|| use_one_of(choices))
}

/// Lists the choices, or the first of them if they are many.
pub fn use_one_of<'a>(choices: impl IntoIterator<Item = &'a str>) -> String {
    // Only the choices that are shown are quoted.
    let quoted = choices.into_iter().map(|choice| fmt::from_fn(move |f| f.write_str(&backticked(choice))));
    format!("use {}", join_list(quoted, "or"))
}

/// Words a hint for a name that is no key. `keys_near` lists the keys that are worth comparing with a text.
pub fn suggest_key<'a>(name: &str, keys_near: impl Fn(&str) -> Vec<&'a str>) -> Option<String> {
    let mut below = keys_near(name);
    below.retain(|key| key.strip_prefix(name).is_some_and(|rest| rest.starts_with(['.', ':'])));
    below.sort_unstable();
    below.dedup();
    if !below.is_empty() {
        return Some(format!("did you mean {}?", join_list(below.into_iter().map(backticked), "or")));
    }
    if let Some(suggestion) = did_you_mean(name, keys_near(name)) {
        return Some(suggestion);
    }
    // The name may be a key with a typo, followed by a path into its value.
    for (key, path) in dot_splits(name).take(MAX_SUGGESTED_SPLITS) {
        if let Some(key) = closest(key, keys_near(key)) {
            return Some(format!("did you mean {}?", backticked(&format!("{key}.{path}"))));
        }
    }
    None
}
