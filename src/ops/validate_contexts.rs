//! Finds the keys that fail, or break their schemas, for the contexts that exist.

use std::collections::BTreeSet;

use super::context;
use super::known_contexts::{self, ContextFile};
use super::workspace::Workspace;
use crate::check::known_contexts::{KnownContextCheck, refusal};
use crate::compare::absent_sources;
use crate::error::Result;
use crate::model::context::Context;
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::known_contexts::ContextFailure;
use crate::model::resolved_context::ResolvedContext;
use crate::model::words::{backticked, counted, join_list};
use crate::store::{LoadScope, OnBrokenFile, RuleSet, Store};

/// What is wrong for the known contexts.
pub(super) struct ContextFindings {
    pub findings: Vec<Diagnostic>,
    /// The number of contexts in the file.
    pub contexts: usize,
}

/// Looks up each key for each context of the file. A context without a date of its own is answered for `moment`.
pub(super) fn check(
    workspace: &Workspace,
    store: &Store,
    file: &ContextFile,
    fixed: &Context,
    moment: Moment,
) -> Result<ContextFindings> {
    let rule_set = store.load(LoadScope::WithAvailableSources, OnBrokenFile::Skip)?;
    context::check_partial(workspace, store, fixed, &rule_set)?;
    let contexts = known_contexts::list(workspace, file, &[&rule_set], fixed)?;
    let acceptances = known_contexts::check_in_latest(workspace, store, file, &contexts, moment.into())?;
    let mut resolved = Vec::new();
    let mut refused = Vec::new();
    for (position, acceptance) in acceptances.into_iter().enumerate() {
        match acceptance {
            Ok(context) => resolved.push(sees_no_broken_file(store, &context).then_some(context)),
            Err(problem) => {
                resolved.push(None);
                refused.push(ContextFailure { problem, positions: vec![position] });
            }
        }
    }
    let mut findings: Vec<Diagnostic> =
        ContextFailure::join_alike(refused).into_iter().map(|failure| refusal(&contexts, failure)).collect();
    let keys = answerable_keys(&rule_set, &mut findings);
    findings.extend(KnownContextCheck::new(&contexts, resolved, &rule_set, store.schemas()?).findings(&keys));
    Ok(ContextFindings {
        findings: findings.into_iter().map(|finding| store.mask_diagnostic(finding)).collect(),
        contexts: contexts.len(),
    })
}

/// A broken file is a finding already, and the rules that are missing with it would cause false ones.
fn sees_no_broken_file(store: &Store, context: &ResolvedContext) -> bool {
    store.load(LoadScope::ContextWithoutSources(context), OnBrokenFile::Fail).is_ok()
}

/// Lists the keys that need no source whose rules are not in the cache, and adds a warning about the others.
fn answerable_keys<'r>(rule_set: &'r RuleSet<'r>, findings: &mut Vec<Diagnostic>) -> Vec<&'r str> {
    let mut answerable = Vec::new();
    let mut left_out = 0;
    let mut sources = BTreeSet::new();
    for key in rule_set.keys(&[]) {
        let absent = absent_sources::affecting(&[key], [rule_set]);
        if absent.is_empty() {
            answerable.push(key);
        } else {
            left_out += 1;
            sources.extend(absent);
        }
    }
    if left_out > 0 {
        let message = format!(
            "{} could not be looked up for the known contexts, since the cache has no copy of the source {}",
            counted(left_out, "key"),
            join_list(sources.iter().map(|name| backticked(name)), "and")
        );
        findings.push(Diagnostic::new(Code::Unavailable, message).help("run `ctxcfg sync` first").warning());
    }
    answerable
}
