//! Tests of how values and contexts are put into words.
