//! Runs git's own merge of lines, and asks the history how a text came into a file.

use std::path::Path;

use super::Repository;
use super::command::{cannot_start_git, git_failed};
use crate::error::Result;

/// `git merge-file` exits with the number of conflicts, up to this many, and with more if it fails.
const MAX_CONFLICT_STATUS: i32 = 127;

/// How the conflicts in a merged file are marked.
pub struct ConflictMarkers<'m> {
    /// The number of `<`, `=` or `>` in a marker.
    pub size: usize,
    pub our_label: &'m str,
    pub their_label: &'m str,
}

/// The content of a merged file.
pub struct MergedBytes {
    pub bytes: Vec<u8>,
    pub has_conflict: bool,
}

/// The temporary files in which git hands a merge driver the three versions.
pub struct MergeFiles<'f> {
    pub base: &'f Path,
    pub ours: &'f Path,
    pub theirs: &'f Path,
}

/// Merges three files line by line, and changes none of them. It needs no working tree.
pub fn merge_lines(files: &MergeFiles<'_>, markers: &ConflictMarkers<'_>) -> Result<MergedBytes> {
    let output = std::process::Command::new("git")
        .args(["merge-file", "--stdout", &format!("--marker-size={}", markers.size)])
        .args(["-L", markers.our_label, "-L", "base", "-L", markers.their_label, "--"])
        .args([files.ours, files.base, files.theirs])
        .output()
        .map_err(|error| cannot_start_git(&error))?;
    match output.status.code() {
        Some(conflicts @ 0..=MAX_CONFLICT_STATUS) => {
            Ok(MergedBytes { bytes: output.stdout, has_conflict: conflicts > 0 })
        }
        _ => Err(git_failed(&output.stderr)),
    }
}

impl Repository {
    /// Returns the changed lines of a file in all commits that add or remove a text. `path` is from the top.
    pub fn changes_with_text(&self, path: &str, text: &str) -> Result<String> {
        let search = format!("-S{text}");
        let options = ["--format=", "--unified=0", "--text", "--no-textconv", "--no-ext-diff", "--no-color"];
        let arguments =
            [&["log", "--all", "--full-history", "--patch"], &options[..], &[&search, "--", path]];
        Ok(String::from_utf8_lossy(&self.run(&arguments.concat())?).into_owned())
    }
}
