//! What block style and flow style share: which text can be kept, and which comments are still owed.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::layout::{Brackets, Form, Kind, Layout, Node};
use super::lines;
use super::spell::{self, Around};
use super::survey::Survey;
use crate::yaml::draft::{Draft, Entry, NodeId, SlotId, Style};

pub struct Printer<'a> {
    pub layout: &'a Layout,
    pub text: &'a str,
    pub ending: &'static str,
    pub is_json: bool,
    /// New text is never a block scalar, which would take in a deeper comment below it.
    pub is_cautious: bool,
    /// How far the file indents a mapping under a name, and a list.
    pub steps: [usize; 2],
    survey: Survey<'a>,
    is_written: Vec<bool>,
    /// Comments that found no room between brackets. They go above the next entry in block style.
    pub displaced: Vec<usize>,
}

/// An entry as it is written, which a field that `<<` gives is not.
#[derive(Clone, Copy)]
pub enum Row<'a> {
    Entry(&'a Entry),
    Merge(SlotId),
    /// A new `<<`, in place of this alias.
    NewMerge(NodeId),
}

impl Row<'_> {
    pub fn origin(self) -> Option<SlotId> {
        match self {
            Self::Entry(entry) => entry.origin,
            Self::Merge(slot) => Some(slot),
            Self::NewMerge(_) => None,
        }
    }
}

/// For each row, its position among `slots` if it stays there.
pub fn positions(rows: &[Row<'_>], slots: &[SlotId]) -> Vec<Option<usize>> {
    let mut next = 0;
    let position = |row: &Row<'_>| {
        let found = slots.binary_search(&row.origin()?).ok().filter(|found| *found >= next)?;
        next = found + 1;
        Some(found)
    };
    rows.iter().map(position).collect()
}

impl<'a> Printer<'a> {
    pub fn new(layout: &'a Layout, documents: &'a [Entry], is_json: bool, is_cautious: bool) -> Self {
        let step = |wanted: bool| {
            let fields = layout.slots.iter().filter(|slot| slot.kind == Kind::Field);
            let mut steps = fields.filter_map(|slot| match &layout.node(slot.value).form {
                Form::Collection { is_map, brackets: Brackets::None, slots } if *is_map == wanted => {
                    layout.slot(*slots.first()?).column.checked_sub(slot.column)
                }
                _ => None,
            });
            steps.next()
        };
        let for_maps = step(true).unwrap_or(2);
        Self {
            layout,
            text: &layout.text,
            ending: lines::ending(&layout.text),
            is_json,
            is_cautious,
            steps: [for_maps, step(false).unwrap_or(for_maps)],
            survey: Survey::new(layout, documents),
            is_written: vec![false; layout.comments.len()],
            displaced: Vec::new(),
        }
    }

    pub fn around(&self, otherwise: Around) -> Around {
        if self.is_json { Around::Json } else { otherwise }
    }

