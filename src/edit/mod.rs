//! Plans changes to rule files. Nothing here writes: each command gives a [`Plan`], which `ops` reviews and applies.

pub mod earlier_names;
pub mod error;
pub mod file;
mod file_summary;
pub mod flag;
pub mod from_file;
pub mod hint;
pub mod intent;
pub mod layer_path;
mod new_file;
mod new_rule;
pub mod outcome;
mod part;
pub mod placement;
pub mod planner;
mod related_files;
pub mod review;
mod rewording;
pub mod scope_lookup;
pub mod scopes;
pub mod secrets;
mod selector;
pub mod set;
mod set_parts;
pub mod settings;
mod suitable_files;
pub mod unset;

use std::collections::BTreeSet;

use self::intent::Intent;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::store::transaction::change::Change;

/// A [`Change`] to a store's files that has not been made yet, with how to review it and what to tell the user.
#[derive(Default)]
pub struct Plan {
    pub change: Change,
    /// What the user asked for, which the outcome is compared with.
    pub intent: Intent,
    /// The keys that the user is to hear new warnings about.
    pub keys: BTreeSet<Text>,
    /// The keys whose rules must fit their schemas afterwards, even if they did not before.
    pub must_fit: BTreeSet<Text>,
    /// Whether to skip the review, because the change is meant to leave errors, such as secrets in plain text.
    pub skips_review: bool,
    /// New errors with these codes do not refuse the change.
    pub tolerated: &'static [Code],
    /// The text that the user gave. An encrypted value in it is never encrypted again for its new place.
    pub user_input: String,
    /// A line for each thing that the change does.
    pub notes: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// What an import has to say about its input. Other plans have `None`.
    pub remarks: Option<Vec<Remark>>,
}

/// A message about one line of an imported file. It has no excerpt, since such a file may hold anything.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    pub file: String,
    pub line: usize,
    pub message: String,
    /// Whether some answer may differ from what the imported file gave.
    pub is_loss: bool,
}
