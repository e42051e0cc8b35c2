//! Says once what happens alike to several fields of one mapping.

use foldhash::HashMap;

use super::edit::{Action, Edit};
use super::flow;
use super::lines::{self, EditWriter};
use super::room::Room;
use crate::cli::output::wrap::display_width;
use crate::model::words::join_within;

/// Fewer fields than this read better on a line each.
const MIN_SIBLINGS: usize = 3;

/// What edits have in common if their paths differ in one step only.
#[derive(PartialEq, Eq, Hash)]
struct Likeness<'e> {
    parent: &'e [String],
    inner: &'e [String],
    action: &'e Action,
}

/// One edit, or the line that stands for several.
pub enum Folded<'e> {
    Single(&'e Edit),
    Alike(String),
}

/// Replaces each set of edits that are alike by one line, where that line fits.
pub fn fold(edits: &[Edit], room: Room) -> Vec<Folded<'_>> {
    let mut alike: HashMap<Likeness<'_>, Vec<usize>> = HashMap::default();
    for (position, edit) in edits.iter().enumerate() {
        for likeness in likenesses(edit) {
            alike.entry(likeness).or_default().push(position);
        }
    }
    let mut is_told = vec![false; edits.len()];
    let mut folded = Vec::new();
    for (position, edit) in edits.iter().enumerate() {
        if is_told[position] {
            continue;
        }
        let widest = likenesses(edit).max_by_key(|likeness| alike.get(likeness).map_or(0, Vec::len));
        if let Some((likeness, mut siblings)) = widest.and_then(|likeness| alike.remove_entry(&likeness)) {
            siblings.retain(|sibling| *sibling >= position && !is_told[*sibling]);
            let names = siblings.iter().map(|sibling| &edits[*sibling].path.0[likeness.parent.len()]);
            let names: Vec<String> = names.map(|name| flow::path_step(name)).collect();
            if let Some(line) = shared_line(&likeness, &names, room) {
                for sibling in siblings {
                    is_told[sibling] = true;
                }
                folded.push(Folded::Alike(line));
                continue;
            }
        }
        folded.push(Folded::Single(edit));
    }
    folded
}

fn likenesses(edit: &Edit) -> impl Iterator<Item = Likeness<'_>> {
    let steps = if edit.secret.is_some() { &[] } else { &edit.path.0[..] };
    (0..steps.len()).map(|step| Likeness {
        parent: &steps[..step],
        inner: &steps[step + 1..],
        action: &edit.action,
    })
}

fn shared_line(likeness: &Likeness<'_>, names: &[String], room: Room) -> Option<String> {
    if names.len() < MIN_SIBLINGS {
        return None;
    }
    let frame = line_for(likeness, "_", room)?;
    let columns = if room.shows_all { usize::MAX } else { room.width.saturating_sub(display_width(&frame)) };
    let line = line_for(likeness, &join_within(names, "and", columns), room)?;
    room.fits(&line).then_some(line)
}

/// Writes the edit for the fields that `names` lists, unless it takes more than one line.
fn line_for(likeness: &Likeness<'_>, names: &str, room: Room) -> Option<String> {
    let subject = match likeness.parent {
        [] => names.to_owned(),
        parent => format!("{}.{{{names}}}", lines::label(parent)),
    };
    let (lead, label) = match likeness.inner {
        [] => (String::new(), subject),
        inner => (format!("{subject}: "), lines::label(inner)),
    };
    let writer = EditWriter { room: Room { shows_all: true, ..room }, max_value_lines: 1 };
    let lines = writer.describe(&label, likeness.action).concat();
    if let [only] = &lines[..] { Some(format!("{lead}{only}")) } else { None }
}
