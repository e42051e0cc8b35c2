//! Keeps parsed rules in index files, from which a lookup reads only the rules that it needs.
//!
//! 1. [`scan`] compares the rule files with their index and parses those that changed. The result is a [`Catalog`],
//!    which knows for each file where its rules are.
//! 2. [`update`] rewrites the index if it is out of date.
//! 3. [`select`] takes from catalogs the rules of some keys, and of all keys that those refer to.
//!
//! [`layout`] describes the file format. An index is never the only place where something is kept, so a function
//! that finds one damaged just returns `None`. Its caller then discards the index and parses the rule files.

mod catalog;
mod codec;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod layout;
mod location;
pub mod named_values;
mod reader;
mod records;
mod scan;
mod segment;
pub mod select;
mod selection;
mod terms;
#[cfg(test)]
mod tests;
mod update;
pub mod wanted;
mod writer;

pub use self::catalog::Catalog;
