//! What the drafts still use of a file: its anchors, and the entries that its comments belong to.

use foldhash::HashMap;

use super::layout::{Form, Layout};
use crate::yaml::draft::{Draft, Entry, NodeId, SlotId};

pub struct Survey<'a> {
    layout: &'a Layout,
    /// For each slot, whether an entry still stands for it.
    is_kept: Vec<bool>,
    /// For each slot, whether it or anything in it is still there.
    is_needed: Vec<bool>,
    /// What each anchor is on now.
    holders: HashMap<NodeId, &'a Draft>,
    /// For each alias, what it would stand for if it were written.
    pub meanings: HashMap<NodeId, &'a Draft>,
}

impl<'a> Survey<'a> {
    pub fn new(layout: &'a Layout, documents: &'a [Entry]) -> Self {
        let none = vec![false; layout.slots.len()];
        let mut survey = Self {
            layout,
            is_kept: none.clone(),
            is_needed: none,
            holders: HashMap::default(),
            meanings: HashMap::default(),
        };
        let mut users = HashMap::default();
        survey.note(documents, &mut users);
        // Where several aliases keep a value that its anchor has lost, the first takes the anchor and they go on sharing it.
        survey.holders.retain(|anchor, holder| {
            users.get(anchor).is_none_or(|users: &Vec<&Draft>| {
                users.len() < 2
                    || users.iter().any(|user| user == holder || (user.is_map() && holder.is_map()))
            })
        });
        for (anchor, users) in users {
            survey.holders.entry(anchor).or_insert(users[0]);
        }
        // An anchor holds only within its document.
        for document in documents.chunks(1).filter(|_| !layout.anchored.is_empty()) {
            let mut defined = layout.fixed.iter().map(|id| (*id, &layout.anchored[id])).collect();
            survey.follow(document, &mut defined);
        }
        survey
    }

    fn note(&mut self, entries: &'a [Entry], users: &mut HashMap<NodeId, Vec<&'a Draft>>) {
        for entry in entries {
            if let Some(id) = entry.origin {
                self.is_kept[id.0] = true;
                self.need(id);
            }
            if let Some(id) = entry.value.origin {
                let (node, anchor) = (self.layout.node(id), self.layout.anchor_of(id));
                if matches!(node.form, Form::Alias(_)) && !self.layout.fixed.contains(&anchor) {
                    users.entry(anchor).or_default().push(&entry.value);
                } else if node.anchor.is_some() {
                    self.holders.entry(anchor).or_insert(&entry.value);
                }
            }
            // A value that has left its entry, as an unwrapped item has, takes the entry's comments along.
            if let Some(node) = entry.value.origin.map(|id| self.layout.node(id))
                && entry.origin.is_none_or(|id| Some(self.layout.slot(id).value) != entry.value.origin)
                && let Some(id) = self.layout.slot_at(node.content.start)
            {
                self.need(id);
            }
            self.note(entry.value.entries(), users);
        }
    }

    fn need(&mut self, id: SlotId) {
        let mut next = Some(id);
        while let Some(id) = next.filter(|id| !self.is_needed[id.0]) {
            self.is_needed[id.0] = true;
            next = self.layout.slot(id).outer;
        }
    }

    /// An alias can only name an anchor that is written before it.
    fn follow(&mut self, entries: &'a [Entry], defined: &mut HashMap<NodeId, &'a Draft>) {
        for Entry { value, .. } in entries {
            self.follow(value.entries(), defined);
            let Some(id) = value.origin else { continue };
            let slots = self.layout.node(id).slots();
            let merge = slots.iter().position(|slot| self.layout.slot(*slot).is_merge);
            for source in merge.into_iter().flat_map(|at| self.layout.merged(slots[at])).chain([id]) {
                let anchor = self.layout.anchor_of(source);
                let is_late = |holder: &Draft| {
                    let earlier = &slots[..merge.unwrap_or(0)];
                    let is_later = |field: &&Entry| field.origin.is_none_or(|slot| !earlier.contains(&slot));
                    let mut later = value.entries().iter().filter(is_later);
                    later.any(|field| field.value.any(&|part| std::ptr::eq(part, holder)))
                };
                let meaning = defined.get(&anchor).filter(|holder| !is_late(holder));
                self.meanings.extend(meaning.map(|meaning| (source, *meaning)));
            }
            defined.extend(self.anchor_on(value).map(|anchor| (anchor, value)));
        }
    }

    /// The node whose anchor is written on this draft.
    pub fn anchor_on(&self, draft: &Draft) -> Option<NodeId> {
        let id = draft.origin?;
        let anchor = self.layout.anchor_of(id);
        self.holders.get(&anchor).is_some_and(|holder| std::ptr::eq(*holder, draft)).then_some(anchor)
    }

    /// The slot that must keep the comment at an offset. Nothing, if the comment goes with what was removed.
    pub fn keeper(&self, offset: usize) -> Option<SlotId> {
        let owner = self.layout.slot_at(offset)?;
        // The fields that a `<<` gave are still there when it is spelled out.
        let slot = self.layout.slot(owner);
        let owner = if slot.is_merge { slot.outer? } else { owner };
        let mut outwards = std::iter::successors(Some(owner), |id| self.layout.slot(*id).outer);
        outwards.find(|id| self.is_kept[id.0]).filter(|_| self.is_needed[owner.0])
    }
}
