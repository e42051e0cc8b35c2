//! This module answers the contexts that exist in both versions of a store, with the real engine.

mod answers;
mod comparison;
mod context_index;
mod membership;
mod placing;
mod range_table;

pub use self::comparison::{Acceptance, KnownComparison};
