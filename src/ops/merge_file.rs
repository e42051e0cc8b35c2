//! Merges one rule file for git, as the merge driver that `git-setup` installs.

use std::path::Path;

use super::workspace::Workspace;
use crate::atomic_file::{self, Durability, FileAccess, ReplaceOptions, TemporaryName};
use crate::error::{Error, Result};
use crate::git::{self, Repository};
pub use crate::git::{ConflictMarkers, MergeFiles};
use crate::merge::{FileMerge, SecretEvidence, Versions};
use crate::model::secret::EncryptedValue;

/// So many characters at the end of a ciphertext tell it from every other.
const DISTINCT_LENGTH: usize = 64;

/// A request to merge the three versions of a rule file. The result replaces our version.
pub struct MergeFileRequest<'a> {
    pub files: MergeFiles<'a>,
    /// The path of the rule file, from the top of the repository.
    pub path: &'a str,
    pub markers: ConflictMarkers<'a>,
}

/// How a merge ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MergeResult {
    Clean,
    Conflict,
}

/// Merges a file. After an error, our version is as it was, so that git's own merge can take over.
pub fn merge_file(workspace: &Workspace, request: &MergeFileRequest<'_>) -> Result<MergeResult> {
    let files = &request.files;
    let bytes = Versions { base: read(files.base)?, ours: read(files.ours)?, theirs: read(files.theirs)? };
    let merge = FileMerge {
        path: request.path,
        bytes: bytes.map(Vec::as_slice),
        markers: &request.markers,
        evidence: SecretEvidence {
            keyring: &workspace.keyring,
            has_step_between: &|old, new| has_step_between(request.path, old, new),
        },
        merge_lines: &|| git::merge_lines(files, &request.markers),
    };
    let mut warnings = Vec::new();
    let merged = merge.run(&mut warnings)?;

    let options = ReplaceOptions {
        temporary_name: TemporaryName::Hidden,
        access: FileAccess::Private,
        durability: Durability::Unsynced,
    };
    atomic_file::replace(files.ours, options, |file| atomic_file::write_content(file, &merged.bytes))
        .map_err(|error| Error::io(format_args!("write the merged {}", request.path), &error))?;
    for warning in &warnings {
        workspace.reporter().warn(warning);
    }
    Ok(if merged.has_conflict { MergeResult::Conflict } else { MergeResult::Clean })
}

fn read(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| Error::io(format_args!("read {}", path.display()), &error))
}

/// Whether the commit that brought in the new ciphertext replaced another one than the old.
fn has_step_between(path: &str, old: &EncryptedValue, new: &EncryptedValue) -> bool {
    let Some(repository) = Repository::discover(Path::new(".")) else { return false };
    let distinct_part = &new.body[new.body.len().saturating_sub(DISTINCT_LENGTH)..];
    let changes = repository.changes_with_text(path, distinct_part).unwrap_or_default();
    !changes.trim().is_empty() && !changes.contains(&old.body)
}
