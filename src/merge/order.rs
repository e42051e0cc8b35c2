//! Merges the order of a collection's entries, and the comments and blank lines between them.

use std::collections::{HashMap, HashSet};

use super::alignment::{Alignment, Token};
use super::preference::Preference;
use super::versions::{Side, Versions};

/// What the order of a collection depends on, besides the items of its three versions.
pub struct OrderRules<'r> {
    pub preference: &'r Preference,
    /// Whether the order is part of a value. Two insertions at one place are then a conflict.
    pub is_significant: bool,
    /// The entries that only the preferred side may keep, such as one that is edited here and removed there.
    pub disputed: HashSet<usize>,
}

struct OrderMerge<'i, 'r> {
    base: &'i [Token<'i>],
    alignments: Versions<Alignment<'i>>,
    entries: Versions<HashSet<usize>>,
    rules: OrderRules<'r>,
    /// The lines above each entry that their side inserted, for an entry that ours inserted too.
    their_lines: HashMap<usize, Vec<Token<'i>>>,
    our_insertions: HashSet<usize>,
    merged: Vec<Token<'i>>,
}

/// Returns the items of the merged collection.
pub fn merge<'i>(tokens: &'i Versions<Vec<Token<'i>>>, rules: OrderRules<'_>) -> Vec<Token<'i>> {
    let alignments = tokens.map(|side| Alignment::new(&tokens.base, side));
    let mut their_lines = HashMap::new();
    for run in &alignments.theirs.inserted {
        for (lines, entry) in split_run(run).entries {
            their_lines.insert(entry, lines.to_vec());
        }
    }
    let mut order = OrderMerge {
        base: &tokens.base,
        our_insertions: alignments.ours.inserted.iter().flatten().filter_map(|token| token.entry()).collect(),
        alignments,
        entries: tokens.map(|tokens| tokens.iter().filter_map(|token| token.entry()).collect()),
        rules,
        their_lines,
        merged: Vec::new(),
    };
    if order.rules.is_significant && order.has_move_and_other_change() {
        return tokens.side(order.rules.preference.settle()).clone();
    }
    order.dispute_removed_entries();
    for position in 0..=tokens.base.len() {
        order.add_insertions(position);
        if position < tokens.base.len() && order.stays(position) {
            order.merged.push(tokens.base[position]);
        }
    }
    order.merged
}

/// A run of inserted items, as each entry with the lines above it, and the lines after the last entry.
struct SplitRun<'r, 'i> {
    entries: Vec<(&'r [Token<'i>], usize)>,
    last_lines: &'r [Token<'i>],
}

fn split_run<'r, 'i>(run: &'r [Token<'i>]) -> SplitRun<'r, 'i> {
    let mut entries = Vec::new();
    let mut start = 0;
    for (position, token) in run.iter().enumerate() {
        if let Token::Entry(entry) = token {
            entries.push((&run[start..position], *entry));
            start = position + 1;
        }
    }
    SplitRun { entries, last_lines: &run[start..] }
}

