//! Gives each entry of a collection one number in all three versions.

use super::alignment::Token;
use super::role::Role;
use super::versions::{Side, Versions};
use super::{features, pairing};
use crate::yaml::outline::{Entry, Item};

/// Numbered items are the three versions of a collection, with their entries paired.
pub struct NumberedItems<'i, 'd> {
    /// The versions of the entry with each number.
    pub entries: Vec<Versions<Option<&'i Entry<'d>>>>,
    pub tokens: Versions<Vec<Token<'i>>>,
}

impl<'i, 'd> NumberedItems<'i, 'd> {
    pub fn new(items: Versions<&'i [Item<'d>]>, role: Role) -> Self {
        let lists = items.map(|&items| items.iter().filter_map(Item::entry).collect::<Vec<_>>());
        let numbers = number(&lists, role);
        let count = numbers.all().into_iter().flatten().max().map_or(0, |last| last + 1);
        let mut entries = vec![Versions::default(); count];
        for (entry, number) in lists.base.iter().zip(&numbers.base) {
            entries[*number] = Versions { base: Some(*entry), ours: None, theirs: None };
        }
        for side in Side::BOTH {
            for (entry, number) in lists.side(side).iter().zip(numbers.side(side)) {
                *entries[*number].side_mut(side) = Some(*entry);
            }
        }
        let tokens = Versions {
            base: tokens(items.base, &numbers.base),
            ours: tokens(items.ours, &numbers.ours),
            theirs: tokens(items.theirs, &numbers.theirs),
        };
        Self { entries, tokens }
    }
}

/// Numbers the base's entries by their position, then those that ours added, and then those that only theirs added.
fn number(lists: &Versions<Vec<&Entry<'_>>>, role: Role) -> Versions<Vec<usize>> {
    let base_count = lists.base.len();
    let our_count = lists.ours.len();
    let mut numbers = Versions {
        base: (0..base_count).collect::<Vec<_>>(),
        ours: (base_count..).take(our_count).collect(),
        theirs: (base_count + our_count..).take(lists.theirs.len()).collect(),
    };
    for side in Side::BOTH {
        let partners = pairing::pair_with_base(&lists.base, lists.side(side), role);
        for (number, partner) in partners.into_iter().enumerate() {
            if let Some(position) = partner {
                numbers.side_mut(side)[position] = number;
            }
        }
    }

    let (our_positions, our_additions) = additions(&lists.ours, &numbers.ours, base_count);
    let (their_positions, their_additions) = additions(&lists.theirs, &numbers.theirs, base_count);
    let partners =
        pairing::pair_additions(&our_additions, &their_additions, features::of_added_entry(role, base_count));
    for (our_position, partner) in our_positions.into_iter().zip(partners) {
        if let Some(partner) = partner {
            numbers.theirs[their_positions[partner]] = numbers.ours[our_position];
        }
    }
    numbers
}

/// Returns the positions of the entries that the base lacks, and those entries.
fn additions<'i, 'd>(
    entries: &[&'i Entry<'d>],
    numbers: &[usize],
    base_count: usize,
) -> (Vec<usize>, Vec<&'i Entry<'d>>) {
    entries.iter().copied().enumerate().filter(|(position, _)| numbers[*position] >= base_count).unzip()
}

fn tokens<'i>(items: &'i [Item<'_>], numbers: &[usize]) -> Vec<Token<'i>> {
    let mut numbers = numbers.iter().copied();
    let tokens = items.iter().filter_map(|item| match item {
        Item::Line(line) => Some(Token::Line(line)),
        Item::Entry(_) => numbers.next().map(Token::Entry),
    });
    tokens.collect()
}
