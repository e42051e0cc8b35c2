//! Chooses the keys that a comparison is about.

use crate::model::access::AccessChange;
use crate::model::key_pattern::KeyPattern;
use crate::model::key_selection::KeySelection;
use crate::store::RuleSet;

/// The keys to compare.
#[derive(Clone, Copy)]
pub struct KeyFilter<'a> {
    /// Each is a pattern of keys, or a dotted path into a key. No pattern means every key.
    pub patterns: &'a [KeyPattern],
    /// Whether to keep only the keys that are marked critical on either side.
    pub only_critical: bool,
}

impl KeyFilter<'_> {
    /// Whether the key is to be compared. `selection` is what the patterns were found to ask for.
    pub(super) fn admits(&self, key: &str, selection: &KeySelection, sides: [&RuleSet<'_>; 2]) -> bool {
        selection.includes(key)
            && (!self.only_critical || sides.iter().any(|side| side.settings.is_critical(key)))
    }

    /// Keeps the changes of access to the secrets that are to be compared.
    pub(super) fn narrow_access(
        &self,
        changes: &mut Vec<AccessChange>,
        selection: &KeySelection,
        sides: [&RuleSet<'_>; 2],
    ) {
        if !self.only_critical && self.patterns.is_empty() {
            return;
        }
        for change in std::mem::take(changes) {
            changes.extend(change.narrowed(|secret| {
                selection.includes_secret(secret) && self.admits(&secret.key, selection, sides)
            }));
        }
    }
}
