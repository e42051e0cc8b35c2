//! Reads and changes what belongs to one clone and is never committed. Its linked worktrees share all of it.

use std::path::PathBuf;

use super::Repository;
use crate::error::Result;

impl Repository {
    /// Returns the folder that holds the clone's `config`, `info` and `hooks`.
    pub fn common_folder(&self) -> Result<PathBuf> {
        let folder = self.top.join(self.run_for_line(&["rev-parse", "--git-common-dir"])?);
        Ok(folder.canonicalize().unwrap_or(folder))
    }

    /// Returns the folder in which git looks for hooks. It may not exist.
    pub fn hooks_folder(&self) -> Result<PathBuf> {
        let output = self.run(&["config", "--type=path", "--null", "--get-all", "core.hooksPath"])?;
        let values = String::from_utf8_lossy(&output);
        // The last value is the one with which every command here switches hooks off.
        match values.split_terminator('\0').rev().nth(1) {
            Some(folder) => Ok(self.top.join(folder)),
            None => Ok(self.common_folder()?.join("hooks")),
        }
    }

    /// Sets a variable in the clone's own configuration, and says whether that changed it.
    pub fn set_local_variable(&self, name: &str, value: &str) -> Result<bool> {
        let old = self.run(&["config", "--local", "--null", "--get", name]);
        if old.is_ok_and(|old| old.strip_suffix(b"\0") == Some(value.as_bytes())) {
            return Ok(false);
        }
        self.run(&["config", "--local", "--replace-all", name, value])?;
        Ok(true)
    }
}
