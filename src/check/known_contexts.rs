//! This check looks keys up for the contexts that exist, and reports what a lookup with `--check` would.

use super::answer;
use crate::analysis::alike_contexts::AlikeContexts;
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic, RuleRef};
use crate::model::known_contexts::{ContextFailure, KnownContext, some_names};
use crate::model::resolved_context::ResolvedContext;
use crate::model::words::{backticked, counted};
use crate::parallel;
use crate::schema::Schemas;
use crate::store::{ContextView, LayerIndex, RuleSet};

/// The number of contexts that a finding names.
const NAMED_CONTEXTS: usize = 3;

/// A known context check holds the contexts that a store accepts, ready for lookups.
pub struct KnownContextCheck<'a> {
    contexts: &'a [KnownContext],
    rule_set: &'a RuleSet<'a>,
    schemas: &'a Schemas,
    /// What each context sees. One that is not to be answered has nothing.
    views: Vec<Option<ContextView<'a>>>,
    alike: AlikeContexts<'a>,
}

impl<'a> KnownContextCheck<'a> {
    /// `resolved` has an item for each of the contexts, which is `None` for one that is not to be answered.
    pub fn new(
        contexts: &'a [KnownContext],
        resolved: Vec<Option<ResolvedContext>>,
        rule_set: &'a RuleSet<'a>,
        schemas: &'a Schemas,
    ) -> Self {
        let layers = LayerIndex::new(rule_set);
        let views: Vec<_> = resolved.into_iter().map(|context| Some(layers.view(context?))).collect();
        let answered = (0..views.len()).filter(|position| views[*position].is_some()).collect();
        Self { contexts, rule_set, schemas, views, alike: AlikeContexts::new(contexts, answered, |_| ()) }
    }

    /// Returns one finding for each key and each cause of its failures.
    pub fn findings(&self, keys: &[&str]) -> Vec<Diagnostic> {
        let by_key = parallel::map_with_progress("answering contexts", keys, |key| self.check_key(key));
        by_key.into_iter().flatten().collect()
    }

    fn check_key(&self, key: &str) -> Vec<Diagnostic> {
        let version = StoreVersion { rules: self.rule_set, settings: self.rule_set.settings, moment: None };
        let by_group = parallel::map(&self.alike.for_key(key, &[version]), |group| {
            let view = self.views[*group.first()?].as_ref()?;
            let error = answer::check(&mut view.evaluator(), key, self.schemas).err()?;
            Some(ContextFailure { problem: error.to_diagnostic(), positions: group.clone() })
        });
        let failures = ContextFailure::join_alike(by_group.into_iter().flatten());
        failures.into_iter().map(|failure| self.finding(key, failure)).collect()
    }

    fn finding(&self, key: &str, ContextFailure { problem, positions }: ContextFailure) -> Diagnostic {
        let verb = if matches!(problem.code, Code::Schema | Code::Check) { "is not valid" } else { "fails" };
        let who = who(self.contexts, &positions);
        let start = problem.place.as_ref().map(|place| place.span).unwrap_or_default();
        Diagnostic {
            message: format!("{} {verb} for {who}: {}", backticked(key), problem.message),
            subject: Some(Box::new(problem.message.as_str().into())),
            cause: None,
            rule: Some(Box::new(RuleRef { key: key.into(), start, group: Text::default() })),
            ..problem
        }
    }
}

/// Makes the finding for the contexts that the settings refuse for one reason.
pub fn refusal(
    contexts: &[KnownContext],
    ContextFailure { problem, positions }: ContextFailure,
) -> Diagnostic {
    let message = format!("every lookup fails for {}: {}", who(contexts, &positions), problem.message);
    Diagnostic { message, cause: None, ..problem }
}

fn who(contexts: &[KnownContext], positions: &[usize]) -> String {
    let names = some_names(contexts, positions, NAMED_CONTEXTS);
    if positions.len() == 1 { names } else { format!("{} ({names})", counted(positions.len(), "context")) }
}
