//! Takes a value from one version's shape to another's.
//!
//! A key's [`MigrationChain`] of migrations gives the [`MigrationRoute`] between two versions, which is then run on a value.
//! Values in files and values in memory go through the same steps.

mod chain;
mod compute;
mod each_child;
mod error;
mod merge_role;
mod moves;
mod paths;
mod route;
mod steps;

pub use chain::MigrationChain;
pub use error::{MigrationError, reaches_into_secret};
pub use merge_role::MergeRole;
pub use route::MigrationRoute;
