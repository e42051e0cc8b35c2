//! Tests of `git-setup` and the merge driver.

mod branches;
mod driver;
mod secrets;
mod setup;
