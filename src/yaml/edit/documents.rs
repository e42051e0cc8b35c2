//! Writing a whole file.

use super::layout::Slot;
use super::lines;
use super::printer::{Printer, Row, positions};
use crate::yaml::draft::{Entry, SlotId};

impl<'a> Printer<'a> {
    pub fn file(&mut self, documents: &'a [Entry]) -> String {
        let own = self.layout.own_documents();
        let rows: Vec<Row<'a>> = documents.iter().map(Row::Entry).collect();
        let places = positions(&rows, own);
        let (mut out, mut at, mut next) = (String::new(), 0, 0);
        let mut has_document = false;
        for (index, (entry, place)) in documents.iter().zip(&places).enumerate() {
            let upcoming = places[index..].iter().flatten().next().copied().unwrap_or(own.len());
            at = self.pass(&own[next..upcoming], at, &mut out);
            next = upcoming;
            if let Some(slot) = place.map(|place| self.layout.slot(own[place])) {
                let gap = self.copy(at..slot.extent.start);
                self.append(&mut out, gap);
                let text = self.document(entry, slot);
                let has_marker = slot.mark > slot.key.start;
                if has_document && !has_marker && !gap.contains("...") {
                    out.extend(["---", self.ending]);
                }
                // The marker only parted it from a document that is gone.
                let is_spare = !has_document && next > 0 && !self.text.starts_with("---");
                out += text
                    .strip_prefix("---")
                    .and_then(|rest| rest.strip_prefix(self.ending))
                    .filter(|_| is_spare)
                    .unwrap_or(&text);
                (at, next) = (slot.extent.end, next + 1);
            } else {
                if upcoming == own.len() {
                    out += self.copy(at..self.layout.own_end);
                    at = self.layout.own_end;
                }
                out.extend(has_document.then_some(["---", self.ending]).into_iter().flatten());
                out += &self.root(entry);
            }
            has_document = true;
        }
        at = self.pass(&own[next..], at, &mut out);
        let rest = self.copy(at..self.layout.own_end);
        self.append(&mut out, rest);
        out
    }

    /// Goes past documents that were removed. The comments at the top of the file stay.
    fn pass(&mut self, gone: &[SlotId], mut at: usize, out: &mut String) -> usize {
        for slot in gone.iter().map(|id| self.layout.slot(*id)) {
            let root = self.layout.node(slot.value);
            let first = self.layout.lines_of(root).map_or(root.properties.start, |inner| inner.start);
            let end = if slot.extent.start == 0 && slot.mark == 0 {
                lines::start(self.text, first)
            } else {
                slot.extent.start
            };
            let gap = self.copy(at..end);
            *out += if lines::is_blank(gap) { "" } else { gap };
            at = slot.extent.end;
        }
        at
    }

    fn root(&mut self, entry: &'a Entry) -> String {
        if self.is_json || entry.value.entries().is_empty() {
            let text = self.flow_value(&entry.value, 0, Some("  ")) + self.ending;
            return self.above(entry, 0) + &text;
        }
        let text = self.block(&entry.value, &[], 0);
        self.above(entry, 0) + &text
    }

    fn document(&mut self, entry: &'a Entry, slot: &Slot) -> String {
        let (draft, old) = (&entry.value, self.layout.node(slot.value));
        if self.is_intact(draft, slot.value) {
            return self.copy(slot.extent.clone()).to_owned();
        }
        let Some(inner) = self.layout.lines_of(old) else {
            let opening = self.copy(slot.extent.start..old.properties.start);
            let rest = self.copy(old.content.end..slot.extent.end);
            if old.slots().is_empty() && !self.is_json && lines::is_blank(rest) {
                let line_end = if lines::begins(self.text, old.properties.start) { "" } else { self.ending };
                return [opening.trim_end_matches(' '), line_end, &self.root(entry)].concat();
            }
            let value = self.flow_value(draft, 0, Some("  "));
            return [&self.above(entry, 0), opening, &value, rest].concat();
        };
        let (opening, rest) =
            (self.copy(slot.extent.start..inner.start), self.copy(inner.end..slot.extent.end));
        let body = match self.source_of(draft).filter(|_| !draft.entries().is_empty()) {
            Some(node) => self.block(draft, node.slots(), self.layout.slot(old.slots()[0]).column),
            None => self.root(entry),
        };
        [opening, &self.above(entry, 0), &body, rest].concat()
    }
}
