//! Shows the edited lines of a text of several lines.

use super::alignment;
use super::contrast::Contrast;
use super::flow;
use super::room::{INDENT, Room};

pub fn has_several_lines(text: &str) -> bool {
    text.strip_suffix('\n').unwrap_or(text).contains('\n')
}

/// Returns the lines, in groups that must stay together. `lead` names the text, as in `motd: `, or is empty.
pub fn describe(lead: &str, old: &str, new: &str, room: Room) -> Vec<Vec<String>> {
    if !old.contains('\r') && old.replace('\n', "\r\n") == new {
        return vec![vec![format!("{lead}line ends: LF → CRLF")]];
    }
    if !new.contains('\r') && new.replace('\n', "\r\n") == old {
        return vec![vec![format!("{lead}line ends: CRLF → LF")]];
    }
    if lead.is_empty() {
        return edited_lines(old, new, room);
    }
    let mut groups = edited_lines(old, new, Room { width: room.width - INDENT.len(), ..room });
    for line in groups.iter_mut().flatten() {
        line.insert_str(0, INDENT);
    }
    if let Some(first) = groups.first_mut() {
        first.insert(0, lead.trim_end().to_owned());
    }
    groups
}

/// A line of the text, with its position from zero.
#[derive(Clone, Copy)]
struct Line<'t> {
    position: usize,
    text: &'t str,
}

fn edited_lines(old: &str, new: &str, room: Room) -> Vec<Vec<String>> {
    let old_lines: Vec<&str> = old.split_terminator('\n').collect();
    let new_lines: Vec<&str> = new.split_terminator('\n').collect();
    let mut groups = Vec::new();
    for hunk in alignment::hunks(&old_lines, &new_lines) {
        let mut removed = hunk.old.map(|position| Line { position, text: old_lines[position] });
        let mut added = hunk.new.map(|position| Line { position, text: new_lines[position] });
        loop {
            match (removed.next(), added.next()) {
                (Some(old), Some(new)) => groups.extend(replaced(old, new, room)),
                (Some(old), None) => groups.push(room.cut_between(&old.lead('-'), &old.shown(), "", 1)),
                (None, Some(new)) => groups.push(room.cut_between(&new.lead('+'), &new.shown(), "", 2)),
                (None, None) => break,
            }
        }
    }
    if !old.is_empty() && !new.is_empty() && old.ends_with('\n') != new.ends_with('\n') {
        let sign = if new.ends_with('\n') { '+' } else { '-' };
        groups.push(vec![format!("{sign} the last line end")]);
    }
    groups
}

/// Shows both lines. If they are long, or differ only in blanks, it shows what differs between quotes.
fn replaced(old: Line<'_>, new: Line<'_>, room: Room) -> Vec<Vec<String>> {
    let both = vec![old.lead('-') + &old.shown(), new.lead('+') + &new.shown()];
    let has_same_words = old.text.split_whitespace().eq(new.text.split_whitespace());
    if !has_same_words && both.iter().all(|line| room.fits(line)) {
        return vec![both];
    }
    let lead = format!("line {}: ", new.position + 1);
    Contrast { lead: &lead, old: &flow::escape(old.text), new: &flow::escape(new.text), quote: "\"", room }
        .describe()
}

impl Line<'_> {
    fn lead(self, sign: char) -> String {
        format!("{sign} line {}: ", self.position + 1)
    }

    /// The line has quotes only if something in it would not be seen without them.
    fn shown(self) -> String {
        let without_marks = self.text.replace(['"', '\\'], "_");
        let is_clear = !self.text.is_empty()
            && !self.text.starts_with('"')
            && !self.text.ends_with(' ')
            && flow::escape(&without_marks) == without_marks;
        if is_clear { self.text.to_owned() } else { flow::quote(self.text) }
    }
}
