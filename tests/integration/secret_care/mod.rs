//! Tests that a secret stays safe through ordinary accidents.

mod accidents;
mod leaving;
mod marks;
mod merge;
mod review;
mod sops;
