//! This module finds whose answers differ between two versions of a store, two contexts or two moments.
//!
//! It also compares two versions rule by rule, and as text.

pub mod absent_sources;
mod accepted_contexts;
mod affected_keys;
mod all_answers;
mod answers;
mod blocking_overrides;
mod by_rule;
mod comparison;
pub mod contexts;
mod example_lookups;
pub mod gates;
mod key;
pub mod known_contexts;
pub mod new_failures;
pub mod open_attributes;
mod plain_in_lookups;
mod reaches;
mod rollout_band;
pub mod rules;
pub mod secrets;
pub mod text;
pub mod timeline;
mod trial_contexts;
mod tried_failures;

pub use self::answers::explain_secrets;
pub use self::comparison::AnswerComparison;
pub use self::tried_failures::diff;
