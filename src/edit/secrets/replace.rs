//! Plans to save a file that a person has edited with its secrets in plain text.

use super::encryption::CiphertextReuse;
use super::file_secret::check_all_used;
use super::plan_inputs::PlanInputs;
use super::planning::encrypt_changed_secrets;
use super::{cut_off, leaks};
use crate::edit::Plan;
use crate::error::{Error, Result};
use crate::model::source::SourceFile;
use crate::store::{LoadScope, OnBrokenFile, Store};
use crate::yaml::decode;

/// Plans to put edited text in a file's place, with its secrets encrypted. `before` is `None` for a new file.
pub fn replace_file(
    store: &Store,
    inputs: &PlanInputs<'_>,
    before: Option<&SourceFile>,
    edited: &SourceFile,
) -> Result<Plan> {
    let mut plan = Plan::default();
    plan.change.add(before, Some(edited));
    let store_after = store.with_change(&plan.change)?;
    let mut problems = Vec::new();
    let rule_set = store_after.load(LoadScope::OwnRules, OnBrokenFile::Report(&mut problems))?;
    problems.retain(|problem| problem.place.as_ref().is_some_and(|place| place.file.path == edited.path));
    if !problems.is_empty() {
        return Err(Error::Refused(problems));
    }
    let old_rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let old_file = old_rule_set.files().find(|file| file.source.path == edited.path);
    let new_file = rule_set.files().find(|file| file.source.path == edited.path);
    if let Some(file) = new_file {
        check_all_used(file)?;
        plan.keys.extend(file.rules.iter().map(|rule| rule.key.clone()));
    }
    encrypt_changed_secrets(store, inputs, &mut plan, CiphertextReuse::SameText)?;
    if let Some(old_file) = old_file
        && let Some(change) = plan.change.files.get(&edited.path)
        && let Some(bytes) = &change.after
    {
        let saved = decode::decode(&edited.path, bytes.to_vec())?;
        leaks::check_copies(old_file, edited, &saved, inputs.keyring, &store.settings)?;
    }
    if let Some(new_file) = new_file {
        leaks::check_comments(before, new_file)?;
        plan.warnings.extend(cut_off::warnings(new_file, before));
    }
    if let Some((old_file, new_file)) = old_file.zip(new_file) {
        leaks::check_tags(old_file, new_file)?;
        leaks::check_moves(old_file, new_file, inputs.keyring, &store.settings)?;
    }
    plan.notes.push(format!("saved {}", edited.path));
    Ok(plan)
}
