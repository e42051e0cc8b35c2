//! Prints the results of operations.
//!
//! A result's JSON and YAML come from its `Serialize` in [`crate::ops`]. The files here write the other formats.

// What the formats share.
pub mod diagnostic;
pub mod format;
mod page;
pub mod printer;
mod repeats;
pub mod style;
mod table;
pub mod wrap;

// One file for each kind of result.
pub mod answer;
pub mod answer_line;
mod audit;
pub mod changes;
mod explanation;
pub mod findings;
mod flags;
pub mod gates;
mod lists;
mod log;
mod remotes;
mod rule_changes;
mod secrets;
mod snapshots;
pub mod test_results;
mod written;

// One file for each format that another program reads.
pub mod csv;
mod dotenv;
mod git_setup;
mod github;
mod junit;
mod sarif;
mod shell;
mod toml;
