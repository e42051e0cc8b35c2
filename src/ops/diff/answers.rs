//! Says whose answers differ between two versions of a store.

use chrono::SubsecRound;

use super::key_filter::KeyFilter;
use super::versions::{StorePair, VersionNames};
use crate::compare::{self, AnswerComparison};
use crate::error::Result;
use crate::model::context::Context;
use crate::model::resolved_context::Completion;
use crate::model::typos::NoRules;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::context;
use crate::ops::workspace::Workspace;
use crate::secrets::KeysAtHand;
use crate::store::Store;

/// A request to compare the answers of two versions.
pub struct DiffRequest<'a> {
    pub versions: VersionNames<'a>,
    pub keys: KeyFilter<'a>,
    /// Only the contexts that have these attributes are compared, from this moment onwards.
    pub context: &'a Context,
}

pub fn diff(workspace: &Workspace, request: &DiffRequest<'_>) -> Result<AnswerChanges> {
    let stores = StorePair::open(workspace, request.versions, true)?;
    let latest = stores.latest()?;
    let identities = KeysAtHand::of(&workspace.keyring);
    let (versions, selection) = stores.load(request.keys, &identities)?;
    let [old, new] = &versions.for_lookups;
    let moment = context::check_partial(workspace, latest, request.context, new)?.moment;
    if let Some(old_store) = &stores.old {
        check_values(workspace, old_store, request.context)?;
    }
    context::refuse_stray_lists(request.context, &[old.settings, new.settings])?;
    let mut diff = compare::diff(&AnswerComparison {
        old,
        new,
        fixed: request.context,
        start: if request.context.at.is_some() { moment } else { moment.trunc_subsecs(0) },
        moments: None,
        is_wanted: &|key| request.keys.admits(key, &selection, [old, new]),
    });
    selection.narrow(&mut diff);
    compare::explain_secrets(&mut diff, &versions, &identities);
    request.keys.narrow_access(&mut diff.access, &selection, [old, new]);
    Ok(AnswerChanges {
        diff,
        fixed: request.context.clone(),
        zone: latest.settings.timezone,
        is_between_contexts: false,
    })
}

/// Checks that the old version accepts the context's values. A name that only the new version has is no typo.
fn check_values(workspace: &Workspace, old: &Store, given: &Context) -> Result<()> {
    let given = Context { hand_typed_names: Vec::new(), ..given.clone() };
    old.check_context(&given, Completion::None, workspace.clock().now(), |_| Ok(NoRules)).map(drop)
}
