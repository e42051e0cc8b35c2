//! Checks the known contexts against both versions of a comparison.

use std::time::SystemTime;

use super::versions::StorePair;
use crate::compare::known_contexts::KnownComparison;
use crate::error::{Error, Result};
use crate::model::known_contexts::KnownContext;
use crate::ops::known_contexts::{self, ContextFile};
use crate::ops::workspace::Workspace;
use crate::store::MaskedVersions;

/// Prepares the contexts of a file for lookups in both versions. It fails on one that neither version accepts.
pub(super) fn prepare<'a>(
    workspace: &Workspace,
    stores: &StorePair,
    versions: &'a MaskedVersions<'a>,
    file: &ContextFile,
    contexts: &'a [KnownContext],
    now: SystemTime,
) -> Result<KnownComparison<'a>> {
    let latest = stores.latest()?;
    let in_new = known_contexts::check_in_latest(workspace, latest, file, contexts, now)?;
    let in_old = known_contexts::check_in_older(stores.old.as_ref().unwrap_or(latest), contexts, now)?;
    for (known, acceptances) in contexts.iter().zip(in_old.iter().zip(&in_new)) {
        if let (Err(_), Err(problem)) = acceptances {
            return Err(Error::from(problem.clone()).prefixed(&file.at_line(known.line)));
        }
    }
    Ok(KnownComparison::new(contexts, versions, [in_old, in_new]))
}
