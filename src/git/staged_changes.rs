//! Lists the files of the whole repository that the next commit would add, change or remove.

use super::{GitEntryKind, Repository, UnfinishedOperation};
use crate::error::Result;

/// A file that differs between a commit and the index.
pub struct StagedChange {
    /// The path from the store's folder. It starts with `../` for a file outside that.
    pub path: String,
    pub path_from_top: String,
    /// The object that the commit has, if it has a regular file there.
    pub old_id: Option<String>,
    /// The object that is staged, if a regular file is.
    pub new_id: Option<String>,
}

impl Repository {
    /// Compares the index with `HEAD`. During a merge, it leaves out the files that the other branch has as they are.
    pub fn staged_changes(&self) -> Result<Vec<StagedChange>> {
        let mut changes = self.staged_changes_since(None)?;
        if matches!(self.unfinished_operation(), Some(UnfinishedOperation::Merge)) {
            let since_other = self.staged_changes_since(Some("MERGE_HEAD"))?;
            changes.retain(|change| since_other.iter().any(|other| other.path == change.path));
            changes.extend(since_other.into_iter().map(|other| StagedChange { new_id: None, ..other }));
        }
        Ok(changes)
    }

    /// Without a revision, git compares with `HEAD`, or with nothing before the first commit.
    fn staged_changes_since(&self, revision: Option<&str>) -> Result<Vec<StagedChange>> {
        let mut arguments =
            vec!["diff", "--cached", "--raw", "--no-abbrev", "--no-renames", "--no-relative", "-z"];
        arguments.extend(revision);
        arguments.push("--");
        let output = self.run(&arguments)?;
        let output = String::from_utf8_lossy(&output);
        let fields: Vec<&str> = output.split_terminator('\0').collect();
        Ok(fields.chunks_exact(2).filter_map(|record| self.parse_change(record[0], record[1])).collect())
    }

    /// Parses `:OLD_MODE NEW_MODE OLD_ID NEW_ID STATUS`.
    fn parse_change(&self, words: &str, path: &str) -> Option<StagedChange> {
        let words: Vec<&str> = words.trim_start_matches(':').split(' ').collect();
        let [old_mode, new_mode, old_id, new_id, _] = words[..] else { return None };
        let path_from_store = match self.path_in_store(path) {
            Some(inside) => inside.to_owned(),
            None => "../".repeat(self.prefix.matches('/').count()) + path,
        };
        Some(StagedChange {
            path: path_from_store,
            path_from_top: path.to_owned(),
            old_id: file_object(old_mode, old_id),
            new_id: file_object(new_mode, new_id),
        })
    }
}

/// Git writes an id of zeros for a file that is missing.
fn file_object(mode: &str, id: &str) -> Option<String> {
    let is_file = GitEntryKind::from_mode(mode) == GitEntryKind::File && id.contains(|digit| digit != '0');
    is_file.then(|| id.to_owned())
}
