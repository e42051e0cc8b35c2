//! This module decides which gates a comparison trips.
//!
//! A gate that passes is a proof. So a gate also trips on whatever cannot be decided, or was not compared.

mod access;
mod check;
mod context_rules;
mod critical;
mod failure;
mod listed_changes;
mod max_affected;
mod only_within;
mod secret_references;
mod verdict;

pub use self::check::{GateCheck, KnownChanges};
pub use self::critical::critical_patterns;
pub use self::max_affected::{LookupVariant, lookup_variants};
pub use self::verdict::verdict;
