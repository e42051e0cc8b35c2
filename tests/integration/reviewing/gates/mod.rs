//! Tests of the options that make `diff` a gate.
