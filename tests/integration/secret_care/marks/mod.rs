//! Tests of which values count as secret.
