//! Tests of the real program. They share one binary, so that they link once.
#![allow(clippy::unwrap_used, clippy::panic, reason = "helpers fail a test by panicking")]

mod analysis;
mod batch;
mod brute_force;
mod conditions;
mod context;
mod csv;
mod diff;
mod fixtures;
mod flags;
mod frozen;
mod help;
mod layers;
mod library;
mod limits;
mod live;
mod merges;
mod output;
mod pipes;
mod precedence;
mod references;
mod reports;
mod revisions;
mod rule_files;
mod sandbox;
mod schemas;
mod staged;
mod store_tests;
mod transcripts;
mod validate;
mod variables;
mod watch;
mod yaml;
