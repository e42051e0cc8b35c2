//! Writes a diagnostic for a person: the message, the excerpt and the next step.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::repeats;
use super::style::Palette;
use crate::model::causes::Cause;
use crate::model::diagnostic::{Diagnostic, Severity};
use crate::model::secret::SECRET_MASK;
use crate::model::source::Place;
use crate::model::words::{escape, escape_except, truncate};

/// How much of a very long line is shown on each side of the place, in bytes.
const MARGIN: usize = 200;
const MAX_MESSAGE: usize = 1000;

pub fn render(diagnostic: &Diagnostic, palette: Palette) -> String {
    render_cause(&Cause { first: diagnostic, repeats: Vec::new() }, palette)
}

/// Writes the first diagnostic of a cause in full, and says how often and where the cause occurs again.
pub fn render_cause(cause: &Cause<'_>, palette: Palette) -> String {
    let diagnostic = cause.first;
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let mut group =
        Group::with_title(level.primary_title(shown(&diagnostic.message)).id(diagnostic.code.name()));
    let primary = diagnostic.place.iter().map(|place| (place, AnnotationKind::Primary, None));
    let related =
        diagnostic.related.iter().map(|(place, label)| (place, AnnotationKind::Context, Some(shown(label))));
    for (place, kind, label) in primary.chain(related) {
        let path = escape(&place.file.path);
        if place.file.text.is_empty() {
            group = group.element(Origin::path(path));
            continue;
        }
        let (line, range, is_whole) = excerpt(place);
        let mut snippet =
            Snippet::source(line).line_start(place.line()).annotation(kind.span(range).label(label));
        if is_whole {
            snippet = snippet.path(path);
        } else {
            // The renderer would count the column from where the line was cut.
            group = group.element(Origin::path(path).line(place.line()).char_column(place.column()));
        }
        group = group.element(snippet);
    }
    let mut footers = 0;
    if let Some(help) = &diagnostic.help {
        group = group.element(Level::HELP.message(shown(help)));
        footers += 1;
    }
    for line in repeats::describe(cause) {
        group = group.element(Level::NOTE.no_name().message(shown(&line)));
        footers += 1;
    }
    let renderer = if palette.has_color { Renderer::styled() } else { Renderer::plain() };
    let text = renderer.term_width(100).render(&[group]);
    // The renderer leaves an empty header above a cut line, and a blank row above the help.
    let mut lines: Vec<&str> = text.lines().filter(|line| !is_just(line, ":::")).collect();
    if footers > 0 && lines.len() > footers + 1 && is_just(lines[lines.len() - footers - 1], "|") {
        lines.remove(lines.len() - footers - 1);
    }
    lines.join("\n") + "\n"
}

fn shown(text: &str) -> String {
    escape(&truncate(text, MAX_MESSAGE)).into_owned()
}

/// Whether a rendered line has only this mark, apart from colours and blanks.
fn is_just(line: &str, mark: &str) -> bool {
    anstream::adapter::strip_str(line).to_string().trim() == mark
}

/// Returns the place's first line, the range in it to underline, and whether the line's start is there.
fn excerpt(place: &Place) -> (String, Range<usize>, bool) {
    let text = &place.file.text;
    let line = place.file.line_range(place.line());
    let start = text.floor_char_boundary(place.span.start().clamp(line.start, line.end));
    let end = text.floor_char_boundary(place.span.end().min(start + MARGIN).clamp(start, line.end));
    let from = text.floor_char_boundary(start.saturating_sub(MARGIN).max(line.start));
    let to = text.floor_char_boundary((end + MARGIN).min(line.end));
    let [before, marked, after] = [from..start, start..end, end..to]
        .map(|range| escape_except(&place.file.excerpt(range), &['\t']).into_owned());
    // The place may start or end inside a secret, which is still one secret.
    let before =
        before.strip_suffix(SECRET_MASK).filter(|_| marked.starts_with(SECRET_MASK)).unwrap_or(&before);
    let after = after.strip_prefix(SECRET_MASK).filter(|_| marked.ends_with(SECRET_MASK)).unwrap_or(&after);
    let range = before.len()..before.len() + marked.trim_end().len();
    (format!("{before}{marked}{after}"), range, from == line.start)
}
