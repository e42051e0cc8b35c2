//! Writes git's conflict markers around the lines in which two texts differ.

use similar::{Algorithm, DiffOp, capture_diff_slices};

use crate::git::ConflictMarkers;
use crate::yaml::edit::lines::{self, ENDS};

/// Returns a text that becomes `ours` if that side of each conflict is kept, and `theirs` if the other is.
pub fn mark_differences(ours: &str, theirs: &str, markers: &ConflictMarkers<'_>) -> String {
    let line_end = lines::ending(ours);
    let our_lines = whole_lines(ours, line_end);
    let their_lines = whole_lines(theirs, line_end);
    let mut text = String::new();
    for operation in capture_diff_slices(Algorithm::Patience, &our_lines, &their_lines) {
        let our_part = our_lines[operation.old_range()].concat();
        if matches!(operation, DiffOp::Equal { .. }) {
            text += &our_part;
            continue;
        }
        let their_part = their_lines[operation.new_range()].concat();
        text.extend([&"<".repeat(markers.size), " ", markers.our_label, line_end, &our_part]);
        text.extend([&"=".repeat(markers.size), line_end, &their_part]);
        text.extend([&">".repeat(markers.size), " ", markers.their_label, line_end]);
    }
    text
}

fn whole_lines(text: &str, line_end: &str) -> Vec<String> {
    let lines = lines::split(text);
    lines.map(|line| if line.ends_with(ENDS) { line.to_owned() } else { [line, line_end].concat() }).collect()
}
