//! This module works out what the changed drafts still use of a file: its anchors, and the entries that own its comments.

use foldhash::HashMap;

use super::layout::FileLayout;
use crate::yaml::draft::{Draft, DraftEntry, EntryId, NodeId};

/// Layout usage says which entries, anchors and aliases of a [`FileLayout`] survive in the changed drafts.
pub struct LayoutUsage<'a> {
    layout: &'a FileLayout,
    /// For each old entry, whether it is still among the drafts.
    is_kept: Vec<bool>,
    /// For each old entry, whether it or anything inside it is still among the drafts.
    has_kept_part: Vec<bool>,
    /// For each anchor, the draft that it will be printed on.
    anchor_holders: HashMap<NodeId, &'a Draft>,
    /// For each alias or source of a `<<`, the draft that it would stand for if its text were printed again.
    alias_values: HashMap<NodeId, &'a Draft>,
}

/// For each anchor, the drafts that were read from its aliases, in order.
type AliasesByAnchor<'a> = HashMap<NodeId, Vec<&'a Draft>>;

impl<'a> LayoutUsage<'a> {
    pub fn new(layout: &'a FileLayout, documents: &'a [DraftEntry]) -> Self {
        let mut usage = Self {
            layout,
            is_kept: vec![false; layout.entries.len()],
            has_kept_part: vec![false; layout.entries.len()],
            anchor_holders: HashMap::default(),
            alias_values: HashMap::default(),
        };
        let mut aliases = AliasesByAnchor::default();
        usage.record_entries(documents, &mut aliases);
        usage.move_anchors_to_aliases(aliases);
        if !layout.anchored_values.is_empty() {
            for document in documents {
                // An anchor holds only within its document.
                usage.resolve_aliases(&document.value, &mut HashMap::default());
            }
        }
        usage
    }

    /// Records the old entries, anchors and aliases that these entries and all inside them were read from.
    fn record_entries(&mut self, entries: &'a [DraftEntry], aliases: &mut AliasesByAnchor<'a>) {
        let layout = self.layout;
        for entry in entries {
            if let Some(id) = entry.origin {
                self.is_kept[id.0] = true;
                self.record_kept_part(id);
            }
            if let Some(node_id) = entry.value.origin {
                let node = layout.node(node_id);
                let anchor = layout.anchor_of(node_id);
                if node.is_alias() && !layout.is_uneditable(anchor) {
                    aliases.entry(anchor).or_default().push(&entry.value);
                } else if node.anchor.is_some() {
                    self.anchor_holders.entry(anchor).or_insert(&entry.value);
                }
                // A value that has left its entry, as an unwrapped item has, takes the entry's comments along.
                let has_moved = entry.origin.is_none_or(|id| layout.entry(id).value != node_id);
                if has_moved && let Some(old_entry) = layout.entry_at(node.content.start) {
                    self.record_kept_part(old_entry);
                }
            }
            self.record_entries(entry.value.entries(), aliases);
        }
    }

    fn record_kept_part(&mut self, entry: EntryId) {
        let mut next = Some(entry);
        while let Some(id) = next
            && !self.has_kept_part[id.0]
        {
            self.has_kept_part[id.0] = true;
            next = self.layout.entry(id).parent;
        }
    }

    /// Gives an anchor to its first alias if the anchored value is gone, or if several aliases keep a value that the
    /// anchor has lost. The aliases then go on sharing that value.
    fn move_anchors_to_aliases(&mut self, aliases_by_anchor: AliasesByAnchor<'a>) {
        for (anchor, aliases) in aliases_by_anchor {
            let anchor_stays = self.anchor_holders.get(&anchor).is_some_and(|holder| {
                // A mapping that differs from the anchored one can still use it, through `<<`.
                aliases.len() < 2
                    || aliases.iter().any(|alias| alias == holder || (alias.is_map() && holder.is_map()))
            });
            if !anchor_stays {
                self.anchor_holders.insert(anchor, aliases[0]);
            }
        }
    }

    /// Finds what each alias in a draft would stand for. An alias can only name an anchor that is printed before it,
    /// so `defined` holds the anchors that have been passed so far.
    fn resolve_aliases(&mut self, draft: &'a Draft, defined: &mut HashMap<NodeId, &'a Draft>) {
        for entry in draft.entries() {
            self.resolve_aliases(&entry.value, defined);
        }
        let Some(id) = draft.origin else { return };
        let node = self.layout.node(id);
        let mut before_merge_key: &[EntryId] = &[];
        let mut merge_sources = Vec::new();
        if let Some(position) = self.layout.merge_key_position(node) {
            before_merge_key = &node.entries()[..position];
            merge_sources = self.layout.merge_sources(node.entries()[position]);
        }
        for source in merge_sources.into_iter().chain([id]) {
            let anchor = self.layout.anchor_of(source);
            if let Some(holder) =
                defined.get(&anchor).copied().or_else(|| self.layout.uneditable_value(anchor))
                && !is_after_merge_key(holder, draft, before_merge_key)
            {
                self.alias_values.insert(source, holder);
            }
        }
        if let Some(anchor) = self.anchor_on(draft) {
            defined.insert(anchor, draft);
        }
    }

    /// Returns the draft that an alias, or a source of a `<<`, would stand for if its text were printed again.
    pub fn alias_value(&self, alias: NodeId) -> Option<&'a Draft> {
        self.alias_values.get(&alias).copied()
    }

    /// Returns the node whose anchor will be printed on this very draft.
    pub fn anchor_on(&self, draft: &Draft) -> Option<NodeId> {
        let anchor = self.layout.anchor_of(draft.origin?);
        let holder = *self.anchor_holders.get(&anchor)?;
        if std::ptr::eq(holder, draft) { Some(anchor) } else { None }
    }

    /// Returns the entry that must print the comment at an offset, or `None` if the comment goes with what was removed.
    pub fn comment_owner(&self, offset: usize) -> Option<EntryId> {
        let mut owner = self.layout.entry_at(offset)?;
        // When a `<<` is expanded, the fields that it gave are still there, so its comments stay with the mapping.
        if self.layout.entry(owner).is_merge_key {
            owner = self.layout.entry(owner).parent?;
        }
        if !self.has_kept_part[owner.0] {
            return None;
        }
        while !self.is_kept[owner.0] {
            owner = self.layout.entry(owner).parent?;
        }
        Some(owner)
    }
}

/// Whether an anchor's holder is inside a field of `mapping` that is printed after the `<<`, and so too late for it.
fn is_after_merge_key(holder: &Draft, mapping: &Draft, before_merge_key: &[EntryId]) -> bool {
    mapping.entries().iter().any(|field| {
        let is_before = field.origin.is_some_and(|id| before_merge_key.binary_search(&id).is_ok());
        !is_before && field.value.any(&|part| std::ptr::eq(part, holder))
    })
}
