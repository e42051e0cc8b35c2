//! Tests of `diff` as a reviewer and a CI job use it.

mod contexts;
mod exact;
mod gates;
mod layout;
mod words;
