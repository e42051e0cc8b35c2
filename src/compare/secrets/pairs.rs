//! This file finds, for each secret of the new version, the secret of the old version that it continues.

use std::collections::BTreeSet;

use super::verdict;
use crate::model::rule_part::{LocationId, Relation, RulePart};
use crate::model::secret::SecretContent;
use crate::model::secret_change::ValueVerdict;
use crate::secrets::KeysAtHand;

/// Returns the position in `old` of each new secret's predecessor. A secret that was added has none.
pub fn predecessors(old: &[RulePart<'_>], new: &[RulePart<'_>], keys: &KeysAtHand<'_>) -> Vec<Option<usize>> {
    let mut at_location = foldhash::HashMap::<LocationId<'_>, Vec<usize>>::default();
    for (position, part) in old.iter().enumerate() {
        at_location.entry(part.location_id()).or_default().push(position);
    }
    let mut pairing = Pairing { old, new, unpaired: (0..old.len()).collect(), found: vec![None; new.len()] };
    // The items of a list share a location, so those that stayed are set aside before the others go by their order.
    pairing.pair_in_place(&at_location, |before, after| before.value == after.value);
    pairing.pair_in_place(&at_location, |_, _| true);
    pairing.pair_nested();
    pairing.pair_anywhere(|before, after| {
        verdict::of_values(&before.value, &after.value, keys) == ValueVerdict::Same
    });
    for relation in [Relation::SameField, Relation::SameFieldName] {
        pairing.pair_anywhere(|before, after| {
            before.relation_to(after) == relation
                && verdict::of_values(&before.value, &after.value, keys) == ValueVerdict::Unknown
        });
    }
    pairing.found
}

/// The state of the search.
struct Pairing<'p, 'r> {
    old: &'p [RulePart<'r>],
    new: &'p [RulePart<'r>],
    /// The positions of the old secrets that have no successor yet.
    unpaired: BTreeSet<usize>,
    found: Vec<Option<usize>>,
}

impl<'p, 'r> Pairing<'p, 'r> {
    fn pair_in_place(
        &mut self,
        at_location: &foldhash::HashMap<LocationId<'p>, Vec<usize>>,
        is_match: impl Fn(&RulePart<'r>, &RulePart<'r>) -> bool,
    ) {
        for (after, found) in self.new.iter().zip(&mut self.found).filter(|(_, found)| found.is_none()) {
            let mut candidates = at_location.get(&after.location_id()).into_iter().flatten().copied();
            *found = candidates.find(|old| self.unpaired.contains(old) && is_match(&self.old[*old], after));
            if let Some(position) = found {
                self.unpaired.remove(position);
            }
        }
    }

    /// Pairs a mapping that is encrypted whole with the secrets in its fields, for all of which it stands.
    fn pair_nested(&mut self) {
        let mut encrypted = self.unpaired.clone();
        encrypted.retain(|old| matches!(self.old[*old].secret_content(), Some(SecretContent::Encrypted(_))));
        for (after, found) in self.new.iter().zip(&mut self.found).filter(|(_, found)| found.is_none()) {
            *found = encrypted.iter().copied().find(|old| self.old[*old].overlaps(after));
            if let Some(position) = found {
                self.unpaired.remove(position);
            }
        }
    }

    fn pair_anywhere(&mut self, is_match: impl Fn(&RulePart<'r>, &RulePart<'r>) -> bool) {
        for (after, found) in self.new.iter().zip(&mut self.found).filter(|(_, found)| found.is_none()) {
            *found = self.unpaired.iter().copied().find(|old| is_match(&self.old[*old], after));
            if let Some(position) = found {
                self.unpaired.remove(position);
            }
        }
    }
}
