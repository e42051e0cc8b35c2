//! Says whose answers differ between two versions of a store.

use chrono::SubsecRound;

use super::context_variants::ContextVariants;
use super::gates;
use super::key_filter::KeyFilter;
use super::known_contexts::prepare;
use super::versions::{StorePair, VersionNames};
use crate::compare::gates::{GateCheck, KnownChanges};
use crate::compare::{self, AnswerComparison};
use crate::error::Result;
use crate::model::context::Context;
use crate::model::gates::Gate;
use crate::model::resolved_context::Completion;
use crate::model::typos::NoRules;
use crate::ops::answer_changes::AnswerChanges;
use crate::ops::context;
use crate::ops::known_contexts::{self, ContextFile};
use crate::ops::workspace::Workspace;
use crate::secrets::KeysAtHand;
use crate::store::Store;

/// A request to compare the answers of two versions.
pub struct DiffRequest<'a> {
    pub versions: VersionNames<'a>,
    pub keys: KeyFilter<'a>,
    /// Only the contexts that have these attributes are compared, from this moment onwards.
    pub context: &'a Context,
    /// The gates to check the changes against.
    pub gates: &'a [Gate],
    /// The contexts that exist. Each of them is answered in both versions.
    pub known_contexts: Option<&'a ContextFile>,
}

pub fn diff(workspace: &Workspace, request: &DiffRequest<'_>) -> Result<AnswerChanges> {
    gates::refuse_empty_range(request.gates, request.versions)?;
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
    let contexts = match request.known_contexts {
        Some(file) => known_contexts::list(workspace, file, &[new, old], request.context)?,
        None => Vec::new(),
    };
    let known = match request.known_contexts {
        Some(file) => Some(prepare(workspace, &stores, &versions, file, &contexts, moment.into())?),
        None => None,
    };
    let is_wanted = &|key: &str| request.keys.admits(key, &selection, [old, new]);
    let comparison = AnswerComparison {
        old,
        new,
        fixed: request.context,
        start: if request.context.at.is_some() { moment } else { moment.trunc_subsecs(0) },
        moments: None,
        is_wanted,
    };
    let mut diff = compare::diff(&comparison);
    selection.narrow(&mut diff);
    compare::explain_secrets(&mut diff, &versions, &identities);
    request.keys.narrow_access(&mut diff.access, &selection, [old, new]);
    let mut context_changes = None;
    if let Some(known) = known {
        let changes = known.changes(is_wanted, &selection, &identities);
        known.place_in(&mut diff, &changes);
        context_changes = Some(changes);
    }
    let mut in_variants = None;
    if request.gates.iter().any(|gate| matches!(gate, Gate::MaxAffected(_))) {
        let variants = ContextVariants {
            stores: &stores,
            versions: &versions,
            identities: &identities,
            comparison: &comparison,
            selection: &selection,
            diff: &diff,
        };
        in_variants = variants.changed(&contexts)?;
    }
    let known = context_changes.as_ref().map(|as_given| KnownChanges { as_given, in_variants });
    let check = GateCheck { comparison: &comparison, selection: &selection, diff: &diff, known };
    let gates = gates::verdicts(workspace, request.gates, request.keys, latest, &check)?;
    Ok(AnswerChanges {
        diff,
        fixed: request.context.clone(),
        zone: latest.settings.timezone,
        is_between_contexts: false,
        gates,
        contexts: context_changes,
    })
}

/// Checks that the old version accepts the context's values. A name that only the new version has is no typo.
fn check_values(workspace: &Workspace, old: &Store, given: &Context) -> Result<()> {
    let given = Context { hand_typed_names: Vec::new(), ..given.clone() };
    old.check_context(&given, Completion::None, workspace.clock().now(), |_| Ok(NoRules)).map(drop)
}
