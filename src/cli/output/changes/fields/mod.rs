//! Says how a value changes, in a few lines that show what differs.

mod alignment;
mod contrast;
mod edit;
mod flow;
mod lines;
mod list_changes;
mod room;
mod siblings;
mod templates;
#[cfg(test)]
mod tests;
mod text_lines;

use self::edit::{Action, Edit};
use self::lines::{EditWriter, LineGroup};
pub use self::room::Room;
use self::siblings::Folded;
use crate::cli::terminal;
use crate::model::change::FieldChange;
use crate::model::diff::Reach;
use crate::model::value::Value;
use crate::model::words::counted;

/// The most lines for one change, with the one that counts the rest.
const MAX_LINES: usize = 10;
/// The most lines for one new value.
const MAX_VALUE_LINES: usize = 3;
/// How far the lines about a rule are indented.
const RULE_INDENT: usize = 4;

/// Returns the lines for one change. `reach` must hold for all the contexts that the lines are shown for.
pub fn describe_all(fields: &[FieldChange], reach: Option<&Reach>, room: Room) -> Vec<String> {
    let room = room.at_least_minimal();
    let edits = describe_edits(fields, reach, room);
    let line_count: usize = edits.iter().flatten().map(Vec::len).sum();
    if room.shows_all || line_count <= MAX_LINES { edits.concat().concat() } else { shorten(&edits, room) }
}

/// Returns the room for the lines about a rule, in `log` and `diff --rules`.
pub fn room_for_rule() -> Room {
    let width = terminal::page_width().saturating_sub(RULE_INDENT);
    Room { width, shows_all: false }.at_least_minimal()
}

/// Returns the lines for a rule that was modified. They name every field, however many there are.
pub fn describe_modified_rule(fields: &[FieldChange], room: Room) -> Vec<String> {
    describe_edits(fields, None, room).concat().concat()
}

/// Shows the value of a rule that was added or removed.
pub fn describe_whole_rule(change: &FieldChange, room: Room) -> Vec<String> {
    let value = change.after.as_ref().or(change.before.as_ref()).map(flow::alone).unwrap_or_default();
    let remark = change.secret.as_ref().map(|secret| format!(" ({secret})")).unwrap_or_default();
    room.cut_between("", &value, &remark, MAX_VALUE_LINES)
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

/// Returns the groups of lines of each edit.
fn describe_edits(fields: &[FieldChange], reach: Option<&Reach>, room: Room) -> Vec<Vec<LineGroup>> {
    let filled: Vec<FieldChange> = fields.iter().map(|field| templates::fill(field, reach)).collect();
    let edits = edit::from_fields(&filled, reach);
    let folded = siblings::fold(&edits, room);
    let max_value_lines = (MAX_LINES / folded.len().max(1)).clamp(1, MAX_VALUE_LINES);
    let writer = EditWriter { room, max_value_lines };
    let described = folded.into_iter().map(|folded| match folded {
        Folded::Single(edit) => describe_edit(edit, reach, writer),
        Folded::Alike(line) => vec![vec![line]],
    });
    described.collect()
}

fn describe_edit(edit: &Edit, reach: Option<&Reach>, writer: EditWriter) -> Vec<LineGroup> {
    let label = lines::label(&edit.path.0);
    let mut groups = writer.describe(&label, &edit.action);
    // The items of a joined list say nothing of their order, so the example's answers must.
    if matches!(edit.action, Action::Items { .. })
        && edit.secret.is_none()
        && let Some(Reach { before: Some(before), after: Some(after), .. }) = reach
        && let Some(Value::List(old)) = edit.path.follow_fields(before)
        && let Some(Value::List(new)) = edit.path.follow_fields(after)
    {
        groups.extend(writer.new_order(&label, new, &list_changes::moved_items(old, new)));
    }
    if let Some(secret) = &edit.secret
        && let Some(line) = groups.first_mut().and_then(|group| group.last_mut())
    {
        *line = format!("{line} ({secret})");
    }
    groups.iter().map(|group| group.iter().flat_map(|line| writer.room.wrap(line)).collect()).collect()
}

/// Keeps what fits, and counts the rest. The edits take turns, so that a long one does not crowd out the others.
fn shorten(edits: &[Vec<LineGroup>], room: Room) -> Vec<String> {
    let mut shown_groups = vec![0; edits.len()];
    let mut line_count = 0;
    'turns: for turn in 0..MAX_LINES {
        for (edit, shown) in edits.iter().zip(&mut shown_groups) {
            let Some(group) = edit.get(turn) else { continue };
            if line_count > 0 && line_count + group.len() >= MAX_LINES {
                break 'turns;
            }
            line_count += group.len();
            *shown += 1;
        }
    }
    let mut lines = Vec::new();
    let mut more_fields = 0;
    let mut more_lines = 0;
    for (edit, shown) in edits.iter().zip(shown_groups) {
        lines.extend(edit[..shown].concat());
        if shown == 0 {
            more_fields += 1;
        } else {
            more_lines += edit[shown..].iter().map(Vec::len).sum::<usize>();
        }
    }
    let counts = [(more_lines, "more line"), (more_fields, "more field")];
    let rest: Vec<String> = counts
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, noun)| counted(count, noun))
        .collect();
    if !rest.is_empty() {
        lines.extend(room.wrap(&format!("… and {}", rest.join(" and "))));
    }
    lines
}
