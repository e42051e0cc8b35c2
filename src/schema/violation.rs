//! This module defines [`Violation`], which is what validating a value returns.

use crate::model::diagnostic::Diagnostic;
use crate::model::path::Pointer;
use crate::model::words::backticked;

/// A violation is one way in which a value breaks its schema or fails a check.
///
/// Its finding has no place in a file yet. A [`ValueLocator`](super::locate::ValueLocator) gives it one.
pub struct Violation {
    /// The part of the value that is wrong.
    pub path: Pointer,
    /// Whether the field must not be there at all, so that the finding points at its name and not at its value.
    pub is_about_name: bool,
    pub finding: Diagnostic,
}

impl Violation {
    /// Builds a violation for a wrong value at `path`.
    pub(super) fn of_value(path: Pointer, finding: Diagnostic) -> Self {
        Self { path, is_about_name: false, finding }
    }

    /// Builds a violation for a field at `path` that must not be there.
    pub(super) fn of_name(path: Pointer, finding: Diagnostic) -> Self {
        Self { path, is_about_name: true, finding }
    }

    /// Rewords a violation at or inside the secret at `secret`, so that it gives nothing away.
    ///
    /// The names of the fields inside a secret are secret too, and a "did you mean" would tell what its text is close to.
    pub(super) fn mask_inside(&mut self, secret: &Pointer, key: &str) {
        if *secret != self.path {
            let mut steps = vec![key];
            steps.extend(secret.0.iter().map(String::as_str));
            let name = backticked(&steps.join("."));
            self.finding.message = format!("a part of the secret {name} does not fit its schema");
        }
        self.finding.help = Some("change the secret, or its schema".into());
    }
}
