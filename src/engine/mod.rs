//! The engine gives a key's value in one context: it matches and ranks the rules, fills in their references and merges them.
//!
//! It is pure, and uses no file, clock or network. [`Evaluator`] is the way in. [`fill`], [`merge`] and [`requires`]
//! say what a rule means, and [`crate::analysis`] runs the same code for whole sets of contexts.

mod answer_inputs;
pub mod cel;
pub mod condition_budget;
mod decryption;
mod evaluator;
pub mod explain;
pub mod fill;
pub mod flag;
pub mod guard;
mod key_path;
mod matching;
pub mod merge;
pub mod migration;
mod origins;
pub mod own_field;
mod range_index;
pub mod rank;
mod referenced_part;
mod references;
pub mod requires;
mod reuse;
mod rule_lookup;
pub mod secrets;
pub mod size_budget;
mod wanted;
mod why_not;

pub use self::evaluator::{Evaluator, MAX_CHAIN, Miss};
pub use self::key_path::KeyPath;
pub use self::rule_lookup::RuleLookup;
