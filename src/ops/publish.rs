//! Validates the store, and puts its bundle where machines read it.

use std::path::Path;

use serde::Serialize;

use super::export;
use super::validate::finding_list;
use super::workspace::{Access, Workspace};
use crate::check;
use crate::error::Result;
use crate::fleet::publish::PublishTarget;
use crate::fleet::text_secrets;
use crate::history::checkout_state::{CheckoutAction, CheckoutState};
use crate::model::diagnostic::{Diagnostic, Severity};
use crate::store::Store;
use crate::store::backend::bundle::Bundle;

/// A request to publish the store.
pub struct PublishRequest<'a> {
    /// A file, or a URL for HTTP PUT, S3 or Redis.
    pub target: &'a Path,
    pub is_dry_run: bool,
}

/// Whether the store was published.
pub enum PublishOutcome {
    Published(PublishedBundle),
    /// Nothing was sent, because the store has these errors.
    StoreHasErrors(Vec<Diagnostic>),
}

/// The bundle that was sent, or would be.
#[derive(Serialize)]
pub struct PublishedBundle {
    /// This is false for a dry run.
    pub written: bool,
    pub url: String,
    pub checksum: String,
    pub files: usize,
    pub bytes: usize,
    /// The id of the commit that the store is at, if it is in a repository. The bundle itself does not have it.
    pub commit: Option<String>,
    /// Whether the bundle has files that no commit has in this state.
    pub uncommitted: bool,
    #[serde(serialize_with = "finding_list", skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Diagnostic>,
}

pub fn publish(workspace: &Workspace, request: &PublishRequest<'_>) -> Result<PublishOutcome> {
    let target = PublishTarget::from_argument(request.target)?;
    if matches!(target, PublishTarget::Remote(_)) && !request.is_dry_run {
        workspace.require_network("publishing to a URL")?;
    }
    let (bundle, checkout) =
        match workspace.read(Access::Unindexed, |store| bundle_if_valid(workspace, store))? {
            Ok(prepared) => prepared,
            Err(errors) => return Ok(PublishOutcome::StoreHasErrors(errors)),
        };
    let json = bundle.to_json();
    target.check(&json)?;
    let mut published = PublishedBundle {
        written: !request.is_dry_run,
        url: target.describe(),
        checksum: bundle.checksum(),
        files: bundle.files.len(),
        bytes: json.len(),
        commit: checkout.commit,
        uncommitted: checkout.has_uncommitted_files,
        warnings: checkout.warnings,
    };
    if request.target == Path::new("-") {
        let warning = Diagnostic::usage("`-` names a file here, and not standard output");
        let help = workspace.command_line().word("export").as_help("to print the bundle");
        published.warnings.push(warning.maybe_help(help).warning());
    }
    if !request.is_dry_run {
        target.write(json)?;
    }
    Ok(PublishOutcome::Published(published))
}

/// Returns the bundle and what there is to say about it, or else the store's errors. All come from one state of the store.
fn bundle_if_valid(
    workspace: &Workspace,
    store: &Store,
) -> Result<Result<(Bundle, CheckoutState), Vec<Diagnostic>>> {
    let _guard = store.read_guard();
    let mut errors =
        check::validate_with_warnings_for(store, workspace.clock().moment(), &|_| false)?.findings;
    errors.retain(|finding| finding.severity == Severity::Error);
    if !errors.is_empty() {
        return Ok(Err(errors.into_iter().map(|error| store.mask_diagnostic(error)).collect()));
    }
    let mut bundle = export::whole_bundle(workspace, store)?;
    // The files are compared with the commit while they still have all their comments.
    let mut checkout = export::checkout_state(workspace, &bundle, |files| CheckoutAction::Publish(files));
    checkout.warnings.extend(text_secrets::leave_out(&mut bundle, store)?);
    Ok(Ok((bundle, checkout)))
}