    /// The file's own text, whose comments are then no longer owed.
    pub fn copy(&mut self, range: Range<usize>) -> &'a str {
        let range = range.start..range.end.max(range.start);
        let comments = self.layout.comments_in(&range);
        self.displaced.retain(|at| !comments.contains(at));
        self.is_written[comments].fill(true);
        &self.text[range]
    }

    /// Takes the comments in a range that must stay, are not written yet, and do not travel with an entry inside it.
    pub fn owed(&mut self, range: &Range<usize>, keeper: Option<SlotId>) -> Vec<usize> {
        let owed: Vec<usize> = (self.layout.comments_in(range))
            .filter(|at| !self.is_written[*at])
            .filter(|at| keeper.is_some() && self.survey.keeper(self.layout.comments[*at].start) == keeper)
            .collect();
        for at in &owed {
            self.is_written[*at] = true;
        }
        owed
    }

    pub fn comment_lines(&self, comments: &[usize], column: usize) -> String {
        let line =
            |at: &usize| lines::spaces(column) + &self.text[self.layout.comments[*at].clone()] + self.ending;
        comments.iter().map(line).collect()
    }

    /// The node that a draft was read from, if its text can still serve.
    pub fn source_of(&self, draft: &Draft) -> Option<&'a Node> {
        draft.origin.map(|id| self.layout.node(id)).filter(|node| node.is_like(draft))
    }

    /// The text of the alias that a draft was read from, if that still means the same.
    pub fn alias(&self, draft: &Draft) -> Option<&'a str> {
        let id = draft.origin?;
        let node = self.layout.node(id);
        let is_right = matches!(node.form, Form::Alias(_)) && self.survey.meanings.get(&id) == Some(&draft);
        is_right.then(|| &self.text[node.content.clone()])
    }

    pub fn is_intact(&self, draft: &'a Draft, id: NodeId) -> bool {
        let node = self.layout.node(id);
        if draft.origin != Some(id) || self.alias(draft).is_some() {
            return draft.origin == Some(id);
        }
        let is_same = |(row, slot): (Row<'a>, &SlotId)| {
            row.origin() == Some(*slot)
                && if let Row::Entry(entry) = row { self.is_unchanged(entry) } else { true }
        };
        self.keeps_properties(draft) && {
            let rows = self.rows(draft);
            rows.len() == node.slots().len() && rows.into_iter().zip(node.slots()).all(is_same)
        }
    }

    pub fn is_unchanged(&self, entry: &'a Entry) -> bool {
        entry.origin.map(|id| self.layout.slot(id)).is_some_and(|slot| {
            (&*slot.name, slot.name_tag) == entry.key() && self.is_intact(&entry.value, slot.value)
        })
    }

    pub fn keeps_properties(&self, draft: &Draft) -> bool {
        self.source_of(draft).is_some_and(|node| {
            node.tag == draft.tag && node.anchor.is_some() == self.survey.anchor_on(draft).is_some()
        })
    }

    /// Its tag and its anchor.
    pub fn properties(&self, draft: &Draft) -> String {
        let own = self.source_of(draft).filter(|_| self.keeps_properties(draft));
        if let Some(own) =
            own.map(|node| &self.text[node.properties.clone()]).filter(|own| !own.contains(lines::ENDS))
        {
            return own.to_owned();
        }
        let anchor = self.survey.anchor_on(draft).and_then(|id| self.layout.node(id).anchor.clone());
        let anchor = anchor.map(|name| format!("&{}", &self.text[name])).unwrap_or_default();
        join(&anchor, draft.tag.map_or("", crate::yaml::Tag::name))
    }

    pub fn name(&self, entry: &Entry, around: Around) -> String {
        let style = entry.origin.map_or(Style::Block, |id| self.layout.slot(id).name_style);
        join(
            entry.name_tag.map_or("", crate::yaml::Tag::name),
            &spell::name(&entry.name, style, self.around(around)),
        )
    }

    /// A `<<` stays as long as the mapping still has every field that it gives.
    pub fn rows(&self, draft: &'a Draft) -> Vec<Row<'a>> {
        let all = || draft.entries().iter().map(Row::Entry).collect();
        let Some(id) = draft.origin.filter(|_| draft.is_map()) else { return all() };
        let node = self.layout.node(id);
        let (merge, sources) = match node.slots().iter().find(|slot| self.layout.slot(**slot).is_merge) {
            Some(slot) => (Row::Merge(*slot), self.layout.merged(*slot)),
            None if matches!(node.form, Form::Alias(_)) => (Row::NewMerge(id), vec![id]),
            None => return all(),
        };
        let mut given = HashMap::default();
        for source in sources.iter().rev() {
            match self.survey.meanings.get(source).filter(|source| source.is_map() && source.tag.is_none()) {
                Some(source) => {
                    given.extend(source.entries().iter().map(|field| (field.key(), &field.value)));
                }
                None => return all(),
            }
        }
        let names: HashSet<_> = draft.entries().iter().map(Entry::key).collect();
        let is_own =
            |entry: &&Entry| entry.origin.is_some() || given.get(&entry.key()) != Some(&&entry.value);
        let mut rows: Vec<_> = draft.entries().iter().filter(is_own).map(Row::Entry).collect();
        let is_useless = merge.origin().is_none() && rows.len() == names.len();
        if is_useless || !given.keys().all(|name| names.contains(name)) {
            return all();
        }
        rows.insert(0, merge);
        let place = |row: &Row<'_>| node.slots().binary_search(&row.origin()?).ok();
        rows.sort_by_key(|row| place(row).unwrap_or(usize::MAX));
        rows
    }

    pub fn new_merge(&self, alias: NodeId) -> String {
        format!("<<: {}", &self.text[self.layout.node(alias).content.clone()])
    }
}

/// With a space between them, unless one is empty.
pub fn join(first: &str, second: &str) -> String {
    let gap = if first.is_empty() || second.is_empty() { "" } else { " " };
    [first, gap, second].concat()
}
