//! Tests of `--contexts`.
