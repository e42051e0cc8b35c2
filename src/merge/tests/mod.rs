//! Tests of the merge, without git.

mod examples;
mod property;
mod random_rules;

use super::{FileMerge, SecretEvidence, Versions};
use crate::git::{ConflictMarkers, MergedBytes};
use crate::secrets::{Keyring, Prompt};

/// The text that stands for whatever git's own merge would give.
const LEFT_TO_GIT: &str = "left to git";

struct MergedFile {
    text: String,
    has_conflict: bool,
}

fn merge(path: &str, texts: Versions<&str>) -> MergedFile {
    let merge = FileMerge {
        path,
        bytes: texts.map(|text| text.as_bytes()),
        markers: &ConflictMarkers { size: 7, our_label: "ours", their_label: "theirs" },
        evidence: SecretEvidence {
            keyring: &Keyring::new(Vec::new(), Prompt::default(), true),
            has_step_between: &|_, _| false,
        },
        merge_lines: &|| Ok(MergedBytes { bytes: LEFT_TO_GIT.into(), has_conflict: true }),
    };
    let merged = merge.run(&mut Vec::new()).unwrap();
    MergedFile { text: String::from_utf8(merged.bytes).unwrap(), has_conflict: merged.has_conflict }
}
