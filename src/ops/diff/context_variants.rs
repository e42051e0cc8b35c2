//! Answers the known contexts again on later dates and for each rule type, so that `--max-affected` misses no change.

use std::collections::BTreeSet;

use super::versions::StorePair;
use crate::compare::AnswerComparison;
use crate::compare::gates::{LookupVariant, lookup_variants};
use crate::compare::known_contexts::KnownComparison;
use crate::error::Result;
use crate::model::diff::Diff;
use crate::model::key_selection::KeySelection;
use crate::model::known_contexts::{ContextChanges, KnownContext};
use crate::ops::known_contexts::check_in_older;
use crate::secrets::KeysAtHand;
use crate::store::MaskedVersions;

/// A finished comparison, with all that it takes to answer its known contexts again.
pub(super) struct ContextVariants<'a> {
    pub stores: &'a StorePair,
    pub versions: &'a MaskedVersions<'a>,
    pub identities: &'a KeysAtHand<'a>,
    pub comparison: &'a AnswerComparison<'a>,
    pub selection: &'a KeySelection,
    pub diff: &'a Diff,
}

impl ContextVariants<'_> {
    /// Returns the positions of the contexts that change in some other way of asking, or `None` if there are too many ways.
    pub fn changed(&self, contexts: &[KnownContext]) -> Result<Option<BTreeSet<usize>>> {
        let Some(variants) = lookup_variants(self.comparison, self.diff) else { return Ok(None) };
        let mut positions = BTreeSet::new();
        for variant in &variants {
            positions
                .extend(self.changes_in(variant, contexts)?.keys.into_iter().flat_map(|key| key.changed));
        }
        Ok(Some(positions))
    }

    fn changes_in(&self, variant: &LookupVariant, contexts: &[KnownContext]) -> Result<ContextChanges> {
        let mut contexts = contexts.to_vec();
        for KnownContext { context, .. } in &mut contexts {
            if let Some(moment) = variant.at {
                *context = std::mem::take(context).at(moment.into());
            }
            if variant.rule_type.is_some() {
                context.rule_type.clone_from(&variant.rule_type);
            }
        }
        let latest = self.stores.latest()?;
        let now = self.comparison.start.into();
        let in_old = check_in_older(self.stores.old.as_ref().unwrap_or(latest), &contexts, now)?;
        let in_new = check_in_older(latest, &contexts, now)?;
        let known = KnownComparison::new(&contexts, self.versions, [in_old, in_new]);
        Ok(known.changes(&|key| self.is_listed(key), self.selection, self.identities))
    }

    fn is_listed(&self, key: &str) -> bool {
        self.diff.keys.iter().any(|listed| listed.key == key)
    }
}
