//! Snapshots, rollback and the audit trail. Git is the only database.

pub mod audit;
mod contents;
pub mod log;
pub mod rollback;
pub mod snapshot;

pub use self::contents::Contents;
