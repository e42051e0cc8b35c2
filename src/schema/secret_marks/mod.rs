//! This module finds the parts of a value that a schema means to mark with `x-secret`.
//!
//! A validator sees only the marks that JSON Schema evaluates, in a schema that has no mistake. That is enough to
//! report an error, but not to keep a value hidden. So the [`reader`] turns whatever can be read of a schema into a
//! [`graph`], and a [`search`] follows that graph through a value.

mod branch;
pub mod graph;
pub mod kind;
pub mod reader;
pub mod search;
pub mod spelling;
