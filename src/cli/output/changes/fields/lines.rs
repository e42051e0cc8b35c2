//! Writes the lines for one edit of a value.

use foldhash::HashSet;

use super::contrast::Contrast;
use super::edit::Action;
use super::list_changes::ListChanges;
use super::room::{Room, cut_middle};
use super::{flow, text_lines};
use crate::cli::output::wrap::display_width;
use crate::model::change::changed_fields;
use crate::model::value::Value;
use crate::model::words::join_within;

/// A list of more items than this is described by what it gains and loses.
const MAX_WHOLE_LIST: usize = 3;
/// The most columns that are shown of the name of a list's item.
const MAX_ITEM_NAME: usize = 48;
const NO_VALUE: &str = "no value";

/// Lines that are shown or left out together.
pub type LineGroup = Vec<String>;

/// Whether the lists that are compared are whole, or only the items that a joined list loses and gains.
#[derive(Clone, Copy, PartialEq)]
enum ListExtent {
    Whole,
    ChangedItems,
}

/// Writes edits. A `label` is the path of the edit, and is empty for the whole value.
#[derive(Clone, Copy)]
pub struct EditWriter {
    pub room: Room,
    /// The most lines that one new value takes. One that goes is known already, and takes a single line.
    pub max_value_lines: usize,
}

/// Writes a dotted path.
pub fn label(path: &[String]) -> String {
    path.iter().map(|step| flow::path_step(step)).collect::<Vec<_>>().join(".")
}

/// Returns what stands before the description of an edit.
pub fn lead(label: &str) -> String {
    if label.is_empty() { String::new() } else { format!("{label}: ") }
}

impl EditWriter {
    pub fn describe(self, label: &str, action: &Action) -> Vec<LineGroup> {
        match action {
            Action::Added(value) => self.added(label, value),
            Action::Removed(value) => self.removed(label, value),
            Action::Replaced(old, new) => self.replaced(label, old, new),
            Action::Items { lost, gained } => self.list(label, lost, gained, ListExtent::ChangedItems),
        }
    }

    fn added(self, label: &str, value: &Value) -> Vec<LineGroup> {
        let text = flow::alone(value);
        let lead = if label.is_empty() { format!("{NO_VALUE} → ") } else { format!("+ {label}: ") };
        if label.is_empty()
            && !self.room.fits(&format!("{lead}{text}"))
            && let Some(groups) = self.parts("+ ", value)
        {
            return groups;
        }
        vec![self.room.cut_between(&lead, &text, "", self.max_value_lines)]
    }

    fn removed(self, label: &str, value: &Value) -> Vec<LineGroup> {
        let text = flow::alone(value);
        if !label.is_empty() {
            return vec![self.room.cut_between(&format!("- {label}: "), &text, "", 1)];
        }
        let tail = format!(" → {NO_VALUE}");
        if !self.room.fits(&format!("{text}{tail}"))
            && let Some(groups) = (Self { max_value_lines: 1, ..self }).parts("- ", value)
        {
            return groups;
        }
        vec![self.room.cut_between("", &text, &tail, 1)]
    }

    /// Writes each field or item of a large value after `sign`. It returns `None` for a value that has no parts.
    fn parts(self, sign: &str, value: &Value) -> Option<Vec<LineGroup>> {
        match value {
            Value::Map(map) if !map.is_empty() => {
                let max_lines = if map.len() > 3 { 1 } else { self.max_value_lines };
                let fields = map.iter().map(|(name, field)| {
                    let lead = format!("{sign}{}: ", flow::path_step(name));
                    self.room.cut_between(&lead, &flow::alone(field), "", max_lines)
                });
                Some(fields.collect())
            }
            Value::List(items) if !items.is_empty() => {
                Some(self.items(sign, &items.iter().map(flow::alone).collect::<Vec<_>>()))
            }
            _ => None,
        }
    }

    fn replaced(self, label: &str, old: &Value, new: &Value) -> Vec<LineGroup> {
        let lead = lead(label);
        if let (Some(old), Some(new)) = (flow::plain_text(old), flow::plain_text(new)) {
            if text_lines::has_several_lines(old) || text_lines::has_several_lines(new) {
                return text_lines::describe(&lead, old, new, self.room);
            }
            let old = &flow::escape(old);
            let new = &flow::escape(new);
            return Contrast { lead: &lead, old, new, quote: "\"", room: self.room }.describe();
        }
        let old_text = flow::alone(old);
        let new_text = flow::alone(new);
        let whole = format!("{lead}{old_text} → {new_text}");
        match (old, new) {
            (Value::Map(_), Value::Map(_)) => self.fields(label, old, new),
            (Value::List(old), Value::List(new)) => {
                let is_short = old.len().max(new.len()) <= MAX_WHOLE_LIST && !old.iter().any(has_parts);
                if is_short && old_text != new_text && self.room.fits(&whole) {
                    return vec![vec![whole]];
                }
                self.list(label, old, new, ListExtent::Whole)
            }
            (Value::Bytes(_), Value::Bytes(_)) if old_text == new_text => {
                vec![vec![format!("{whole} (other content)")]]
            }
            _ if old_text == new_text || self.room.fits(&whole) => vec![vec![whole]],
            _ if has_parts(old) || has_parts(new) => {
                let removed = self.room.cut_between(&format!("- {lead}"), &old_text, "", 1);
                let added = self.room.cut_between(&format!("+ {lead}"), &new_text, "", self.max_value_lines);
                vec![[removed, added].concat()]
            }
            _ => Contrast { lead: &lead, old: &old_text, new: &new_text, quote: "", room: self.room }
                .describe(),
        }
    }

