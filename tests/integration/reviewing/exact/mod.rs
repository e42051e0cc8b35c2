//! Tests that a comparison lists every change, and no other.
