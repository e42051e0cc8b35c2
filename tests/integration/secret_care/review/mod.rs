//! Tests of what `diff`, `log` and `rollback` say about secrets.
