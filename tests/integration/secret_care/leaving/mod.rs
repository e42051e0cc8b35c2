//! Tests that no commit, bundle or snapshot takes plain text along unnoticed.
