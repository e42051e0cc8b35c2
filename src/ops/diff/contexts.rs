//! Says which answers differ between two contexts, in one version of a store.

use super::key_filter::KeyFilter;
use super::versions;
use crate::compare;
use crate::error::{Error, Result};
use crate::model::context::Context;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::context::{self, Questions};
use crate::ops::selection;
use crate::ops::workspace::Workspace;
use crate::store::WantedRules;

/// A request to compare the answers for two contexts.
pub struct ContextDiffRequest<'a> {
    /// The version to read. The default is the workspace's own store.
    pub version: Option<&'a str>,
    pub keys: KeyFilter<'a>,
    pub context: &'a Context,
    /// The attributes in which the second context differs from the first.
    pub with: &'a Context,
}

pub fn diff_contexts(workspace: &Workspace, request: &ContextDiffRequest<'_>) -> Result<AnswerChanges> {
    let store = match request.version {
        Some(name) => versions::open_named(workspace, name)?
            .ok_or_else(|| Error::usage(format!("{name} has no store")))?,
        None => versions::open_own(workspace)?,
    };
    let mut other = request.with.clone();
    other.fall_back_on(request.context);
    let wanted = WantedRules::Values(request.keys.patterns);
    let (first, first_rules) = context::load(workspace, &store, request.context, wanted, Questions::Many)?;
    let (second, second_rules) = context::load(workspace, &store, &other, wanted, Questions::Many)?;
    let sides = [&first_rules, &second_rules];
    let selection = selection::select(request.keys.patterns, &sides)?;
    let mut diff =
        compare::contexts::diff([(&first_rules, &first), (&second_rules, &second)], &other, &|key| {
            request.keys.admits(key, &selection, sides)
        })?;
    selection.narrow(&mut diff);
    Ok(AnswerChanges {
        diff,
        fixed: Context::new(),
        zone: store.settings.timezone,
        is_between_contexts: true,
        contexts: None,
    })
}
