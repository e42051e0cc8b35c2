//! Gives the store as a bundle: one JSON file that can be read in place of the store.

use super::workspace::{Access, Workspace};
use crate::check::exposed_values;
use crate::error::{Error, Outcome, Result};
use crate::fleet::{export, text_secrets};
use crate::git::Repository;
use crate::history::StoreFiles;
use crate::history::checkout_state::{CheckoutAction, CheckoutState};
use crate::model::Text;
use crate::store::Store;
use crate::store::backend::bundle::Bundle;

/// A request for a bundle.
pub struct ExportRequest<'a> {
    /// The rules that are only for other values of these attributes are left out.
    pub scope: &'a [(Text, Text)],
    /// Whether to leave out the encrypted values, so that no identity opens them.
    pub redacts: bool,
}

/// Returns the bundle's JSON. It finds none if no rule is for the scope, which is then likely a typo.
pub fn export(workspace: &Workspace, request: &ExportRequest<'_>) -> Result<Outcome<String>> {
    workspace.read(Access::Unindexed, |store| {
        let guard = store.read_guard();
        let mut bundle = whole_bundle(workspace, store)?;
        for warning in checkout_state(workspace, &bundle, |files| CheckoutAction::Export(files)).warnings {
            workspace.warn_once(&warning);
        }
        if !request.scope.is_empty()
            && let Outcome::NotFound(reason) =
                export::narrow_to_scope(&mut bundle, store, request.scope, workspace.clock().now())?
        {
            return Ok(Outcome::NotFound(reason));
        }
        for warning in text_secrets::leave_out(&mut bundle, store)? {
            workspace.warn_once(&warning);
        }
        drop(guard);
        if request.redacts {
            export::redact(&mut bundle)?;
        }
        Ok(Outcome::Found(bundle.to_json()))
    })
}

/// Says which commit a bundle is from, and warns of how it differs. `action` is what is done with the files on disk.
pub(super) fn checkout_state(
    workspace: &Workspace,
    bundle: &Bundle,
    action: impl FnOnce(&StoreFiles) -> CheckoutAction<'_>,
) -> CheckoutState {
    let Some(repository) = workspace.root().ok().and_then(Repository::discover) else {
        return CheckoutState::default();
    };
    if let Some(revision) = workspace.revision() {
        return CheckoutState::check(&repository, CheckoutAction::BundleRevision(revision));
    }
    let files = bundle.files.iter().map(|(path, text)| (path.clone(), text.as_bytes().into())).collect();
    CheckoutState::check(&repository, action(&StoreFiles { files, ..StoreFiles::default() }))
}

/// Bundles the whole store, unless git filters one of its files.
///
/// With git-crypt or the like, the files on disk are plain text that is never meant to leave the machine.
pub(super) fn whole_bundle(workspace: &Workspace, store: &Store) -> Result<Bundle> {
    let bundle = export::bundle_store(store)?;
    if let Some(repository) = workspace.root().ok().and_then(Repository::discover)
        && let Ok(Some((path, filter))) =
            repository.first_with_attribute(&["filter"], bundle.files.keys().map(String::as_str))
    {
        return Err(Error::git(format!(
            "{path} goes through git's filter `{filter}`, which a bundle would get round"
        ))
        .help("seal its secrets with `ctxcfg encrypt` instead"));
    }
    let mut warnings = exposed_values::in_copy(store)?;
    if workspace.revision().is_none()
        && let Ok(root) = workspace.root()
    {
        warnings.extend(exposed_values::lost_tags(store, root)?);
    }
    for warning in warnings {
        workspace.warn_once(&warning);
    }
    Ok(bundle)
}
