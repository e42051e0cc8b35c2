//! Tests of `git-setup` and the merge driver.
