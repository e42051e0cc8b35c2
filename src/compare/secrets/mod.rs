//! This module says what happened to the secrets between two versions: whether their values changed, and who gains or
//! loses access to them.
//!
//! Plain texts are compared in memory if an identity is at hand. Nothing that is made from them is kept or shown.

mod access;
mod comparison;
mod contents;
mod pairs;
mod verdict;

pub use self::comparison::SecretComparison;
pub use self::verdict::is_known_to_be_same;
