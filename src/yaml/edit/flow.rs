//! Writing between brackets.

use std::ops::Range;

use super::layout::{Brackets, Kind, Node};
use super::lines::{self, BLANKS, ENDS};
use super::printer::{Printer, Row, join, positions};
use super::spell::{self, Around};
use crate::yaml::Tag;
use crate::yaml::draft::{Draft, Entry, SlotId, Style};

/// The text between two entries, or between an entry and a bracket, without its comma.
struct Gap {
    /// A comment on the line of what comes before.
    remark: Range<usize>,
    /// What leads up to what comes after.
    approach: Range<usize>,
    has_comma: bool,
}

impl<'a> Printer<'a> {
    /// A value with its tag and its anchor. `step` indents new lines, where the brackets around it have such lines.
    pub fn flow_value(&mut self, draft: &'a Draft, base: usize, step: Option<&str>) -> String {
        if let Some(alias) = self.alias(draft) {
            return alias.to_owned();
        }
        let source = self.source_of(draft);
        let content = match (draft.scalar(), source) {
            (Some(_), Some(node)) if self.is_fit_for_flow(node) => self.moved(node, base),
            // The space keeps a comma or a bracket out of the tag.
            (Some(_), _) if draft.style == Style::Omitted && draft.tag == Some(Tag::Remove) => {
                return self.properties(draft) + if source.is_some() { "" } else { " " };
            }
            (Some(value), _) => spell::scalar(value, draft.style, self.around(Around::Flow)),
            (None, _) => self.flow_collection(draft, base, step),
        };
        join(&self.properties(draft), &content)
    }

    pub fn is_fit_for_flow(&self, scalar: &Node) -> bool {
        match scalar.style() {
            Some(Style::SingleQuoted | Style::DoubleQuoted) => true,
            Some(Style::Block) => {
                let slot = self.layout.slot_at(scalar.content.start).map(|id| self.layout.slot(id));
                spell::fits_flow(&self.text[scalar.content.clone()])
                    || slot.is_some_and(|slot| slot.kind == Kind::Flow)
            }
            _ => false,
        }
    }

    /// A node's content, for a place that is indented from `base`.
    pub fn moved(&mut self, node: &Node, base: usize) -> String {
        lines::shift_rest(self.copy(node.content.clone()).to_owned(), node.base, base)
    }

    pub fn flow_collection(&mut self, draft: &'a Draft, base: usize, step: Option<&str>) -> String {
        let rows = self.rows(draft);
        let [open, close] = if draft.is_map() { ["{", "}"] } else { ["[", "]"] };
        let source = self.source_of(draft).filter(|node| node.brackets() == Some(Brackets::Own));
        match (source, step) {
            (Some(node), _) if node.slots().is_empty() && rows.is_empty() => self.moved(node, base),
            _ if rows.is_empty() => [open, close].concat(),
            (Some(node), _) if !node.slots().is_empty() => {
                let text = self.flow_in_place(&rows, node, draft.is_map());
                lines::shift_rest(text, node.base, base)
            }
            (_, Some(step)) if self.is_json && draft.style != Style::Flow => {
                let (outer, inner) =
                    (step.chars().take(1).collect::<String>().repeat(base), base + step.len());
                let rows: Vec<_> =
                    rows.iter().map(|row| self.flow_row(*row, draft.is_map(), inner, Some(step))).collect();
                let start = [self.ending, &outer, step].concat();
                format!("{open}{start}{}{}{outer}{close}", rows.join(&format!(",{start}")), self.ending)
            }
            _ => {
                let texts: Vec<_> =
                    rows.iter().map(|row| self.flow_row(*row, draft.is_map(), base, None)).collect();
                rows.iter().filter_map(|row| row.origin()).for_each(|slot| self.displace(slot));
                format!("{open}{}{close}", texts.join(", "))
            }
        }
    }

    fn gap(&self, range: Range<usize>) -> Gap {
        let text = &self.text[range.clone()];
        let is_code = |at: &usize| !text[lines::start(text, *at)..*at].contains('#');
        let comma = text.match_indices(',').map(|(at, _)| at).find(is_code).map(|at| range.start + at);
        let first_end = range.start + lines::end(text, 0);
        let after_comma = comma.map_or(range.start, |comma| comma + 1);
        let start = if after_comma <= first_end { after_comma } else { range.start };
        let end = if lines::is_comment(&self.text[start..first_end]) { first_end } else { start };
        Gap { remark: start..end, approach: end.max(after_comma)..range.end, has_comma: comma.is_some() }
    }

