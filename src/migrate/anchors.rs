//! Migrating the anchors under `x-` fields along with the values that use them, so that their aliases can stay.

use std::collections::BTreeMap;

use crate::engine::migration::{Route, Share};
use crate::model::Text;
use crate::yaml::draft::{Draft, NodeId};
use crate::yaml::edit::Editor;

/// The first place at which a migrated value uses an anchor.
struct Use<'m> {
    path: Vec<Text>,
    route: Route<'m>,
    share: Share,
}

pub struct Anchors<'m> {
    /// For each anchor, the aliases that have not been met in a migrated value.
    unmet: BTreeMap<NodeId, usize>,
    uses: BTreeMap<NodeId, Use<'m>>,
}

impl<'m> Anchors<'m> {
    pub fn new(editor: &Editor) -> Self {
        Self { unmet: editor.uses(), uses: BTreeMap::new() }
    }

    pub fn are_used(&self) -> bool {
        !self.unmet.is_empty()
    }

    /// Comes before the value is migrated.
    pub fn note(&mut self, editor: &Editor, value: &Draft, route: &Route<'m>, share: Share) {
        self.visit(editor, value, &mut Vec::new(), route, share);
    }

    fn visit(
        &mut self,
        editor: &Editor,
        part: &Draft,
        path: &mut Vec<Text>,
        route: &Route<'m>,
        share: Share,
    ) {
        for anchor in editor.anchors_behind(part) {
            self.unmet.entry(anchor).and_modify(|count| *count = count.saturating_sub(1));
            // A default belongs to the anchor only if that is all of the mapping.
            let is_merged = part.entries().iter().any(|field| field.origin.is_some());
            let share = if is_merged { Share::Override } else { share };
            self.uses.entry(anchor).or_insert_with(|| Use {
                path: path.clone(),
                route: route.clone(),
                share,
            });
        }
        for (position, entry) in part.entries().iter().enumerate() {
            path.push(if part.is_map() { entry.name.clone() } else { position.to_string().into() });
            self.visit(editor, &entry.value, path, route, share);
            path.pop();
        }
    }

    /// Whatever this does, the editor keeps every value right. An alias that no longer fits is spelled out.
    pub fn migrate(mut self, editor: &mut Editor) {
        // An anchor that uses another comes after it.
        while let Some((anchor, Use { mut path, route, share })) = self.uses.pop_last() {
            let Some(before) = scratch(editor, anchor)
                .filter(|_| self.unmet.get(&anchor) == Some(&0))
                .map(|found| found.clone())
            else {
                continue;
            };
            self.visit(editor, &before, &mut path, &route, share);
            let mut whole = path.iter().rev().fold(before, |inner, name| Draft::map([(name.clone(), inner)]));
            if route.run(&mut whole, share).is_ok()
                && let (Some(after), Some(place)) = (find(&mut whole, anchor), scratch(editor, anchor))
            {
                *place = after.clone();
            }
        }
    }
}

fn scratch(editor: &mut Editor, anchor: NodeId) -> Option<&mut Draft> {
    let fields = editor.documents.iter_mut().filter_map(|document| document.value.entries_mut()).flatten();
    fields.filter(|field| field.name.starts_with("x-")).find_map(|field| find(&mut field.value, anchor))
}

fn find(draft: &mut Draft, node: NodeId) -> Option<&mut Draft> {
    if draft.origin == Some(node) {
        return Some(draft);
    }
    draft.entries_mut()?.iter_mut().find_map(|entry| find(&mut entry.value, node))
}
