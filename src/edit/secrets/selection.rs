//! Selects the rule files that a command about secrets works on.

use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::model::secret::EncryptedValue;
use crate::store::{LoadScope, LoadedFile, OnBrokenFile, RuleSet, Store};

/// A function that says whether to work on a rule file, given its path from the store's root.
pub type RuleFileFilter<'a> = &'a dyn Fn(&str) -> bool;

/// The rule files of a store that the user has chosen.
pub struct SelectedFiles<'s> {
    rule_set: RuleSet<'s>,
    is_chosen: RuleFileFilter<'s>,
}

impl<'s> SelectedFiles<'s> {
    /// Loads the store. It fails if a chosen file cannot be read and may have a secret, which would be passed over.
    pub fn load(store: &'s Store, is_chosen: RuleFileFilter<'s>) -> Result<Self> {
        let mut problems = Vec::new();
        let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Report(&mut problems))?;
        problems.retain(|problem| may_hide_secret(problem, is_chosen));
        if problems.is_empty() { Ok(Self { rule_set, is_chosen }) } else { Err(Error::Refused(problems)) }
    }

    /// Returns the rules of all files, chosen or not.
    pub fn all_rules(&self) -> &RuleSet<'s> {
        &self.rule_set
    }

    /// Lists the chosen files that could be read.
    pub fn files(&self) -> impl Iterator<Item = &LoadedFile> {
        self.rule_set.files().filter(|file| (self.is_chosen)(&file.source.path) && !file.is_broken)
    }
}

fn may_hide_secret(problem: &Diagnostic, is_chosen: RuleFileFilter<'_>) -> bool {
    let Some(place) = &problem.place else { return true };
    let text = &place.file.text;
    is_chosen(&place.file.path)
        && (text.is_empty() || text.contains('!') || EncryptedValue::find(text).is_some())
}
