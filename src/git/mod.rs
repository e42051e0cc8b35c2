//! Runs git, which no other module does. No hook or pager is started, and reading starts no filter.
//!
//! Everything is reached through a [`Repository`]. Each file here adds the methods for one topic.

mod checkout;
mod clone_settings;
mod command;
mod listing;
mod log;
mod merging;
mod objects;
mod repository;
mod revisions;
mod staged_changes;
mod state;
mod tags;

pub use self::listing::{GitEntry, GitEntryKind, GitListing};
pub use self::log::Commit;
pub use self::merging::{ConflictMarkers, MergeFiles, MergedBytes, merge_lines};
pub use self::objects::ObjectReader;
pub use self::repository::{Repository, relative_prefix, store_prefix};
pub use self::state::UnfinishedOperation;
pub use self::tags::{SnapshotTag, is_valid_snapshot_name};