    /// Keeps the brackets, the commas and the spacing of the entries that stay.
    fn flow_in_place(&mut self, rows: &[Row<'a>], node: &Node, is_map: bool) -> String {
        let (layout, slots, inside) =
            (self.layout, node.slots(), node.content.start + 1..node.content.end - 1);
        let before = |position: usize| {
            position.checked_sub(1).map_or(inside.start, |previous| layout.end(slots[previous]))
                ..slots.get(position).map_or(inside.end, |id| layout.slot(*id).key.start)
        };
        let spacing = |printer: &Self, position| {
            let text = &printer.text[printer.gap(before(position)).approach];
            let indent = &text[text.trim_end_matches(BLANKS).len()..];
            [if text.contains(ENDS) { printer.ending } else { "" }, indent].concat()
        };
        let usual = Some(spacing(self, slots.len() - 1)).filter(|usual| slots.len() > 1 || !usual.is_empty());
        let usual = usual.unwrap_or_else(|| " ".into());
        let column = layout.slot(slots[slots.len() - 1]).column;
        let step = usual
            .starts_with(ENDS)
            .then(|| &usual[usual.len() - column.saturating_sub(node.base).min(column)..]);
        let mut out = self.text[node.content.start..inside.start].to_owned();
        // The gap after what was written last, if that was in the file.
        let mut open_gap = Some(0);
        let places = self.flow_positions(rows, slots).into_iter().chain([Some(slots.len())]);
        for (index, (row, place)) in rows.iter().map(Some).chain([None]).zip(places).enumerate() {
            if let Some(place) = place.filter(|place| Some(*place) == open_gap) {
                out += self.copy(before(place));
            } else {
                let own = place.map(|place| self.gap(before(place)));
                let has_comma = row.map_or(own.as_ref().is_some_and(|gap| gap.has_comma), |_| index > 0);
                let remark = open_gap.map_or("", |gap| self.copy(self.gap(before(gap)).remark));
                let own = own.map(|gap| gap.approach).filter(|own| {
                    row.is_none() || self.text[own.clone()].contains('#') || (index > 0 && place != Some(0))
                });
                let approach = match own {
                    Some(own) => self.copy(own).to_owned(),
                    None if index == 0 => spacing(self, 0),
                    None => usual.clone(),
                };
                out.extend([if has_comma { "," } else { "" }, remark]);
                if !remark.is_empty() && !approach.trim_start_matches(BLANKS).starts_with(ENDS) {
                    out.extend([self.ending, &lines::spaces(column.max(node.base + 1))]);
                }
                out += &approach;
            }
            if let Some(row) = row {
                let base = place.map_or(column, |place| layout.slot(slots[place]).column);
                out += &self.flow_row(*row, is_map, base, step.filter(|step| !step.is_empty()));
            }
            open_gap = place.map(|place| place + 1);
            // An entry's remark is written with the next gap, so only now is it known what is still owed.
            if let Some(earlier) = index.checked_sub(1).and_then(|earlier| rows[earlier].origin()) {
                self.displace(earlier);
            }
        }
        out + &self.text[inside.end..node.content.end]
    }

    /// A field that has gained or lost a mapping around it stays where it was, with the comment on its line.
    fn flow_positions(&self, rows: &[Row<'a>], slots: &[SlotId]) -> Vec<Option<usize>> {
        let (mut places, mut next) = (positions(rows, slots), 0);
        for (index, row) in rows.iter().enumerate() {
            if let (None, Row::Entry(entry), Some(slot)) = (places[index], row, slots.get(next).copied()) {
                let was_inside = entry.origin.is_some_and(|id| self.layout.slot(id).outer == Some(slot));
                let holds_it =
                    entry.value.any(&|part| part.entries().iter().any(|inner| inner.origin == Some(slot)));
                places[index] = ((was_inside || holds_it) && !places.contains(&Some(next))).then_some(next);
            }
            next = places[index].map_or(next, |place| place + 1);
        }
        places
    }

    fn displace(&mut self, slot: SlotId) {
        let owed = self.owed(&self.layout.slot(slot).extent, Some(slot));
        self.displaced.extend(owed);
    }

    fn flow_row(&mut self, row: Row<'a>, is_map: bool, base: usize, step: Option<&str>) -> String {
        match row {
            Row::Entry(entry) => self.flow_entry(entry, is_map, base, step),
            Row::NewMerge(alias) => self.new_merge(alias),
            Row::Merge(slot) => {
                let sources = self.layout.merged(slot).into_iter();
                let sources: Vec<_> =
                    sources.map(|id| &self.text[self.layout.node(id).content.clone()]).collect();
                match (self.layout.slot(slot), &sources[..]) {
                    (own, _) if own.kind == Kind::Flow => {
                        self.copy(own.key.start..self.layout.end(slot)).to_owned()
                    }
                    (_, [only]) => format!("<<: {only}"),
                    _ => format!("<<: [{}]", sources.join(", ")),
                }
            }
        }
    }

    fn flow_entry(&mut self, entry: &'a Entry, is_map: bool, base: usize, step: Option<&str>) -> String {
        let own = entry.origin.filter(|id| self.layout.slot(*id).kind == Kind::Flow);
        let Some((id, slot)) = own.map(|id| (id, self.layout.slot(id))) else {
            let name = if is_map { self.name(entry, Around::Flow) + ": " } else { String::new() };
            return name + &self.flow_value(&entry.value, base, step);
        };
        if self.is_unchanged(entry) {
            return lines::shift_rest(
                self.copy(slot.key.start..self.layout.end(id)).to_owned(),
                slot.column,
                base,
            );
        }
        let is_renamed = (&*slot.name, slot.name_tag) != entry.key();
        let name =
            if is_renamed { self.name(entry, Around::Flow) } else { self.copy(slot.key.clone()).to_owned() };
        let colon = &self.text[slot.key.end..self.layout.node(slot.value).properties.start];
        // Only after a quoted name may the value follow the colon at once.
        let is_enough = colon.ends_with(": ") || (colon == ":" && name.ends_with('"'));
        let colon = if !is_map {
            ""
        } else if is_enough && !colon.contains(ENDS) {
            colon
        } else {
            ": "
        };
        name + colon + &self.flow_value(&entry.value, base, step)
    }
}
