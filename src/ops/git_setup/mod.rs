//! Installs the merge driver and the commit hook in one clone. No file that git tracks is changed.

mod driver;
mod hook;
mod installation;

pub use self::installation::Installation;
use super::workspace::Workspace;
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::model::settings::SETTINGS_FILE;

/// What `git-setup` did about each of its two parts.
pub struct GitSetupReport {
    pub driver: Installation,
    pub hook: Installation,
}

pub fn git_setup(workspace: &Workspace) -> Result<GitSetupReport> {
    let root = workspace.root()?;
    if !root.join(SETTINGS_FILE).exists() {
        return Err(Error::no_store(format!("there is no {SETTINGS_FILE} in {}", root.display()))
            .help("name a store with `-C PATH`, or start one with `ctxcfg init`"));
    }
    let repository = Repository::require(root)?;
    let driver = driver::install(&repository)?;
    let hook_path = repository.hooks_folder()?.join("pre-commit");
    let hook = hook::install(&repository, &hook_path, workspace.reporter())?;
    Ok(GitSetupReport { driver, hook })
}
