//! Finds which entries of two versions of a collection are the same entry, before and after an edit.

use std::collections::{HashMap, VecDeque};

use super::features::{self, Feature};
use super::role::Role;
use crate::yaml::outline::Entry;

/// For each entry of one version, the position of its partner in another.
pub type Partners = Vec<Option<usize>>;

/// Pairs the entries of the base with those of one side.
pub fn pair_with_base(base: &[&Entry<'_>], side: &[&Entry<'_>], role: Role) -> Partners {
    let mut partners = vec![None; base.len()];
    if role == Role::Items {
        pair_unchanged_positions(base, side, &mut partners);
    }
    for feature in features::of_edited_entry(role) {
        pair_by(*feature, base, side, &mut partners);
    }
    if matches!(role, Role::Documents | Role::Rules | Role::Items) {
        pair_replacements(base, side, role, &mut partners);
    }
    partners
}

/// Pairs the entries that one side added with those that the other added for the same purpose.
pub fn pair_additions(ours: &[&Entry<'_>], theirs: &[&Entry<'_>], feature: Feature) -> Partners {
    let mut partners = vec![None; ours.len()];
    pair_by(feature, ours, theirs, &mut partners);
    partners
}

/// Keeps equal items of a list, as in `[0, 0, 1]`, from being taken for each other.
fn pair_unchanged_positions(old: &[&Entry<'_>], new: &[&Entry<'_>], partners: &mut Partners) {
    if old.len() != new.len() {
        return;
    }
    for (position, partner) in partners.iter_mut().enumerate() {
        if old[position].data == new[position].data {
            *partner = Some(position);
        }
    }
}

fn taken_positions(partners: &Partners, count: usize) -> Vec<bool> {
    let mut is_taken = vec![false; count];
    for position in partners.iter().flatten() {
        is_taken[*position] = true;
    }
    is_taken
}

/// Pairs, in their order, the entries without a partner that share a value of a feature.
fn pair_by(feature: Feature, old: &[&Entry<'_>], new: &[&Entry<'_>], partners: &mut Partners) {
    let mut is_taken = taken_positions(partners, new.len());
    let mut candidates: HashMap<String, VecDeque<usize>> = HashMap::new();
    for position in (0..new.len()).filter(|position| !is_taken[*position]) {
        for value in feature(new[position]) {
            candidates.entry(value).or_default().push_back(position);
        }
    }
    for (entry, partner) in old.iter().zip(partners).filter(|(_, partner)| partner.is_none()) {
        *partner =
            feature(entry).iter().find_map(|value| take_first(candidates.get_mut(value)?, &mut is_taken));
    }
}

fn take_first(candidates: &mut VecDeque<usize>, is_taken: &mut [bool]) -> Option<usize> {
    loop {
        let position = candidates.pop_front()?;
        if !is_taken[position] {
            is_taken[position] = true;
            return Some(position);
        }
    }
}

/// Pairs an entry that is gone with a new one that stands in its place.
///
/// Two different rewrites of one entry would otherwise merge as two additions.
fn pair_replacements(old: &[&Entry<'_>], new: &[&Entry<'_>], role: Role, partners: &mut Partners) {
    let mut is_taken = taken_positions(partners, new.len());
    let mut next = 0;
    for (entry, partner) in old.iter().zip(partners) {
        if partner.is_none()
            && is_taken.get(next) == Some(&false)
            && (role == Role::Items || features::key(entry) == features::key(new[next]))
        {
            *partner = Some(next);
            is_taken[next] = true;
        }
        if let Some(position) = partner {
            next = *position + 1;
        }
    }
}
