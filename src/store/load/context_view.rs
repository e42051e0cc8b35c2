//! Lets many lookups in one context share the work of finding the layers that it sees.

use std::sync::OnceLock;

use super::rule_set::RuleSet;
use crate::engine::Evaluator;
use crate::model::resolved_context::ResolvedContext;

/// A context, with what it sees of a [`RuleSet`] of all layers.
pub struct ContextView<'a> {
    context: ResolvedContext,
    all_layers: &'a RuleSet<'a>,
    /// These are found at the first lookup, since that takes a pass over all layers.
    visible_layers: OnceLock<RuleSet<'a>>,
}

impl<'a> ContextView<'a> {
    pub fn new(context: ResolvedContext, all_layers: &'a RuleSet<'a>) -> Self {
        Self { context, all_layers, visible_layers: OnceLock::new() }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        let visible = self.visible_layers.get_or_init(|| self.all_layers.for_context(&self.context));
        visible.evaluator(&self.context)
    }
}