    /// Describes the fields in which two mappings differ.
    fn fields(self, outer: &str, old: &Value, new: &Value) -> Vec<LineGroup> {
        let dot = if outer.is_empty() { "" } else { "." };
        let mut groups = Vec::new();
        for field in changed_fields(Some(old), Some(new)) {
            let label = format!("{outer}{dot}{}", label(&field.path.0));
            groups.extend(match (&field.before, &field.after) {
                (Some(old), Some(new)) => self.replaced(&label, old, new),
                (Some(old), None) => self.removed(&label, old),
                (None, Some(new)) => self.added(&label, new),
                (None, None) => Vec::new(),
            });
        }
        groups
    }

    fn list(self, label: &str, old: &[Value], new: &[Value], extent: ListExtent) -> Vec<LineGroup> {
        let changes = ListChanges::between(old, new, self.room);
        let gained = item_texts(&changes.gained, new, old);
        let lost = item_texts(&changes.lost, old, new);
        let mut groups = self.gains_and_losses(&lead(label), &gained, &lost);
        if extent == ListExtent::Whole {
            groups.extend(self.new_order(label, new, &changes.moved));
        }
        for &(from, to) in &changes.edited {
            let name = match changes.name_of((from, to)) {
                Some(name) if self.room.shows_all => name,
                Some(name) => cut_middle(&name, MAX_ITEM_NAME),
                None if extent == ListExtent::Whole => to.to_string(),
                None => "an item".into(),
            };
            groups.extend(self.replaced(&format!("{label}[{name}]"), &old[from], &new[to]));
        }
        groups
    }

    fn gains_and_losses(self, lead: &str, gained: &[String], lost: &[String]) -> Vec<LineGroup> {
        if !gained.is_empty() && !lost.is_empty() {
            let [gains, losses] = [gained, lost].map(|items| join_within(items, "and", usize::MAX));
            let line = format!("{lead}gains {gains}; loses {losses}");
            if self.room.fits(&line) {
                return vec![vec![line]];
            }
        }
        [self.items(&format!("{lead}gains "), gained), self.items(&format!("{lead}loses "), lost)].concat()
    }

    /// Lists items after `lead`: short ones together, and long ones each by itself.
    fn items(self, lead: &str, items: &[String]) -> Vec<LineGroup> {
        if items.iter().any(|item| display_width(item) > self.room.width / 2) {
            let max_lines = if items.len() > 3 { 1 } else { self.max_value_lines };
            return items.iter().map(|item| self.room.cut_between(lead, item, "", max_lines)).collect();
        }
        if items.is_empty() {
            return Vec::new();
        }
        let mut columns =
            if self.room.shows_all { usize::MAX } else { self.room.width * self.max_value_lines };
        loop {
            let lines = self.room.wrap(&format!("{lead}{}", join_within(items, "and", columns)));
            if lines.len() <= self.max_value_lines || columns == 0 {
                return vec![lines];
            }
            columns = columns.saturating_sub(4);
        }
    }

    /// Tells of the items of `list` that have moved, if any have.
    pub fn new_order(self, label: &str, list: &[Value], moved: &[usize]) -> Vec<LineGroup> {
        let lead = format!("{}another order: ", lead(label));
        let [only] = *moved else {
            let items: Vec<String> = moved.iter().map(|position| flow::alone(&list[*position])).collect();
            return self.items(&format!("{lead}moves "), &items);
        };
        let place = match only {
            0 => " to the start".into(),
            _ if only + 1 == list.len() => " to the end".into(),
            _ => format!(" to place {} of {}", only + 1, list.len()),
        };
        vec![self.room.cut_between(&format!("{lead}moves "), &flow::alone(&list[only]), &place, 1)]
    }
}

fn has_parts(value: &Value) -> bool {
    matches!(value, Value::Map(_) | Value::List(_))
}

/// Writes the items at these positions of `list`, and marks those that `other` has too.
fn item_texts(positions: &[usize], list: &[Value], other: &[Value]) -> Vec<String> {
    let others: HashSet<&Value> = other.iter().collect();
    let items = positions.iter().map(|position| &list[*position]);
    items
        .map(|item| {
            format!("{}{}", if others.contains(item) { "a repeat of " } else { "" }, flow::alone(item))
        })
        .collect()
}
