//! Works out what the pattern of a log names, so that a typo is not taken for a key that nobody has touched.

use std::collections::BTreeSet;

use super::history::History;
use super::workspace::{Access, Workspace};
use crate::error::Result;
use crate::history::log::LogFilter;
use crate::model::diagnostic::Diagnostic;
use crate::model::key_field::KeyField;
use crate::model::key_pattern::KeyPattern;
use crate::model::rule::Rule;
use crate::model::unmatched_patterns;
use crate::store::{LoadScope, OnBrokenFile};

/// What a pattern names, today or at any time in the history.
pub enum LogSubject {
    Keys,
    Field(KeyField),
    /// It has never named anything, as this diagnostic says.
    Unknown(Diagnostic),
}

pub fn identify(workspace: &Workspace, history: &History<'_>, pattern: &KeyPattern) -> Result<LogSubject> {
    let rules = present_rules(workspace);
    let keys: BTreeSet<&str> = rules.iter().map(|rule| rule.key.as_str()).collect();
    let keys = Vec::from_iter(keys);
    let Err(unmatched) = unmatched_patterns::check(std::slice::from_ref(pattern), &keys) else {
        return Ok(LogSubject::Keys);
    };
    if has_ever_changed(history, pattern, None)? {
        return Ok(LogSubject::Keys);
    }
    for field in KeyField::readings(pattern) {
        let key = KeyPattern::new(&field.key);
        let rules_of_key: Vec<&Rule> = rules.iter().filter(|rule| rule.key == field.key).collect();
        if rules_of_key.is_empty() && !has_ever_changed(history, &key, None)? {
            continue;
        }
        return Ok(match field.check_is_in(&rules_of_key) {
            Err(reason) if !has_ever_changed(history, &key, Some(&field))? => LogSubject::Unknown(reason),
            _ => LogSubject::Field(field),
        });
    }
    Ok(LogSubject::Unknown(unmatched))
}

/// Returns the rules that can be read. A broken store still has a history.
fn present_rules(workspace: &Workspace) -> Vec<Rule> {
    let rules = workspace.read(Access::Masked, |store| {
        Ok(store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?.rules().cloned().collect())
    });
    rules.unwrap_or_default()
}

fn has_ever_changed(history: &History<'_>, pattern: &KeyPattern, field: Option<&KeyField>) -> Result<bool> {
    let log = history.read(&LogFilter {
        pattern: Some(pattern),
        field,
        max_count: Some(1),
        ..LogFilter::default()
    })?;
    Ok(!log.events.is_empty())
}
