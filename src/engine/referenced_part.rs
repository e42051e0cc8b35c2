//! A reference to one field of a wide mapping builds only that field, so that many keys can share the mapping.
//!
//! The lookup still fails wherever the whole mapping would, since each of its tags is tried.

use super::evaluator::{Evaluator, KeyAnswer};
use super::fill::Wanted;
use super::key_path::KeyPath;
use super::merge;
use crate::model::diagnostic::Result;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;

/// An evaluator that follows more paths than this builds whole answers, which it can use again.
const MAX_PATHS: usize = 16;

impl<'a> Evaluator<'a> {
    /// Gives an answer of the key that is right at the target's path, and may lack anything else.
    ///
    /// Gives `None` where the whole answer is to be built.
    pub(super) fn answer_in_part(&mut self, target: KeyPath<'a>) -> Result<Option<KeyAnswer<'a>>> {
        let Some(path) = target.path else { return Ok(None) };
        if self.followed_paths == MAX_PATHS
            || self.used_rules.is_some()
            || self.referenced_answers.has(target.key)
        {
            return Ok(None);
        }
        self.followed_paths += 1;
        let candidates = self.candidates(target.key, None)?;
        let merge = merge::of_key(self.settings, target.key, &candidates);
        // Two templated names can clash, which only the whole mapping shows.
        if !candidates.iter().any(|rule| is_costly(rule, path, merge))
            || candidates.iter().any(|rule| rule.data.has_templated_name())
        {
            return Ok(None);
        }
        let steps: Vec<String> = path.split('.').map(str::to_owned).collect();
        // The tags that are only tried add nothing to the answer. What the reference copies is counted by its caller.
        let spent = std::mem::take(&mut self.size_budget.spent);
        let answer = self.resolve_part(target.key, None, Wanted { path: &steps, has_fields: true });
        self.size_budget.spent = spent;
        answer
    }
}

/// Whether a whole answer would copy many fields of the rule's value that lie beside the path.
fn is_costly(rule: &Rule, path: &str, merge: MergeStrategy) -> bool {
    match merge {
        // No path in the answer is a path in the value.
        MergeStrategy::Unique => false,
        // The answer only borrows a plain value.
        MergeStrategy::First if matches!(*rule.data, RuleValue::Plain(_)) => false,
        _ => rule.data.has_wide_mapping_on(path),
    }
}
