//! What installing the driver and installing the hook have in common.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::atomic_file::{self, Durability, FileAccess, ReplaceOptions, TemporaryName};
use crate::error::{Error, Result};
use crate::model::shell;

/// What became of the driver or of the hook.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Installation {
    Installed,
    AlreadyThere,
    /// A warning has said what the user must do.
    LeftToUser,
}

/// Returns shell code that sets `$ctxcfg` to the program. An editor may start git without the user's `PATH`.
pub fn find_program() -> String {
    let own_path = std::env::current_exe().ok().and_then(|path| path.into_os_string().into_string().ok());
    let own_path = shell::quote(own_path.as_deref().unwrap_or("ctxcfg"));
    format!("ctxcfg=$(command -v ctxcfg) || ctxcfg={own_path}")
}

/// Reads a file of the clone. One that is missing is empty.
pub fn read_or_empty(path: &Path) -> Result<Vec<u8>> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        other => other.map_err(|error| Error::io(format_args!("read {}", path.display()), &error)),
    }
}

/// Writes a file of the clone, and its folder if that is missing. A file that is there keeps its mode.
pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let old = path.metadata().ok();
    let options = ReplaceOptions {
        temporary_name: TemporaryName::Hidden,
        access: FileAccess::Like(old.as_ref()),
        durability: Durability::SyncFile,
    };
    atomic_file::replace(path, options, |file| atomic_file::write_content(file, content))
}
