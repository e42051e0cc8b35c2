//! Says on one line how one field of a value changes.

use crate::model::change::FieldChange;
use crate::model::value::Value;
use crate::model::words::{join_list, truncate};
use crate::model::{holes, written};

/// The most characters that are shown of one value.
pub const WIDTH: usize = 96;
/// The most characters that are shown of a rule that was added or removed.
const RULE_WIDTH: usize = 200;
/// A list of more items than this is described by what it gains and loses.
const MAX_WHOLE_LIST: usize = 3;

pub fn describe(change: &FieldChange) -> String {
    let what = match (&change.before, &change.after) {
        (None, Some(item)) if change.is_item => format!("gains {}", brief(item)),
        (Some(item), None) if change.is_item => format!("loses {}", brief(item)),
        (Some(Value::List(before)), Some(Value::List(after)))
            if before.len().max(after.len()) > MAX_WHOLE_LIST =>
        {
            describe_list(before, after)
        }
        (Some(before), Some(after)) => contrast(&whole(before), &whole(after)),
        (before, after) => format!("{} → {}", brief_or_none(before.as_ref()), brief_or_none(after.as_ref())),
    };
    let name = written::name(&holes::fill_text(&change.path.dotted(), &mut holes::written));
    let line = if name.is_empty() { what } else { format!("{name}: {what}") };
    with_secret_change(line, change)
}

/// Shows the value of a rule that was added or removed.
pub fn describe_whole_rule(change: &FieldChange) -> String {
    let value = change.after.as_ref().or(change.before.as_ref()).map(written::to_line).unwrap_or_default();
    with_secret_change(truncate(&value, RULE_WIDTH).into_owned(), change)
}

/// Explains a rule that was modified, though none of its fields shows a difference.
pub fn describe_same_fields(changes_secret: bool) -> String {
    if changes_secret {
        "the same value, with a `!secret` tag added or removed"
    } else {
        "the same fields, in another order"
    }
    .into()
}

fn with_secret_change(line: String, change: &FieldChange) -> String {
    match &change.secret {
        Some(secret) => format!("{line} ({secret})"),
        None => line,
    }
}

/// The value on one line, with each part that depends on the context shown as its template.
fn whole(value: &Value) -> String {
    written::to_line(&holes::fill(value, &mut holes::written))
}

fn brief(value: &Value) -> String {
    truncate(&whole(value), WIDTH).into_owned()
}

fn brief_or_none(value: Option<&Value>) -> String {
    value.map_or_else(|| "no value".into(), brief)
}

fn describe_list(before: &[Value], after: &[Value]) -> String {
    let gained = items_not_in(after, before);
    let lost = items_not_in(before, after);
    match (gained.is_empty(), lost.is_empty()) {
        (true, true) => "the same items, reordered or repeated".into(),
        (false, true) => format!("gains {gained}"),
        (true, false) => format!("loses {lost}"),
        (false, false) => format!("gains {gained}; loses {lost}"),
    }
}

fn items_not_in(items: &[Value], others: &[Value]) -> String {
    let others: foldhash::HashSet<&Value> = others.iter().collect();
    join_list(items.iter().filter(|item| !others.contains(item)).map(brief), "and")
}

/// Shows both texts. Long ones are cut so that the place where they first differ is seen.
fn contrast(before: &str, after: &str) -> String {
    let same = before.chars().zip(after.chars()).take_while(|(a, b)| a == b).count();
    let skipped = if before.len().max(after.len()) > WIDTH { same.saturating_sub(30) } else { 0 };
    format!("{} → {}", without_start(before, skipped), without_start(after, skipped))
}

fn without_start(text: &str, skipped: usize) -> String {
    let rest: String = text.chars().skip(skipped).collect();
    format!("{}{}", if skipped > 0 { "…" } else { "" }, truncate(&rest, WIDTH))
}

pub struct Room {
    pub width: usize,
    pub shows_all: bool,
}
pub fn describe_all(
    fields: &[FieldChange],
    _: Option<&crate::model::diff::Reach>,
    _room: Room,
) -> Vec<String> {
    fields.iter().take(10).map(describe).collect()
}
