//! Tests of importing secrets from other tools.
