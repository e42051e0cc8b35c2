//! Opens the two versions of a store that are to be compared.

use std::path::Path;
use std::sync::Arc;

use super::key_filter::KeyFilter;
use crate::error::{Error, Result};
use crate::fleet::{StoreLocation, StoreOpener};
use crate::git::Repository;
use crate::model::address::RemoteAddress;
use crate::model::key_selection::KeySelection;
use crate::model::settings::SETTINGS_FILE;
use crate::ops::selection;
use crate::ops::workspace::{Access, Workspace};
use crate::secrets::KeysAtHand;
use crate::store::backend::git_tree::GitTree;
use crate::store::{LoadScope, MaskedVersions, OnBrokenFile, RuleSet, Store};

/// The versions that the user named. Each is a snapshot, a git revision, a store's folder, a bundle or a URL.
#[derive(Clone, Copy)]
pub struct VersionNames<'a> {
    /// This may also be a range, such as `main...HEAD`. The default is `HEAD`.
    pub old: Option<&'a str>,
    /// The default is the workspace's own store.
    pub new: Option<&'a str>,
}

/// Two versions of a store. A side is `None` for a revision from before the store was added.
pub(super) struct StorePair {
    pub old: Option<Store>,
    pub new: Option<Store>,
}

impl StorePair {
    /// With `indexes_new_first`, the new version's index is made early, so that the old version can draw on it.
    pub fn open(workspace: &Workspace, names: VersionNames<'_>, indexes_new_first: bool) -> Result<Self> {
        let (old_name, new_name) = split_range(workspace, names)?;
        let new = match new_name {
            Some(name) => open_named(workspace, &name)?,
            None => Some(open_own(workspace)?),
        };
        if indexes_new_first && let Some(new) = &new {
            // A broken file is reported later, after any in the old version.
            _ = new.check_readable();
        }
        let old = match old_name {
            Some(name) => open_named(workspace, &name)?,
            None if Repository::require(workspace.root()?)?.has_commit() => open_named(workspace, "HEAD")?,
            None => None,
        };
        Ok(Self { old, new })
    }

    /// The newer of the versions that have a store.
    pub fn latest(&self) -> Result<&Store> {
        let latest = self.new.as_ref().or(self.old.as_ref());
        latest
            .ok_or_else(|| Error::usage("neither version has a store").help("check the revisions, and `-C`"))
    }

    /// Loads the old and the new rules, and finds what the filter's patterns ask for in them.
    pub fn load(
        &self,
        keys: KeyFilter<'_>,
        identities: &KeysAtHand<'_>,
    ) -> Result<(MaskedVersions<'_>, KeySelection)> {
        if let (Some(old), Some(new)) = (&self.old, &self.new) {
            let [old, new] = Store::load_to_compare([old, new], !keys.patterns.is_empty())?;
            if keys.patterns.iter().all(|pattern| old.has_match(pattern) || new.has_match(pattern)) {
                return Ok((
                    MaskedVersions::new(&old, &new, identities),
                    KeySelection::of_keys(keys.patterns),
                ));
            }
        }
        // To tell a field from a typo takes the rules of the keys that did not change too.
        let old = self.load_side(self.old.as_ref())?;
        let new = self.load_side(self.new.as_ref())?;
        let selection = selection::select(keys.patterns, &[&old, &new])?;
        Ok((MaskedVersions::new(&old, &new, identities), selection))
    }

    fn load_side<'s>(&'s self, side: Option<&'s Store>) -> Result<RuleSet<'s>> {
        match side {
            Some(store) => store.load(LoadScope::WithAvailableSources, OnBrokenFile::Fail),
            None => Ok(RuleSet::empty(&self.latest()?.settings)),
        }
    }
}

/// Turns a range such as `a..b` or `a...b` into its two ends, as git does.
fn split_range(workspace: &Workspace, names: VersionNames<'_>) -> Result<(Option<String>, Option<String>)> {
    if let (Some(old), None) = (names.old, names.new)
        && !Path::new(old).exists()
        && !RemoteAddress::looks_like_url(old)
        && let Some((from, to)) = old.split_once("..")
    {
        let Some(to) = to.strip_prefix('.') else { return Ok((Some(or_head(from)), Some(or_head(to)))) };
        let base = Repository::require(workspace.root()?)?.merge_base(&or_head(from), &or_head(to))?;
        return Ok((Some(base), Some(or_head(to))));
    }
    Ok((names.old.map(str::to_owned), names.new.map(str::to_owned)))
}

fn or_head(name: &str) -> String {
    if name.is_empty() { "HEAD" } else { name }.to_owned()
}

/// Opens the workspace's own store.
pub(super) fn open_own(workspace: &Workspace) -> Result<Store> {
    let opener = opener(workspace, workspace.location()?.clone(), workspace.revision());
    workspace.open_store(&opener, Access::Masked)
}

/// Opens the version with this name. It returns `None` for a revision that has no store.
pub(super) fn open_named(workspace: &Workspace, name: &str) -> Result<Option<Store>> {
    if names_another_store(name) {
        let store = opener(workspace, StoreLocation::from_argument(Path::new(name))?, None).open()?;
        return workspace.with_access(store, Access::Masked).map(Some);
    }
    let Some(tree) = GitTree::at_revision(workspace.root()?, name)? else {
        workspace.reporter().note(&format!("{name} has no store here, so it counts as empty"));
        return Ok(None);
    };
    open_revision(workspace, name, tree).map(Some).map_err(|error| error.prefixed(&format!("in {name}, ")))
}

fn open_revision(workspace: &Workspace, name: &str, tree: GitTree) -> Result<Store> {
    let opener = opener(workspace, workspace.location()?.clone(), Some(name));
    let store = workspace.with_access(opener.attach_sources(Store::new(Arc::new(tree))?), Access::Masked)?;
    store.check_readable()?;
    Ok(store)
}

/// A file may have the name of a branch, so only one that ends in `.json` counts as a bundle.
fn names_another_store(name: &str) -> bool {
    let path = Path::new(name);
    let is_bundle =
        path.is_file() && path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
    is_bundle || RemoteAddress::looks_like_url(name) || path.join(SETTINGS_FILE).exists()
}

/// A comparison must not depend on the network, so it reads each source only from the cache.
fn opener(workspace: &Workspace, location: StoreLocation, revision: Option<&str>) -> StoreOpener {
    StoreOpener { fetches_sources: false, ..workspace.opener(location, revision) }
}