fn entry_numbers(run: &[Token<'_>]) -> Vec<usize> {
    run.iter().filter_map(|token| token.entry()).collect()
}

impl<'i> OrderMerge<'i, '_> {
    /// Whether one side moved an entry, while the other changed in another way which entries stand where.
    fn has_move_and_other_change(&self) -> bool {
        let orders = self.alignments.map(|alignment| self.entry_order(alignment));
        let insertions = Side::BOTH.into_iter().flat_map(|side| &self.alignments.side(side).inserted);
        let has_move =
            insertions.flat_map(|run| entry_numbers(run)).any(|entry| self.entries.base.contains(&entry));
        has_move && orders.changed_side().is_none()
    }

    fn entry_order(&self, alignment: &Alignment<'_>) -> Vec<usize> {
        let mut order = Vec::new();
        for (position, run) in alignment.inserted.iter().enumerate() {
            order.extend(entry_numbers(run));
            if alignment.has_stayed.get(position) == Some(&true) {
                order.extend(self.base[position].entry());
            }
        }
        order
    }

    /// Returns the position of the entry that a comment at this position is about.
    fn subject_of_comment(&self, position: usize) -> Option<usize> {
        let subject = position + self.base[position..].iter().position(|token| !token.is_comment())?;
        self.base[subject].entry().map(|_| subject)
    }

    /// Finds the entries that one side moved or commented on, and that the other side took from their place.
    fn dispute_removed_entries(&mut self) {
        for side in Side::BOTH {
            let other = self.alignments.side(side.other());
            for (position, run) in self.alignments.side(side).inserted.iter().enumerate() {
                for entry in entry_numbers(run) {
                    if self.entries.base.contains(&entry) && !self.entries.side(side.other()).contains(&entry)
                    {
                        self.rules.disputed.insert(entry);
                    }
                }
                if run.last().is_some_and(|token| token.is_comment())
                    && let Some(subject) = self.subject_of_comment(position)
                    && !other.has_stayed[subject]
                {
                    self.rules.disputed.extend(self.base[subject].entry());
                }
            }
        }
    }

    /// Returns the side that decides about an entry of the base and the comments above it, if they are disputed.
    fn decider_at(&self, position: usize) -> Option<Side> {
        self.decider_of(self.base[self.subject_of_comment(position)?].entry()?)
    }

    fn decider_of(&self, entry: usize) -> Option<Side> {
        self.rules.disputed.contains(&entry).then(|| self.rules.preference.settle())
    }

    /// Whether an item of the base stays in its place.
    fn stays(&self, position: usize) -> bool {
        let decider = self.decider_at(position).or_else(|| self.decider_of_rewritten_comment(position));
        match decider {
            Some(side) => self.alignments.side(side).has_stayed[position],
            None => Side::BOTH.into_iter().all(|side| self.alignments.side(side).has_stayed[position]),
        }
    }

    fn is_gone_from_both(&self, position: usize) -> bool {
        Side::BOTH.into_iter().all(|side| !self.alignments.side(side).has_stayed[position])
    }

    /// Returns the side that decides about a comment that both sides took out, and did not replace alike.
    fn decider_of_rewritten_comment(&self, position: usize) -> Option<Side> {
        if !self.is_gone_from_both(position) || !self.base[position].is_comment() {
            return None;
        }
        let subject = self.subject_of_comment(position);
        if subject.is_some_and(|subject| self.is_gone_from_both(subject)) {
            return None;
        }
        let replacements = self.alignments.map(|alignment| replacement_of(alignment, position));
        (replacements.ours != replacements.theirs).then(|| self.rules.preference.settle())
    }

    /// Returns the side that decides about the lines that `side` inserted before a position, if they are disputed.
    fn decider_of_lines(&self, side: Side, position: usize) -> Option<Side> {
        let has_stayed = &self.alignments.side(side).has_stayed;
        let mut replaced = (0..position).rev().take_while(|earlier| !has_stayed[*earlier]);
        self.decider_at(position)
            .or_else(|| replaced.find_map(|earlier| self.decider_of_rewritten_comment(earlier)))
    }

    /// Adds what the sides inserted before an item of the base: first the entries, then the comments on that item.
    fn add_insertions(&mut self, position: usize) {
        let runs = self.alignments.map(|alignment| alignment.inserted[position].clone());
        let entries = runs.map(|run| entry_numbers(run));
        if self.rules.is_significant && entries.changed_side().is_none() {
            self.merged.extend(runs.side(self.rules.preference.settle()));
            return;
        }
        for side in Side::BOTH {
            for (lines, entry) in split_run(runs.side(side)).entries {
                self.add_entry(side, lines, entry);
            }
        }
        let start = self.merged.len();
        for side in Side::BOTH {
            let lines = split_run(runs.side(side)).last_lines;
            if !lines.is_empty()
                && self.decider_of_lines(side, position).is_none_or(|decider| decider == side)
            {
                self.add_new_lines(start, lines);
            }
        }
    }

    /// Adds an inserted entry with the lines above it. An entry that both sides inserted goes where ours has it.
    fn add_entry(&mut self, side: Side, lines: &[Token<'i>], entry: usize) {
        let decider = self.decider_of(entry);
        let is_added = match decider {
            Some(decider) => decider == side,
            None => side == Side::Ours || !self.our_insertions.contains(&entry),
        };
        if !is_added {
            return;
        }
        let start = self.merged.len();
        self.merged.extend(lines);
        if decider.is_none()
            && side == Side::Ours
            && let Some(their_lines) = self.their_lines.remove(&entry)
        {
            self.add_new_lines(start, &their_lines);
        }
        self.merged.push(Token::Entry(entry));
    }

    /// Adds the lines that the merged items do not have from `start` on.
    fn add_new_lines(&mut self, start: usize, lines: &[Token<'i>]) {
        let known: HashSet<Token<'i>> = self.merged[start..].iter().copied().collect();
        self.merged.extend(lines.iter().filter(|line| !known.contains(line)));
    }
}

/// Returns the comments that a side has in place of the base's item at a position, without those on new entries.
fn replacement_of<'i>(alignment: &Alignment<'i>, position: usize) -> Vec<Token<'i>> {
    let removed = alignment.has_stayed[position..].iter().take_while(|has_stayed| !**has_stayed).count();
    let lines = split_run(&alignment.inserted[position + removed]).last_lines;
    lines.iter().copied().filter(|token| token.is_comment()).collect()
}
