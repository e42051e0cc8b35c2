//! Says which answers differ between two contexts, in one version of a store.

use super::key_filter::KeyFilter;
use super::{open_attributes, versions};
use crate::compare;
use crate::compare::open_attributes::{ComparedTime, OpenComparison};
use crate::error::{Error, Result};
use crate::model::context::Context;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::context::{self, Questions};
use crate::ops::selection;
use crate::ops::workspace::Workspace;
use crate::store::{LoadScope, OnBrokenFile, WantedRules};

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
    let mut diff = compare::contexts::diff(
        [(&first_rules, &first), (&second_rules, &second)],
        [request.context, &other],
        &|key| request.keys.admits(key, &selection, sides),
    )?;
    selection.narrow(&mut diff);
    // The comparison itself has worked, so a layer or a source that it did not need must not fail it.
    if let Ok(rules) = store.load(LoadScope::WithSources(request.keys.patterns), OnBrokenFile::Skip) {
        let mut keys = rules.keys(&[]);
        keys.retain(|key| request.keys.admits(key, &selection, sides));
        let comparison = OpenComparison {
            rules: &rules,
            sides: [&first, &second],
            time: compared_time(request),
            selection: &selection,
        };
        for warning in open_attributes::warnings(&comparison.find(&keys), store.settings.timezone) {
            workspace.warn_once(&warning);
        }
    }
    Ok(AnswerChanges {
        diff,
        fixed: Context::new(),
        zone: store.settings.timezone,
        is_between_contexts: true,
        gates: Vec::new(),
        contexts: None,
    })
}

fn compared_time(request: &ContextDiffRequest<'_>) -> ComparedTime {
    match (&request.context.at, &request.with.at) {
        (_, Some(_)) => ComparedTime::Different,
        (Some(_), None) => ComparedTime::Same,
        (None, None) => ComparedTime::Open,
    }
}
