//! An [`Evaluator`](super::Evaluator) works out each referenced key once, and reuses the answer in later lookups.
//!
//! Reuse must not change whether a lookup is within the limits, or `resolve --all` would answer what `resolve` refuses.
//! So each answer is kept with its cost. A lookup that might have gone over a limit without the earlier ones is done
//! again without them.

use super::size_budget::{AddedSize, LookupDepth, SizeBudget};
use crate::model::limits;

/// The answers of the keys that other keys have referred to. `T` is an answer.
pub(super) struct ReusedAnswers<'a, T> {
    by_key: foldhash::HashMap<&'a str, KeptAnswer<T>>,
    /// What references and templates have added to all the kept answers.
    kept: AddedSize,
    /// What the answers that the present lookup has reused once cost, each as often as it was used.
    saved: AddedSize,
}

struct KeptAnswer<T> {
    answer: T,
    /// At least as much as it takes to work the answer out from nothing.
    size: AddedSize,
    /// How much deeper than its start that goes.
    depth: LookupDepth,
}

/// The counts at the moment when work on a referenced key starts.
pub(super) struct CountsAtStart {
    spent: AddedSize,
    kept: AddedSize,
    saved: AddedSize,
    depth: LookupDepth,
    deepest: LookupDepth,
}

impl<T> Default for ReusedAnswers<'_, T> {
    fn default() -> Self {
        Self { by_key: foldhash::HashMap::default(), kept: AddedSize::default(), saved: AddedSize::default() }
    }
}

impl<'a, T> ReusedAnswers<'a, T> {
    /// Prepares for a new lookup. It returns what the earlier ones have added to the kept answers, if there are any.
    pub fn start_lookup(&mut self) -> Option<AddedSize> {
        // A command that holds one answer at a time has no limit for all of them, and must not keep them all.
        if self.kept.memory > limits::ALL_ANSWERS.most {
            *self = Self::default();
        }
        self.saved = AddedSize::default();
        (!self.by_key.is_empty()).then_some(self.kept)
    }

    /// Whether the present lookup might have gone over a limit if it had found no earlier answers.
    pub fn may_hide_a_limit(&self, earlier: AddedSize, budget: &SizeBudget) -> bool {
        let saved = self.saved.combine(earlier, usize::min);
        budget.deepest.is_over_limit() || budget.spent.plus(saved).check_for_one_answer().is_err()
    }

    /// Returns the memory that references and templates have added to all the kept answers.
    pub fn kept_memory(&self) -> usize {
        self.kept.memory
    }

    pub fn has(&self, key: &str) -> bool {
        self.by_key.contains_key(key)
    }

    /// Returns a key's answer if it is known, and notes what that saves.
    pub fn reuse(&mut self, key: &str, depth: LookupDepth, budget: &mut SizeBudget) -> Option<&T> {
        let known = self.by_key.get(key)?;
        self.saved = self.saved.plus(known.size);
        let reached = depth.combine(known.depth, usize::saturating_add);
        budget.deepest = budget.deepest.combine(reached, usize::max);
        Some(&known.answer)
    }

    /// Starts to measure the work on a referenced key.
    pub fn start_key(&mut self, depth: LookupDepth, budget: &mut SizeBudget) -> CountsAtStart {
        CountsAtStart {
            spent: budget.spent,
            kept: self.kept,
            saved: std::mem::take(&mut self.saved),
            depth,
            deepest: std::mem::replace(&mut budget.deepest, depth),
        }
    }

    /// Keeps the answer of a referenced key, with what it has cost since `start`.
    pub fn keep(&mut self, key: &'a str, answer: T, start: &CountsAtStart, budget: &SizeBudget) {
        let spent = budget.spent.combine(start.spent, usize::saturating_sub);
        let depth = budget.deepest.combine(start.depth, usize::saturating_sub);
        self.by_key.insert(key, KeptAnswer { answer, size: spent.plus(self.saved), depth });
        self.kept = start.kept.plus(spent);
    }

    /// Goes back to measuring the key that has referred to another.
    pub fn finish_key(&mut self, start: &CountsAtStart, budget: &mut SizeBudget) {
        self.saved = self.saved.plus(start.saved);
        budget.deepest = budget.deepest.combine(start.deepest, usize::max);
    }
}
