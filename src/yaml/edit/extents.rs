//! Which comments belong to an entry.

use super::layout::{Kind, Layout};
use super::lines::{self, BLANKS};
use crate::yaml::draft::SlotId;

/// Past the line that holds `end`, and past the comments below it that are indented further than `column`.
pub fn tail(text: &str, end: usize, column: usize) -> usize {
    let mut tail = lines::next(text, end);
    let mut at = tail;
    for line in lines::each(&text[tail..]) {
        at += line.len();
        if lines::is_comment(line) && lines::indentation(line) > column {
            tail = at;
        } else if !lines::is_blank(line) {
            break;
        }
    }
    tail
}

/// Past the comma, and past a comment after it.
pub fn flow_tail(text: &str, end: usize) -> usize {
    let rest = text[end..].trim_start_matches(BLANKS);
    let after = rest.strip_prefix(',').unwrap_or(&text[end..]);
    let at = text.len() - after.len();
    if lines::is_comment(after) { lines::end(text, at) } else { at }
}

/// The start of the comment lines right above an entry that ends at `end`.
/// Those that may speak of more than it are not its own.
pub fn lead(text: &str, layout: &Layout, id: SlotId, end: usize, floor: usize, is_first: bool) -> usize {
    let slot = layout.slot(id);
    if !lines::begins(text, slot.key.start) {
        return slot.key.start;
    }
    let own = lines::start(text, slot.key.start);
    let outer = slot.outer.map(|outer| layout.slot(outer));
    let heads_document = is_first && outer.is_some_and(|outer| outer.kind == Kind::Document);
    let floor = if is_first && slot.kind != Kind::Flow { outer.map_or(0, |outer| outer.mark) } else { floor };
    let mut lead = own;
    while lead > floor {
        let above = lines::start(text, lines::end_before(text, lead));
        let line = &text[above..lead];
        if above < floor || !lines::is_comment(line) || lines::indentation(line) != slot.column {
            break;
        }
        lead = above;
    }
    let heads_paragraph = || {
        let below = lines::each(&text[tail(text, end, slot.column)..]).next().unwrap_or_default();
        let is_sibling = !lines::is_blank(below) && !lines::is_comment(below) && !below.starts_with("---");
        let starts_one = if is_first {
            has_heading(&text[own..], slot.column)
        } else {
            lead > floor && lines::is_blank(&text[lines::start(text, lines::end_before(text, lead))..lead])
        };
        starts_one && is_sibling && lines::indentation(below) == slot.column
    };
    let is_header = heads_document && (lead == 0 || slot.kind != Kind::Item);
    if lead < own && (is_header || heads_paragraph()) { own } else { lead }
}

/// Whether a later paragraph of the collection that starts here has a comment above it.
fn has_heading(text: &str, column: usize) -> bool {
    let is_inside = |line: &&str| {
        lines::is_blank(line) || (lines::indentation(line) >= column && !line.starts_with("---"))
    };
    let mut pairs = lines::each(text).zip(lines::each(text).skip(1).take_while(is_inside));
    pairs.any(|(above, line)| {
        lines::is_blank(above) && lines::is_comment(line) && lines::indentation(line) == column
    })
}
