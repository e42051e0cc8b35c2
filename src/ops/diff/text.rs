//! Gives a unified diff of the files of two versions of a store.

use super::versions::{StorePair, VersionNames};
use crate::compare;
use crate::error::Result;
use crate::ops::workspace::Workspace;
use crate::secrets::KeysAtHand;

/// Returns the diff, with secrets masked. It is empty if no file differs.
pub fn diff_text(workspace: &Workspace, versions: VersionNames<'_>) -> Result<String> {
    let stores = StorePair::open(workspace, versions, false)?;
    compare::text::of_stores([stores.old.as_ref(), stores.new.as_ref()], &KeysAtHand::of(&workspace.keyring))
}
