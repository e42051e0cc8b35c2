//! Feeds the crate's own parsers with input that nobody thought of.
//!
//! [`checks`] says what must hold for any input. `cargo test` runs the checks on seeded mutations of real samples, and
//! the targets under `fuzz/` run them guided by coverage. No build for users contains this module.

pub mod checks;
#[cfg(test)]
mod mutations;
