//! This file finds the keys whose answers change for each known context.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::comparison::{KnownComparison, KnownInVersion};
use super::range_table::RangeTable;
use crate::analysis::alike_contexts::ContextGroup;
use crate::analysis::rule_index::ShortlistedRules;
use crate::compare::{affected_keys, secrets};
use crate::engine::Evaluator;
use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::key_field::KeyField;
use crate::model::key_selection::KeySelection;
use crate::model::known_contexts::{ContextChanges, ContextFailure, KeyContexts};
use crate::model::secret::{Plaintext, Secret, SecretContent};
use crate::model::value::Value;
use crate::parallel;
use crate::secrets::KeysAtHand;

/// How the answer of one key differs for one context.
enum Difference {
    Changed,
    StartsFailing(Box<Diagnostic>),
    /// These values differ, but they may only have been encrypted again.
    InSecrets(Vec<[Value; 2]>),
}

/// What a lookup gives for each name that is asked for. A name without a value gives `None`.
type Answers<'v> = Vec<Option<Cow<'v, Value>>>;

impl KnownComparison<'_> {
    /// Compares the answers of the keys that `is_wanted` accepts, or the fields that `selection` has of them.
    pub fn changes(
        &self,
        is_wanted: &dyn Fn(&str) -> bool,
        selection: &KeySelection,
        identities: &KeysAtHand<'_>,
    ) -> ContextChanges {
        let rule_sets = [self.old.rule_set, self.new.rule_set];
        let edited = affected_keys::edited(self.old.rule_set, self.new.rule_set);
        let affected = affected_keys::with_dependents(&edited, rule_sets);
        let mut candidates = affected.clone();
        if (0..self.contexts.len()).any(|position| self.is_accepted_by_one(position)) {
            candidates.extend(rule_sets.into_iter().flat_map(|rule_set| rule_set.keys(&[])));
        }
        let wanted: Vec<&str> = candidates.into_iter().filter(|key| is_wanted(key)).collect();
        let by_key = parallel::map_with_progress("answering contexts", &wanted, |key| {
            self.differences(key, &names_to_look_up(key, selection), &affected)
        });
        let mut keys = Vec::new();
        for (key, differences) in wanted.into_iter().zip(by_key) {
            keys.push(self.collect(key, differences, identities));
        }
        keys.retain(|key| !key.changed.is_empty());
        ContextChanges { contexts: self.contexts.to_vec(), keys, refused: self.refused() }
    }

    fn is_accepted_by_one(&self, position: usize) -> bool {
        self.old.accepts(position) != self.new.accepts(position)
    }

    /// Looks the names up for one context of each group that the key's rules cannot tell apart.
    fn differences(
        &self,
        key: &str,
        names: &[String],
        affected: &BTreeSet<&str>,
    ) -> Vec<(ContextGroup, Difference)> {
        let groups = self.alike.for_key(key, &[self.old.store_version(), self.new.store_version()]);
        let is_affected = affected.contains(key);
        let tables = [&self.old, &self.new].map(|version| RangeTable::of(key, version));
        let by_group = parallel::map(&groups, |group| {
            let position = *group.first()?;
            if !is_affected && !self.is_accepted_by_one(position) {
                return None;
            }
            let difference = self.difference(names, position, &tables)?;
            Some((group.clone(), difference))
        });
        by_group.into_iter().flatten().collect()
    }

    fn difference(
        &self,
        names: &[String],
        position: usize,
        [old_table, new_table]: &[Option<RangeTable<'_>>; 2],
    ) -> Option<Difference> {
        let before = self.old.answers(names, position, old_table.as_ref());
        let after = self.new.answers(names, position, new_table.as_ref());
        match (before, after) {
            (Ok(before), Ok(after)) => difference_of_answers(before, after),
            (Ok(_), Err(problem)) if self.new.accepts(position) => {
                Some(Difference::StartsFailing(Box::new(problem)))
            }
            (Ok(_), Err(_)) | (Err(_), Ok(_)) => Some(Difference::Changed),
            (Err(_), Err(_)) => None,
        }
    }

    /// Gathers the differences of one key. Only this step decrypts, since the identities serve one thread.
    fn collect(
        &self,
        key: &str,
        differences: Vec<(ContextGroup, Difference)>,
        identities: &KeysAtHand<'_>,
    ) -> KeyContexts {
        let mut changed = Vec::new();
        let mut failures = Vec::new();
        for (positions, difference) in differences {
            if let Difference::InSecrets(pairs) = &difference
                && pairs.iter().all(|[before, after]| secrets::is_known_to_be_same(before, after, identities))
            {
                continue;
            }
            changed.extend(&positions);
            if let Difference::StartsFailing(problem) = difference {
                failures.push(ContextFailure { problem: self.without_secrets(*problem), positions });
            }
        }
        changed.sort_unstable();
        KeyContexts { key: key.into(), changed, failures: ContextFailure::join_alike(failures) }
    }

    /// Takes the secrets that lookups see in plain text out of a message, which may name a field.
    fn without_secrets(&self, problem: Diagnostic) -> Diagnostic {
        let mut texts = Vec::new();
        for written in self.versions.plain_in_lookups.iter().filter_map(Secret::as_written) {
            if let SecretContent::Plain(value) = &written.content {
                texts.extend(value.expose().scalar_texts());
            }
        }
        problem.without(&Plaintext::new(texts)).masked()
    }

    fn refused(&self) -> Vec<ContextFailure> {
        let refusals = self.new.views.iter().enumerate().filter_map(|(position, view)| {
            Some(ContextFailure { problem: view.as_ref().err()?.clone(), positions: vec![position] })
        });
        ContextFailure::join_alike(refusals)
    }
}

impl KnownInVersion<'_> {
    fn answers(
        &self,
        names: &[String],
        position: usize,
        table: Option<&RangeTable<'_>>,
    ) -> Result<Answers<'_>> {
        let view = self.views[position].as_ref().map_err(Clone::clone)?;
        let mut answers = Vec::new();
        for name in names {
            let Some(table) = table else {
                answers.push(view.evaluator().value(name)?.ok());
                continue;
            };
            let shortlist = table.shortlist(position, view.context());
            let rules = ShortlistedRules { all: view.rule_set(), shortlist: &shortlist };
            let answer = Evaluator::new(&rules, self.rule_set.settings, view.context()).value(name)?;
            answers.push(answer.ok().map(|value| Cow::Owned(value.into_owned())));
        }
        Ok(answers)
    }
}

/// Lists the key itself, or the dotted names of its fields if only those are wanted.
fn names_to_look_up(key: &str, selection: &KeySelection) -> Vec<String> {
    if selection.includes_whole(key) {
        return vec![key.to_owned()];
    }
    selection.fields.iter().filter(|field| field.key == key).map(KeyField::name).collect()
}

fn difference_of_answers(old: Answers<'_>, new: Answers<'_>) -> Option<Difference> {
    let mut with_secrets = Vec::new();
    for pair in old.into_iter().zip(new).filter(|(before, after)| before != after) {
        match pair {
            (Some(before), Some(after)) if before.has_secret() && after.has_secret() => {
                with_secrets.push([before.into_owned(), after.into_owned()]);
            }
            _ => return Some(Difference::Changed),
        }
    }
    if with_secrets.is_empty() { None } else { Some(Difference::InSecrets(with_secrets)) }
}
