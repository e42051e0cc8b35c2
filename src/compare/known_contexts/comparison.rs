//! A [`KnownComparison`] holds the known contexts as each of two versions has checked them.

use super::context_index::ContextIndex;
use crate::analysis::alike_contexts::AlikeContexts;
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::model::diagnostic::Diagnostic;
use crate::model::known_contexts::KnownContext;
use crate::model::resolved_context::ResolvedContext;
use crate::store::{ContextView, LayerIndex, MaskedVersions, RuleSet};

/// A context as one version has checked and completed it, or the reason why that version refuses it.
pub type Acceptance = Result<ResolvedContext, Diagnostic>;

/// The known contexts in two versions of a store. A position is an index into the contexts.
pub struct KnownComparison<'a> {
    pub(super) contexts: &'a [KnownContext],
    pub(super) versions: &'a MaskedVersions<'a>,
    pub(super) old: KnownInVersion<'a>,
    pub(super) new: KnownInVersion<'a>,
    pub(super) alike: AlikeContexts<'a>,
    /// Has each context as the new version has completed it, or else as the old one has.
    pub(super) index: ContextIndex,
}

/// The known contexts in one version.
pub(super) struct KnownInVersion<'a> {
    pub rule_set: &'a RuleSet<'a>,
    /// What each context sees, or why it is refused.
    pub views: Vec<Result<ContextView<'a>, Diagnostic>>,
}

impl<'a> KnownComparison<'a> {
    /// Takes what the old and the new version say to each of the contexts.
    pub fn new(
        contexts: &'a [KnownContext],
        versions: &'a MaskedVersions<'a>,
        [in_old, in_new]: [Vec<Acceptance>; 2],
    ) -> Self {
        let [old_rules, new_rules] = &versions.for_lookups;
        let old = KnownInVersion::new(old_rules, in_old);
        let new = KnownInVersion::new(new_rules, in_new);
        let alike = AlikeContexts::new(contexts, (0..contexts.len()).collect(), |position| {
            [old.accepts(position), new.accepts(position)]
        });
        let accepted = (0..contexts.len())
            .filter_map(|position| Some((position, first_view([&new, &old], position)?.context())));
        let index = ContextIndex::new(accepted);
        Self { contexts, versions, old, new, alike, index }
    }

    /// Gives what a context sees in the new version, or in the old one if only that accepts it.
    pub(super) fn view(&self, position: usize) -> Option<&ContextView<'a>> {
        first_view([&self.new, &self.old], position)
    }
}

impl<'a> KnownInVersion<'a> {
    fn new(rule_set: &'a RuleSet<'a>, acceptances: Vec<Acceptance>) -> Self {
        let layers = LayerIndex::new(rule_set);
        let mut views = Vec::new();
        for acceptance in acceptances {
            views.push(acceptance.map(|context| layers.view(context)));
        }
        Self { rule_set, views }
    }

    pub fn accepts(&self, position: usize) -> bool {
        self.views[position].is_ok()
    }

    pub fn store_version(&self) -> StoreVersion<'a> {
        StoreVersion { rules: self.rule_set, settings: self.rule_set.settings, moment: None }
    }
}

fn first_view<'v, 'a>(versions: [&'v KnownInVersion<'a>; 2], position: usize) -> Option<&'v ContextView<'a>> {
    versions.into_iter().find_map(|version| version.views[position].as_ref().ok())
}
