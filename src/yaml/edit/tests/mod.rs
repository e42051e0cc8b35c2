#![allow(clippy::unwrap_used, reason = "helpers fail a test by panicking")]

mod property;
mod random_file;
